// SPDX-License-Identifier: GPL-2.0-or-later
/* Routes and prefixes: what a node installs, and what it shows of that. */
#include <math.h>

#include "tests/unit/mesh_rig.h"

static const struct smaf_announcement default_route = { .prefix.version = 4 };
static const struct smaf_announcement lan = {
	.prefix = { 4, 24, { 198, 51, 100 } }
};

/* Node 0 reaches node 4 through any of 1, 2 and 3, each half of the time. */
static void fan(struct net *net)
{
	for (int relay = 1; relay <= 3; relay++) {
		net_join(net, relay, 4, 1);
		net_join(net, 0, relay, 1);
		net_set(net, 0, relay, 1, 1, 0.6f, 0.5f);
	}
	net_settle(net, 5);
}

static void bursts_get_a_set_and_lone_frames_one_relay(void **state)
{
	struct net *net = *state;
	float frame_us =
		smaf_airtime_ns(net->rates[3], SMAF_COST_FRAME_BYTES) / 1000.0f;
	struct smaf_route_view route;

	fan(net);
	route = net_route(net, 0, 4);
	assert_int_equal(route.burst.rate, net->rates[3]);
	assert_int_equal(route.burst.relay_count, 3);
	assert_int_equal(route.lone.relay_count, 1);
	assert_float_equal(route.cost_us / frame_us, 1 / 0.875 + 1, 0.1);
}

static void cap_on_relays_is_kept(void **state)
{
	struct net *net = *state;

	net->nodes[0].relays_max = 1;
	fan(net);
	assert_int_equal(net_route(net, 0, 4).burst.relay_count, 1);
}

struct explanation {
	unsigned int modes, chosen;
	float least_us, chosen_us;
};

static void check_mode(void *context, const struct smaf_mode_view *view)
{
	struct explanation *explanation = context;
	float shares = 0;

	for (unsigned int i = 0; i < view->relay_count; i++)
		shares += view->relays[i].share;
	assert_float_equal(shares, 1, 1e-5);
	explanation->modes++;
	explanation->least_us = fminf(explanation->least_us, view->cost_us);
	if (view->chosen) {
		explanation->chosen++;
		explanation->chosen_us = view->cost_us;
		assert_int_equal(view->relay_count, 3);
		assert_true(view->relays[0].share > view->relays[2].share);
	}
}

static void explanation_prices_every_rate(void **state)
{
	struct explanation explanation = { .least_us = INFINITY };
	struct net *net = *state;

	fan(net);
	assert_true(smaf_view_explain(net->nodes[0].mesh, 5, check_mode,
				      &explanation));
	assert_int_equal(explanation.modes, NET_RATES);
	assert_int_equal(explanation.chosen, 1);
	assert_true(explanation.chosen_us == explanation.least_us);
	assert_false(smaf_view_explain(net->nodes[0].mesh, 99, check_mode,
				       &explanation));
}

static void heavy_traffic_brings_no_advert_storm_or_flapping(void **state)
{
	struct net *net = *state;
	uint64_t changes, issued;

	fan(net);
	net_run(net, 140 * NET_S);
	changes = net_counters(net, 0)->route_changes;
	issued = net_counters(net, 1)->adverts_issued;
	for (int i = 0; i < 4000; i++) {
		net_send(net, 0, 4);
		net_run(net, 5 * NET_MS);
	}
	assert_true(net->nodes[4].delivered > 3950);
	assert_in_range(net_counters(net, 0)->route_changes - changes, 0, 3);
	assert_in_range(net_counters(net, 1)->adverts_issued - issued, 0, 2);
}

static void flow_outlives_its_relay_within_a_second(void **state)
{
	struct net *net = *state;
	unsigned int delivered;

	/* Both 0 and 2 lean on 1; the long way round is 0, 2, 3, 4, 5. */
	net_join(net, 0, 1, 1);
	net_join(net, 1, 5, 1);
	net_join(net, 0, 2, 1);
	net_join(net, 2, 1, 1);
	for (int i = 2; i < 5; i++)
		net_join(net, i, i + 1, 1);
	net_settle(net, 6);
	assert_int_equal(net_relay(net, 0, 5), 1);

	net_kill(net, 1);
	delivered = net->nodes[5].delivered;
	for (int i = 0; i < 40; i++) {
		net_send(net, 0, 5);
		net_run(net, 20 * NET_MS);
	}
	assert_true(net->nodes[5].delivered > delivered);
	assert_int_equal(net_relay(net, 2, 5), 3);
	net_await(net, !net_node(net, 3, 1).reachable, 6 * NET_S);
}

static void one_neighbors_word_moves_every_route_off_a_dead_relay(void **state)
{
	struct net *net = *state;

	/* Both 0 and 4 reach 3 best through 1, and next best through 2. */
	for (int end = 0; end <= 4; end += 4) {
		net_join(net, end, 1, 1);
		net_join(net, end, 2, 1);
	}
	net_join(net, 1, 3, 1);
	net_join(net, 2, 3, 0.5f);
	net_settle(net, 5);
	assert_int_equal(net_relay(net, 4, 3), 1);

	net_kill(net, 1);
	net_send(net, 0, 3);
	net_await(net, net_relay(net, 4, 3) == 2, 800 * NET_MS);
	assert_int_equal(net_engine_counters(net, 4).relays_silent, 0);
	assert_int_equal(net_engine_counters(net, 3).relays_silent, 0);
	net_await(net, !net_node(net, 4, 1).reachable, 6 * NET_S);
}

