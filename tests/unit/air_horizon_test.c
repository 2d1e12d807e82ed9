// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <cmocka.h>

#include "tools/smaf-lab/air_horizon.h"
#include "tools/smaf-lab/dice.h"
#include "tools/smaf-lab/generate.h"

#define NODES 12
#define FRAMES 600

struct watch {
	uint64_t horizon_us;
	unsigned int sent;
};

static void on_receive(void *context, const struct air_frame *frame,
		       const struct air_reception *reception)
{
	assert_int_equal(reception->now_us,
			 ((struct watch *)context)->horizon_us);
}

static void on_sent(void *context, const struct air_frame *frame,
		    const struct air_outcome *outcome)
{
	struct watch *watch = context;

	assert_int_equal(outcome->now_us, watch->horizon_us);
	watch->sent++;
}

static void fill(struct air *air, const struct links *links, struct dice *dice)
{
	for (int i = 0; i < FRAMES; i++) {
		const struct links_link *link =
			&links->links[dice_below(dice, links->link_count)];
		struct air_frame frame = {
			.sender = link->src,
			.receiver = i % 2 ? link->dst : AIR_GROUP,
			.air_bytes = 30 + dice_below(dice, 1500),
			.chain = { { links_radio_rate(links, link->rate), 2 },
				   { links_radio_rate(links, 0), 1 } },
		};

		assert_int_equal(air_send(air, &frame), 0);
	}
}

static void check_seed(uint64_t seed)
{
	static const struct air_callbacks callbacks = { on_receive, on_sent };
	struct links *links = generate_mesh(&(struct generate_options){
		.nodes = NODES, .phy = seed % 3, .seed = seed });
	struct air_options options = { seed, .sense_by_link = seed % 2 };
	struct dice dice = dice_seeded(seed);
	struct watch watch = { 0 };
	struct air *air = air_new(links, &options, &callbacks, &watch, 0);
	uint64_t wakes = 0;

	print_message("seed %d\n", (int)seed);
	fill(air, links, &dice);
	for (; watch.sent < FRAMES && wakes < 100 * FRAMES; wakes++) {
		watch.horizon_us = air_horizon_us(air);
		air_run(air, watch.horizon_us);
	}
	assert_int_equal(watch.sent, FRAMES);
	/* A wake-up for every event would be over two for each. */
	assert_true(wakes < 2 * air_account(air).transmissions);
	air_free(air);
	links_free(links);
}

static void waking_at_the_horizon_delays_no_callback(void **state)
{
	for (uint64_t seed = 1; seed <= 6; seed++)
		check_seed(seed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(waking_at_the_horizon_delays_no_callback),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
