// SPDX-License-Identifier: GPL-2.0-or-later
/* Queues and pacing: node 0 sends straight to node 1. */
#include "forward/tuning.h"
#include "tests/unit/engine_rig.h"

#define SECOND_US 1000000

static struct rig *pair(void **state)
{
	rig_route(*state, 0, 1, "1");
	rig_route(*state, 1, 0, "0");
	return *state;
}

static void send_on_port(struct rig *rig, int id, int port)
{
	uint8_t packet[SMAF_MTU];

	rig_packet(packet, 1, id, sizeof(packet));
	smaf_store(packet + 20, port, 2);
	smaf_engine_send(rig->nodes[0].engine, packet, sizeof(packet),
			 rig->now_us);
}

static void small_packets_share_a_frame(void **state)
{
	struct rig *rig = pair(state);

	rig_send(rig, 0, 1, 0, 20, 52);
	rig_run(rig, 10000);
	rig_assert_in_order(&rig->nodes[1].delivered, 20);
	assert_int_equal(rig_counters(rig, 0).frames_sent - 1, 1);
}

static void sparse_flow_overtakes_a_full_queue(void **state)
{
	struct rig *rig = pair(state);
	const struct rig_log *log = &rig->nodes[1].delivered;
	int place = 0;

	rig_send(rig, 0, 1, 0, 100, SMAF_MTU);
	rig_run(rig, 10000);
	send_on_port(rig, 999, 1);
	rig_run(rig, 10000);
	while (place < log->count && log->ids[place] != 999)
		place++;
	assert_in_range(place, 5, 8);
}

static void flows_share_evenly_whatever_they_offer(void **state)
{
	struct rig *rig = pair(state);
	const struct rig_log *log = &rig->nodes[1].delivered;
	int modest = 0;

	for (int i = 0; i < 400; i++)
		send_on_port(rig, 0, 1);
	for (int i = 0; i < 50; i++)
		send_on_port(rig, 1, 2);
	rig_run(rig, 150000);
	for (int i = 0; i < log->count; i++)
		modest += log->ids[i];
	assert_true(log->count > 60);
	assert_in_range(2 * modest, log->count - 2, log->count + 2);
}

static void overload_is_bounded_in_memory_and_delay(void **state)
{
	struct rig *rig = pair(state);
	int allocations = 0;

	for (int round = 0; round < 300; round++) {
		if (round == 100)
			allocations = rig->nodes[0].allocations;
		rig_send(rig, 0, 1, 0, 100, SMAF_MTU);
		rig_run(rig, 10000);
	}
	assert_true(rig->nodes[0].allocated_bytes < SMAF_QUEUE_DEFAULT_BYTES);
	assert_in_range(rig->nodes[0].allocations, allocations,
			allocations + 8);
	assert_true(rig_counters(rig, 0).dropped_queue_full > 20000);
	rig_run(rig, SMAF_LIFETIME_US);
	assert_int_equal(rig->nodes[0].wake_us, SMAF_NEVER);
	/* Drops at the source leave no gap for the destination to wait at. */
	assert_int_equal(rig_counters(rig, 1).packets_reordered, 0);
}

static void standing_queue_is_drained_by_drops(void **state)
{
	struct rig *rig = pair(state);

	rig_send(rig, 0, 1, 0, 60, SMAF_MTU);
	rig_run(rig, SECOND_US);
	assert_int_equal(rig_counters(rig, 0).dropped_queue_delay, 0);
	rig_send(rig, 0, 1, 0, 400, SMAF_MTU);
	rig_run(rig, SECOND_US);
	assert_in_range(rig_counters(rig, 0).dropped_queue_delay, 2, 10);
}

static void lack_of_memory_drops_and_counts(void **state)
{
	struct rig *rig = pair(state);

	rig->nodes[0].out_of_memory = true;
	rig_send(rig, 0, 1, 0, 3, SMAF_MTU);
	assert_int_equal(rig_counters(rig, 0).dropped_queue_full, 3);
	rig->nodes[0].out_of_memory = false;
	rig_send(rig, 0, 1, 0, 3, SMAF_MTU);
	rig_run(rig, 20000);
	rig_assert_in_order(&rig->nodes[1].delivered, 3);
}