static void accusation_ends_when_the_accuser_is_gone(void **state)
{
	struct net *net = *state;
	float cost_us;

	net_join(net, 3, 0, 1);
	net_join(net, 3, 1, 1);
	net_join(net, 0, 1, 1);
	net_join(net, 1, 2, 1);
	net_settle(net, 4);
	cost_us = net_route(net, 0, 2).cost_us;

	net_join(net, 3, 1, 0);
	net_send(net, 3, 1);
	net_await(net, net_route(net, 0, 2).cost_us > 10 * cost_us, 3 * NET_S);
	net_kill(net, 3);
	net_await(net, !net_node(net, 0, 3).reachable, 120 * NET_S);
	net_await(net, net_route(net, 0, 2).cost_us < 1.5f * cost_us,
		  5 * NET_S);
}

static void wire_beats_radio_between_the_same_nodes(void **state)
{
	struct net *net = *state;
	struct smaf_route_view route;

	net_wire(net, 0, 1);
	net_line(net, 3);
	assert_int_equal(net_status(net, 0).neighbors, 2);
	route = net_route(net, 0, 2);
	assert_int_equal(route.burst.interface, 1);
	assert_int_equal(route.burst.relays[0], smaf_port_of(2, 1));
	assert_int_equal(route.lone.interface, 1);
	net_send(net, 0, 2);
	net_await(net, net->nodes[2].delivered, NET_S);
}

static void slow_wire_loses_to_radio(void **state)
{
	const struct smaf_interface slow = { 1, 1, { smaf_rate_wire(500) } };
	struct net *net = *state;
	unsigned int changes;

	net_wire(net, 0, 1);
	net_line(net, 2);
	changes = net->nodes[1].events[SMAF_EVENT_ROUTE_CHANGED];
	assert_int_equal(smaf_mesh_set_interface(net->nodes[0].mesh, &slow), 0);
	net_await(net, net_route(net, 0, 1).burst.interface == 0, 5 * NET_S);
	net_run(net, 2 * NET_S);
	assert_int_equal(net_route(net, 1, 0).burst.interface, 1);
	assert_int_equal(net->nodes[1].events[SMAF_EVENT_ROUTE_CHANGED],
			 changes);
}

static void prefix_goes_to_the_cheapest_owner_and_follows_changes(void **state)
{
	struct smaf_announcement dear = lan;
	struct net *net = *state;

	net_line(net, 4);
	net_announce(net, 3, &lan, 1);
	net_await(net, net_owner(net, 0, &lan.prefix) == 4, 2 * NET_S);
	net_announce(net, 1, &lan, 1);
	net_await(net, net_owner(net, 0, &lan.prefix) == 2, 2 * NET_S);
	assert_int_equal(
		net->nodes[0].last[SMAF_EVENT_PREFIX_UP].prefix.previous, 4);
	assert_int_equal(net_owner(net, 1, &lan.prefix), 0);

	dear.metric_us = 100000;
	net_announce(net, 1, &dear, 1);
	net_await(net, net_owner(net, 0, &lan.prefix) == 4, 2 * NET_S);
	net_announce(net, 1, NULL, 0);
	net_announce(net, 3, NULL, 0);
	net_await(net, net->nodes[0].owner_count == 3, 2 * NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_PREFIX_DOWN], 1);
}

static void gateway_is_kept_until_another_is_far_better_for_long(void **state)
{
	struct net *net = *state;

	net_line(net, 5);
	net_announce(net, 4, &default_route, 1);
	net_await(net, net_status(net, 0).gateway_ipv4 == 5, 3 * NET_S);
	net_announce(net, 3, &default_route, 1);
	net_run(net, 100 * NET_S);
	assert_int_equal(net_status(net, 0).gateway_ipv4, 5);

	net_announce(net, 1, &default_route, 1);
	net_run(net, 25 * NET_S);
	assert_int_equal(net_status(net, 0).gateway_ipv4, 5);
	net_await(net, net_status(net, 0).gateway_ipv4 == 2, 10 * NET_S);

	net_announce(net, 1, NULL, 0);
	net_await(net, net_status(net, 0).gateway_ipv4 == 4, NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_PREFIX_DOWN], 0);
	assert_int_equal(net_status(net, 0).gateway_ipv6, 0);
}

static void filter_applies_when_it_changes(void **state)
{
	struct net *net = *state;
	struct smaf_prefix address = net_address(1);

	net_line(net, 3);
	net->nodes[0].filtered = address;
	smaf_mesh_refilter(net->nodes[0].mesh);
	net_await(net, net->nodes[0].owner_count == 1, NET_S);
	assert_int_equal(net_owner(net, 0, &address), 0);
	assert_int_equal(net_owner(net, 2, &address), 2);
}

