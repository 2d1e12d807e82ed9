// SPDX-License-Identifier: GPL-2.0-or-later
/* Anycast: node 0 sends to node 3 through relays 1 and 2, in that order. */
#include "forward/tuning.h"
#include "tests/unit/engine_rig.h"

#define SECOND_US 1000000

static struct rig *diamond(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 3, "12");
	rig_route(rig, 1, 3, "3");
	rig_route(rig, 2, 3, "3");
	return rig;
}

static bool has(const struct rig_frame *frame, enum smaf_record record)
{
	return frame->records & 1 << record;
}

static void first_relay_carries_all_that_it_hears(void **state)
{
	struct rig *rig = diamond(state);

	rig_send(rig, 0, 3, 0, 60, SMAF_MTU);
	rig_run(rig, SECOND_US);
	rig_assert_in_order(&rig->nodes[3].delivered, 60);
	assert_int_equal(rig->nodes[1].relayed.count, 60);
	assert_int_equal(rig->nodes[2].relayed.count, 0);
	assert_int_equal(rig_counters(rig, 0).frames_repeated, 0);
}

static bool first_misses_every_third(struct rig *rig,
				     const struct rig_frame *frame,
				     int receiver)
{
	if (frame->sender * receiver == 2)
		return true; /* the relays never hear each other */
	return frame->sender == 0 && receiver == 1 && frame->packet % 3 == 1;
}

static void second_relay_carries_exactly_what_the_first_missed(void **state)
{
	struct rig *rig = diamond(state);
	const struct rig_log *second = &rig->nodes[2].relayed;

	rig->loses = first_misses_every_third;
	rig_send(rig, 0, 3, 0, 30, SMAF_MTU);
	rig_run(rig, SECOND_US);

	rig_assert_in_order(&rig->nodes[3].delivered, 30);
	assert_int_equal(rig->nodes[1].relayed.count, 20);
	assert_int_equal(second->count, 10);
	for (int i = 0; i < second->count; i++)
		assert_int_equal(second->ids[i] % 3, 1);
	assert_int_equal(rig_counters(rig, 2).packets_relayed_granted, 10);
	assert_int_equal(rig_counters(rig, 0).frames_repeated, 0);
}

static bool all_miss_packet_five_once(struct rig *rig,
				      const struct rig_frame *frame,
				      int receiver)
{
	return frame->packet == 5 && rig->script++ < RIG_NODES - 1;
}

static void only_what_nobody_holds_is_repeated(void **state)
{
	struct rig *rig = diamond(state);

	rig->loses = all_miss_packet_five_once;
	rig_send(rig, 0, 3, 0, 20, SMAF_MTU);
	rig_run(rig, SECOND_US);
	rig_assert_in_order(&rig->nodes[3].delivered, 20);
	assert_int_equal(rig_counters(rig, 0).frames_repeated, 1);
	assert_true(rig_counters(rig, 3).packets_reordered > 0);
}

static bool two_reports_are_lost(struct rig *rig, const struct rig_frame *frame,
				 int receiver)
{
	return receiver == 0 && has(frame, SMAF_RECORD_REPORT) &&
	       rig->script++ < 2;
}

static void lost_report_is_repaired_by_the_next(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 3, "3");
	rig->loses = two_reports_are_lost;
	rig_send(rig, 0, 3, 0, 20, SMAF_MTU);
	rig_run(rig, SECOND_US);
	assert_true(rig->script > 2);
	rig_assert_in_order(&rig->nodes[3].delivered, 20);
	assert_int_equal(rig_counters(rig, 0).frames_repeated, 0);
	assert_int_equal(rig->nodes[0].wake_us, SMAF_NEVER);
}

static bool two_grants_are_lost(struct rig *rig, const struct rig_frame *frame,
				int receiver)
{
	if (receiver == 2 && has(frame, SMAF_RECORD_GRANT))
		return rig->script++ < 2;
	return receiver == 1 && frame->packet == 3;
}

static void lost_grant_is_sent_again(void **state)
{
	struct rig *rig = diamond(state);

	rig->loses = two_grants_are_lost;
	rig_send(rig, 0, 3, 0, 5, SMAF_MTU);
	rig_run(rig, SECOND_US);
	assert_true(rig->script > 2);
	rig_assert_in_order(&rig->nodes[3].delivered, 5);
	assert_int_equal(rig->nodes[2].relayed.count, 1);
}

static void burst_shares_its_reports(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 3, "3");
	rig_send(rig, 0, 3, 0, 4 * SMAF_BURST_FRAMES, SMAF_MTU);
	rig_run(rig, SECOND_US);
	assert_in_range(rig_counters(rig, 3).frames_sent - 1, 2, 6);
}

