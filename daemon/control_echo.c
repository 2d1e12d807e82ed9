// SPDX-License-Identifier: GPL-2.0-or-later
/* The methods "ping" and "trace": a series of echoes, and then one reply. */
#include <stdlib.h>

#include "daemon/control_json.h"

struct echo_plan {
	bool traced;
	json_int_t count, interval_ms, bytes, timeout_ms;
};

struct control_echo {
	struct control_echo *next;
	struct control *control;
	struct rpc_client *client;
	struct echo_plan plan;
	ev_timer timer;
	smaf_node node;
	uint32_t first_id;
	uint32_t sent, received;
	/* One for each echo sent; null until answered. */
	json_t *round_trips_us;
	json_t *paths, *return_paths;
};

static void forget(struct control_echo *echo)
{
	struct control_echo **link = &echo->control->echoes;

	while (*link != echo)
		link = &(*link)->next;
	*link = echo->next;
	ev_timer_stop(echo->control->loop, &echo->timer);
	json_decref(echo->round_trips_us);
	json_decref(echo->paths);
	json_decref(echo->return_paths);
	free(echo);
}

static void finish(struct control_echo *echo)
{
	json_t *result = control_node(echo->control, echo->node);

	control_merge(result,
		      json_pack("{sI si si sO}", "bytes", echo->plan.bytes,
				"sent", echo->sent, "received", echo->received,
				"round_trips_us", echo->round_trips_us));
	if (echo->plan.traced)
		control_merge(result,
			      json_pack("{sO sO}", "paths", echo->paths,
					"return_paths", echo->return_paths));
	rpc_reply(echo->client, result);
	forget(echo);
}

static int send_one(struct control_echo *echo)
{
	uint32_t id = echo->first_id + echo->sent++;
	int error;

	json_array_append(echo->round_trips_us, json_null());
	error = smaf_mesh_echo(echo->control->mesh, echo->node, id,
			       echo->plan.bytes, echo->plan.traced,
			       daemon_now_us());
	daemon_wake(echo->control->daemon);
	return error;
}

static void send_due(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct control_echo *echo = timer->data;
	const struct echo_plan *plan = &echo->plan;

	if (echo->sent == plan->count) {
		finish(echo);
		return;
	}

	/*
	 * Once the series has begun, an echo that cannot leave counts as lost.
	 */
	do {
		if (send_one(echo) == -EHOSTUNREACH && echo->sent == 1) {
			control_fail_unreachable(echo->control, echo->client,
						 echo->node);
			forget(echo);
			return;
		}
	} while (!plan->interval_ms && echo->sent < plan->count);

	timer->repeat = (echo->sent < plan->count ? plan->interval_ms :
						    plan->timeout_ms) /
			1e3;
	ev_timer_again(loop, timer);
}

static json_int_t path_count(const json_t *path)
{
	return json_integer_value(json_object_get(path, "count"));
}

/* Keeps @paths in order of use. */
static void count_path(const struct control *control, json_t *paths,
		       const struct smaf_step *steps, unsigned int step_count)
{
	json_t *list = json_array();
	json_int_t count = 1;
	size_t at = 0;

	for (unsigned int i = 0; i < step_count; i++)
		json_array_append_new(
			list,
			control_merge(control_node(control, steps[i].node),
				      control_mode(steps[i].rate)));
	while (at < json_array_size(paths) &&
	       !json_equal(json_object_get(json_array_get(paths, at), "steps"),
			   list))
		at++;
	count += path_count(json_array_get(paths, at));
	json_array_remove(paths, at);
	while (at && path_count(json_array_get(paths, at - 1)) < count)
		at--;
	json_array_insert_new(
		paths, at, json_pack("{sI so}", "count", count, "steps", list));
}

void control_echo_reply(struct control *control, const struct smaf_event *event)
{
	struct control_echo *echo = control->echoes;
	uint32_t index;

	while (echo && event->echo.id - echo->first_id >= echo->sent)
		echo = echo->next;
	if (!echo || event->node != echo->node)
		return;
	index = event->echo.id - echo->first_id;
	if (!json_is_null(json_array_get(echo->round_trips_us, index)))
		return;

	json_array_set_new(echo->round_trips_us, index,
			   json_integer(event->echo.round_trip_us));
	if (echo->plan.traced) {
		count_path(control, echo->paths, event->echo.out,
			   event->echo.out_count);
		count_path(control, echo->return_paths, event->echo.back,
			   event->echo.back_count);
	}
	if (++echo->received == echo->plan.count)
		finish(echo);
}

void control_echo_cancel(struct control *control, struct rpc_client *client)
{
	struct control_echo *echo = control->echoes;

	while (echo && echo->client != client)
		echo = echo->next;
	if (echo)
		forget(echo);
}

static bool in_range(struct rpc_client *client, const char *key,
		     json_int_t value, int least, int most)
{
	if (value >= least && value <= most)
		return true;
	rpc_fail(client, RPC_INVALID_PARAMS,
		 "%s is out of range; give %d to %d", key, least, most);
	return false;
}

static smaf_node read_params(const struct control *control,
			     struct rpc_client *client, json_t *params,
			     struct echo_plan *plan)
{
	const char *text;

	if (!rpc_params(client, params, "{ss s?I s?I s?I s?I}", "node", &text,
			"count", &plan->count, "interval_ms",
			&plan->interval_ms, "bytes", &plan->bytes, "timeout_ms",
			&plan->timeout_ms) ||
	    !in_range(client, "count", plan->count, 1, RPC_ECHO_COUNT_MAX) ||
	    !in_range(client, "interval_ms", plan->interval_ms, 0,
		      RPC_ECHO_INTERVAL_MAX_MS) ||
	    !in_range(client, "bytes", plan->bytes, SMAF_ECHO_MIN_BYTES,
		      plan->traced ? RPC_TRACE_MAX_BYTES : SMAF_MTU) ||
	    !in_range(client, "timeout_ms", plan->timeout_ms, 1,
		      RPC_ECHO_TIMEOUT_MAX_MS))
		return 0;
	return control_find_node(control, client, text);
}

static void begin(struct control *control, struct rpc_client *client,
		  json_t *params, struct echo_plan plan)
{
	smaf_node node = read_params(control, client, params, &plan);
	struct control_echo *echo;

	if (!node)
		return;
	echo = malloc(sizeof(*echo));
	if (!echo) {
		rpc_reply(client, NULL);
		return;
	}
	*echo = (struct control_echo){
		.next = control->echoes,
		.control = control,
		.client = client,
		.plan = plan,
		.node = node,
		.first_id = control->next_echo_id,
		.round_trips_us = json_array(),
		.paths = json_array(),
		.return_paths = json_array(),
	};
	control->echoes = echo;
	control->next_echo_id += RPC_ECHO_COUNT_MAX;
	ev_timer_init(&echo->timer, send_due, 0, 0);
	echo->timer.data = echo;
	ev_timer_start(control->loop, &echo->timer);
}

void control_ping(void *control, struct rpc_client *client, json_t *params)
{
	static const struct echo_plan plan = {
		.count = 1,
		.interval_ms = 200,
		.bytes = 64,
		.timeout_ms = 2000,
	};

	begin(control, client, params, plan);
}

/*
 * A burst takes the rates and relays that bulk traffic does, and two echoes of
 * this size never share a frame.
 */
void control_trace(void *control, struct rpc_client *client, json_t *params)
{
	static const struct echo_plan plan = {
		.traced = true,
		.count = 16,
		.bytes = 1000,
		.timeout_ms = 5000,
	};

	begin(control, client, params, plan);
}
