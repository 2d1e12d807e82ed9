// SPDX-License-Identifier: GPL-2.0-or-later
/* Adverts: restarts, clones, partitions, bad input and limits. */
#include "forward/bits.h"
#include "tests/unit/mesh_rig.h"

#define STRANGER 0x1000

static void forge_advert(struct net *net, smaf_node node, uint8_t part,
			 uint32_t major, const uint8_t *body, size_t length)
{
	uint8_t message[SMAF_CONTROL_MAX_BYTES];

	net_forge(net, 1, 0, message,
		  net_advert(message, node, part, major, body, length) -
			  message);
	net_run(net, 100);
}

static void assert_carries(struct net *net, int from, int to)
{
	unsigned int before = net->nodes[to].delivered;

	net_send(net, from, to);
	net_await(net, net->nodes[to].delivered > before, NET_S);
}

static uint64_t airtime_us(const struct net *net, int node)
{
	return net_engine_counters(net, node).airtime_control_us;
}

static void node_restarted_with_no_state_rejoins_in_seconds(void **state)
{
	const struct smaf_announcement lan = {
		.prefix = { 4, 24, { 198, 51, 100 } }
	};
	struct net *net = *state;

	net_line(net, 4);
	net_run(net, 160 * NET_S);
	for (int boot = 0; boot < 6; boot++) {
		net_kill(net, 1);
		net_start(net, 1);
		net_announce(net, 1, &lan, boot % 2);
		net_await(net, net_agrees(net), 6 * NET_S);
		assert_int_equal(net_owner(net, 3, &lan.prefix),
				 boot % 2 ? 2 : 0);
		assert_carries(net, 0, 3);
		assert_false(net_status(net, 1).duplicate_identity);
	}
}

static void older_advert_never_replaces_a_newer(void **state)
{
	static const uint8_t old[] = { 1, 3, 'o', 'l', 'd' };
	static const uint8_t new[] = { 1, 3, 'n', 'e', 'w' };
	struct net *net = *state;

	net_line(net, 2);
	forge_advert(net, STRANGER, 0, 0x80000001, new, sizeof(new));
	forge_advert(net, STRANGER, 0, 0x80000000, old, sizeof(old));
	forge_advert(net, STRANGER, 0, 1, old, sizeof(old));
	assert_string_equal(smaf_view_name(net->nodes[0].mesh, STRANGER),
			    "new");
}

static void far_clones_are_reported_and_wage_no_war(void **state)
{
	struct net *net = *state;
	uint64_t issued, before_us;

	net_line(net, 4);
	net->nodes[4].id = net->nodes[0].id;
	net_join(net, 3, 4, 1);
	net_start(net, 4);
	net_await(net,
		  net_status(net, 0).duplicate_identity &&
			  net_status(net, 4).duplicate_identity,
		  30 * NET_S);

	net_run(net, 300 * NET_S);
	issued = net_counters(net, 0)->adverts_issued;
	before_us = airtime_us(net, 2);
	net_run(net, 600 * NET_S);
	assert_in_range(net_counters(net, 0)->adverts_issued - issued, 1, 12);
	assert_in_range(airtime_us(net, 2) - before_us, 0, 600 * 1200);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_DUPLICATE_IDENTITY],
			 1);
	assert_carries(net, 1, 3);

	net_kill(net, 4);
	net_await(net, net_agrees(net) && net_relay(net, 3, 0) == 2,
		  150 * NET_S);
	net_await(net, !net_status(net, 0).duplicate_identity, 400 * NET_S);
}

static void clones_in_earshot_do_not_take_turns_as_a_neighbor(void **state)
{
	struct net *net = *state;

	net_line(net, 2);
	net->nodes[2].id = net->nodes[0].id;
	net_join(net, 2, 0, 1);
	net_join(net, 2, 1, 1);
	net_start(net, 2);
	net_await(net,
		  net_status(net, 0).duplicate_identity &&
			  net_status(net, 2).duplicate_identity,
		  3 * NET_S);
	net_run(net, 200 * NET_S);
	assert_in_range(net_counters(net, 1)->neighbors_admitted, 1, 3);
	assert_in_range(net_counters(net, 2)->hellos_sent, 0, 60);
}

