// SPDX-License-Identifier: GPL-2.0-or-later
#include <jansson.h>
#include <math.h>

#include "tools/smaf-lab/links.h"
#include "tools/smaf-lab/must.h"

#define DIGITS 15
#define PACKET_BITS (8 * LINKS_PACKET_BYTES)

static void write_cell(const char *name, FILE *out)
{
	if (!strpbrk(name, ",\"#")) {
		fprintf(out, "%s,", name);
		return;
	}
	fputc('"', out);
	for (; *name; name++) {
		if (*name == '"')
			fputc('"', out);
		fputc(*name, out);
	}
	fputs("\",", out);
}

void links_write_csv(const struct links *links, FILE *out)
{
	fputs("src,dst,rate_mbps,delivery\n", out);
	for (uint32_t i = 0; i < links->link_count; i++) {
		const struct links_link *link = &links->links[i];

		write_cell(links->nodes[link->src].name, out);
		write_cell(links->nodes[link->dst].name, out);
		fprintf(out, "%.*g,%.*g\n", DIGITS,
			links->rates_mbps[link->rate], DIGITS, link->delivery);
	}
}

static json_t *node_json(const struct links_node *node)
{
	if (!node->placed)
		return json_pack("{s:s}", "id", node->name);
	return json_pack("{s:s,s:{s:{s:f,s:f}}}", "id", node->name,
			 "properties", "location", "lat", node->latitude, "lng",
			 node->longitude);
}

/* Also lowers *@ett_us to the least expected transmission time. */
static json_t *direction_json(const struct links *links, uint32_t src,
			      uint32_t dst, double *ett_us)
{
	json_t *list = must(json_array());

	for (uint32_t rate = 0; rate < links->rate_count; rate++) {
		double delivery = links_delivery(links, src, dst, rate);
		double rate_mbps = links->rates_mbps[rate];

		if (delivery == 0)
			continue;
		*ett_us = fmin(*ett_us, PACKET_BITS / rate_mbps / delivery);
		json_array_append_new(
			list, must(json_pack("{s:f,s:f}", "rate_mbps",
					     rate_mbps, "delivery", delivery)));
	}
	return list;
}

/* Returns NULL if the pair is written from its other end. */
static json_t *pair_json(const struct links *links, uint32_t src, uint32_t dst)
{
	double ett_us = HUGE_VAL;
	json_t *forward = direction_json(links, src, dst, &ett_us);
	json_t *reverse = direction_json(links, dst, src, &ett_us);

	if (src > dst && json_array_size(reverse)) {
		json_decref(forward);
		json_decref(reverse);
		return NULL;
	}
	return must(json_pack("{s:s,s:s,s:f,s:{s:o,s:o}}", "source",
			      links->nodes[src].name, "target",
			      links->nodes[dst].name, "cost",
			      round(fmin(ett_us, 1e15)), "properties",
			      "forward", forward, "reverse", reverse));
}

void links_write_netjson(const struct links *links, FILE *out)
{
	json_t *nodes = must(json_array());
	json_t *pairs = must(json_array());
	json_t *graph;

	for (uint32_t i = 0; i < links->node_count; i++)
		json_array_append_new(nodes, must(node_json(&links->nodes[i])));
	for (uint32_t i = 0; i < links->link_count; i++) {
		const struct links_link *link = &links->links[i];
		json_t *pair;

		if (i && link[-1].src == link->src && link[-1].dst == link->dst)
			continue;
		pair = pair_json(links, link->src, link->dst);
		if (pair)
			json_array_append_new(pairs, pair);
	}
	graph = must(json_pack("{s:s,s:s,s:s,s:s,s:o,s:o}", "type",
			       "NetworkGraph", "protocol", "smafd", "version",
			       SMAF_VERSION, "metric", "ett_us", "nodes", nodes,
			       "links", pairs));
	json_dumpf(graph, out, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
	fputc('\n', out);
	json_decref(graph);
}
