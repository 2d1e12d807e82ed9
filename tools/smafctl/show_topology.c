// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smafctl/show.h"

static void add_state(struct table *table, const json_t *node, const char *self)
{
	if (!strcmp(member_text(node, "id"), self))
		table_cell(table, "this node");
	else if (member_flag(node, "reachable"))
		table_cell(table, "reachable");
	else
		table_cell(table, "%s for %s",
			   member_flag(node, "departed") ? "gone" :
							   "unreachable",
			   show_duration(member_number(node, "unreachable_s"))
				   .text);
}

static void show_nodes(const json_t *nodes, const char *self)
{
	struct table table =
		table_new("lllrrl", "NODE\tID\tSTATE\tAGE\tCOST\tPREFIXES");
	const json_t *node;
	size_t i;

	json_array_foreach(nodes, i, node) {
		table_row(&table);
		table_cell(&table, "%s", member_text(node, "name"));
		table_cell(&table, "%s", member_text(node, "id"));
		add_state(&table, node, self);
		table_cell(&table, "%s",
			   show_duration(member_number(node, "age_s")).text);
		cell_cost(&table, node);
		cell_strings(&table, node, "prefixes");
	}
	table_print(&table);
}

static void add_link(struct table *table, const json_t *link,
		     const json_t *by_id)
{
	const json_t *from =
		json_object_get(by_id, member_text(link, "source"));
	const json_t *to = json_object_get(by_id, member_text(link, "target"));
	const char *state = member_flag(link, "usable") ? "usable" : "one-way";
	const json_t *mode;

	if (!from || !to)
		return;
	table_row(table);
	table_cell(table, "%s", member_text(from, "name"));
	table_cell(table, "%s", member_text(to, "name"));
	table_cell(table, "%s",
		   member_flag(link, "suspect") ? "suspect" : state);
	table_cell(table, "%s", "");
	for_each_at(link, "modes", mode)
		table_item(table, "%.0f%% at %s",
			   100 * member_number(mode, "delivery"),
			   member_text(mode, "rate"));
}

/* Links are grouped by their sender, in the order of @nodes. */
static void show_links(const json_t *topology, const json_t *nodes)
{
	struct table table =
		table_new("l", "FROM\tTO\tSTATE\tDELIVERY AT EACH RATE");
	json_t *by_id = json_object(), *node, *link;
	size_t i;

	json_array_foreach(nodes, i, node)
		json_object_set_new(by_id, member_text(node, "id"),
				    json_pack("{ss s[]}", "name",
					      member_text(node, "name"),
					      "links"));
	for_each_at(topology, "links", link) {
		node = json_object_get(by_id, member_text(link, "source"));
		json_array_append(json_object_get(node, "links"), link);
	}
	json_array_foreach(nodes, i, node)
		for_each_at(json_object_get(by_id, member_text(node, "id")),
			    "links", link)
			add_link(&table, link, by_id);
	table_print(&table);
	json_decref(by_id);
}

void show_topology(const json_t *topology)
{
	json_t *nodes = show_sorted(topology, "nodes");

	show_nodes(nodes, member_text(topology, "id"));
	putchar('\n');
	show_links(topology, nodes);
	json_decref(nodes);
}