static void lone_packet_has_one_relay_and_one_report(void **state)
{
	struct rig *rig = diamond(state);

	rig_send(rig, 0, 3, 0, 1, SMAF_MTU);
	rig_run(rig, 2000);
	assert_int_equal(rig->last.relay_count, 1);
	assert_true(has(&rig->last, SMAF_RECORD_POLL));

	/* The report rides on the forwarded frame. */
	rig_run(rig, 2000);
	assert_int_equal(rig->last.sender, 1);
	assert_true(has(&rig->last, SMAF_RECORD_REPORT));
	assert_int_equal(rig->nodes[3].delivered.count, 1);
	assert_int_equal(rig->nodes[0].wake_us, SMAF_NEVER);
}

static void relay_with_no_route_leaves_frames_to_the_next(void **state)
{
	struct rig *rig = diamond(state);

	rig_route(rig, 1, 2, "2");
	rig_send(rig, 0, 3, 0, 10, SMAF_MTU);
	rig_run(rig, SECOND_US);
	rig_assert_in_order(&rig->nodes[3].delivered, 10);
	assert_int_equal(rig->nodes[2].relayed.count, 10);
}

static bool first_is_dead(struct rig *rig, const struct rig_frame *frame,
			  int receiver)
{
	return frame->sender == 1 || receiver == 1;
}

static void silent_relay_is_left_out_until_it_answers(void **state)
{
	struct rig *rig = diamond(state);

	rig->loses = first_is_dead;
	rig_send(rig, 0, 3, 0, 30, SMAF_MTU);
	rig_run(rig, SECOND_US);
	rig_assert_in_order(&rig->nodes[3].delivered, 30);
	assert_int_equal(rig->nodes[0].silences, 1);
	assert_true(rig_link(rig, 0, 1).silent);

	rig_send(rig, 0, 3, 30, 1, SMAF_MTU);
	rig_run(rig, 20000);
	rig_assert_in_order(&rig->nodes[3].delivered, 31);

	rig->loses = NULL;
	rig_run(rig, 3 * SECOND_US);
	assert_int_equal(rig->nodes[0].recoveries, 1);
	rig_send(rig, 0, 3, 31, 1, SMAF_MTU);
	rig_run(rig, 20000);
	assert_int_equal(rig->nodes[1].relayed.count, 1);
}

static bool first_is_deaf(struct rig *rig, const struct rig_frame *frame,
			  int receiver)
{
	return frame->sender == 0 && receiver == 1;
}

static void relay_that_misses_polls_gets_no_new_burst(void **state)
{
	struct rig *rig = diamond(state);

	rig->loses = first_is_deaf;
	rig_send(rig, 0, 3, 0, 100, SMAF_MTU);
	rig_run(rig, SMAF_SILENT_US * 3 / 4);
	assert_in_range(rig_counters(rig, 0).airtime_data_us, 1,
			SMAF_SILENT_US / 3);
}

static void relay_that_is_still_heard_gets_longer_to_answer(void **state)
{
	struct rig *rig = diamond(state);
	uint64_t start_us = rig->now_us;

	rig->loses = first_is_deaf;
	rig_send(rig, 0, 3, 0, 1, SMAF_MTU);
	for (int id = 1; id < 200 && !rig->nodes[0].silences; id++) {
		rig_send(rig, 1, 3, id, 1, 100);
		rig_run(rig, 20000);
	}
	assert_in_range(rig->now_us - start_us, SMAF_JAMMED_US,
			SMAF_JAMMED_US + SMAF_SILENT_US);
}

static void steady_traffic_does_not_hide_a_dead_relay(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 3, "1");
	rig->loses = first_is_dead;
	for (int id = 0; id < 400; id++) {
		rig_send(rig, 0, 3, id, 1, 100);
		rig_run(rig, 2000);
	}
	assert_int_equal(rig->nodes[0].silences, 1);
}

static void packets_follow_a_new_route_out_of_a_dead_end(void **state)
{
	struct rig *rig = diamond(state);

	rig_route(rig, 0, 3, "1");
	rig->loses = first_is_dead;
	rig_send(rig, 0, 3, 0, 8, SMAF_MTU);
	rig_run(rig, SECOND_US);
	rig_route(rig, 0, 3, "2");
	rig_run(rig, SECOND_US);
	rig_assert_in_order(&rig->nodes[3].delivered, 8);
}