static void clone_that_dies_unmeasured_makes_way_for_the_other(void **state)
{
	struct net *net = *state;

	net_join(net, 0, 1, 1);
	net_join(net, 2, 1, 1);
	net->nodes[2].id = net->nodes[0].id;
	net_start(net, 0);
	net_start(net, 1);
	for (unsigned int turn = 1; turn <= 3; turn++) {
		net_await(net, net_counters(net, 1)->neighbors_admitted >= turn,
			  30 * NET_S);
		if (turn == 1)
			net_start(net, 2);
	}
	net_kill(net, 0);
	net_await(net, net_counters(net, 1)->neighbors_admitted > 3,
		  30 * NET_S);
	net_await(net, net_agrees(net), 30 * NET_S);
	assert_carries(net, 1, 2);
}

static void split_mesh_merges_however_long_it_was_apart(void **state)
{
	static const uint64_t apart_us[] = { 15 * NET_S, 100 * NET_S,
					     1000 * NET_S };
	struct net *net = *state;

	net_line(net, 6);
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(apart_us); i++) {
		const char name[] = { 'a' + i, 0 };

		net_join(net, 2, 3, 0);
		smaf_mesh_set_name(net->nodes[5].mesh, name);
		net_run(net, apart_us[i]);
		net_await(net, net_status(net, 0).routes == 2, 15 * NET_S);
		net_join(net, 2, 3, 1);
		net_await(net, net_agrees(net), 20 * NET_S);
		assert_string_equal(smaf_view_name(net->nodes[0].mesh, 6),
				    name);
		assert_carries(net, 0, 5);
	}
}

static void digests_repair_an_advert_that_the_flood_missed(void **state)
{
	struct net *net = *state;

	net_line(net, 4);
	net_run(net, 200 * NET_S);
	net_join(net, 1, 2, 0);
	smaf_mesh_set_name(net->nodes[3].mesh, "renamed");
	net_run(net, 1500 * NET_MS);
	assert_string_equal(smaf_view_name(net->nodes[2].mesh, 4), "renamed");
	assert_string_equal(smaf_view_name(net->nodes[1].mesh, 4), "n3");
	net_join(net, 1, 2, 1);
	net_await(net,
		  !strcmp(smaf_view_name(net->nodes[0].mesh, 4), "renamed"),
		  10 * NET_S);
}

static void count_prefix(void *context, const struct smaf_prefix_view *view)
{
	++*(int *)context;
}

static void odd_prefixes_are_refused_and_the_rest_is_kept(void **state)
{
	/* clang-format off */
	static const uint8_t body[] = {
		4, 9, 0, 0, 0, 0, 4, 24, 198, 51, 100,
		4, 7, 0, 0, 0, 0, 4, 8, 127,
		4, 8, 0, 0, 0, 0, 4, 16, 224, 1,
		4, 8, 0, 0, 0, 0, 6, 16, 0xfe, 0x80,
		4, 7, 0, 0, 0, 0, 4, 7, 11, /* a bit past the length */
		4, 11, 0, 0, 0, 0, 4, 33, 10, 0, 0, 0, 0,
		4, 7, 0, 0, 0, 0, 5, 8, 10,
		4, 7, 0, 0, 0, 0, 6, 255, 10,
		4, 7, 0, 0, 0, 0, 4, 24, 10, /* cut short */
		200, 2, 1, 2, /* a field from the future */
		1, 2, 'o', 'k',
	};
	/* clang-format on */
	const struct smaf_announcement loopback = {
		.prefix = { 6, 128, { [15] = 1 } }
	};
	struct net *net = *state;
	int prefixes = 0;

	net_line(net, 2);
	forge_advert(net, STRANGER, 0, 1, body, sizeof(body));
	smaf_view_prefixes(net->nodes[0].mesh, STRANGER, count_prefix,
			   &prefixes);
	assert_int_equal(prefixes, 1);
	assert_int_equal(net_counters(net, 0)->refused_prefixes, 8);
	assert_string_equal(smaf_view_name(net->nodes[0].mesh, STRANGER), "ok");
	assert_int_equal(smaf_mesh_set_prefixes(net->nodes[0].mesh, &loopback,
						1),
			 -EINVAL);
}

