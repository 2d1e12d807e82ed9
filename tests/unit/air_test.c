// SPDX-License-Identifier: GPL-2.0-or-later
/* The air against values worked out by hand. All of it is seeded. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include "tools/smaf-lab/air.h"

#include <cmocka.h>

#define STATIONS 12
#define FRAMES 20000
/* 1375 bytes take 1000 us at 11 Mbit/s, after a preamble of 192. */
#define BYTES 1375
#define FRAME_US 1192

#define assert_near(value, expected, margin) \
	assert_float_equal((value), (expected), (margin))

static struct fixture {
	struct air *air;
	struct air_frame frame;
	uint64_t now_us;
	uint32_t left[STATIONS]; /* frames that each has yet to queue */
	uint32_t heard[STATIONS];
	uint64_t heard_us[STATIONS];
	uint32_t heard_by_both; /* of stations 1 and 2 */
	uint32_t heard_in_a_row; /* by station 1 */
	uint32_t last_heard;
	uint32_t retries_heard;
	uint32_t sent;
	uint32_t acked;
	uint32_t tries[AIR_CHAIN_MAX];
} f;

static void on_receive(void *context, const struct air_frame *frame,
		       const struct air_reception *reception)
{
	(void)context;
	assert_memory_equal(frame->data, "data", frame->length);
	f.heard[reception->station]++;
	f.heard_us[reception->station] = reception->now_us;
	f.retries_heard += reception->retry;
	if (reception->station == 2)
		f.heard_by_both += f.heard_us[1] == reception->now_us;
	if (reception->station == 1) {
		f.heard_in_a_row += f.last_heard + 1 == f.sent;
		f.last_heard = f.sent;
	}
}

static void feed(uint32_t station)
{
	if (!f.left[station])
		return;
	f.left[station]--;
	f.frame.sender = station;
	assert_int_equal(air_send(f.air, &f.frame), 0);
}

static void on_sent(void *context, const struct air_frame *frame,
		    const struct air_outcome *outcome)
{
	(void)context;
	f.sent++;
	f.acked += outcome->acked;
	for (int i = 0; i < AIR_CHAIN_MAX; i++)
		f.tries[i] += outcome->tries[i];
	feed(frame->sender);
}

/* Rate 0 is @mbps, and no link is left. */
static void start_at(double mbps, struct air_options options)
{
	static const struct air_callbacks callbacks = { on_receive, on_sent };
	struct links *links = links_new();

	air_free(f.air);
	for (int i = 0; i < STATIONS; i++)
		links_add_node(links, (char[]){ 'a' + i, 0 });
	links_add(links, 0, 1, mbps, 1);
	links_finish(links);
	f = (struct fixture){
		.air = air_new(links, &options, &callbacks, NULL, 0),
		.frame = { .receiver = AIR_GROUP,
			   .air_bytes = BYTES,
			   .chain = { { links_radio_rate(links, 0), 1 } },
			   .data = (const uint8_t *)"data",
			   .length = 4 },
	};
	air_set_delivery(f.air, 0, 1, 0, 0);
	links_free(links);
}

static void start(struct air_options options)
{
	start_at(11, options);
}

static void join(uint32_t src, uint32_t dst, double delivery)
{
	air_set_delivery(f.air, src, dst, 0, delivery);
}

static void saturate(uint32_t station)
{
	f.left[station] = FRAMES;
	feed(station);
}

static void drain(void)
{
	while (air_next_us(f.air) != SMAF_NEVER) {
		f.now_us = air_next_us(f.air);
		air_run(f.air, f.now_us);
	}
}

static double share(uint32_t count)
{
	return (double)count / FRAMES;
}

static void lone_sender_takes_difs_backoff_and_frame(void **state)
{
	struct air_account account;

	(void)state;
	start((struct air_options){ 0 });
	join(0, 1, 1);
	saturate(0);
	drain();
	air_run(f.air, f.now_us + 777);
	account = air_account(f.air);
	assert_int_equal(f.heard[1], FRAMES);
	assert_int_equal(account.success_us, FRAMES * FRAME_US);
	assert_near(share(account.backoff_us), 50 + 15.5 * 20, 4);
	assert_int_equal(account.collision_us, 0);
	assert_int_equal(account.idle_us, 777);
	assert_near(share(air_sensed_us(f.air, 5)), 360 + FRAME_US, 0.1);
}

