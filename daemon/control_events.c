// SPDX-License-Identifier: GPL-2.0-or-later
/* The method "events", and the words for each event. */
#include <math.h>
#include <stdarg.h>

#include "daemon/control_json.h"

void control_publish(struct control *control, const char *type, json_t *details,
		     const char *format, ...)
{
	json_t **kept =
		&control->events[control->event_count++ % CONTROL_EVENTS_KEPT];
	char text[CONFIG_ERROR_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	json_decref(*kept);
	*kept = json_pack("{sI sf ss so}", "sequence",
			  (json_int_t)control->event_count, "time",
			  round(ev_time() * 1e3) / 1e3, "type", type, "text",
			  control_text(text));
	rpc_notify(control->server, "event", control_merge(*kept, details));
}

/* Each of these adds its members to @details, and writes what happened. */
typedef void describer(const struct control *control,
		       const struct smaf_event *event, const char *name,
		       json_t *details, FILE *text);

static void describe_neighbor(const struct control *control,
			      const struct smaf_event *event, const char *name,
			      json_t *details, FILE *text)
{
	const char *interface =
		control_interface_name(control, event->neighbor.interface);
	const char *change = "is up";

	if (event->type == SMAF_EVENT_NEIGHBOR_SILENT)
		change = "has stopped answering";
	else if (event->type == SMAF_EVENT_NEIGHBOR_DOWN)
		change = "is gone";
	control_merge(details,
		      json_pack("{ss si}", "interface", interface,
				"remote_interface",
				smaf_port_interface(event->neighbor.port)));
	fprintf(text, "neighbor %s on %s %s", name, interface, change);
}

static void describe_route(const struct control *control,
			   const struct smaf_event *event, const char *name,
			   json_t *details, FILE *text)
{
	const struct smaf_hop *hop = &event->route.hop;

	json_object_set_new(details, "cost_us",
			    control_cost(event->route.cost_us));
	control_merge(details, control_hop(control, hop));
	fprintf(text, "%s is %s on %s at rate %s through", name,
		event->type == SMAF_EVENT_NODE_UP ? "reachable" : "now reached",
		control_interface_name(control, hop->interface),
		text_rate(hop->rate).text);
	for (unsigned int i = 0; i < hop->relay_count; i++)
		fprintf(text, "%s %s", i ? "," : "",
			control_name(control, smaf_port_node(hop->relays[i]))
				.text);
}

static void describe_node_down(const struct control *control,
			       const struct smaf_event *event, const char *name,
			       json_t *details, FILE *text)
{
	fprintf(text, "%s is unreachable", name);
}

static void describe_prefix(const struct control *control,
			    const struct smaf_event *event, const char *name,
			    json_t *details, FILE *text)
{
	struct text prefix = text_prefix(&event->prefix.prefix);

	json_object_set_new(details, "prefix", json_string(prefix.text));
	fprintf(text, "%s %s to %s", prefix.text,
		event->type == SMAF_EVENT_PREFIX_UP ? "goes" : "no longer goes",
		name);
}

static void describe_duplicate(const struct control *control,
			       const struct smaf_event *event, const char *name,
			       json_t *details, FILE *text)
{
	fputs("another node has this node's id", text);
}

static void describe_wrong_rate(const struct control *control,
				const struct smaf_event *event,
				const char *name, json_t *details, FILE *text)
{
	const char *interface =
		control_interface_name(control, event->wrong_rate.interface);

	control_merge(details,
		      json_pack("{ss sb so so}", "interface", interface, "ours",
				event->wrong_rate.ours, "claimed",
				control_mode(event->wrong_rate.claimed),
				"arrived",
				control_mode(event->wrong_rate.arrived)));
	fprintf(text, "the driver of %s sent at rate %s when asked for %s",
		event->wrong_rate.ours ? interface : name,
		text_rate(event->wrong_rate.arrived).text,
		text_rate(event->wrong_rate.claimed).text);
}

static void describe_limit(const struct control *control,
			   const struct smaf_event *event, const char *name,
			   json_t *details, FILE *text)
{
	const char *limit = smaf_limit_name(event->limit);

	json_object_set_new(details, "limit", json_string(limit));
	fprintf(text, "the limit on %s was reached", limit);
}

static describer *const describers[] = {
	[SMAF_EVENT_NEIGHBOR_UP] = describe_neighbor,
	[SMAF_EVENT_NEIGHBOR_SILENT] = describe_neighbor,
	[SMAF_EVENT_NEIGHBOR_DOWN] = describe_neighbor,
	[SMAF_EVENT_NODE_UP] = describe_route,
	[SMAF_EVENT_NODE_DOWN] = describe_node_down,
	[SMAF_EVENT_ROUTE_CHANGED] = describe_route,
	[SMAF_EVENT_PREFIX_UP] = describe_prefix,
	[SMAF_EVENT_PREFIX_DOWN] = describe_prefix,
	[SMAF_EVENT_DUPLICATE_IDENTITY] = describe_duplicate,
	[SMAF_EVENT_WRONG_RATE] = describe_wrong_rate,
	[SMAF_EVENT_LIMIT] = describe_limit,
};

void control_publish_mesh(struct control *control,
			  const struct smaf_event *event)
{
	struct control_name name = control_name_of(event->node, event->name);
	char text[CONFIG_ERROR_BYTES] = "";
	json_t *details;
	FILE *stream;

	if (event->type >= SMAF_ARRAY_SIZE(describers) ||
	    !describers[event->type])
		return;
	stream = fmemopen(text, sizeof(text) - 1, "w");
	if (!stream)
		return;
	details = event->node ? json_pack("{ss ss}", "id",
					  text_node(event->node).text, "name",
					  name.text) :
				json_object();
	describers[event->type](control, event, name.text, details, stream);
	fclose(stream);
	control_publish(control, smaf_event_name(event->type), details, "%s",
			text);
}

void control_publish_interface(struct control *control,
			       const struct interface_status *status)
{
	const char *state = interface_state_name(status->state);

	control_publish(control, "interface_changed",
			json_pack("{ss ss so}", "interface", status->name,
				  "state", state, "problem",
				  control_text(status->problem)),
			"%s is %s%s%s", status->name, state,
			*status->problem ? ": " : "", status->problem);
}

void control_events(void *context, struct rpc_client *client, json_t *params)
{
	const struct control *control = context;
	json_t *recent;
	int follow = true;

	if (!rpc_params(client, params, "{s?b}", "follow", &follow))
		return;
	recent = json_array();
	for (unsigned int i = 0; i < CONTROL_EVENTS_KEPT; i++)
		json_array_append(recent,
				  control->events[(control->event_count + i) %
						  CONTROL_EVENTS_KEPT]);
	if (follow)
		rpc_subscribe(client);
	rpc_reply(client, json_pack("{so}", "events", recent));
}
