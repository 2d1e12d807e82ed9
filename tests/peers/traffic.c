// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * traffic PHASE AMOUNT [SOURCE DESTINATION]...
 *
 * Makes one measurement, and prints it as a line of JSON. AMOUNT is a number of
 * pings for the phase "ping", and seconds for the others.
 */
#include "tests/peers/traffic.h"

#include <err.h>
#include <stdlib.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/option.h"
#include "tools/smaf-lab/run_client.h"

#define PING_BYTES 1400
#define PING_INTERVAL_S 0.25
#define PING_PATIENCE_S 2.0
/* Small and rare, so that they take little from the flow. */
#define LOADED_PING_BYTES 56
#define LOADED_PING_INTERVAL_S 1.0
#define LOADED_PING_DELAY_S 2.0

#define BEFORE_FAILURE_S 5.0
#define RECOVERED_S 4.0
#define RECOVERY_POLL_S 0.1
/* Of the source's bytes: a node that sends less is no relay of the flow's. */
#define RELAY_SHARE_MIN 0.25

struct task {
	double amount;
	struct end *ends; /* a source, its destination, and so on */
	size_t pair_count;
};

static void on_time_up(struct ev_loop *loop, ev_timer *timer, int events)
{
	ev_break(loop, EVBREAK_ONE);
}

static void run_for(double seconds)
{
	ev_timer timer;

	ev_now_update(EV_DEFAULT);
	ev_timer_init(&timer, on_time_up, seconds, 0);
	ev_timer_start(EV_DEFAULT, &timer);
	ev_run(EV_DEFAULT, 0);
}

static json_t *need(json_t *result)
{
	if (!result)
		exit(EXIT_FAILURE);
	return result;
}

static json_t *ask_lab(const char *action)
{
	return need(run_call(json_pack("{ss}", "action", action)));
}

static json_t *measure_idle(const struct task *task)
{
	run_for(task->amount);
	return json_object();
}

static json_t *measure_ping(const struct task *task)
{
	struct pinger pinger = { .count = task->amount, .bytes = PING_BYTES };

	pinger_start(&pinger, &task->ends[0], &task->ends[1], PING_INTERVAL_S);
	run_for(pinger.count * PING_INTERVAL_S + PING_PATIENCE_S);
	return json_pack("{so}", "round_trips_ms", pinger_stop(&pinger));
}

static json_t *finish_flow(struct flow *flow, double seconds)
{
	flow_stop(flow);
	return json_pack("{sf sf}", "kbps", flow->bytes * 8e-3 / seconds,
			 "pause_s", flow_pause_s(flow));
}

static json_t *measure_tcp(const struct task *task)
{
	double delay_s = SMAF_MIN(LOADED_PING_DELAY_S, task->amount / 2);
	struct pinger pinger = {
		.count = (task->amount - delay_s) / LOADED_PING_INTERVAL_S,
		.bytes = LOADED_PING_BYTES,
	};
	struct flow flow;
	json_t *result;

	flow_start(&flow, &task->ends[0], &task->ends[1]);
	run_for(delay_s);
	pinger_start(&pinger, &task->ends[0], &task->ends[1],
		     LOADED_PING_INTERVAL_S);
	run_for(task->amount - delay_s);
	result = finish_flow(&flow, task->amount);
	run_for(PING_PATIENCE_S);
	json_object_set_new(result, "round_trips_ms", pinger_stop(&pinger));
	return result;
}

static json_t *measure_flows(const struct task *task)
{
	struct flow *flows = must_calloc(task->pair_count, sizeof(*flows));
	json_t *results = json_array();

	for (size_t i = 0; i < task->pair_count; i++)
		flow_start(&flows[i], &task->ends[2 * i],
			   &task->ends[2 * i + 1]);
	run_for(task->amount);
	for (size_t i = 0; i < task->pair_count; i++)
		json_array_append_new(results,
				      finish_flow(&flows[i], task->amount));
	free(flows);
	return json_pack("{so}", "flows", results);
}

static double number(const json_t *object, const char *member)
{
	return json_number_value(json_object_get(object, member));
}