static void ofdm_has_its_own_timing(void **state)
{
	(void)state;
	start_at(54, (struct air_options){ 0 });
	saturate(0);
	drain();
	assert_near(share(air_account(f.air).backoff_us), 34 + 7.5 * 9, 1);
}

static double delivery_of(uint32_t air_bytes, bool flat_loss)
{
	start((struct air_options){ .flat_loss = flat_loss });
	join(0, 1, 0.3);
	f.frame.air_bytes = air_bytes;
	saturate(0);
	drain();
	return share(f.heard[1]);
}

static void loss_follows_the_length(void **state)
{
	(void)state;
	assert_near(delivery_of(1500, false), 0.3, 0.01);
	assert_near(delivery_of(750, false), sqrt(0.3), 0.01);
	assert_near(delivery_of(60, false), pow(0.3, 0.25), 0.01);
	assert_near(delivery_of(1900, false), pow(0.3, 1900 / 1500.0), 0.01);
	assert_near(delivery_of(60, true), 0.3, 0.01);
}

static void hear_twice(struct air_options options)
{
	start(options);
	join(0, 1, 0.5);
	join(0, 2, 0.5);
	f.frame.air_bytes = 1500;
	saturate(0);
	drain();
	assert_near(share(f.heard[1]), 0.5, 0.03);
	assert_near(share(f.heard[2]), 0.5, 0.03);
}

static void receivers_and_frames_are_independent(void **state)
{
	(void)state;
	hear_twice((struct air_options){ 0 });
	assert_near(share(f.heard_by_both), 0.25, 0.01);
	assert_near(share(f.heard_in_a_row), 0.25, 0.01);
}

static void correlation_joins_receivers_and_keeps_the_mean(void **state)
{
	(void)state;
	hear_twice((struct air_options){ .correlation = 0.5 });
	assert_near(share(f.heard_by_both), 0.25 * 0.5 + 0.75 * 0.25, 0.01);
}

static void bursts_join_frames_and_keep_the_mean(void **state)
{
	(void)state;
	/* A frame and its wait take 1643 us: one in ten meets new luck. */
	hear_twice((struct air_options){ .burst_us = 16430 });
	assert_near(share(f.heard_in_a_row), 0.9 * 0.5 + 0.1 * 0.25, 0.03);
}

/* Bianchi's model with a fixed window: each sends in 2 of 33 slots. */
static void equal_slots_collide(void **state)
{
	struct air_account account;

	(void)state;
	start((struct air_options){ 0 });
	for (int i = 0; i < 5; i++) {
		join(i, 11, 1);
		saturate(i);
	}
	drain();
	account = air_account(f.air);
	assert_near(share(f.heard[11]) / 5, pow(31 / 33.0, 4), 0.01);
	assert_int_equal(f.heard[11] + account.collisions, 5 * FRAMES);
	assert_int_equal(account.success_us, f.heard[11] * FRAME_US);
	assert_int_equal(account.success_us + account.collision_us +
				 account.backoff_us,
			 f.now_us);
}

static void frozen_counters_let_two_senders_share_idle_slots(void **state)
{
	struct air_account account;
	double gaps;

	(void)state;
	start((struct air_options){ 0 });
	saturate(0);
	saturate(1);
	drain();
	account = air_account(f.air);
	gaps = account.transmissions - account.collisions / 2.0;
	assert_near((account.backoff_us - 50 * gaps) / FRAMES, 15.5 * 20, 5);
}

static void sender_cannot_hear(void **state)
{
	(void)state;
	start((struct air_options){ 0 });
	join(0, 1, 1);
	join(1, 0, 1);
	saturate(0);
	saturate(1);
	drain();
	assert_true(f.heard[0] < FRAMES);
	assert_int_equal(2 * (FRAMES - f.heard[0]),
			 air_account(f.air).collisions);
}

static void hidden_terminals_collide_and_far_ones_reuse_the_air(void **state)
{
	(void)state;
	start((struct air_options){ .sense_by_link = true });
	join(0, 1, 1);
	join(2, 1, 1);
	join(3, 4, 1);
	saturate(0);
	saturate(2);
	saturate(3);
	drain();
	/* No gap of one is as long as a frame of the other. */
	assert_true(share(f.heard[1]) < 0.01);
	assert_int_equal(f.heard[4], FRAMES);
	assert_near((double)f.now_us / FRAMES, 360 + FRAME_US, 6);
	assert_int_equal(air_sensed_us(f.air, 5), 0);
}

