// SPDX-License-Identifier: GPL-2.0-or-later
/* A search's memory, and the reading of its results. The loop is in run.c. */
#include "anypath/search.h"

#include "anypath/layout.h"
#include "anypath/rank.h"

struct smaf_search *smaf_search_new(const struct smaf_graph *graph)
{
	size_t senders = (size_t)graph->nodes << graph->shift;
	size_t sums_bytes = senders * sizeof(struct smaf_sums);
	size_t queue_bytes = smaf_tournament_bytes(graph->nodes);
	size_t costs_bytes = graph->nodes * sizeof(float);
	size_t picked_bytes = senders * sizeof(uint32_t);
	size_t bytes = sizeof(struct smaf_search) + sums_bytes + queue_bytes +
		       costs_bytes + picked_bytes + graph->nodes +
		       5 * SMAF_CACHE_LINE_BYTES;
	struct smaf_search *search;
	char *cursor;

	search = graph->memory.alloc(graph->memory.context, bytes);
	if (!search)
		return NULL;

	*search = (struct smaf_search){ .graph = graph };
	cursor = (char *)(search + 1);
	search->sums = smaf_carve(&cursor, sums_bytes);
	search->costs_us = smaf_carve(&cursor, costs_bytes);
	search->picked = smaf_carve(&cursor, picked_bytes);
	search->unsettled = smaf_carve(&cursor, graph->nodes);
	memset(search->unsettled, 1, graph->nodes);
	smaf_tournament_init(&search->queue, smaf_carve(&cursor, queue_bytes),
			     graph->nodes);
	smaf_search_use_vectors(search, true);
	return search;
}

void smaf_search_free(struct smaf_search *search)
{
	const struct smaf_memory *memory;

	if (!search)
		return;
	memory = &search->graph->memory;
	memory->free(memory->context, search);
}

float smaf_search_cost_us(const struct smaf_search *search, uint32_t node)
{
	if (node >= search->graph->nodes || search->unsettled[node])
		return INFINITY;
	return search->costs_us[node];
}

unsigned int smaf_search_mode(const struct smaf_search *search, uint32_t node)
{
	const struct smaf_graph *graph = search->graph;
	float least_us = INFINITY;
	unsigned int best = 0;

	if (isinf(smaf_search_cost_us(search, node)))
		return 0;
	for (unsigned int mode = 0; mode < graph->modes; mode++) {
		const struct smaf_sums *sums =
			&search->sums[smaf_sender(graph, node, mode)];
		unsigned int lane = mode % SMAF_LANES;
		float cost_us = sums->spent_us.of[lane] / sums->heard.of[lane];

		if (cost_us < least_us) {
			least_us = cost_us;
			best = mode;
		}
	}
	return best;
}

unsigned int smaf_search_relays(const struct smaf_search *search, uint32_t node,
				unsigned int mode,
				struct smaf_candidate *relays,
				unsigned int capacity)
{
	const struct smaf_graph *graph = search->graph;
	float own_cost_us = smaf_search_cost_us(search, node);
	const struct smaf_hearers *hearers;
	unsigned int count = 0;

	if (node >= graph->nodes || mode >= graph->modes)
		return 0;
	hearers = &graph->hearers[smaf_sender(graph, node, mode)];
	for (uint32_t i = 0; i < hearers->count; i++) {
		struct smaf_candidate relay = { .node = hearers->nodes[i] };

		relay.cost_us = smaf_search_cost_us(search, relay.node);
		if (relay.cost_us >= own_cost_us)
			continue;
		relay.delivery =
			smaf_graph_delivery(graph, node, relay.node, mode);
		if (relay.delivery > 0)
			count = smaf_rank(relays, count, capacity, &relay);
	}

	for (unsigned int i = 0; i < count; i++)
		if (relays[i].delivery == 1)
			return i + 1;
	return count;
}
