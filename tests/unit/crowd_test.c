// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/crowd.h"
#include "forward/tuning.h"
#include "tests/unit/engine_rig.h"

#define FRAME_US 1000

/* A hundred of our frames, each after @waited others, among @rivals. */
static struct smaf_crowd contend(unsigned int waited, unsigned int rivals)
{
	struct smaf_crowd crowd = { 0 };
	uint32_t periods[32] = { 0 };
	uint64_t now_us = 0;

	for (int frame = 0; frame < 100; frame++) {
		now_us += (waited + 1) * FRAME_US;
		for (unsigned int i = 0; i < rivals; i++)
			smaf_crowd_rival(&crowd, now_us, &periods[i]);
		smaf_crowd_sent(&crowd, now_us, FRAME_US, waited * FRAME_US);
	}
	return crowd;
}

static void short_wait_calls_for_no_rest(void **state)
{
	assert_int_equal(contend(2, 20).rest_us, 0);
}

static void rest_grows_with_the_wait(void **state)
{
	assert_in_range(contend(4, 20).rest_us, 7 * FRAME_US, 8 * FRAME_US);
	assert_in_range(contend(6, 20).rest_us, 23 * FRAME_US, 24 * FRAME_US);
}

static void another_network_causes_no_rest(void **state)
{
	assert_int_equal(contend(20, SMAF_CROWD_EASY_RIVALS).rest_us, 0);
	assert_int_equal(contend(20, SMAF_CROWD_EASY_RIVALS + 1).rest_us,
			 SMAF_CROWD_REST_PER_RIVAL * FRAME_US);
}

static void answers_do_not_put_data_off_for_ever(void **state)
{
	struct smaf_crowd crowd = contend(6, 20);

	assert_true(crowd.rested_us <= crowd.sampled_us + 2 * crowd.rest_us);
}

static void crowd_is_forgotten_when_we_fall_idle(void **state)
{
	struct smaf_crowd crowd = contend(6, 20);

	smaf_crowd_run(&crowd, crowd.sampled_us + 1000);
	assert_true(smaf_crowd_turn_us(&crowd) > 0);
	smaf_crowd_run(&crowd, crowd.sampled_us + 1000000);
	assert_int_equal(smaf_crowd_turn_us(&crowd), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(short_wait_calls_for_no_rest),
		cmocka_unit_test(rest_grows_with_the_wait),
		cmocka_unit_test(another_network_causes_no_rest),
		cmocka_unit_test(answers_do_not_put_data_off_for_ever),
		cmocka_unit_test(crowd_is_forgotten_when_we_fall_idle),
	};

	return cmocka_run_group_tests_name("crowd", tests, NULL, NULL);
}
