/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The graph that SMAF walks. Nodes are numbered from 0. Each has its own
 * modes (the paper's rates), each with the airtime of one transmission, and a
 * link has a delivery for each mode of its sender. With an airtime of 1 the
 * metric is EATX, and with one mode the algorithm is SAF.
 *
 * A graph can be searched at any time, and changed between runs.
 */
#ifndef SMAF_ANYPATH_GRAPH_H
#define SMAF_ANYPATH_GRAPH_H

#include <stddef.h>
#include <stdint.h>

#define SMAF_GRAPH_MODES_MAX 32
#define SMAF_GRAPH_NODES_MAX (1u << 20)

/* The caller's memory. alloc() may return NULL; free() is never given NULL. */
struct smaf_memory {
	void *(*alloc)(void *context, size_t bytes);
	void (*free)(void *context, void *block);
	void *context;
};

struct smaf_graph;

/*
 * Makes a graph with no link, in which no node has more than @modes modes.
 * Copies @memory. Returns NULL if memory is short or a limit is passed.
 */
struct smaf_graph *smaf_graph_new(const struct smaf_memory *memory,
				  uint32_t nodes, unsigned int modes);
void smaf_graph_free(struct smaf_graph *graph);

/*
 * A mode is unused until it has an airtime, which must be positive. Returns 0
 * or -EINVAL.
 */
int smaf_graph_set_airtime(struct smaf_graph *graph, uint32_t node,
			   unsigned int mode, float airtime_us);

/*
 * Sets the chance, 0 to 1, that @to hears what @from sends in its @mode. Links
 * come in any order, and fastest with the modes of one link in a row. Returns
 * 0, or -EINVAL or -ENOMEM with the graph as it was.
 */
int smaf_graph_set_delivery(struct smaf_graph *graph, uint32_t from,
			    uint32_t to, unsigned int mode, float delivery);

/* These return INFINITY and 0 for what was never set. */
float smaf_graph_airtime_us(const struct smaf_graph *graph, uint32_t node,
			    unsigned int mode);
float smaf_graph_delivery(const struct smaf_graph *graph, uint32_t from,
			  uint32_t to, unsigned int mode);

#endif
