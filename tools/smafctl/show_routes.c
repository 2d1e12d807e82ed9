// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smafctl/show.h"

static void add_hop(struct table *table, const json_t *hop)
{
	table_cell(table, "%s", member_text(hop, "interface"));
	table_cell(table, "%s", member_text(hop, "rate"));
	cell_relays(table, hop);
}

static void show_list(const json_t *result)
{
	struct table table = table_new(
		"lrlrl",
		"DESTINATION\tCOST\tINTERFACE\tRATE\tRELAYS\tPREFIXES");
	json_t *routes = show_sorted(result, "routes");
	const json_t *route;
	size_t i;

	json_array_foreach(routes, i, route) {
		table_row(&table);
		table_cell(&table, "%s", member_text(route, "name"));
		cell_cost(&table, route);
		add_hop(&table, route);
		cell_strings(&table, route, "prefixes");
	}
	table_print(&table);
	json_decref(routes);
}

static void show_hops(const json_t *route)
{
	struct table table = table_new("llrl", "FOR\tINTERFACE\tRATE\tRELAYS");

	table_row(&table);
	table_cell(&table, "bursts");
	add_hop(&table, route);
	table_row(&table);
	table_cell(&table, "a lone packet");
	add_hop(&table, json_object_get(route, "lone"));
	table_print(&table);
}

static void show_modes(const json_t *route)
{
	struct table table =
		table_new("lrrl", "INTERFACE\tRATE\tCOST\tCHOSEN\tBEST RELAYS");
	const json_t *mode;

	for_each_at(route, "modes", mode) {
		table_row(&table);
		table_cell(&table, "%s", member_text(mode, "interface"));
		table_cell(&table, "%s", member_text(mode, "rate"));
		cell_cost(&table, mode);
		table_cell(&table, "%s",
			   member_flag(mode, "chosen") ? "yes" : "");
		cell_relays(&table, mode);
	}
	table_print(&table);
}

static void show_shares(const json_t *mode)
{
	struct table table =
		table_new("lr", "RELAY\tDELIVERY\tCOST ONWARD\tSHARE");
	const json_t *relay;

	for_each_at(mode, "relays", relay) {
		table_row(&table);
		table_cell(&table, "%s", member_text(relay, "name"));
		table_cell(&table, "%.0f%%",
			   100 * member_number(relay, "delivery"));
		cell_cost(&table, relay);
		table_cell(&table, "%.0f%%",
			   100 * member_number(relay, "share"));
	}
	putchar('\n');
	table_print(&table);
}

static void explain(const json_t *route)
{
	const json_t *mode;

	printf("To %s (%s), a full-size packet takes %.2f ms of airtime at best.\n\n",
	       member_text(route, "name"), member_text(route, "destination"),
	       member_number(route, "cost_us") / 1e3);
	show_hops(route);
	putchar('\n');
	show_modes(route);
	for_each_at(route, "modes", mode)
		if (member_flag(mode, "chosen"))
			show_shares(mode);
}

void show_routes(const json_t *result)
{
	const json_t *first =
		json_array_get(json_object_get(result, "routes"), 0);

	if (json_object_get(first, "modes"))
		explain(first);
	else
		show_list(result);
}

static void show_paths(const json_t *trace, const char *key,
		       const char *headings)
{
	struct table table = table_new("rl", headings);
	const json_t *path, *step;

	for_each_at(trace, key, path) {
		table_row(&table);
		table_cell(&table, "%.0f%%",
			   100 * member_number(path, "count") /
				   member_number(trace, "received"));
		table_cell(&table, "%s", "");
		for_each_at(path, "steps", step)
			table_item(&table, "%s at %s",
				   member_text(step, "name"),
				   member_text(step, "rate"));
	}
	putchar('\n');
	table_print(&table);
}

void show_trace(const json_t *trace)
{
	printf("%s answered %.0f of %.0f echoes.\n", member_text(trace, "name"),
	       member_number(trace, "received"), member_number(trace, "sent"));
	if (!member_number(trace, "received"))
		return;
	show_paths(trace, "paths",
		   "SHARE\tPATH THERE: EACH NODE, AND THE RATE TO IT");
	show_paths(trace, "return_paths", "SHARE\tPATH BACK");
}