/* Judges by the air alone, so that every router is treated alike. */
static const char *busiest_relay(const struct task *task, const json_t *before,
				 const json_t *after)
{
	double source_bytes = 0, relay_bytes = 0;
	const char *relay = NULL;
	json_t *node;
	size_t i;

	before = json_object_get(before, "nodes");
	json_array_foreach(json_object_get(after, "nodes"), i, node) {
		const char *name = member_text(node, "name");
		double bytes = number(node, "sent_bytes") -
			       number(json_array_get(before, i), "sent_bytes");

		if (!strcmp(name, task->ends[0].name)) {
			source_bytes = bytes;
		} else if (strcmp(name, task->ends[1].name) != 0 &&
			   bytes > relay_bytes) {
			relay_bytes = bytes;
			relay = name;
		}
	}
	return relay_bytes >= RELAY_SHARE_MIN * source_bytes ? relay : NULL;
}

/* Packets that are past the relay still arrive, so the first proves nothing. */
static bool await_recovery(const struct flow *flow, double limit_s)
{
	for (int i = 0; i < limit_s / RECOVERY_POLL_S; i++) {
		run_for(RECOVERY_POLL_S);
		if (flow->heard_s - flow->steady_s >= RECOVERED_S)
			return true;
	}
	return false;
}

static json_t *fail_relay(struct flow *flow, const char *relay, double limit_s)
{
	bool recovered;

	json_decref(need(run_call_on_node("mute", relay)));
	flow_restart_watch(flow);
	recovered = await_recovery(flow, limit_s);
	json_decref(need(run_call_on_node("unmute", relay)));
	return json_pack("{ss sb sf}", "relay", relay, "recovered", recovered,
			 "pause_s", flow_pause_s(flow));
}

static json_t *measure_recovery(const struct task *task)
{
	json_t *before = ask_lab("nodes"), *after, *result;
	const char *relay;
	struct flow flow;

	flow_start(&flow, &task->ends[0], &task->ends[1]);
	run_for(BEFORE_FAILURE_S);
	after = ask_lab("nodes");
	relay = flow.bytes ? busiest_relay(task, before, after) : NULL;
	result = relay ? fail_relay(&flow, relay, task->amount) :
			 json_pack("{sn}", "relay");
	flow_stop(&flow);
	json_decref(before);
	json_decref(after);
	return result;
}

/* The air's account, and the time for which the processor has been idle. */
static json_t *read_meters(void)
{
	json_t *meters = ask_lab("airtime");
	FILE *uptime = fopen("/proc/uptime", "r");
	char text[64];

	if (!uptime || !fgets(text, sizeof(text), uptime) || !strchr(text, ' '))
		errx(EXIT_FAILURE, "cannot read /proc/uptime");
	fclose(uptime);
	json_object_set_new(
		meters, "processor_idle_us",
		json_integer(strtod(strchr(text, ' '), NULL) * 1e6));
	return meters;
}

static void report(const char *phase, json_t *(*measure)(const struct task *),
		   const struct task *task)
{
	json_t *before = read_meters();
	json_t *result = measure(task);
	json_t *meters = read_meters();
	json_t *nodes = json_array();
	const char *name;
	json_t *value;

	json_object_foreach(meters, name, value)
		json_integer_set(value, json_integer_value(value) -
						number(before, name));
	json_decref(before);
	for (size_t i = 0; i < 2 * task->pair_count; i++)
		json_array_append_new(nodes, json_string(task->ends[i].name));
	json_object_update_new(result,
			       json_pack("{ss so so}", "phase", phase, "nodes",
					 nodes, "meters", meters));
	json_dumpf(result, stdout, JSON_COMPACT | JSON_REAL_PRECISION(6));
	putchar('\n');
	json_decref(result);
}

int main(int argc, char **argv)
{
	static json_t *(*const measures[])(const struct task *) = {
		measure_idle, measure_ping, measure_tcp, measure_flows,
		measure_recovery
	};
	struct task task = { .pair_count = (argc - 3) / 2 };
	int phase;

	if (argc < 3 || argc % 2 == 0 ||
	    !option_choice("PHASE", argv[1], "idle|ping|tcp|flows|recovery",
			   &phase) ||
	    !option_real("AMOUNT", argv[2], 1, 60000, &task.amount) ||
	    (phase && !task.pair_count))
		errx(EXIT_USAGE,
		     "usage: traffic PHASE AMOUNT [SOURCE DESTINATION]...");

	task.ends = must_calloc(2 * task.pair_count, sizeof(*task.ends));
	for (size_t i = 0; i < 2 * task.pair_count; i++)
		task.ends[i] = end_find(argv[3 + i]);
	report(argv[1], measures[phase], &task);
	free(task.ends);
	return EXIT_SUCCESS;
}
