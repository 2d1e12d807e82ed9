/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * SMAF's priority queue. Private to lib/anypath.
 *
 * Unlike Dijkstra's algorithm, SMAF lowers a key on nearly every link, so this
 * is a tournament in which that takes three stores and no branch: a key for
 * each node, the least of each 16 nodes, and the least of each 256.
 *
 * A key is a cost's bits above the node's number. Positive floats order as
 * their bits do, so keys compare as integers and ties go to the lower node.
 */
#ifndef SMAF_ANYPATH_TOURNAMENT_H
#define SMAF_ANYPATH_TOURNAMENT_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define SMAF_TOURNAMENT_FAN 16
#define SMAF_TOURNAMENT_SPAN (SMAF_TOURNAMENT_FAN * SMAF_TOURNAMENT_FAN)
#define SMAF_TOURNAMENT_ABSENT UINT64_MAX

struct smaf_tournament {
	uint32_t top_count;
	uint64_t *top;
	uint64_t *middle;
	uint64_t *leaves;
};

static inline uint32_t smaf_tournament_top_count(uint32_t nodes)
{
	return (nodes + SMAF_TOURNAMENT_SPAN - 1) / SMAF_TOURNAMENT_SPAN;
}

static inline size_t smaf_tournament_bytes(uint32_t nodes)
{
	return sizeof(uint64_t) * smaf_tournament_top_count(nodes) *
	       (SMAF_TOURNAMENT_SPAN + SMAF_TOURNAMENT_FAN + 1);
}

/* Makes an empty queue in @keys, which has smaf_tournament_bytes(). */
static inline void smaf_tournament_init(struct smaf_tournament *queue,
					uint64_t *keys, uint32_t nodes)
{
	queue->top_count = smaf_tournament_top_count(nodes);
	queue->leaves = keys;
	queue->middle = queue->leaves + queue->top_count * SMAF_TOURNAMENT_SPAN;
	queue->top = queue->middle + queue->top_count * SMAF_TOURNAMENT_FAN;
	memset(keys, 0xff, smaf_tournament_bytes(nodes));
}

static inline uint64_t smaf_tournament_lesser(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

/*
 * Adds @node, or lowers its cost but never raises it. Returns the offer's key.
 */
static inline uint64_t
smaf_tournament_offer(const struct smaf_tournament *queue, uint32_t node,
		      uint32_t cost_bits)
{
	uint64_t key = (uint64_t)cost_bits << 32 | node;
	uint64_t *leaf = &queue->leaves[node];
	uint64_t *middle = &queue->middle[node / SMAF_TOURNAMENT_FAN];
	uint64_t *top = &queue->top[node / SMAF_TOURNAMENT_SPAN];

	*leaf = smaf_tournament_lesser(*leaf, key);
	*middle = smaf_tournament_lesser(*middle, key);
	*top = smaf_tournament_lesser(*top, key);
	return key;
}

static inline uint64_t smaf_tournament_least_of_4(const uint64_t *keys)
{
	return smaf_tournament_lesser(smaf_tournament_lesser(keys[0], keys[1]),
				      smaf_tournament_lesser(keys[2], keys[3]));
}

static inline uint64_t smaf_tournament_least_of_fan(const uint64_t *keys)
{
	const uint64_t quarters[] = {
		smaf_tournament_least_of_4(keys),
		smaf_tournament_least_of_4(keys + 4),
		smaf_tournament_least_of_4(keys + 8),
		smaf_tournament_least_of_4(keys + 12),
	};

	return smaf_tournament_least_of_4(quarters);
}

/* The least key, or SMAF_TOURNAMENT_ABSENT. */
static inline uint64_t
smaf_tournament_first(const struct smaf_tournament *queue)
{
	uint64_t least = SMAF_TOURNAMENT_ABSENT;

	for (uint32_t i = 0; i < queue->top_count; i++)
		least = smaf_tournament_lesser(least, queue->top[i]);
	return least;
}

static inline void smaf_tournament_remove(const struct smaf_tournament *queue,
					  uint32_t node)
{
	uint32_t middle = node / SMAF_TOURNAMENT_FAN;
	uint32_t top = node / SMAF_TOURNAMENT_SPAN;

	queue->leaves[node] = SMAF_TOURNAMENT_ABSENT;
	queue->middle[middle] = smaf_tournament_least_of_fan(
		&queue->leaves[middle * SMAF_TOURNAMENT_FAN]);
	queue->top[top] = smaf_tournament_least_of_fan(
		&queue->middle[top * SMAF_TOURNAMENT_FAN]);
}

#endif
