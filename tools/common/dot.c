// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws what the NetJSON graph holds: one edge for each pair of nodes. */
#include "tools/common/dot.h"

#include <math.h>
#include <string.h>

#include "tools/common/members.h"
#include "tools/common/netjson.h"

/* Graphviz expands escapes such as \N, and HTML entities, even in quotes. */
static void write_quoted(FILE *out, const char *text)
{
	fputc('"', out);
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			fputc('\\', out);
		fputc(*text, out);
		if (*text == '&')
			fputs("amp;", out);
	}
	fputc('"', out);
}

static void write_node(FILE *out, const json_t *node, const char *own_id)
{
	fputc('\t', out);
	write_quoted(out, member_text(node, "id"));
	fputs(" [label=", out);
	write_quoted(out, member_text(node, "label"));
	if (!strcmp(member_text(node, "id"), own_id))
		fputs(", peripheries=2", out);
	if (!member_flag(json_object_get(node, "properties"), "reachable"))
		fputs(", style=dashed", out);
	fputs("];\n", out);
}

static double best_delivery(const json_t *link, const char *direction)
{
	const json_t *properties = json_object_get(link, "properties"), *item;
	double best = 0;
	size_t i;

	json_array_foreach(json_object_get(properties, direction), i, item)
		best = fmax(best, member_number(item, "delivery"));
	return best;
}

static void write_link(FILE *out, const json_t *link)
{
	double forward = best_delivery(link, "forward");
	double reverse = best_delivery(link, "reverse");

	fputc('\t', out);
	write_quoted(out, member_text(link, "source"));
	fputs(" -- ", out);
	write_quoted(out, member_text(link, "target"));
	fputs(" [label=", out);
	write_quoted(out, member_text(link, "cost_text"));
	fprintf(out, ", penwidth=%.1f", 0.3 + 2 * fmin(forward, reverse));
	if (forward == 0 || reverse == 0)
		fprintf(out, ", style=dashed, dir=%s",
			forward > 0 ? "forward" : "back");
	fputs("];\n", out);
}

int dot_write(FILE *out, const json_t *topology)
{
	json_t *graph = netjson_graph(topology), *item;
	size_t i;

	if (!graph)
		return -1;
	fputs("graph mesh {\n\toverlap=false;\n\tedge [fontsize=8];\n", out);
	json_array_foreach(json_object_get(graph, "nodes"), i, item)
		write_node(out, item, member_text(graph, "router_id"));
	json_array_foreach(json_object_get(graph, "links"), i, item)
		write_link(out, item);
	fputs("}\n", out);
	json_decref(graph);
	return 0;
}