static void lost_acks_cause_retries_that_others_overhear(void **state)
{
	(void)state;
	start((struct air_options){ 0 });
	join(0, 1, 1);
	join(0, 2, 1);
	join(1, 0, pow(0.5, 4));
	f.frame.receiver = 1;
	f.frame.chain[0].count = 3;
	saturate(0);
	drain();
	assert_near(share(f.acked), 0.875, 0.01);
	assert_near(share(f.tries[0]), 1.75, 0.02);
	assert_int_equal(f.heard[2], f.tries[0]);
	assert_int_equal(f.retries_heard, 2 * (f.tries[0] - FRAMES));
}

static void clean_unicast_adds_sifs_and_an_ack(void **state)
{
	(void)state;
	start((struct air_options){ 0 });
	join(0, 1, 1);
	join(1, 0, 1);
	f.frame.receiver = 1;
	saturate(0);
	drain();
	assert_int_equal(f.acked, FRAMES);
	assert_near((double)f.now_us / FRAMES, 360 + FRAME_US + 10 + 203, 4);
}

static void chain_falls_back_and_doubles_the_window(void **state)
{
	double slots = (32 + 64 + 128 + 256 + 512 + 1024 + 1024 - 7) / 2.0;

	(void)state;
	start((struct air_options){ 0 });
	join(0, 1, 1);
	f.frame.receiver = 1;
	f.frame.chain[0].count = 2;
	f.frame.chain[1] = (struct air_tries){ smaf_rate_legacy(5500), 5 };
	saturate(0);
	drain();
	assert_int_equal(f.acked, 0);
	assert_int_equal(f.tries[1], 5 * FRAMES);
	assert_int_equal(f.heard[1], 2 * FRAMES);
	/* Two ACKs go unheard, between SIFS and DIFS; five waits run out. */
	assert_near(share(air_account(f.air).backoff_us),
		    20 * slots + 2 * 60 + 5 * 250, 200);
}

static void station_that_is_off_neither_sends_nor_hears(void **state)
{
	(void)state;
	start((struct air_options){ 0 });
	join(0, 1, 1);
	join(1, 0, 1);
	for (int i = 0; i < AIR_QUEUE_FRAMES; i++)
		assert_int_equal(air_send(f.air, &f.frame), 0);
	assert_int_equal(air_send(f.air, &f.frame), -ENOBUFS);
	air_run(f.air, 1000);
	assert_int_equal(air_backlog(f.air, 0), AIR_QUEUE_FRAMES);
	air_switch(f.air, 0, false);
	assert_int_equal(f.sent, AIR_QUEUE_FRAMES);
	assert_int_equal(air_send(f.air, &f.frame), -ENETDOWN);
	saturate(1);
	drain();
	assert_int_equal(f.heard[0] + f.heard[1], 0);

	air_switch(f.air, 0, true);
	saturate(0);
	drain();
	assert_int_equal(f.heard[1], FRAMES);
}

static uint64_t end_with_seed(uint64_t seed)
{
	start((struct air_options){ .seed = seed });
	saturate(0);
	drain();
	return f.now_us;
}

static void seed_decides_everything(void **state)
{
	(void)state;
	assert_int_equal(end_with_seed(1), end_with_seed(1));
	assert_int_not_equal(end_with_seed(1), end_with_seed(2));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lone_sender_takes_difs_backoff_and_frame),
		cmocka_unit_test(ofdm_has_its_own_timing),
		cmocka_unit_test(loss_follows_the_length),
		cmocka_unit_test(receivers_and_frames_are_independent),
		cmocka_unit_test(
			correlation_joins_receivers_and_keeps_the_mean),
		cmocka_unit_test(bursts_join_frames_and_keep_the_mean),
		cmocka_unit_test(equal_slots_collide),
		cmocka_unit_test(
			frozen_counters_let_two_senders_share_idle_slots),
		cmocka_unit_test(sender_cannot_hear),
		cmocka_unit_test(
			hidden_terminals_collide_and_far_ones_reuse_the_air),
		cmocka_unit_test(lost_acks_cause_retries_that_others_overhear),
		cmocka_unit_test(clean_unicast_adds_sifs_and_an_ack),
		cmocka_unit_test(chain_falls_back_and_doubles_the_window),
		cmocka_unit_test(station_that_is_off_neither_sends_nor_hears),
		cmocka_unit_test(seed_decides_everything),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
