// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * SMAF's main loop, compiled twice: with a portable step that adds a relay to
 * a sender's sets one mode at a time, and with an AVX2 step that does eight.
 *
 * The paper adds the newly settled node j to the set of sender i at rate r if
 * D_i(r) > D_j. While i is unsettled D_i(r) >= D_j holds at every rate, and a
 * tie leaves the cost as it is (lemma 3). So the one test needed is whether i
 * is settled, and all rates take the same step.
 */
#include "anypath/layout.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define INFINITY_BITS 0x7f800000u
#define PREFETCH_LINES 14 /* about 24 links */

/* Returns the bits of the least cost among the sets that changed. */
typedef uint32_t add_relay_fn(struct smaf_sums *sums,
			      const struct smaf_lanes *delivery,
			      float relay_cost_us);

union cost {
	float us;
	uint32_t bits;
};

INLINE void reset(struct smaf_search *search)
{
	const struct smaf_graph *graph = search->graph;
	uint32_t senders = graph->nodes << graph->shift;

	for (uint32_t i = 0; i < senders; i++)
		search->sums[i] = (struct smaf_sums){
			.spent_us = graph->airtimes_us[i],
		};
	memset(search->unsettled, 1, graph->nodes);
	smaf_tournament_init(&search->queue, search->queue.leaves,
			     graph->nodes);
}

/*
 * Half the senders are settled, in no pattern. Sifting them out first, without
 * a branch, is far cheaper than mispredicting one for each link.
 */
INLINE uint32_t pick_unsettled(const struct smaf_search *search,
			       const struct smaf_inlinks *in,
			       unsigned int shift)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < in->count; i++) {
		search->picked[count] = i;
		count += search->unsettled[in->senders[i] >> shift];
	}
	return count;
}

/* Returns the least key that it offered to the queue. */
INLINE uint64_t offer_relay(const struct smaf_search *search,
			    const struct smaf_inlinks *in, union cost relay,
			    add_relay_fn *add_relay)
{
	unsigned int shift = search->graph->shift;
	uint32_t count = pick_unsettled(search, in, shift);
	uint64_t least = SMAF_TOURNAMENT_ABSENT;

	for (uint32_t i = 0; i < count; i++) {
		uint32_t link = search->picked[i];
		uint32_t sender = in->senders[link];
		uint32_t node = sender >> shift;
		uint32_t bits = add_relay(&search->sums[sender],
					  &in->deliveries[link], relay.us);

		/* prefetch_links() will have to read this first. */
		__builtin_prefetch(&search->graph->inlinks[node]);

		/* Rounding must not make a sender as cheap as its relay. */
		if (bits <= relay.bits)
			bits = relay.bits + 1;
		least = smaf_tournament_lesser(
			least,
			smaf_tournament_offer(&search->queue, node, bits));
	}
	return least;
}

/*
 * Past a thousand nodes or so, the links outgrow the nearer caches. A fixed
 * length spares a mispredicted branch, and a prefetch cannot fault.
 */
INLINE void prefetch_links(const struct smaf_inlinks *in)
{
#pragma GCC unroll 16
	for (unsigned int line = 0; line < PREFETCH_LINES; line++)
		__builtin_prefetch((void *)((uintptr_t)in->block +
					    line * SMAF_CACHE_LINE_BYTES));
}

INLINE uint32_t run(struct smaf_search *shared, uint32_t destination,
		    uint32_t last, add_relay_fn *add_relay)
{
	/* Local copies stay in registers: no store can alias them. */
	struct smaf_search search = *shared;
	const struct smaf_graph graph = *search.graph;
	uint64_t next = SMAF_TOURNAMENT_ABSENT;
	uint32_t settled = 0;

	search.graph = &graph;
	reset(&search);
	if (destination < graph.nodes)
		next = smaf_tournament_offer(&search.queue, destination, 0);

	while (next >> 32 < INFINITY_BITS) {
		union cost cost = { .bits = next >> 32 };
		uint32_t node = (uint32_t)next;
		struct smaf_inlinks in = graph.inlinks[node];

		search.costs_us[node] = cost.us;
		search.unsettled[node] = 0;
		settled++;
		if (node == last)
			break;

		/* The runner-up is next, unless a sender overtakes it. */
		smaf_tournament_remove(&search.queue, node);
		next = smaf_tournament_first(&search.queue);
		if (next != SMAF_TOURNAMENT_ABSENT)
			prefetch_links(&graph.inlinks[(uint32_t)next]);
		next = smaf_tournament_lesser(
			next, offer_relay(&search, &in, cost, add_relay));
	}
	return settled;
}

