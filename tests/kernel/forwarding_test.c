// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's data path, and each command and notice on its way through. */
#include "tests/kernel/rig.h"

#include "forward/seal.h"
#include "radio/dot11.h"
#include "tools/common/cipher.h"

enum {
	SOURCE = 1,
	FIRST,
	SECOND,
	DESTINATION
};

#define NODE(rig, id) (&(rig)->nodes[(id)-1])

/* Packets that the first relay misses: lone ones, runs, the first, the last. */
static const char missed[] = "x..x....xxx.......x.x.x..........xxxxxxxx...x..x";

static bool is_relay(smaf_node node)
{
	return node == FIRST || node == SECOND;
}

static bool scripted_air(smaf_node sender, smaf_node receiver, int packet)
{
	/* Only a relay and an end hear each other. */
	if (is_relay(sender) == is_relay(receiver))
		return false;
	return sender != SOURCE || receiver != FIRST ||
	       packet == RIG_NO_PACKET || missed[packet] != 'x';
}

static void route_through_both_relays(struct rig *rig)
{
	rig_route(NODE(rig, SOURCE), DESTINATION, FIRST, SECOND);
	rig_route(NODE(rig, FIRST), DESTINATION, DESTINATION, 0);
	rig_route(NODE(rig, SECOND), DESTINATION, DESTINATION, 0);
}

static void second_relay_forwards_exactly_what_the_first_missed(void **state)
{
	struct rig *rig = *state;
	struct rig_node *destination = NODE(rig, DESTINATION);
	const int count = sizeof(missed) - 1;
	unsigned int misses = 0;

	rig->hears = scripted_air;
	route_through_both_relays(rig);
	for (int i = 0; i < count; i++)
		rig_send(NODE(rig, SOURCE), DESTINATION, i);
	rig_wait_for(rig, destination->delivered_count == count);

	assert_int_equal(rig_counters(NODE(rig, SOURCE)).relays_silent, 0);
	for (int i = 0; i < count; i++) {
		assert_int_equal(NODE(rig, FIRST)->sent[i], missed[i] != 'x');
		assert_int_equal(NODE(rig, SECOND)->sent[i], missed[i] == 'x');
		assert_int_equal(destination->delivered[i], i);
		misses += missed[i] == 'x';
	}
	assert_int_equal(rig_counters(NODE(rig, FIRST)).packets_relayed_first,
			 count - misses);
	assert_int_equal(
		rig_counters(NODE(rig, SECOND)).packets_relayed_granted,
		misses);
}

static void
relay_whose_radio_is_pulled_is_left_out_until_it_has_one(void **state)
{
	struct rig *rig = *state;
	struct rig_node *source = NODE(rig, SOURCE), *first = NODE(rig, FIRST);

	rig->hears = scripted_air;
	route_through_both_relays(rig);
	rig_unplug(first);
	rig_send(source, DESTINATION, 1);
	rig_wait_for(rig, source->silent == smaf_port_of(FIRST, 0));
	rig_wait_for(rig, NODE(rig, DESTINATION)->delivered_count == 1);

	rig_send(first, DESTINATION, 2);
	rig_wait_for(rig, rig_counters(first).dropped_driver);
	rig_plug(first);
	rig_wait_for(rig, !source->silent);
}

static void longest_messages_arrive_whole(void **state)
{
	struct rig *rig = *state;
	struct rig_node *source = NODE(rig, SOURCE), *first = NODE(rig, FIRST);
	uint8_t message[SMAF_CONTROL_MAX_BYTES];

	cipher_random(NULL, message, sizeof(message));
	assert_int_equal(source->commands->send_control(source->socket, 0,
							RIG_RATE, message,
							sizeof(message)),
			 0);
	rig_wait_for(rig, first->message_length == sizeof(message));
	assert_memory_equal(first->message, message, sizeof(message));
	assert_true(first->heard[SOURCE - 1].admitted);
	assert_int_equal(first->heard[SOURCE - 1].rate, RIG_RATE);

	rig_route(source, FIRST, FIRST, 0);
	assert_int_equal(source->commands->send_routed(source->socket, FIRST,
						       false, message,
						       SMAF_MTU),
			 0);
	rig_wait_for(rig, first->message_length == SMAF_MTU);
	assert_memory_equal(first->message, message, SMAF_MTU);
	assert_int_equal(first->routed_from, SOURCE);

	assert_int_equal(source->commands->send_routed(source->socket, FIRST,
						       true, message, 1),
			 0);
	rig_wait_for(rig, first->message_length == 1 + SMAF_TRACE_STEP_BYTES);
}