static void
unknown_item_is_skipped_and_a_cut_message_refused_whole(void **state)
{
	static const uint8_t name[] = { 1, 1, 'x' };
	uint8_t message[64] = { 99, 0, 2, 7, 7 };
	uint8_t *end =
		net_advert(message + 5, STRANGER, 0, 1, name, sizeof(name));
	struct net *net = *state;

	net_line(net, 2);
	end = net_advert(end, STRANGER + 1, 0, 1, name, sizeof(name));
	for (size_t cut = 1; cut < 22; cut++)
		net_forge(net, 1, 0, message, end - message - cut);
	net_run(net, NET_MS);
	assert_int_equal(net_counters(net, 0)->refused_messages, 21);
	assert_int_equal(net_status(net, 0).nodes, 2);

	net_forge(net, 1, 0, message, end - message);
	net_run(net, NET_MS);
	assert_int_equal(net_status(net, 0).nodes, 4);
}

static void advert_past_our_limits_spoils_nothing_else(void **state)
{
	static const uint8_t body[SMAF_ADVERT_MAX_BYTES + 2];
	uint8_t message[SMAF_CONTROL_MAX_BYTES], *end = message;
	struct net *net = *state;

	net_line(net, 2);
	end = net_advert(end, STRANGER, SMAF_ADVERT_PARTS_MAX, 1, NULL, 0);
	end = net_advert(end, STRANGER + 1, 0, 1, body, sizeof(body));
	end = net_advert(end, STRANGER + 2, 0, 1, NULL, 0);
	net_forge(net, 1, 0, message, end - message);
	net_run(net, NET_MS);
	assert_int_equal(net_counters(net, 0)->refused_limit, 2);
	assert_int_equal(net_status(net, 0).nodes, 3);
}

static void count_departed(void *count, const struct smaf_node_view *view)
{
	*(int *)count += view->departed;
}

static int departed_nodes(const struct net *net)
{
	int count = 0;

	smaf_view_nodes(net->nodes[0].mesh, net_clock_us(net, 0),
			count_departed, &count);
	return count;
}

static void name_and_departure_count_only_in_the_first_part(void **state)
{
	static const uint8_t body[] = { 1, 1, 'x', 5, 0 };
	struct net *net = *state;

	net_line(net, 2);
	forge_advert(net, STRANGER, 1, 1, body, sizeof(body));
	assert_string_equal(smaf_view_name(net->nodes[0].mesh, STRANGER), "");
	assert_int_equal(departed_nodes(net), 0);
	forge_advert(net, STRANGER, 0, 1, body, sizeof(body));
	assert_string_equal(smaf_view_name(net->nodes[0].mesh, STRANGER), "x");
	assert_int_equal(departed_nodes(net), 1);
}

static void origin_that_issues_too_fast_is_not_followed(void **state)
{
	struct net *net = *state;
	uint64_t accepted;

	net_line(net, 2);
	accepted = net_counters(net, 0)->adverts_accepted;
	for (uint32_t major = 1; major <= 1000; major++) {
		forge_advert(net, STRANGER, 0, major, NULL, 0);
		net_run(net, 10 * NET_MS);
	}
	assert_in_range(net_counters(net, 0)->adverts_accepted - accepted, 25,
			45);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_LIMIT], 1);
	assert_int_equal(net_status(net, 0).limits,
			 1 << SMAF_LIMIT_ADVERT_RATE);
}

/* As many fields of one kind as fit: prefixes or links, all different. */
static size_t junk(uint8_t *body, uint32_t n)
{
	uint8_t *at = body;

	for (uint32_t i = 0; i < 100; i++) {
		if (n % 2) {
			at = smaf_store(at, 0x040aULL << 48 | 0x0420, 8);
			at = smaf_store(at, 10U << 24 | (n * 100 + i), 4);
		} else {
			at = smaf_store(at, 0x030b, 2);
			at = smaf_store(at, smaf_port_of(STRANGER + i, 0), 5);
			at = smaf_store(at, 1, 3);
			at = smaf_store(at, smaf_rate_legacy(1000) << 8 | 255,
					3);
		}
	}
	return at - body;
}

