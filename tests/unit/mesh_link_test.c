// SPDX-License-Identifier: GPL-2.0-or-later
/* Neighbors: their admission, their measurement and their loss. */
#include <stdlib.h>

#include "mesh/estimate.h"
#include "tests/unit/mesh_rig.h"
#include "tools/common/cipher.h"

#define RECORDED 64

static void estimate_is_cautious_with_few_samples(void **state)
{
	struct mesh_estimate estimate = { 0 };

	assert_true(mesh_samples_delivery(&estimate.all) == 0);
	mesh_estimate_add(&estimate, 1, 1, NET_S);
	assert_float_equal(mesh_samples_delivery(&estimate.all), 0.45, 0.1);
	for (int i = 0; i < 100; i++)
		mesh_estimate_add(&estimate, 1, 1, NET_S);
	assert_float_equal(mesh_samples_delivery(&estimate.all), 0.99, 0.01);
}

static void burst_of_data_neither_swings_nor_pins_an_estimate(void **state)
{
	struct mesh_estimate estimate = { 0 };

	for (int i = 0; i < 100; i++)
		mesh_estimate_add(&estimate, i % 5 != 0, 1, NET_S);
	mesh_estimate_add(&estimate, 2500, 5000, NET_S);
	assert_float_equal(mesh_samples_delivery(&estimate.all), 0.78, 0.02);

	for (int i = 0; i < 3600; i++)
		mesh_estimate_add(&estimate, 4000, 5000, NET_S);
	for (int i = 0; i < 10; i++)
		mesh_estimate_add(&estimate, 0, 1, 5 * NET_S);
	assert_true(mesh_samples_delivery(&estimate.all) < 0.1);
}

static void deliveries_are_measured_by_rate_and_direction(void **state)
{
	static const float there[] = { 1, 0.5f, 0.9f, 0.3f };
	static const float back[] = { 0.8f, 1, 0, 0.7f };
	struct net *net = *state;
	struct smaf_neighbor_view view;

	net_set(net, 0, 1, there[0], there[1], there[2], there[3]);
	net_set(net, 1, 0, back[0], back[1], back[2], back[3]);
	net_settle(net, 2);
	net_run(net, 200 * NET_S);

	view = net_neighbor(net, 0, 1);
	assert_string_equal(view.name, "n1");
	assert_int_equal(view.in_count, NET_RATES);
	for (int i = 0; i < NET_RATES; i++) {
		int rate = 0;

		while (net->rates[rate] != view.in[i].rate)
			assert_true(++rate < NET_RATES);
		assert_float_equal(view.in[i].delivery, back[rate], 0.2);
		assert_float_equal(view.out[i].delivery, there[i], 0.2);
	}
	assert_int_equal(net_route(net, 0, 1).burst.rate, net->rates[2]);
	assert_int_equal(net_route(net, 1, 0).burst.rate, net->rates[3]);
}

static void nodes_that_hear_only_slow_or_only_fast_rates_join(void **state)
{
	struct net *net = *state;

	net_join(net, 0, 1, 1);
	net_set(net, 0, 1, 0, 0, 0.8f, 0.8f);
	net_join(net, 0, 2, 1);
	net_set(net, 0, 2, 0.8f, 0, 0, 0);
	for (int i = 0; i < 3; i++)
		net_start(net, i);
	net_await(net, net_agrees(net), 20 * NET_S);
	assert_int_equal(net_route(net, 0, 2).burst.rate, net->rates[0]);
	net_send(net, 1, 2);
	net_send(net, 2, 1);
	net_await(net, net->nodes[1].delivered && net->nodes[2].delivered,
		  NET_S);
}

static void one_way_link_is_not_used(void **state)
{
	struct net *net = *state;

	net_set(net, 0, 2, 1, 1, 1, 1);
	net_line(net, 3);
	assert_null(net_neighbor(net, 2, 0).name);
	assert_int_equal(net_relay(net, 0, 2), 1);
}

static void node_with_another_key_is_never_met(void **state)
{
	struct net *net = *state;
	const uint8_t other[SMAF_KEY_BYTES] = { 1 };

	net_line(net, 2);
	cipher_key_from_bytes(&net->nodes[2].keys.keys[0], other);
	net_join(net, 1, 2, 1);
	net_start(net, 2);
	net_run(net, 10 * NET_S);
	assert_true(net_engine_counters(net, 1).refused_unauthentic > 0);
	assert_int_equal(net_status(net, 1).neighbors, 1);
	assert_int_equal(net_status(net, 1).nodes, 2);
}

struct recording {
	int count;
	struct net_frame frames[RECORDED];
};

static void record_node_0(struct net *net, const struct net_frame *frame)
{
	struct recording *recording = net->tap_context;

	if (frame->sender == 0 && recording->count < RECORDED)
		recording->frames[recording->count++] = *frame;
}