static void links_of_a_full_neighborhood_are_all_read(void **state)
{
	static struct smaf_link_stats links[SMAF_NEIGHBORS_MAX];
	struct rig *rig = *state;
	struct rig_node *node = NODE(rig, FIRST);
	struct smaf_neighbor neighbor = { .short_rate = RIG_RATE,
					  .robust_rate = RIG_RATE };
	const smaf_port source = smaf_port_of(SOURCE, 0);
	size_t i = 0;

	rig_route(NODE(rig, SOURCE), FIRST, FIRST, 0);
	for (int number = 0; number < 3; number++)
		rig_send(NODE(rig, SOURCE), FIRST, number);
	rig_wait_for(rig, node->delivered_count == 3);
	for (smaf_node id = RIG_NODES; id <= SMAF_NEIGHBORS_MAX; id++) {
		neighbor.port = smaf_port_of(id + 1, 0);
		assert_int_equal(node->commands->admit(node->socket, &neighbor),
				 0);
	}

	assert_int_equal(node->commands->read_links(node->socket, links, 2), 2);
	assert_int_equal(node->commands->read_links(node->socket, links,
						    SMAF_NEIGHBORS_MAX),
			 SMAF_NEIGHBORS_MAX);
	while (i < SMAF_NEIGHBORS_MAX - 1 && links[i].port != source)
		i++;
	assert_int_equal(links[i].tally_count, 1);
	assert_int_equal(links[i].tallies[0].rate, RIG_RATE);
	assert_in_range(links[i].tallies[0].heard, 2, links[i].frames);
	assert_int_equal(links[i].tallies[0].sent, links[i].tallies[0].heard);

	assert_int_equal(node->commands->check(node->socket, 0, source), 0);
	assert_int_equal(node->commands->drop(node->socket, 0, source), 0);
	assert_int_equal(node->commands->check(node->socket, 0, source),
			 -ENOENT);
}

static void busy_destinations_are_read_latest_first(void **state)
{
	struct rig *rig = *state;
	struct rig_node *node = NODE(rig, SOURCE);
	smaf_node busy[RIG_NODES];

	assert_int_equal(
		node->commands->read_busy(node->socket, busy, RIG_NODES), 0);
	for (smaf_node id = FIRST; id <= SECOND; id++) {
		uint64_t frames = rig_counters(node).frames_received;

		rig_route(node, id, id, 0);
		rig_send(node, id, 0);
		/* Until the report is in, a repeat would count as traffic. */
		rig_wait_for(rig, rig_counters(node).frames_received > frames);
	}
	assert_int_equal(node->commands->read_busy(node->socket, busy, 1), 1);
	assert_int_equal(busy[0], SECOND);
}

static void malformed_frames_are_refused_and_counted(void **state)
{
	struct rig *rig = *state;
	struct rig_node *node = NODE(rig, FIRST);
	const struct smaf_header header = { .port = smaf_port_of(SOURCE, 0),
					    .length = 100,
					    .rate = RIG_RATE };
	const uint8_t radiotap_past_the_end[64] = { 0, 0, 0xff, 0xff };
	uint8_t frame[100] = { 0 };
	struct smaf_counters counters;

	smaf_frame_seal(&cipher_sodium, &rig->keys.keys[0], &header, frame);
	rig_inject(node, radiotap_past_the_end, sizeof(radiotap_past_the_end));
	for (size_t length = 0; length < sizeof(frame); length++)
		rig_inject_frame(node, frame, length);
	for (size_t i = SMAF_CLEAR_NODE; i < sizeof(frame); i++) {
		frame[i] ^= 1;
		rig_inject_frame(node, frame, sizeof(frame));
		frame[i] ^= 1;
	}
	frame[SMAF_CLEAR_VERSION]++;
	rig_inject_frame(node, frame, sizeof(frame));
	rig_wait_for(rig, rig_counters(node).refused_version == 1);

	counters = rig_counters(node);
	assert_int_equal(counters.refused_malformed, sizeof(frame));
	assert_int_equal(counters.refused_unauthentic,
			 sizeof(frame) - SMAF_CLEAR_NODE);
	assert_int_equal(rig_statistic(node, "frames_unreadable"), 1);
}

static void notices_that_nobody_reads_are_dropped_and_counted(void **state)
{
	struct rig *rig = *state;
	struct rig_node *node = NODE(rig, FIRST);
	uint8_t frame[SMAF_FRAME_MIN_BYTES + SMAF_MTU] = { 0 };
	const struct smaf_header header = { .port = smaf_port_of(SOURCE, 0),
					    .length = sizeof(frame),
					    .rate = RIG_RATE };
	struct smaf_writer writer = { frame + SMAF_RECORDS_OFFSET,
				      frame + sizeof(frame) };

	smaf_write_record(&writer, SMAF_RECORD_CONTROL,
			  SMAF_MTU - SMAF_RECORD_HEADER_BYTES);
	smaf_frame_seal(&cipher_sodium, &rig->keys.keys[0], &header, frame);
	for (int i = 0; i < 1500; i++)
		rig_inject_frame(node, frame, sizeof(frame));
	rig_wait_for(rig, rig_statistic(node, "notices_lost"));

	rig_route(NODE(rig, SOURCE), FIRST, FIRST, 0);
	rig_send(NODE(rig, SOURCE), FIRST, 0);
	rig_wait_for(rig, node->delivered_count);
}

#define RIG_TEST(test) \
	cmocka_unit_test_setup_teardown(test, rig_setup, rig_teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		RIG_TEST(second_relay_forwards_exactly_what_the_first_missed),
		RIG_TEST(
			relay_whose_radio_is_pulled_is_left_out_until_it_has_one),
		RIG_TEST(longest_messages_arrive_whole),
		RIG_TEST(links_of_a_full_neighborhood_are_all_read),
		RIG_TEST(busy_destinations_are_read_latest_first),
		RIG_TEST(malformed_frames_are_refused_and_counted),
		RIG_TEST(notices_that_nobody_reads_are_dropped_and_counted),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
