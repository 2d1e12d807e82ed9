// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A whole simulated mesh against a node with the wrong key, and against its own
 * frames played again.
 */
#include <setjmp.h>
#include <stdarg.h>

#include "forward/engine.h"
#include "mesh/view.h"
#include "tools/smaf-lab/generate.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_flow.h"

#include <cmocka.h>

#define NODES 8
#define SEED 3
#define PACKETS 100
#define SETTLE_US (40 * SIM_SECOND_US)
#define CAPTURE_FRAMES 20000

static struct fixture {
	struct links *links;
	struct sim *sim;
	struct sim_frame frames[CAPTURE_FRAMES];
	uint32_t frame_count;
} f;

static bool capture(void *context, const struct sim_frame *frame)
{
	struct sim_frame *kept = &f.frames[f.frame_count];

	(void)context;
	assert_true(++f.frame_count < CAPTURE_FRAMES);
	*kept = *frame;
	kept->data = memcpy(must_calloc(1, frame->length), frame->data,
			    frame->length);
	return true;
}

static int start(void **state)
{
	const struct generate_options mesh = { .nodes = NODES, .seed = SEED };
	const struct sim_options options = { .air.seed = SEED };

	(void)state;
	f.links = generate_mesh(&mesh);
	f.sim = sim_new(f.links, &options);
	f.frame_count = 0;
	return 0;
}

static int finish(void **state)
{
	(void)state;
	while (f.frame_count)
		free((void *)f.frames[--f.frame_count].data);
	sim_free(f.sim);
	links_free(f.links);
	return 0;
}

static struct sim_udp *send_packets(uint32_t src, uint32_t dst)
{
	const struct sim_udp_options options = {
		.pair = { src, dst },
		.packet_bytes = 1000,
		.interval_us = 30000,
		.count = PACKETS,
	};
	struct sim_udp *udp = sim_udp_start(f.sim, &options);

	sim_run(f.sim, 6 * SIM_SECOND_US);
	return udp;
}

static struct smaf_status_view status_of(uint32_t index)
{
	const struct sim_node *node = &f.sim->nodes[index];
	struct smaf_status_view status;

	smaf_view_status(node->mesh, sim_node_clock_us(node), &status);
	return status;
}

static void wrong_key_gains_no_route_and_delivers_nothing(void **state)
{
	struct sim_node *intruder = &f.sim->nodes[0];

	(void)state;
	/* The hint stays right, so the cipher itself has to refuse. */
	intruder->keys.keys[0].bytes[0] ^= 1;
	sim_start_all(f.sim);
	sim_run(f.sim, SETTLE_US);

	assert_true(sim_counters(f.sim).refused_unauthentic > 0);
	assert_int_equal(status_of(0).nodes, 1);
	for (uint32_t i = 1; i < NODES; i++) {
		assert_string_equal(
			smaf_view_name(f.sim->nodes[i].mesh, intruder->id), "");
		assert_null(smaf_table_route(sim_node_table(&f.sim->nodes[i]),
					     intruder->id));
		assert_int_equal(send_packets(0, i)->arrived, 0);
		assert_int_equal(send_packets(i, 0)->arrived, 0);
	}
	assert_int_equal(sim_counters(f.sim).packets_delivered, 0);

	sim_node_stop(intruder);
	intruder->keys = f.sim->nodes[1].keys;
	assert_true(sim_node_start(intruder));
	sim_run(f.sim, SETTLE_US);
	assert_int_equal(send_packets(0, NODES - 1)->arrived, PACKETS);
}

/* Captures a mesh's whole life: challenges, adverts and data. */
static struct sim_udp *live_and_be_captured(void)
{
	struct sim_udp *udp;

	f.sim->tap = capture;
	sim_start_all(f.sim);
	sim_run(f.sim, SETTLE_US);
	udp = send_packets(0, NODES - 1);
	assert_int_equal(udp->arrived, PACKETS);
	f.sim->tap = NULL;
	return udp;
}

