// SPDX-License-Identifier: GPL-2.0-or-later
/* The TCP model alone, over a bottleneck with a queue and a fixed delay. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include "tools/smaf-lab/dice.h"
#include "tools/smaf-lab/sim_tcp.h"

#include <cmocka.h>

#define STEP_US 1000
#define DELAY_STEPS 10 /* each way */
#define QUEUE_SEGMENTS 30
#define SECOND_STEPS 1000

/* The bottleneck passes one segment in each step. */
static struct path {
	struct tcp_sender sender;
	struct tcp_receiver receiver;
	struct dice dice;
	uint64_t step;
	uint32_t queue[QUEUE_SEGMENTS];
	uint32_t queued;
	uint32_t acks;
	struct {
		bool has_segment, has_ack;
		uint32_t segment;
		struct tcp_ack ack;
	} wire[DELAY_STEPS];
} path;

static int start(void **state)
{
	(void)state;
	path = (struct path){ .dice = dice_seeded(1), .step = 1 };
	tcp_sender_init(&path.sender);
	return 0;
}

static void step(double loss)
{
	__auto_type slot = &path.wire[path.step % DELAY_STEPS];
	uint64_t now_us = path.step++ * STEP_US;
	uint32_t segment;

	if (slot->has_ack)
		tcp_sender_ack(&path.sender, &slot->ack, now_us);
	if (slot->has_segment)
		tcp_receiver_segment(&path.receiver, slot->segment, now_us);
	slot->has_ack = tcp_receiver_pull(&path.receiver, &slot->ack, now_us);
	path.acks += slot->has_ack;

	while (tcp_sender_pull(&path.sender, &segment, now_us))
		if (path.queued < QUEUE_SEGMENTS)
			path.queue[path.queued++] = segment;
	slot->has_segment = path.queued && dice_unit(&path.dice) >= loss;
	slot->segment = path.queue[0];
	if (path.queued)
		memmove(path.queue, path.queue + 1,
			--path.queued * sizeof(*path.queue));
}

/* Returns the segments that arrived in order. */
static uint32_t run(uint32_t steps, double loss)
{
	uint32_t before = path.receiver.next;

	while (steps--)
		step(loss);
	return path.receiver.next - before;
}

static void first_flight_is_ten_segments(void **state)
{
	(void)state;
	run(2 * DELAY_STEPS, 0);
	assert_int_equal(path.sender.next, 10);
}

static void clean_path_is_filled_with_an_ack_for_two_segments(void **state)
{
	uint32_t segments = run(15 * SECOND_STEPS, 0);

	(void)state;
	assert_in_range(segments, 14700, 15000);
	assert_in_range(path.acks, segments / 2, segments * 0.6);
	assert_in_range(path.sender.retransmissions, 1, 50);
	assert_int_equal(path.sender.timeouts, 0);
}

/* The square-root law: some 1.22 / sqrt(loss) segments in each round trip. */
static void random_loss_slows_it_as_theory_says(void **state)
{
	double round_trips = 100 * SECOND_STEPS / (2.0 * DELAY_STEPS + 2);
	double window = run(100 * SECOND_STEPS, 0.01) / round_trips;

	(void)state;
	assert_float_equal(window, 1.22 / sqrt(0.01), 2.5);
}

static void outage_backs_the_timer_off_and_the_flow_returns(void **state)
{
	(void)state;
	run(SECOND_STEPS, 0);
	run(2 * SECOND_STEPS, 1);
	/* After about 0.25, 0.75 and 1.75 s; the next is at 3.75. */
	assert_int_equal(path.sender.timeouts, 3);
	assert_int_equal(run(SECOND_STEPS, 0), 0);
	run(2 * SECOND_STEPS, 0);
	assert_true(run(SECOND_STEPS, 0) > 900);
}

static void receiver_reports_the_latest_block_first(void **state)
{
	static const uint32_t segments[] = { 0, 2, 7, 8, 5, 3 };
	static const struct tcp_ack expected = {
		1, 3, { { 2, 4 }, { 7, 9 }, { 5, 6 } }
	};
	struct tcp_ack ack;

	(void)state;
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(segments); i++)
		tcp_receiver_segment(&path.receiver, segments[i], 1);
	assert_true(tcp_receiver_pull(&path.receiver, &ack, 1));
	assert_memory_equal(&ack, &expected, sizeof(ack));
}

#define TEST(name) cmocka_unit_test_setup(name, start)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(first_flight_is_ten_segments),
		TEST(clean_path_is_filled_with_an_ack_for_two_segments),
		TEST(random_loss_slows_it_as_theory_says),
		TEST(outage_backs_the_timer_off_and_the_flow_returns),
		TEST(receiver_reports_the_latest_block_first),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
