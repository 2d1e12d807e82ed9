/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The priority order of relays. Private to lib/anypath. */
#ifndef SMAF_ANYPATH_RANK_H
#define SMAF_ANYPATH_RANK_H

#include "anypath/set.h"

static inline bool smaf_ranks_before(const struct smaf_candidate *a,
				     const struct smaf_candidate *b)
{
	if (a->cost_us != b->cost_us)
		return a->cost_us < b->cost_us;
	return a->node < b->node;
}

/*
 * Inserts @candidate into the @count ranked ones. If that makes more than
 * @capacity, the last falls off. Returns the new count.
 */
static inline unsigned int smaf_rank(struct smaf_candidate *ranked,
				     unsigned int count, unsigned int capacity,
				     const struct smaf_candidate *candidate)
{
	unsigned int place = count;

	for (; place && smaf_ranks_before(candidate, &ranked[place - 1]);
	     place--)
		if (place < capacity)
			ranked[place] = ranked[place - 1];
	if (place < capacity)
		ranked[place] = *candidate;
	return count < capacity ? count + 1 : count;
}

#endif