/* With @everywhere, also to nodes that never heard the frame. */
static void replay(bool everywhere, uint64_t interval_us)
{
	for (uint32_t i = 0; i < f.frame_count; i++) {
		for (uint32_t node = 0; node < NODES; node++)
			if (everywhere || node == f.frames[i].receiver)
				sim_node_hear(&f.sim->nodes[node],
					      &f.frames[i]);
		sim_run(f.sim, interval_us);
	}
}

static void replay_of_what_was_heard_is_refused(void **state)
{
	struct sim_udp *udp = live_and_be_captured();
	struct smaf_counters before = sim_counters(f.sim), after;

	(void)state;
	replay(false, 0);
	after = sim_counters(f.sim);
	assert_int_equal(after.frames_received, before.frames_received);
	assert_true(after.refused_replayed > before.refused_replayed);

	replay(false, 1000);
	assert_int_equal(udp->twice, 0);
	assert_int_equal(sim_counters(f.sim).packets_delivered, PACKETS);
	assert_int_equal(send_packets(0, NODES - 1)->arrived, PACKETS);
}

/* The long frames that all nodes know that they have missed. */
static uint32_t frames_missed(void)
{
	struct smaf_link_stats links[NODES];
	uint32_t missed = 0;

	for (uint32_t node = 0; node < NODES; node++) {
		int count = smaf_engine_commands.read_links(
			f.sim->nodes[node].engine, links, NODES);

		while (count--)
			for (int i = 0; i < links[count].tally_count; i++)
				missed += links[count].tallies[i].sent -
					  links[count].tallies[i].heard;
	}
	return missed;
}

static void replay_of_what_was_missed_flatters_no_link(void **state)
{
	struct sim_udp *udp = live_and_be_captured();
	uint64_t received;
	uint32_t missed;

	(void)state;
	/* Any sooner, it would be a live relay and no replay. */
	sim_run(f.sim, 3 * SIM_SECOND_US);
	missed = frames_missed();
	assert_true(missed > 0);
	received = sim_counters(f.sim).frames_received;
	replay(true, 0);
	assert_int_equal(sim_counters(f.sim).frames_received, received);
	assert_int_equal(frames_missed(), missed);
	sim_run(f.sim, 3 * SIM_SECOND_US);
	assert_int_equal(udp->twice, 0);
	assert_int_equal(send_packets(0, NODES - 1)->arrived, PACKETS);
}

static void replay_to_a_restarted_node_teaches_it_nothing(void **state)
{
	const uint32_t last = NODES - 1;

	(void)state;
	live_and_be_captured();
	for (uint32_t i = 0; i < NODES; i++)
		sim_node_stop(&f.sim->nodes[i]);
	assert_true(sim_node_start(&f.sim->nodes[last]));
	replay(true, 1000);

	assert_true(sim_counters(f.sim).refused_stranger > 0);
	assert_int_equal(status_of(last).neighbors, 0);
	assert_int_equal(status_of(last).nodes, 1);
	assert_false(status_of(last).duplicate_identity);
	assert_int_equal(sim_node_table(&f.sim->nodes[last])->route_count, 0);
	assert_int_equal(sim_counters(f.sim).packets_delivered, PACKETS);
}

static void replay_cannot_raise_a_dead_node(void **state)
{
	(void)state;
	live_and_be_captured();
	sim_node_stop(&f.sim->nodes[0]);
	sim_run(f.sim, 600 * SIM_SECOND_US);
	replay(true, 1000);

	for (uint32_t i = 1; i < NODES; i++)
		assert_null(smaf_table_route(sim_node_table(&f.sim->nodes[i]),
					     f.sim->nodes[0].id));
	assert_int_equal(sim_counters(f.sim).packets_delivered, PACKETS);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(wrong_key_gains_no_route_and_delivers_nothing),
		TEST(replay_of_what_was_heard_is_refused),
		TEST(replay_of_what_was_missed_flatters_no_link),
		TEST(replay_to_a_restarted_node_teaches_it_nothing),
		TEST(replay_cannot_raise_a_dead_node),
	};

	print_message("seed %d\n", SEED);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
