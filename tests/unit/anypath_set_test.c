// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/unit/anypath_fixture.h"

#define COUNT_MAX 11

static unsigned int draw_candidates(uint64_t *seed, bool extras,
				    struct smaf_candidate *candidates)
{
	unsigned int count = 1 + draw(seed, COUNT_MAX);

	for (unsigned int i = 0; i < count; i++) {
		candidates[i].node = i;
		candidates[i].cost_us = 100.0f * draw(seed, 40);
		candidates[i].delivery = draw_delivery(seed);
		candidates[i].delivery /= 1 + draw(seed, 3);
		candidates[i].extra_us = extras ? draw(seed, 200) : 0;
	}
	return count;
}

static void relays_share_traffic_by_priority(void **state)
{
	const struct smaf_candidate relays[] = { { 0, 3, 0.25f, 0 },
						 { 1, 3, 0.2f, 0 } };
	float shares[2];

	(void)state;
	assert_close(smaf_set_cost_us(1, relays, 2), 5.5);
	assert_close(smaf_set_cost_us(1, relays, 0), INFINITY);
	smaf_set_shares(relays, 2, shares);
	assert_close(shares[0], 0.625);
	assert_close(shares[1], 0.375);
}

static void lemma_1_a_last_relay_helps_only_if_it_is_cheaper(void **state)
{
	uint64_t seed = announce_seed(1);
	unsigned int helped = 0, harmed = 0;

	(void)state;
	for (int trial = 0; trial < 2000; trial++) {
		struct smaf_candidate set[COUNT_MAX];
		unsigned int count = draw_candidates(&seed, false, set);
		float without_us, with_us;

		qsort(set, count, sizeof(*set), by_cost);
		without_us = smaf_set_cost_us(500, set, count - 1);
		with_us = smaf_set_cost_us(500, set, count);
		if (without_us >= set[count - 1].cost_us)
			assert_true(with_us <= without_us);
		else
			assert_true(with_us >= without_us);
		helped += with_us < without_us;
		harmed += with_us > without_us;
	}
	assert_true(helped > 100 && harmed > 100);
}

static void capped_set_is_not_the_head_of_the_ranking(void **state)
{
	const struct smaf_candidate candidates[] = {
		{ 7, 1100, 0.9f, 0 },
		{ 8, 0, 0.001f, 0 },
		{ 9, 500, 0.002f, 0 },
		{ 6, 1000, 0.5f, 0 },
	};
	struct smaf_set best = SMAF_SET_EMPTY;

	(void)state;
	assert_true(smaf_set_improve(&best, 1000, candidates, 4, 2));
	assert_int_equal(best.count, 2);
	assert_int_equal(best.relays[0].node, 6);
	assert_int_equal(best.relays[1].node, 7);
	assert_close(best.cost_us, 2100);
	assert_false(smaf_set_improve(&best, 1000, candidates, 4, 2));
}

static void relay_that_costs_more_than_it_saves_is_left_out(void **state)
{
	struct smaf_candidate candidates[] = { { 0, 0, 0.9f, 50 },
					       { 1, 900, 0.9f, 50 } };
	struct smaf_set best = SMAF_SET_EMPTY;

	(void)state;
	smaf_set_improve(&best, 1000, candidates, 2, 3);
	assert_int_equal(best.count, 1);
	candidates[1].extra_us = 5;
	assert_true(smaf_set_improve(&best, 1000, candidates, 2, 3));
	assert_int_equal(best.count, 2);
}

static void useless_candidates_give_no_set(void **state)
{
	const struct smaf_candidate candidates[] = { { 0, 10, 0, 0 },
						     { 1, INFINITY, 1, 0 },
						     { 2, NAN, 1, 0 },
						     { 3, 10, 1, 0 } };
	struct smaf_set best = SMAF_SET_EMPTY;

	(void)state;
	assert_false(smaf_set_improve(&best, 1000, candidates, 3, 3));
	assert_false(smaf_set_improve(&best, 1000, candidates, 4, 0));
	assert_false(smaf_set_improve(&best, INFINITY, candidates, 4, 3));
	assert_int_equal(best.count, 0);
}

static void best_set_over_modes_matches_exhaustive_search(void **state)
{
	uint64_t seed = announce_seed(2);

	(void)state;
	for (int trial = 0; trial < 1500; trial++) {
		struct smaf_set best = SMAF_SET_EMPTY;
		unsigned int cap = 1 + draw(&seed, 5);
		double expected_us = INFINITY;

		for (int mode = 1; mode <= 2; mode++) {
			struct smaf_candidate all[COUNT_MAX];
			unsigned int count =
				draw_candidates(&seed, trial % 3, all);
			float airtime_us = 1500.0f * mode;

			smaf_set_improve(&best, airtime_us, all, count, cap);
			expected_us = fmin(expected_us,
					   exhaustive_cost_us(airtime_us, all,
							      count, cap));
			assert_close(best.cost_us, expected_us);
			assert_in_range(best.count, 1, cap);
		}
	}
}

static void crowd_of_equal_candidates_fills_the_cap(void **state)
{
	struct smaf_candidate crowd[2 * SMAF_SET_CANDIDATES_MAX];
	struct smaf_set best = SMAF_SET_EMPTY;

	(void)state;
	for (unsigned int i = 0; i < 2 * SMAF_SET_CANDIDATES_MAX; i++)
		crowd[i] = (struct smaf_candidate){ i, 100, 0.1f, 10 };
	smaf_set_improve(&best, 1000, crowd, 2 * SMAF_SET_CANDIDATES_MAX, 100);
	assert_int_equal(best.count, SMAF_SET_CAP_MAX);
	assert_close(best.cost_us, 100 + 1080 / (1 - pow(0.9, 8)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(relays_share_traffic_by_priority),
		cmocka_unit_test(
			lemma_1_a_last_relay_helps_only_if_it_is_cheaper),
		cmocka_unit_test(capped_set_is_not_the_head_of_the_ranking),
		cmocka_unit_test(
			relay_that_costs_more_than_it_saves_is_left_out),
		cmocka_unit_test(useless_candidates_give_no_set),
		cmocka_unit_test(best_set_over_modes_matches_exhaustive_search),
		cmocka_unit_test(crowd_of_equal_candidates_fills_the_cap),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
