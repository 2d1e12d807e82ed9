// SPDX-License-Identifier: GPL-2.0-or-later
/* The fault simulator's checks, shown real damage, have to notice it. */
#include <setjmp.h>
#include <stdarg.h>

#include "tools/smaf-lab/fault.h"

#include <cmocka.h>

static struct fault_totals totals;
static struct fault_run *run;

static int start(void **state)
{
	const struct fault_options calm = { .seed = 1, .without = UINT32_MAX };

	(void)state;
	run = fault_run_new(&calm, &totals);
	sim_run(run->sim, 30 * SIM_SECOND_US);
	return 0;
}

static int finish(void **state)
{
	(void)state;
	fault_run_free(run);
	return 0;
}

static void assert_failure(bool passed, const char *words)
{
	assert_false(passed);
	if (!strstr(run->failure, words))
		fail_msg("the failure was \"%s\"", run->failure);
}

/* Sends one packet from node 0 to node 1, and gives a copy of it. */
static void send_one(uint8_t packet[SMAF_MTU])
{
	const struct sim_udp_options options = { { 0, 1 }, 40, 1000, 1, false };
	struct sim_udp *udp = sim_udp_start(run->sim, &options);

	run->flows[run->flow_count++] = udp;
	sim_run(run->sim, SIM_SECOND_US);
	assert_int_equal(udp->arrived, 1);
	assert_true(fault_check_invariants(run));
	sim_udp_build(udp, 0, false, packet);
}

static void calm_run_passes(void **state)
{
	(void)state;
	assert_true(fault_run_storm(run));
	assert_true(fault_check_mending(run));
	assert_true(fault_check_end(run));
}

static void second_delivery_is_noticed(void **state)
{
	uint8_t packet[SMAF_MTU];

	(void)state;
	send_one(packet);
	sim_send(run->sim, 0, packet, 40);
	sim_run(run->sim, SIM_SECOND_US);
	assert_failure(fault_check_invariants(run), "twice");
}

static void altered_packet_is_noticed(void **state)
{
	uint8_t packet[SMAF_MTU];

	(void)state;
	send_one(packet);
	packet[39] ^= 1;
	sim_send(run->sim, 0, packet, 40);
	sim_run(run->sim, SIM_SECOND_US);
	assert_failure(fault_check_invariants(run), "altered");
}

static void traffic_that_never_ends_is_noticed(void **state)
{
	const struct sim_udp_options options = {
		{ 0, 1 }, 40, 500000, 1000, false
	};

	(void)state;
	sim_udp_start(run->sim, &options);
	assert_failure(fault_check_end(run), "circulate");
}

static void repeated_nonce_is_noticed(void **state)
{
	struct sim_node *node = &run->sim->nodes[0];

	(void)state;
	for (int life = 0; life < 2; life++) {
		sim_node_stop(node);
		node->dice = dice_seeded(7);
		assert_true(sim_node_start(node));
		sim_run(run->sim, SIM_SECOND_US);
	}
	assert_failure(fault_check_end(run), "nonce");
}

static void leak_is_noticed(void **state)
{
	(void)state;
	run->sim->nodes[0].memory_bytes += 5;
	assert_failure(fault_check_end(run), "leaked 5 bytes");
}

static void node_that_never_rejoins_is_noticed(void **state)
{
	struct sim_node *node = &run->sim->nodes[0];

	(void)state;
	sim_node_stop(node);
	node->keys.keys[0].bytes[0] ^= 1;
	assert_true(sim_node_start(node));
	assert_failure(fault_check_mending(run), "no route");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, start, finish)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(calm_run_passes),
		TEST(second_delivery_is_noticed),
		TEST(altered_packet_is_noticed),
		TEST(traffic_that_never_ends_is_noticed),
		TEST(repeated_nonce_is_noticed),
		TEST(leak_is_noticed),
		TEST(node_that_never_rejoins_is_noticed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