static void many_prefixes_spill_and_none_blinks_when_one_goes(void **state)
{
	static struct smaf_announcement many[SMAF_OWN_PREFIXES_MAX + 1];
	const size_t count = SMAF_OWN_PREFIXES_MAX - 1;
	struct net *net = *state;

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(many); i++)
		many[i].prefix = (struct smaf_prefix){
			6, 128, { 0x20, 0x01, 0x0d, 0xb8, [14] = i >> 8, i }
		};
	net_line(net, 3);
	assert_int_equal(smaf_mesh_set_prefixes(net->nodes[2].mesh, many,
						SMAF_ARRAY_SIZE(many)),
			 -E2BIG);
	net_announce(net, 2, many, count);
	net_await(net, net->nodes[0].owner_count == count + 2, 20 * NET_S);

	net_announce(net, 2, many + 1, count - 1);
	net_run(net, 5 * NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_PREFIX_DOWN], 1);

	net_kill(net, 2);
	net_start(net, 2);
	net_await(net, net->nodes[0].owner_count == 2 && net_agrees(net),
		  30 * NET_S);
	assert_false(net_status(net, 2).duplicate_identity);
}

static void unchanged_settings_issue_no_advert(void **state)
{
	struct smaf_location location = { true, 42365494, -71096788 };
	struct net *net = *state;
	smaf_node found = 0;
	uint64_t issued;

	net_line(net, 2);
	smaf_mesh_set_name(net->nodes[1].mesh, "roof");
	smaf_mesh_set_location(net->nodes[1].mesh, &location);
	net_await(net, net_node(net, 0, 1).location.known, 3 * NET_S);
	assert_int_equal(net_node(net, 0, 1).location.longitude_udeg,
			 -71096788);
	assert_int_equal(smaf_view_find(net->nodes[0].mesh, "roof", &found), 1);
	assert_int_equal(found, 2);

	net_run(net, 200 * NET_S);
	issued = net_counters(net, 1)->adverts_issued;
	smaf_mesh_set_name(net->nodes[1].mesh, "roof");
	smaf_mesh_set_location(net->nodes[1].mesh, &location);
	net_announce(net, 1, NULL, 0);
	net_run(net, 5 * NET_S);
	assert_int_equal(net_counters(net, 1)->adverts_issued, issued);
}

static void traced_echo_shows_both_paths(void **state)
{
	struct net *net = *state;
	struct net_node *asker = &net->nodes[0];
	const struct smaf_event *reply = &asker->last[SMAF_EVENT_ECHO_REPLY];

	net_line(net, 3);
	assert_int_equal(smaf_mesh_echo(asker->mesh, 3, 77, 1000, true,
					net_clock_us(net, 0)),
			 0);
	net_await(net, asker->events[SMAF_EVENT_ECHO_REPLY] == 1, NET_S);
	assert_int_equal(reply->echo.id, 77);
	assert_int_equal(reply->echo.bytes, 1000);
	assert_int_equal(reply->echo.out_count, 2);
	assert_int_equal(reply->echo.back_count, 2);
	assert_int_equal(asker->out[0].node, 2);
	assert_int_equal(asker->out[1].node, 3);
	assert_int_equal(asker->back[1].node, 1);
	assert_int_equal(asker->back[1].rate, net->rates[3]);

	assert_int_equal(smaf_mesh_echo(asker->mesh, 3, 78, SMAF_MTU, false,
					net_clock_us(net, 0)),
			 0);
	net_await(net, asker->events[SMAF_EVENT_ECHO_REPLY] == 2, NET_S);
	assert_int_equal(reply->echo.bytes, SMAF_MTU);
	assert_int_equal(reply->echo.out_count, 0);
	assert_in_range(reply->echo.round_trip_us, 4 * 1500, 4 * 4000);

	assert_int_equal(smaf_mesh_echo(asker->mesh, 9, 1, 0, false, 0),
			 -EHOSTUNREACH);
	assert_int_equal(smaf_mesh_echo(asker->mesh, 3, 1, SMAF_MTU + 1, false,
					0),
			 -EMSGSIZE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		net_test(bursts_get_a_set_and_lone_frames_one_relay),
		net_test(cap_on_relays_is_kept),
		net_test(explanation_prices_every_rate),
		net_test(heavy_traffic_brings_no_advert_storm_or_flapping),
		net_test(flow_outlives_its_relay_within_a_second),
		net_test(one_neighbors_word_moves_every_route_off_a_dead_relay),
		net_test(accusation_ends_when_the_accuser_is_gone),
		net_test(wire_beats_radio_between_the_same_nodes),
		net_test(slow_wire_loses_to_radio),
		net_test(prefix_goes_to_the_cheapest_owner_and_follows_changes),
		net_test(gateway_is_kept_until_another_is_far_better_for_long),
		net_test(filter_applies_when_it_changes),
		net_test(many_prefixes_spill_and_none_blinks_when_one_goes),
		net_test(unchanged_settings_issue_no_advert),
		net_test(traced_echo_shows_both_paths),
	};

	return cmocka_run_group_tests_name("mesh route", tests, NULL, NULL);
}