static void packets_with_nowhere_to_go_expire(void **state)
{
	struct rig *rig = *state;
	struct smaf_counters counters;

	rig_route(rig, 0, 3, "1");
	rig->loses = first_is_dead;
	rig_send(rig, 0, 3, 0, 8, SMAF_MTU);
	rig_run(rig, SMAF_LIFETIME_US + SECOND_US);
	counters = rig_counters(rig, 0);
	assert_int_equal(
		counters.dropped_queue_delay + counters.dropped_retry_limit, 8);
}

/* Relay 2 is slow to answer, so relay 3 gets the grants, and then it dies. */
static bool granted_relay_dies(struct rig *rig, const struct rig_frame *frame,
			       int receiver)
{
	rig->script |= has(frame, SMAF_RECORD_GRANT);
	if (receiver == 1 && frame->packet >= 0)
		return true;
	return rig->script ? frame->sender == 3 || receiver == 3 :
			     frame->sender == 2;
}

static void frames_granted_to_a_dead_relay_go_to_another(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, RIG_NODES, "123");
	for (int relay = 1; relay < RIG_NODES; relay++)
		rig_route(rig, relay, RIG_NODES, "");
	rig->loses = granted_relay_dies;
	rig_send(rig, 0, RIG_NODES, 0, 60, SMAF_MTU);
	rig_run(rig, 3 * SECOND_US);
	assert_int_equal(rig->nodes[2].relayed.count, 60);
}

static void dead_relay_leaves_memory_for_other_traffic(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 1, "1");
	rig_route(rig, 2, 0, "0");
	rig->loses = first_is_dead;
	for (int id = 0; id < 100; id++) {
		rig_send(rig, 0, 1, 0, 400, 40);
		rig_send(rig, 2, 0, id, 1, 100);
		rig_run(rig, 10000);
	}
	rig_run(rig, 100000);
	rig_assert_in_order(&rig->nodes[0].delivered, 100);
}

static void report_from_before_a_frame_does_not_finish_it(void **state)
{
	/* Frame 0xffec is taken, says one who last heard counter 0xffec. */
	const uint8_t stale[] = { 0x28, 10,   0,    0,	  0,	1,
				  0,	0xff, 0xec, 0xff, 0xec, SMAF_TAKEN };
	struct rig *rig = *state;

	rig_route(rig, 0, 1, "1");
	rig->loses = first_is_dead;
	rig_send(rig, 0, 1, 0, 1, SMAF_MTU);
	rig_run(rig, 2000);
	rig_inject(rig, 0, 3, 70000, stale, sizeof(stale));
	rig->loses = NULL;
	rig_run(rig, SECOND_US);
	assert_int_equal(rig->nodes[1].delivered.count, 1);
}

static void loop_ends(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 3, "1");
	rig_route(rig, 1, 3, "2");
	rig_route(rig, 2, 3, "1");
	rig_send(rig, 0, 3, 0, 1, SMAF_MTU);
	rig_run(rig, SECOND_US);
	assert_int_equal(rig->nodes[2].relayed.count, 1);
	assert_int_equal(rig_counters(rig, 1).dropped_duplicate, 1);
}

static bool relay_never_gets_packet_two(struct rig *rig,
					const struct rig_frame *frame,
					int receiver)
{
	return frame->packet == 2;
}

static void wait_for_a_lost_packet_is_bounded(void **state)
{
	struct rig *rig = *state;
	const struct rig_log *log = &rig->nodes[3].delivered;

	rig_route(rig, 0, 3, "3");
	rig->loses = relay_never_gets_packet_two;
	rig_send(rig, 0, 3, 0, 6, SMAF_MTU);
	rig_run(rig, SMAF_REORDER_US);
	assert_int_equal(log->count, 2);
	rig_run(rig, 20000);
	assert_int_equal(log->count, 5);
	assert_int_equal(log->ids[2], 3);
	assert_int_equal(log->ids[4], 5);
	rig_run(rig, SMAF_LIFETIME_US);
	assert_int_equal(rig_counters(rig, 0).dropped_retry_limit, 1);
}

static bool last_hop_is_poor(struct rig *rig, const struct rig_frame *frame,
			     int receiver)
{
	return receiver == 3 && frame->packet >= 0 && rig_random(rig) % 4;
}

static void slow_relay_pauses_the_source_rather_than_drop(void **state)
{
	struct rig *rig = diamond(state);
	struct smaf_counters relay;

	rig->loses = last_hop_is_poor;
	for (int id = 0; id < 3000; id += 10) {
		rig_send(rig, 0, 3, id, 10, SMAF_MTU);
		rig_run(rig, 15000);
	}
	rig_run(rig, 3 * SECOND_US);
	relay = rig_counters(rig, 1);
	assert_true(rig_counters(rig, 0).pauses_heard > 0);
	assert_int_equal(relay.dropped_queue_full + relay.dropped_queue_delay,
			 0);
	assert_true(rig->nodes[3].delivered.count > 400);
}