static void replay(struct net *net, const struct recording *recording, int to)
{
	for (int i = 0; i < recording->count; i++) {
		const struct net_frame *frame = &recording->frames[i];

		smaf_engine_receive(net->nodes[to].engine, 0, frame->rate,
				    frame->bytes, frame->length,
				    net_clock_us(net, to));
		net_run(net, 30 * NET_MS);
	}
}

static void replayed_session_admits_nobody_and_displaces_nobody(void **state)
{
	static struct recording recording;
	struct net *net = *state;
	uint64_t session;

	net->tap = record_node_0;
	net->tap_context = &recording;
	net_line(net, 2);
	net_kill(net, 0);
	net_start(net, 0);
	net_run(net, 5 * NET_S);
	session = net->nodes[1].origins[0].session;

	replay(net, &recording, 1);
	replay(net, &recording, 0);
	assert_int_equal(net_counters(net, 1)->neighbors_admitted, 2);
	assert_int_equal(net->nodes[1].origins[0].session, session);
	assert_false(net_status(net, 0).duplicate_identity);

	net_start(net, 2);
	replay(net, &recording, 2);
	assert_true(net_counters(net, 2)->challenges_sent > 0);
	assert_int_equal(net_status(net, 2).neighbors, 0);
	assert_int_equal(net_status(net, 2).nodes, 1);
}

/* At some age, a short clock would have gone round. */
static void old_recording_cuts_no_link_and_keeps_no_node_out(void **state)
{
	static struct recording recording;
	struct net *net = *state;

	net_line(net, 2);
	net->tap = record_node_0;
	net->tap_context = &recording;
	net_send(net, 0, 1);
	net_run(net, 100 * NET_MS);
	net->tap = NULL;
	assert_true(recording.count > 0);

	for (int round = 0; round < 32; round++) {
		unsigned int delivered;

		net_run(net, 70 * NET_S);
		if (round % 2) {
			net_kill(net, 1);
			net_start(net, 1);
			net_run(net, 1);
		}
		replay(net, &recording, 1);
		net_await(net, net_agrees(net), 6 * NET_S);
		delivered = net->nodes[1].delivered;
		net_send(net, 0, 1);
		net_await(net, net->nodes[1].delivered > delivered, NET_S);
	}
}

static void idle_dead_node_goes_and_is_then_forgotten(void **state)
{
	struct net *net = *state;

	net_line(net, 3);
	net_run(net, 160 * NET_S);
	net_kill(net, 2);
	net_await(net, !net_node(net, 0, 2).reachable, 20 * NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_NODE_DOWN], 1);
	assert_int_equal(net->nodes[1].events[SMAF_EVENT_NEIGHBOR_SILENT], 1);

	net_run(net, 60 * NET_S);
	assert_in_range(net_node(net, 0, 2).unreachable_us, 60 * NET_S,
			61 * NET_S);
	assert_true(net_node(net, 0, 2).age_us > 60 * NET_S);
	assert_int_equal(net->nodes[0].owner_count, 1);
	assert_int_equal(net_status(net, 1).neighbors, 1);
	net_run(net, 600 * NET_S);
	assert_int_equal(net_status(net, 0).nodes, 2);
	assert_int_equal(net_status(net, 1).nodes, 2);
}

static void goodbye_removes_a_node_at_once_and_it_may_return(void **state)
{
	struct net *net = *state;

	net_line(net, 4);
	smaf_mesh_goodbye(net->nodes[3].mesh, net_clock_us(net, 3));
	net_run(net, SMAF_GOODBYE_US);
	net_kill(net, 3);
	net_await(net, !net_node(net, 0, 3).reachable, 300 * NET_MS);
	assert_true(net_node(net, 0, 3).departed);
	assert_int_equal(net_status(net, 2).neighbors, 1);

	net_start(net, 3);
	net_await(net, net_agrees(net), 6 * NET_S);
	assert_false(net_node(net, 0, 3).departed);
}

static void only_path_survives_a_short_outage(void **state)
{
	struct net *net = *state;

	net_line(net, 3);
	net_join(net, 1, 2, 0);
	net_send(net, 0, 2);
	net_await(net, net_neighbor(net, 1, 2).silent, NET_S);
	net_run(net, 300 * NET_MS);
	assert_true(net_route(net, 0, 2).cost_us > 50000);
	net_join(net, 1, 2, 1);
	net_await(net, net_route(net, 0, 2).cost_us < 5000, 3 * NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_NODE_DOWN], 0);
	assert_int_equal(net->nodes[2].delivered, 1);
}

static void link_that_fades_while_idle_is_given_up(void **state)
{
	struct net *net = *state;

	net_join(net, 0, 2, 1);
	net_line(net, 3);
	net_run(net, 160 * NET_S);
	assert_int_equal(net_route(net, 0, 2).lone.relays[0],
			 smaf_port_of(3, 0));
	net_set(net, 0, 2, 0.04f, 0, 0, 0);
	/* Usually within a minute, but each probe that gets through delays it.
	 */
	net_await(net,
		  net_route(net, 0, 2).lone.relays[0] == smaf_port_of(2, 0),
		  400 * NET_S);
}