INLINE uint32_t add_relay_portable(struct smaf_sums *sums,
				   const struct smaf_lanes *delivery,
				   float relay_cost_us)
{
	uint32_t least = INFINITY_BITS;

	for (unsigned int lane = 0; lane < SMAF_LANES; lane++) {
		union cost cost;
		float share;

		if (delivery->of[lane] == 0)
			continue;
		share = (1 - sums->heard.of[lane]) * delivery->of[lane];
		sums->spent_us.of[lane] += share * relay_cost_us;
		sums->heard.of[lane] += share;
		cost.us = sums->spent_us.of[lane] / sums->heard.of[lane];
		least = cost.bits < least ? cost.bits : least;
	}
	return least;
}

/* Leaves the sums as reset() made them, so spent_us stays the airtime. */
INLINE uint32_t try_lone_relay(struct smaf_sums *sums,
			       const struct smaf_lanes *delivery,
			       float relay_cost_us)
{
	uint32_t least = INFINITY_BITS;

	for (unsigned int lane = 0; lane < SMAF_LANES; lane++) {
		union cost cost;

		if (delivery->of[lane] == 0)
			continue;
		cost.us = sums->spent_us.of[lane] / delivery->of[lane] +
			  relay_cost_us;
		least = cost.bits < least ? cost.bits : least;
	}
	return least;
}

#ifdef __x86_64__

/* Without FMA, which would round otherwise than the portable step. */
#define AVX2 __attribute__((target("avx2")))

AVX2 INLINE uint32_t add_relay_avx2(struct smaf_sums *sums,
				    const struct smaf_lanes *delivery,
				    float relay_cost_us)
{
	__m256 heard = _mm256_load_ps(sums->heard.of);
	__m256 share = (1 - heard) * _mm256_load_ps(delivery->of);
	__m256 spent =
		_mm256_load_ps(sums->spent_us.of) + share * relay_cost_us;
	__m256i costs;
	__m128i least;

	heard += share;
	_mm256_store_ps(sums->spent_us.of, spent);
	_mm256_store_ps(sums->heard.of, heard);

	costs = _mm256_castps_si256(spent / heard);
	least = _mm_min_epu32(_mm256_castsi256_si128(costs),
			      _mm256_extracti128_si256(costs, 1));
	least = _mm_min_epu32(least, _mm_srli_si128(least, 8));
	least = _mm_min_epu32(least, _mm_srli_si128(least, 4));
	return _mm_cvtsi128_si32(least);
}

AVX2 static uint32_t run_avx2(struct smaf_search *search, uint32_t destination,
			      uint32_t last)
{
	return run(search, destination, last, add_relay_avx2);
}

#endif

bool smaf_search_use_vectors(struct smaf_search *search, bool wanted)
{
#ifdef __x86_64__
	search->vectors = wanted && __builtin_cpu_supports("avx2");
#else
	(void)wanted;
#endif
	return search->vectors;
}

uint32_t smaf_search_run(struct smaf_search *search, uint32_t destination,
			 uint32_t last)
{
#ifdef __x86_64__
	if (search->vectors)
		return run_avx2(search, destination, last);
#endif
	return run(search, destination, last, add_relay_portable);
}

uint32_t smaf_search_run_single_path(struct smaf_search *search,
				     uint32_t destination, uint32_t last)
{
	return run(search, destination, last, try_lone_relay);
}
