/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One node's forwarding set: what it costs, how its relays share the traffic,
 * and which set is best when only a few relays are allowed. Needs no graph.
 */
#ifndef SMAF_ANYPATH_SET_H
#define SMAF_ANYPATH_SET_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#define SMAF_SET_CAP_MAX 8
#define SMAF_SET_CANDIDATES_MAX 256

/* A neighbor that might relay, as the sender sees it in one mode. */
struct smaf_candidate {
	uint32_t node; /* any number of the caller's; it breaks ties */
	float cost_us; /* from the neighbor to the destination */
	float delivery;
	/* What having it in the set adds to each transmission. */
	float extra_us;
};

struct smaf_set {
	float cost_us;
	unsigned int count;
	struct smaf_candidate relays[SMAF_SET_CAP_MAX]; /* in priority order */
};

#define SMAF_SET_EMPTY ((struct smaf_set){ .cost_us = INFINITY })

/* The cost through @relays in the order given; INFINITY if none can hear. */
float smaf_set_cost_us(float airtime_us, const struct smaf_candidate *relays,
		       unsigned int count);

/* Fills @shares with the part of the packets that each relay carries on. */
void smaf_set_shares(const struct smaf_candidate *relays, unsigned int count,
		     float *shares);

/*
 * Finds the cheapest set of at most @cap of @candidates, in one mode. If that
 * costs less than @best, replaces @best and returns true. So start from
 * SMAF_SET_EMPTY and call this for each mode.
 *
 * Candidates come in any order, and those with no delivery or an infinite cost
 * are ignored. Beyond SMAF_SET_CANDIDATES_MAX the costliest are ignored too.
 */
bool smaf_set_improve(struct smaf_set *best, float airtime_us,
		      const struct smaf_candidate *candidates,
		      unsigned int count, unsigned int cap);

#endif