static void unsendable_packets_are_counted_by_cause(void **state)
{
	struct rig *rig = pair(state);
	struct smaf_counters counters;
	uint8_t packet[40];

	rig_send(rig, 0, 1, 0, 1, SMAF_MTU + 1);
	rig_send(rig, 0, 2, 0, 2, 100);
	rig_packet(packet, 1, 0, sizeof(packet));
	smaf_engine_send(rig->nodes[0].engine, packet, 19, rig->now_us);
	packet[16] = 224;
	smaf_engine_send(rig->nodes[0].engine, packet, 40, rig->now_us);
	packet[0] = 0x55;
	smaf_engine_send(rig->nodes[0].engine, packet, 40, rig->now_us);

	counters = rig_counters(rig, 0);
	assert_int_equal(counters.dropped_too_large, 1);
	assert_int_equal(counters.dropped_no_route, 2);
	assert_int_equal(counters.dropped_not_ip, 3);
}

enum {
	ACK = 0x10,
	FIN = 0x01,
	ECE = 0x40
};

static void send_ack(struct rig *rig, int id, uint32_t acknowledged,
		     uint8_t flags, uint32_t option)
{
	uint8_t packet[52];

	rig_packet(packet, 0, id, sizeof(packet));
	packet[9] = 6;
	smaf_store(packet + 28, acknowledged, 4);
	packet[32] = 8 << 4;
	packet[33] = flags;
	smaf_store(packet + 40, option, 4);
	smaf_engine_send(rig->nodes[1].engine, packet, sizeof(packet),
			 rig->now_us);
}

static void only_a_stale_plain_ack_is_replaced(void **state)
{
	const uint32_t timestamp = 0x0101080a, sack = 0x0101050a;
	const int kept[] = { 1, 2, 3, 4, 5, 6 };
	struct rig *rig = pair(state);

	send_ack(rig, 0, 0xffffff00, ACK, timestamp);
	send_ack(rig, 1, 100, ACK, timestamp);
	send_ack(rig, 2, 100, ACK, timestamp);
	send_ack(rig, 3, 200, ACK | ECE, timestamp);
	send_ack(rig, 4, 300, ACK, sack);
	send_ack(rig, 5, 400, ACK, timestamp);
	send_ack(rig, 6, 500, ACK | FIN, timestamp);
	rig_run(rig, 10000);
	assert_int_equal(rig->nodes[0].delivered.count, 6);
	assert_memory_equal(rig->nodes[0].delivered.ids, kept, sizeof(kept));
}

static void ack_waits_only_while_more_data_is_coming(void **state)
{
	struct rig *rig = pair(state);
	const struct rig_log *acks = &rig->nodes[0].delivered;

	send_ack(rig, 0, 1, ACK, 0);
	rig_run(rig, 2000);
	assert_int_equal(acks->count, 1);

	rig_send(rig, 0, 1, 0, 6, SMAF_MTU);
	rig_run(rig, 3000);
	send_ack(rig, 1, 2, ACK, 0);
	rig_run(rig, 6000);
	assert_int_equal(acks->count, 1);
	rig_run(rig, 6000);
	assert_int_equal(acks->count, 2);
}

static bool first_ack_is_lost(struct rig *rig, const struct rig_frame *frame,
			      int receiver)
{
	return frame->packet == 0;
}

static void ack_does_not_wait_for_a_lost_one(void **state)
{
	struct rig *rig = pair(state);

	rig->loses = first_ack_is_lost;
	send_ack(rig, 0, 1, ACK, 0);
	rig_run(rig, 1000);
	send_ack(rig, 1, 2, ACK, 0);
	rig_run(rig, 20000);
	assert_int_equal(rig->nodes[0].delivered.count, 1);
}

static void report_rides_on_a_prompt_reply(void **state)
{
	struct rig *rig = pair(state);

	rig_send(rig, 0, 1, 0, 1, 100);
	for (int i = 0; i < 20 && !rig->nodes[1].delivered.count; i++)
		rig_run(rig, 100);
	rig_send(rig, 1, 0, 0, 1, 100);
	rig_run(rig, 10000);
	assert_int_equal(rig->nodes[0].delivered.count, 1);
	assert_int_equal(rig_counters(rig, 1).frames_sent - 1, 1);
}

