// SPDX-License-Identifier: GPL-2.0-or-later
#include "anypath/graph.h"

#include <errno.h>

#include "anypath/layout.h"

#define FIRST_CAPACITY 8

static void *take(const struct smaf_graph *graph, size_t bytes)
{
	return graph->memory.alloc(graph->memory.context, bytes);
}

static void release(const struct smaf_graph *graph, void *block)
{
	if (block)
		graph->memory.free(graph->memory.context, block);
}

struct smaf_graph *smaf_graph_new(const struct smaf_memory *memory,
				  uint32_t nodes, unsigned int modes)
{
	unsigned int shift = (modes > SMAF_LANES) + (modes > 2 * SMAF_LANES);
	size_t senders = (size_t)nodes << shift;
	size_t inlinks_bytes = nodes * sizeof(struct smaf_inlinks);
	size_t hearers_bytes = senders * sizeof(struct smaf_hearers);
	size_t airtimes_bytes = senders * sizeof(struct smaf_lanes);
	size_t bytes = sizeof(struct smaf_graph) + inlinks_bytes +
		       hearers_bytes + airtimes_bytes +
		       3 * SMAF_CACHE_LINE_BYTES;
	struct smaf_graph *graph;
	char *cursor;

	if (nodes > SMAF_GRAPH_NODES_MAX || modes > SMAF_GRAPH_MODES_MAX)
		return NULL;
	graph = memory->alloc(memory->context, bytes);
	if (!graph)
		return NULL;

	memset(graph, 0, bytes);
	graph->memory = *memory;
	graph->nodes = nodes;
	graph->modes = modes;
	graph->shift = shift;
	cursor = (char *)(graph + 1);
	graph->inlinks = smaf_carve(&cursor, inlinks_bytes);
	graph->hearers = smaf_carve(&cursor, hearers_bytes);
	graph->airtimes_us = smaf_carve(&cursor, airtimes_bytes);
	for (size_t sender = 0; sender < senders; sender++)
		for (unsigned int lane = 0; lane < SMAF_LANES; lane++)
			graph->airtimes_us[sender].of[lane] = INFINITY;
	return graph;
}

void smaf_graph_free(struct smaf_graph *graph)
{
	if (!graph)
		return;
	for (uint32_t node = 0; node < graph->nodes; node++)
		release(graph, graph->inlinks[node].block);
	for (uint32_t i = 0; i < graph->nodes << graph->shift; i++)
		release(graph, graph->hearers[i].nodes);
	release(graph, graph);
}

static bool has_mode(const struct smaf_graph *graph, uint32_t node,
		     unsigned int mode)
{
	return node < graph->nodes && mode < graph->modes;
}

int smaf_graph_set_airtime(struct smaf_graph *graph, uint32_t node,
			   unsigned int mode, float airtime_us)
{
	if (!has_mode(graph, node, mode) || !(airtime_us > 0))
		return -EINVAL;
	graph->airtimes_us[smaf_sender(graph, node, mode)]
		.of[mode % SMAF_LANES] = airtime_us;
	return 0;
}

float smaf_graph_airtime_us(const struct smaf_graph *graph, uint32_t node,
			    unsigned int mode)
{
	if (!has_mode(graph, node, mode))
		return INFINITY;
	return graph->airtimes_us[smaf_sender(graph, node, mode)]
		.of[mode % SMAF_LANES];
}

static uint32_t next_capacity(uint32_t capacity)
{
	return capacity ? capacity + capacity / 2 : FIRST_CAPACITY;
}

static bool reserve_inlink(const struct smaf_graph *graph,
			   struct smaf_inlinks *in)
{
	struct smaf_inlinks grown = { .count = in->count };
	size_t senders_bytes, deliveries_bytes;
	char *cursor;

	if (in->count < in->capacity)
		return true;
	grown.capacity = next_capacity(in->capacity);
	senders_bytes = grown.capacity * sizeof(*in->senders);
	deliveries_bytes = grown.capacity * sizeof(*in->deliveries);
	grown.block = take(graph, senders_bytes + deliveries_bytes +
					  SMAF_CACHE_LINE_BYTES);
	if (!grown.block)
		return false;

	grown.senders = grown.block;
	cursor = (char *)grown.block + senders_bytes;
	grown.deliveries = smaf_carve(&cursor, deliveries_bytes);
	for (uint32_t i = 0; i < in->count; i++) {
		grown.senders[i] = in->senders[i];
		grown.deliveries[i] = in->deliveries[i];
	}
	release(graph, in->block);
	*in = grown;
	return true;
}

static bool reserve_hearer(const struct smaf_graph *graph,
			   struct smaf_hearers *hearers)
{
	uint32_t capacity = next_capacity(hearers->capacity);
	uint32_t *nodes;

	if (hearers->count < hearers->capacity)
		return true;
	nodes = take(graph, capacity * sizeof(*nodes));
	if (!nodes)
		return false;

	for (uint32_t i = 0; i < hearers->count; i++)
		nodes[i] = hearers->nodes[i];
	release(graph, hearers->nodes);
	hearers->nodes = nodes;
	hearers->capacity = capacity;
	return true;
}

static struct smaf_lanes *add_link(struct smaf_graph *graph, uint32_t sender,
				   uint32_t to)
{
	struct smaf_inlinks *in = &graph->inlinks[to];
	struct smaf_hearers *hearers = &graph->hearers[sender];

	if (!reserve_inlink(graph, in) || !reserve_hearer(graph, hearers))
		return NULL;
	hearers->nodes[hearers->count++] = to;
	in->senders[in->count] = sender;
	in->deliveries[in->count] = (struct smaf_lanes){ 0 };
	return &in->deliveries[in->count++];
}

/* Looks at the newest link first: it is the one being filled in. */
static struct smaf_lanes *find_link(const struct smaf_graph *graph,
				    uint32_t sender, uint32_t to)
{
	const struct smaf_inlinks *in = &graph->inlinks[to];

	for (uint32_t i = in->count; i--;)
		if (in->senders[i] == sender)
			return &in->deliveries[i];
	return NULL;
}

int smaf_graph_set_delivery(struct smaf_graph *graph, uint32_t from,
			    uint32_t to, unsigned int mode, float delivery)
{
	uint32_t sender = smaf_sender(graph, from, mode);
	struct smaf_lanes *link;

	if (!has_mode(graph, from, mode) || to >= graph->nodes || to == from ||
	    !(delivery >= 0 && delivery <= 1))
		return -EINVAL;

	link = find_link(graph, sender, to);
	if (!link && delivery == 0)
		return 0;
	if (!link)
		link = add_link(graph, sender, to);
	if (!link)
		return -ENOMEM;
	link->of[mode % SMAF_LANES] = delivery;
	return 0;
}

float smaf_graph_delivery(const struct smaf_graph *graph, uint32_t from,
			  uint32_t to, unsigned int mode)
{
	const struct smaf_lanes *link;

	if (!has_mode(graph, from, mode) || to >= graph->nodes)
		return 0;
	link = find_link(graph, smaf_sender(graph, from, mode), to);
	return link ? link->of[mode % SMAF_LANES] : 0;
}