static bool shortcut_is_rare(struct rig *rig, const struct rig_frame *frame,
			     int receiver)
{
	return frame->sender == 0 && receiver == 3 && frame->packet >= 0 &&
	       frame->packet != 5;
}

static void order_is_kept_while_a_slow_branch_catches_up(void **state)
{
	struct rig *rig = diamond(state);
	const struct rig_log *log = &rig->nodes[3].delivered;

	/* The relay has no usable route until packet 5 has come. */
	rig_route(rig, 0, 3, "31");
	rig_route(rig, 1, 3, "");
	rig->loses = shortcut_is_rare;
	rig_send(rig, 0, 3, 0, 6, SMAF_MTU);
	rig_run(rig, 50000);
	assert_int_equal(rig_counters(rig, 3).packets_reordered, 1);

	/* It then takes 0.13 s for each of the five. */
	rig->rate = smaf_rate_legacy(1000);
	rig->slowdown = 10;
	rig_route(rig, 1, 3, "3");
	rig_run(rig, SMAF_REORDER_US);
	assert_in_range(log->count, 1, 4);
	rig_run(rig, SECOND_US);
	rig_assert_in_order(log, 6);
}

static bool a_third_is_lost(struct rig *rig, const struct rig_frame *frame,
			    int receiver)
{
	return rig_random(rig) % 3 == 0;
}

static void random_loss_costs_no_packet_with_any_driver(void **state)
{
	struct rig *rig = diamond(state);
	int sent = 0;

	rig->random = 20261220;
	print_message("seed %u\n", rig->random);
	rig->loses = a_third_is_lost;
	for (int driver = RIG_ECHOES; driver <= RIG_HOARDS; driver++) {
		rig->driver = driver;
		for (int round = 0; round < 100; round++) {
			int count = 1 + rig_random(rig) % 8;

			rig_send(rig, 0, 3, sent, count,
				 40 + rig_random(rig) % 1461);
			sent += count;
			rig_run(rig, round ? 60000 : 2 * SECOND_US);
		}
		rig_run(rig, SECOND_US);
		assert_int_equal(rig->nodes[3].delivered.count, sent);
	}
	assert_true(rig->nodes[1].relayed.count + rig->nodes[2].relayed.count <
		    sent + sent / 100);
}

static void traced_message_records_its_hops(void **state)
{
	struct rig *rig = diamond(state);
	const struct rig_node *last = &rig->nodes[3];

	assert_int_equal(
		smaf_engine_commands.send_routed(rig->nodes[0].engine, 4, true,
						 (const uint8_t *)"?", 1),
		0);
	rig_run(rig, 20000);
	assert_int_equal(last->routed, 1);
	assert_int_equal(smaf_port_node(last->origin.port), 1);
	assert_int_equal(last->message_length, 1 + 2 * SMAF_TRACE_STEP_BYTES);
	assert_int_equal(smaf_load(last->message + 1, 6), 2 << 16 | rig->rate);
	assert_int_equal(smaf_load(last->message + 7, 6), 4 << 16 | rig->rate);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(first_relay_carries_all_that_it_hears),
		rig_test(second_relay_carries_exactly_what_the_first_missed),
		rig_test(only_what_nobody_holds_is_repeated),
		rig_test(lost_report_is_repaired_by_the_next),
		rig_test(lost_grant_is_sent_again),
		rig_test(burst_shares_its_reports),
		rig_test(lone_packet_has_one_relay_and_one_report),
		rig_test(relay_with_no_route_leaves_frames_to_the_next),
		rig_test(silent_relay_is_left_out_until_it_answers),
		rig_test(relay_that_misses_polls_gets_no_new_burst),
		rig_test(relay_that_is_still_heard_gets_longer_to_answer),
		rig_test(steady_traffic_does_not_hide_a_dead_relay),
		rig_test(packets_follow_a_new_route_out_of_a_dead_end),
		rig_test(packets_with_nowhere_to_go_expire),
		rig_test(frames_granted_to_a_dead_relay_go_to_another),
		rig_test(dead_relay_leaves_memory_for_other_traffic),
		rig_test(report_from_before_a_frame_does_not_finish_it),
		rig_test(loop_ends),
		rig_test(wait_for_a_lost_packet_is_bounded),
		rig_test(order_is_kept_while_a_slow_branch_catches_up),
		rig_test(slow_relay_pauses_the_source_rather_than_drop),
		rig_test(random_loss_costs_no_packet_with_any_driver),
		rig_test(traced_message_records_its_hops),
	};

	return cmocka_run_group_tests_name("relay", tests, NULL, NULL);
}
