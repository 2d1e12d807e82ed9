/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the simulator knows and no node can: which nodes the air really joins,
 * whether their installed tables lead anywhere, and the most that a pair could
 * carry.
 */
#ifndef SMAF_LAB_SIM_TRUTH_H
#define SMAF_LAB_SIM_TRUTH_H

#include "tools/smaf-lab/sim.h"

/*
 * Two nodes are connected if a chain of links joins them, each with at least
 * this delivery at some rate in each direction.
 */
#define SIM_CONNECTED_DELIVERY 0.1
#define SIM_NOBODY UINT32_MAX

/*
 * Gives nodes that are now connected the same number, as if node @without were
 * gone. The caller frees the array.
 */
uint32_t *sim_find_parts(const struct sim *sim, uint32_t without);
uint64_t sim_connected_pairs(const struct sim *sim, const uint32_t *parts);

/*
 * Counts the connected pairs that are not reachable, or with @first, stops at
 * one and names it there. A node reaches a destination if its table gives the
 * address to that node, and each forwarding set of that route has a relay that
 * hears it, can answer, and reaches the destination in turn.
 */
uint64_t sim_unreachable_pairs(const struct sim *sim, const uint32_t *parts,
			       struct sim_pair *first);

/*
 * The paper's free anycast at true frame times: what @pair could carry in
 * 1500-byte packets, with no header of ours, report, collision or probe.
 */
double sim_limit_kbps(const struct links *links, struct sim_pair pair);

#endif
