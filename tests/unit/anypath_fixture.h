/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the tests of lib/anypath share: seeded draws and exhaustive search. */
#ifndef SMAF_TESTS_ANYPATH_FIXTURE_H
#define SMAF_TESTS_ANYPATH_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "anypath/search.h"

#include <cmocka.h>

#define assert_close(value, expected)                                 \
	do {                                                          \
		if (!is_close(value, expected))                       \
			fail_msg("%.9g is not %.9g", (double)(value), \
				 (double)(expected));                 \
	} while (0)

static inline bool is_close(double value, double expected)
{
	if (isinf(expected))
		return isinf(value);
	return fabs(value - expected) <= 1e-5 * expected;
}

static inline uint64_t announce_seed(uint64_t seed)
{
	print_message("seed %llu\n", (unsigned long long)seed);
	return seed;
}

static inline uint32_t draw(uint64_t *seed, uint32_t below)
{
	*seed = *seed * 6364136223846793005u + 1442695040888963407u;
	return (uint32_t)(*seed >> 33) % below;
}

/* Round values come often, so that costs tie. */
static inline float draw_delivery(uint64_t *seed)
{
	static const float special[] = { 1, 1, 0.5f, 0.5f, 0.25f, 0.00001f };
	uint32_t kind = draw(seed, 10);

	return kind < 6 ? special[kind] : (1 + draw(seed, 1000)) / 1000.0f;
}

static inline int by_cost(const void *a, const void *b)
{
	const struct smaf_candidate *x = a, *y = b;

	return (x->cost_us > y->cost_us) - (x->cost_us < y->cost_us);
}

/* The paper's equations, term by term, over the members that @mask picks. */
static inline double subset_cost_us(double airtime_us,
				    const struct smaf_candidate *ranked,
				    uint32_t mask)
{
	double missed = 1, remaining_us = 0;

	for (; mask; mask >>= 1, ranked++) {
		if (!(mask & 1))
			continue;
		airtime_us += ranked->extra_us;
		remaining_us += missed * ranked->delivery * ranked->cost_us;
		missed *= 1.0 - ranked->delivery;
	}
	return (airtime_us + remaining_us) / (1 - missed);
}

/* Tries every subset of at most @cap. Sorts @all. */
static inline double exhaustive_cost_us(double airtime_us,
					struct smaf_candidate *all,
					unsigned int count, int cap)
{
	double least_us = INFINITY;

	qsort(all, count, sizeof(*all), by_cost);
	for (uint32_t mask = 1; mask < 1u << count; mask++)
		if (__builtin_popcount(mask) <= cap)
			least_us = fmin(least_us,
					subset_cost_us(airtime_us, all, mask));
	return least_us;
}

#endif