static void flood_of_adverts_leaves_memory_air_and_routes_intact(void **state)
{
	const uint32_t expected =
		1 << SMAF_LIMIT_NODES | 1 << SMAF_LIMIT_LINKS |
		1 << SMAF_LIMIT_PREFIXES | 1 << SMAF_LIMIT_DATABASE;
	uint8_t body[SMAF_ADVERT_MAX_BYTES];
	struct net *net = *state;
	uint64_t before_us, start_us;

	net_line(net, 3);
	net_run(net, 130 * NET_S);
	before_us = airtime_us(net, 0);
	start_us = net->now_us;
	for (uint32_t n = 0; n < SMAF_NODES_MAX + 100; n++)
		forge_advert(net, STRANGER + n, 0, 1, NULL, 0);
	for (uint32_t n = 0; n < 4000; n++)
		forge_advert(net, STRANGER + n, 1, 1, body,
			     junk(body, n < 400 ? n : 0));
	net_run(net, 10 * NET_S);

	assert_int_equal(net_status(net, 0).limits, expected);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_LIMIT], 4);
	assert_int_equal(net_status(net, 0).nodes, SMAF_NODES_MAX);
	assert_in_range(net->nodes[0].peak_bytes, 0, 16 << 20);
	assert_in_range(airtime_us(net, 0) - before_us, 0,
			(net->now_us - start_us) / 15);
	assert_carries(net, 0, 2);

	net_join(net, 0, 3, 1);
	net_start(net, 3);
	net_await(net, net_relay(net, 0, 3) == 3, 15 * NET_S);
	assert_true(net_status(net, 0).nodes > SMAF_NODES_MAX / 2);
	net_await(net, net_status(net, 0).nodes == 4, 100 * NET_S);
	net_await(net,
		  net_owner(net, 3,
			    &(struct smaf_prefix){ 4, 32, { 192, 0, 2, 3 } }),
		  15 * NET_S);
}

static void advert_of_ours_that_cannot_be_passed_is_reported(void **state)
{
	struct net *net = *state;

	net_line(net, 2);
	forge_advert(net, 1, 0, UINT32_MAX, NULL, 0);
	assert_true(net_status(net, 0).duplicate_identity);
	assert_carries(net, 0, 1);
}

static void mesh_converges_while_allocations_fail(void **state)
{
	struct net *net = *state;

	for (int i = 0; i < 4; i++) {
		net_join(net, i, (i + 1) % 4, 0.9f);
		net_start(net, i);
		net->nodes[i].failing_percent = i < 2 ? 50 : 3;
	}
	net_run(net, 60 * NET_S);
	assert_int_equal(net->nodes[0].events[SMAF_EVENT_LIMIT], 1);
	assert_true(net_status(net, 2).routes > 0);
	for (int i = 0; i < 4; i++)
		net->nodes[i].failing_percent = 0;
	net_await(net, net_agrees(net), 30 * NET_S);
	assert_carries(net, 0, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		net_test(node_restarted_with_no_state_rejoins_in_seconds),
		net_test(older_advert_never_replaces_a_newer),
		net_test(far_clones_are_reported_and_wage_no_war),
		net_test(clones_in_earshot_do_not_take_turns_as_a_neighbor),
		net_test(clone_that_dies_unmeasured_makes_way_for_the_other),
		net_test(split_mesh_merges_however_long_it_was_apart),
		net_test(digests_repair_an_advert_that_the_flood_missed),
		net_test(odd_prefixes_are_refused_and_the_rest_is_kept),
		net_test(
			unknown_item_is_skipped_and_a_cut_message_refused_whole),
		net_test(advert_past_our_limits_spoils_nothing_else),
		net_test(name_and_departure_count_only_in_the_first_part),
		net_test(origin_that_issues_too_fast_is_not_followed),
		net_test(flood_of_adverts_leaves_memory_air_and_routes_intact),
		net_test(advert_of_ours_that_cannot_be_passed_is_reported),
		net_test(mesh_converges_while_allocations_fail),
	};

	return cmocka_run_group_tests_name("mesh advert", tests, NULL, NULL);
}
