// SPDX-License-Identifier: GPL-2.0-or-later
/* What all commands share, and those that only read. */
#include "tools/smafctl/command.h"

#include <stdarg.h>
#include <stdlib.h>

#include "tools/common/dot.h"
#include "tools/common/netjson.h"
#include "tools/smafctl/show.h"

#define DIGITS JSON_REAL_PRECISION(15)

int command_fail(const char *format, ...)
{
	char text[4096], plain[4096];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	fflush(stdout);
	fprintf(stderr, "smafctl: %s\n",
		text_plain(plain, sizeof(plain), text, strlen(text)));
	return EXIT_FAILURE;
}

json_t *command_call(struct invocation *run, const char *method, json_t *params)
{
	json_t *result = client_call(&run->client, method, params);

	if (!result)
		command_fail("%s", run->client.error);
	return result;
}

json_t *command_node(const struct invocation *run)
{
	char plain[1024];

	/* The daemon matches names in their plain form. */
	text_plain(plain, sizeof(plain), run->operand, strlen(run->operand));
	return json_pack("{ss}", "node", plain);
}

static void show_json(const json_t *result)
{
	json_dumpf(result, stdout, JSON_INDENT(2) | DIGITS);
	putchar('\n');
}

int command_print(const struct invocation *run, json_t *result,
		  void (*show)(const json_t *result))
{
	if (!result)
		return EXIT_FAILURE;
	if (run->format == FORMAT_TABLE)
		show(result);
	else
		show_json(result);
	json_decref(result);
	return EXIT_SUCCESS;
}

int command_status(struct invocation *run)
{
	return command_print(run, command_call(run, "status", NULL),
			     show_status);
}

int command_neighbors(struct invocation *run)
{
	return command_print(run, command_call(run, "neighbors", NULL),
			     show_neighbors);
}

int command_counters(struct invocation *run)
{
	return command_print(run, command_call(run, "counters", NULL),
			     show_counters);
}

static void show_metrics(const json_t *result)
{
	fputs(member_text(result, "text"), stdout);
}

int command_metrics(struct invocation *run)
{
	return command_print(run, command_call(run, "metrics", NULL),
			     show_metrics);
}

static int print_netjson(const struct invocation *run, json_t *netjson)
{
	return netjson ? command_print(run, netjson, show_json) :
			 command_fail("no memory for NetJSON");
}

int command_routes(struct invocation *run)
{
	json_t *routes = command_call(run, "routes",
				      run->operand ? command_node(run) : NULL);
	json_t *status;
	int result;

	if (!routes || run->format != FORMAT_NETJSON)
		return command_print(run, routes, show_routes);
	status = command_call(run, "status", NULL);
	result = status ? print_netjson(run, netjson_routes(routes, status)) :
			  EXIT_FAILURE;
	json_decref(status);
	json_decref(routes);
	return result;
}

int command_topology(struct invocation *run)
{
	json_t *topology = command_call(run, "topology", NULL);
	int result = EXIT_SUCCESS;

	if (!topology || run->format <= FORMAT_JSON)
		return command_print(run, topology, show_topology);
	if (run->format == FORMAT_NETJSON)
		result = print_netjson(run, netjson_graph(topology));
	else if (dot_write(stdout, topology))
		result = command_fail("no memory for the graph");
	json_decref(topology);
	return result;
}

static void print_event(const struct invocation *run, const json_t *event)
{
	if (run->format == FORMAT_TABLE) {
		show_event(event);
	} else {
		json_dumpf(event, stdout, JSON_COMPACT | DIGITS);
		putchar('\n');
	}
}

int command_events(struct invocation *run)
{
	json_t *recent = command_call(run, "events",
				      json_pack("{sb}", "follow", run->follow));
	json_t *event;

	if (!recent)
		return EXIT_FAILURE;
	for_each_at(recent, "events", event)
		print_event(run, event);
	json_decref(recent);

	while (run->follow && !fflush(stdout)) {
		if (client_receive(&run->client, -1, &event) < 1)
			return command_fail("%s", run->client.error);
		print_event(run, event);
		json_decref(event);
	}
	return EXIT_SUCCESS;
}
