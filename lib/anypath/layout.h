/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How a graph and a search lie in memory. Private to lib/anypath.
 *
 * Eight modes make one vector. A node with more has several vectors, and each
 * is a sender of its own: sender = node << shift | mode / 8.
 */
#ifndef SMAF_ANYPATH_LAYOUT_H
#define SMAF_ANYPATH_LAYOUT_H

#include "anypath/tournament.h"
#include "anypath/search.h"

#define SMAF_LANES 8
#define SMAF_CACHE_LINE_BYTES 64

struct smaf_lanes {
	_Alignas(SMAF_LANES * sizeof(float)) float of[SMAF_LANES];
};

/* The links into one node. Both arrays lie in @block. */
struct smaf_inlinks {
	uint32_t count;
	uint32_t capacity;
	uint32_t *senders;
	struct smaf_lanes *deliveries;
	void *block;
};

/* The nodes that hear one sender. */
struct smaf_hearers {
	uint32_t count;
	uint32_t capacity;
	uint32_t *nodes;
};

struct smaf_graph {
	struct smaf_memory memory;
	uint32_t nodes;
	unsigned int modes;
	unsigned int shift;
	struct smaf_inlinks *inlinks; /* by node */
	struct smaf_hearers *hearers; /* by sender */
	struct smaf_lanes *airtimes_us; /* by sender */
};

/*
 * A sender's forwarding sets so far, reduced to two sums. The cost is
 * spent_us / heard. These are the paper's alpha and 1 - beta; beta itself
 * would lose all precision at tiny deliveries.
 */
struct smaf_sums {
	struct smaf_lanes spent_us;
	struct smaf_lanes heard;
};

struct smaf_search {
	const struct smaf_graph *graph;
	bool vectors;
	struct smaf_tournament queue;
	struct smaf_sums *sums; /* by sender */
	float *costs_us; /* by node, once it is settled */
	uint8_t *unsettled; /* by node */
	uint32_t *picked; /* scratch: positions in one node's inlinks */
};

/* Takes @bytes from *@cursor. Each piece needs a cache line of slack. */
static inline void *smaf_carve(char **cursor, size_t bytes)
{
	char *piece = *cursor + -(uintptr_t)*cursor % SMAF_CACHE_LINE_BYTES;

	*cursor = piece + bytes;
	return piece;
}

static inline uint32_t smaf_sender(const struct smaf_graph *graph,
				   uint32_t node, unsigned int mode)
{
	return node << graph->shift | mode / SMAF_LANES;
}

#endif
