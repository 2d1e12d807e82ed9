/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Shortest Multirate Anypath First (Laufer and Kleinrock, 2008). A run settles
 * nodes outward from one destination, in order of their cost: the expected
 * airtime (EATT) of getting a packet from them to it.
 *
 * A search holds the working memory, so a run allocates nothing and cannot
 * fail. The vector and the portable code give the same results, bit for bit.
 */
#ifndef SMAF_ANYPATH_SEARCH_H
#define SMAF_ANYPATH_SEARCH_H

#include <stdbool.h>

#include "anypath/graph.h"
#include "anypath/set.h"

#define SMAF_SEARCH_ALL UINT32_MAX

struct smaf_search;

/* Uses the memory of @graph, which must outlive it. May return NULL. */
struct smaf_search *smaf_search_new(const struct smaf_graph *graph);
void smaf_search_free(struct smaf_search *search);

/*
 * A new search uses vector instructions if the processor has them. Returns
 * whether it does so from now on.
 */
bool smaf_search_use_vectors(struct smaf_search *search, bool wanted);

/*
 * Runs until @last is settled, or with SMAF_SEARCH_ALL until every node that
 * can reach @destination is. Every node cheaper than @last is then settled.
 * Returns how many nodes it settled, which measures the work done.
 */
uint32_t smaf_search_run(struct smaf_search *search, uint32_t destination,
			 uint32_t last);

/*
 * The yardstick: the same with one relay a hop, which is Dijkstra's algorithm
 * on each link's best ETT. Only the costs of this run can be read.
 */
uint32_t smaf_search_run_single_path(struct smaf_search *search,
				     uint32_t destination, uint32_t last);

/*
 * INFINITY if the last run did not settle @node. A node costs strictly more
 * than each of its relays, whatever the rounding.
 */
float smaf_search_cost_us(const struct smaf_search *search, uint32_t node);

/* The mode that gives a settled node, other than the destination, its cost. */
unsigned int smaf_search_mode(const struct smaf_search *search, uint32_t node);

/*
 * Lists the nodes that are cheaper than @node and hear it in @mode, cheapest
 * first, up to one that always hears. In the mode of smaf_search_mode() they
 * are its optimal forwarding set. Returns their number, at most @capacity.
 */
unsigned int smaf_search_relays(const struct smaf_search *search, uint32_t node,
				unsigned int mode,
				struct smaf_candidate *relays,
				unsigned int capacity);

#endif