/* Returns how many frames got through in a second of overload. */
static int saturate(struct rig *rig)
{
	int before = rig->nodes[1].delivered.count;

	for (int round = 0; round < 100; round++) {
		rig_send(rig, 0, 1, 0, 10, SMAF_MTU);
		rig_run(rig, 10000);
	}
	return rig->nodes[1].delivered.count - before;
}

static void check_pacing(void **state, enum rig_driver driver,
			 unsigned int slowdown, unsigned int most_in_driver)
{
	struct rig *rig = pair(state);

	rig->driver = driver;
	rig->slowdown = slowdown;
	saturate(rig);
	saturate(rig);
	rig->nodes[0].most_in_driver = 0;
	rig->nodes[0].silences = 0;
	/* The air has room for 575 full frames a second. */
	assert_in_range(saturate(rig) * slowdown, 480, 580);
	assert_in_range(rig->nodes[0].most_in_driver, 1, most_in_driver);
	assert_int_equal(rig->nodes[0].silences, 0);
}

static void echoes_keep_the_driver_nearly_empty(void **state)
{
	check_pacing(state, RIG_ECHOES, 3, 4);
}

static void backlog_keeps_the_driver_nearly_empty(void **state)
{
	check_pacing(state, RIG_BACKLOG, 3, 4);
}

static void airtime_alone_fills_the_channel(void **state)
{
	check_pacing(state, RIG_MUTE, 1, 5);
}

static void airtime_alone_adapts_to_unheard_senders(void **state)
{
	check_pacing(state, RIG_MUTE, 3, 12);
}

static void driver_that_hoards_frames_is_not_believed(void **state)
{
	check_pacing(state, RIG_HOARDS, 1, 5);
}

static void echoes_that_stop_do_not_stop_the_sender(void **state)
{
	saturate(pair(state));
	check_pacing(state, RIG_MUTE, 1, 5);
}

static void control_goes_ahead_of_data(void **state)
{
	struct rig *rig = pair(state);
	int controls = rig->nodes[1].controls;

	rig_send(rig, 0, 1, 0, 100, SMAF_MTU);
	rig_run(rig, 1000);
	smaf_engine_commands.send_control(rig->nodes[0].engine, 0, rig->rate,
					  (const uint8_t *)"x", 1);
	rig_run(rig, 4000);
	assert_int_equal(rig->nodes[1].controls, controls + 1);
}

static void busy_destinations_are_listed_latest_first(void **state)
{
	struct rig *rig = pair(state);
	smaf_node busy[4];

	rig_send(rig, 0, 1, 0, 1, 100);
	rig_route(rig, 0, 2, "2");
	rig_send(rig, 0, 2, 0, 1, 100);
	assert_int_equal(smaf_engine_commands.read_busy(rig->nodes[0].engine,
							busy, 4),
			 2);
	assert_int_equal(busy[0], 3);
	assert_int_equal(busy[1], 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(small_packets_share_a_frame),
		rig_test(sparse_flow_overtakes_a_full_queue),
		rig_test(flows_share_evenly_whatever_they_offer),
		rig_test(overload_is_bounded_in_memory_and_delay),
		rig_test(standing_queue_is_drained_by_drops),
		rig_test(lack_of_memory_drops_and_counts),
		rig_test(unsendable_packets_are_counted_by_cause),
		rig_test(only_a_stale_plain_ack_is_replaced),
		rig_test(ack_waits_only_while_more_data_is_coming),
		rig_test(ack_does_not_wait_for_a_lost_one),
		rig_test(report_rides_on_a_prompt_reply),
		rig_test(echoes_keep_the_driver_nearly_empty),
		rig_test(backlog_keeps_the_driver_nearly_empty),
		rig_test(airtime_alone_fills_the_channel),
		rig_test(airtime_alone_adapts_to_unheard_senders),
		rig_test(driver_that_hoards_frames_is_not_believed),
		rig_test(echoes_that_stop_do_not_stop_the_sender),
		rig_test(busy_destinations_are_listed_latest_first),
		rig_test(control_goes_ahead_of_data),
	};

	return cmocka_run_group_tests_name("queue", tests, NULL, NULL);
}