static void flow_leaves_a_rate_that_stops_working(void **state)
{
	struct net *net = *state;

	net_line(net, 2);
	net_run(net, 160 * NET_S);
	net_set(net, 0, 1, 1, 0, 0, 0);
	for (int i = 0; i < 600 && !net->nodes[1].delivered; i++) {
		net_send(net, 0, 1);
		net_run(net, 20 * NET_MS);
	}
	assert_true(net->nodes[1].delivered > 0);
}

static void driver_that_ignores_rates_is_found_and_told(void **state)
{
	struct net *net = *state;
	struct smaf_wrong_rate warning;

	net->nodes[0].stuck_rate = net->rates[0];
	net_line(net, 2);
	for (int i = 0; i < 300; i++) {
		net_send(net, 0, 1);
		net_run(net, 50 * NET_MS);
		assert_true(net_neighbor(net, 1, 0).wrong_rate);
	}
	assert_int_equal(net_route(net, 0, 1).burst.rate, net->rates[0]);
	assert_int_equal(net_route(net, 1, 0).burst.rate, net->rates[3]);
	warning = net_status(net, 0).wrong_rates[0];
	assert_int_equal(warning.witness, 2);
	assert_int_equal(warning.arrived, net->rates[0]);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_WRONG_RATE], 1);
	assert_int_equal(net_status(net, 1).wrong_rates[0].witness, 0);

	net->nodes[0].stuck_rate = 0;
	net_await(net, net_route(net, 0, 1).burst.rate == net->rates[3],
		  60 * NET_S);
	net_run(net, 310 * NET_S);
	assert_int_equal(net_status(net, 0).wrong_rates[0].witness, 0);
}

static void idle_control_traffic_keeps_to_its_budget(void **state)
{
	struct net *net = *state;
	uint64_t before_us, used_us;

	for (int a = 0; a < 6; a++)
		for (int b = 0; b < a; b++)
			net_join(net, a, b, a - b > 2 ? 0.4f : 0.9f);
	net_settle(net, 6);
	net_run(net, 140 * NET_S);
	before_us = net_engine_counters(net, 0).airtime_control_us;
	net_run(net, 300 * NET_S);
	used_us = net_engine_counters(net, 0).airtime_control_us - before_us;
	assert_in_range(used_us, 300 * 800, 300 * 1150);
}

static void interface_may_close_reopen_and_change_rates(void **state)
{
	struct net *net = *state;
	struct smaf_interface radio = { 0 };
	struct smaf_mesh *mesh;

	net_line(net, 2);
	mesh = net->nodes[0].mesh;
	assert_int_equal(smaf_mesh_set_interface(mesh, &radio), 0);
	net_await(net, !net_status(net, 0).routes, 200 * NET_MS);
	assert_int_equal(net->nodes[0].owner_count, 0);

	radio = (struct smaf_interface){ 0,
					 2,
					 { net->rates[3], net->rates[1] } };
	assert_int_equal(smaf_mesh_set_interface(mesh, &radio), 0);
	net_await(net, net_route(net, 0, 1).burst.rate == net->rates[3],
		  5 * NET_S);

	radio = (struct smaf_interface){ 0, 1, { net->rates[1] } };
	assert_int_equal(smaf_mesh_set_interface(mesh, &radio), 0);
	net_await(net, net_route(net, 0, 1).burst.rate == net->rates[1],
		  5 * NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_NEIGHBOR_DOWN], 1);

	radio = (struct smaf_interface){ 0,
					 2,
					 { net->rates[1], net->rates[1] } };
	assert_int_equal(smaf_mesh_set_interface(mesh, &radio), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(estimate_is_cautious_with_few_samples),
		cmocka_unit_test(
			burst_of_data_neither_swings_nor_pins_an_estimate),
		net_test(deliveries_are_measured_by_rate_and_direction),
		net_test(nodes_that_hear_only_slow_or_only_fast_rates_join),
		net_test(one_way_link_is_not_used),
		net_test(node_with_another_key_is_never_met),
		net_test(replayed_session_admits_nobody_and_displaces_nobody),
		net_test(old_recording_cuts_no_link_and_keeps_no_node_out),
		net_test(idle_dead_node_goes_and_is_then_forgotten),
		net_test(goodbye_removes_a_node_at_once_and_it_may_return),
		net_test(only_path_survives_a_short_outage),
		net_test(link_that_fades_while_idle_is_given_up),
		net_test(flow_leaves_a_rate_that_stops_working),
		net_test(driver_that_ignores_rates_is_found_and_told),
		net_test(idle_control_traffic_keeps_to_its_budget),
		net_test(interface_may_close_reopen_and_change_rates),
	};

	return cmocka_run_group_tests_name("mesh link", tests, NULL, NULL);
}
