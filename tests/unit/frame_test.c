// SPDX-License-Identifier: GPL-2.0-or-later
/* Sealing, replays, tallies, and the records as docs/protocol.md has them. */
#include "forward/state.h"
#include "forward/tuning.h"
#include "tests/unit/engine_rig.h"
#include "tools/common/cipher.h"

static const struct smaf_commands *const commands = &smaf_engine_commands;

static bool loses_all(struct rig *rig, const struct rig_frame *frame,
		      int receiver)
{
	return true;
}

static void send_control(struct rig *rig, smaf_rate rate, size_t length)
{
	static const uint8_t message[SMAF_CONTROL_MAX_BYTES] = "a secret";

	assert_int_equal(commands->send_control(rig->nodes[0].engine, 0, rate,
						message, length),
			 0);
	rig_run(rig, 20000);
}

/* A frame of node 0's that nobody has heard yet. */
static struct rig_frame unheard_frame(struct rig *rig)
{
	rig->loses = loses_all;
	send_control(rig, rig->rate, 8);
	rig->loses = NULL;
	return rig->last;
}

static void message_is_not_in_the_clear(void **state)
{
	struct rig_frame frame = unheard_frame(*state);

	assert_null(memmem(frame.bytes, frame.header.length, "secret", 6));
}

static void any_changed_bit_or_missing_byte_is_refused(void **state)
{
	struct rig *rig = *state;
	struct rig_frame frame = unheard_frame(rig);
	int controls = rig->nodes[1].controls;
	struct smaf_counters counters;

	for (int bit = 0; bit < frame.header.length * 8; bit++) {
		frame.bytes[bit / 8] ^= 1 << bit % 8;
		rig_receive(rig, 1, &frame);
		frame.bytes[bit / 8] ^= 1 << bit % 8;
	}
	for (size_t length = 0; length < frame.header.length; length++)
		smaf_engine_receive(rig->nodes[1].engine, 0, 0, frame.bytes,
				    length, rig->now_us);
	counters = rig_counters(rig, 1);
	assert_int_equal(rig->nodes[1].controls, controls);
	assert_int_equal(counters.refused_version, 8);
	assert_int_equal(counters.refused_malformed +
				 counters.refused_unauthentic,
			 frame.header.length * 9 - 8);
}

static void copies_and_bytes_added_by_firmware_count_once(void **state)
{
	struct rig *rig = *state;
	struct rig_frame frame = unheard_frame(rig);

	frame.header.length += 4;
	for (int copy = 0; copy < 12; copy++)
		rig_receive(rig, 1, &frame);
	assert_int_equal(rig_link(rig, 1, 0).frames, 1);
	assert_int_equal(rig_counters(rig, 1).refused_replayed, 11);
}

static void reordered_frames_pass_within_the_window(void **state)
{
	const uint64_t top = 0x100000005;
	struct rig *rig = *state;
	const uint8_t none[1] = { 0 };

	rig_inject(rig, 1, 0, top, none, 0);
	rig_inject(rig, 1, 0, top - SMAF_REPLAY_WINDOW + 1, none, 0);
	rig_inject(rig, 1, 0, top - 7, none, 0);
	assert_int_equal(rig_counters(rig, 1).refused_replayed, 0);
	rig_inject(rig, 1, 0, top - 7, none, 0);
	rig_inject(rig, 1, 0, top - SMAF_REPLAY_WINDOW - 1, none, 0);
	assert_int_equal(rig_counters(rig, 1).refused_replayed, 2);
}

static void missed_frame_is_refused_when_it_comes_late(void **state)
{
	struct rig *rig = *state;
	struct rig_frame first, second;

	send_control(rig, rig->rate, 8);
	first = unheard_frame(rig);
	second = unheard_frame(rig);
	rig_run(rig, SMAF_LATE_US / 2);
	rig_receive(rig, 1, &first);
	assert_int_equal(rig_counters(rig, 1).refused_replayed, 0);
	rig_run(rig, SMAF_LATE_US);
	rig_receive(rig, 1, &second);
	assert_int_equal(rig_counters(rig, 1).refused_replayed, 1);
}

static void clocks_may_drift_and_wrap(void **state)
{
	for (int ppm = -200; ppm <= 200; ppm += 400) {
		/* A day before the sender's goes round. */
		const int64_t start_us =
			(1LL << (32 + SMAF_CLOCK_SHIFT)) - 86400000000;
		struct smaf_lag lag = { 0 };

		for (int64_t s = 0; s < 200000; s += 7)
			assert_false(smaf_lag_is_late(
				&lag,
				smaf_lag_clock(start_us + s * (1000000 + ppm)),
				s * 1000000));
	}
}

static void stranger_is_heard_but_delivers_nothing(void **state)
{
	struct rig *rig = *state;

	rig_route(rig, 0, 1, "1");
	commands->drop(rig->nodes[1].engine, 0, smaf_port_of(1, 0));
	send_control(rig, rig->rate, 8);
	assert_false(rig->nodes[1].origin.admitted);
	assert_true(rig->nodes[2].origin.admitted);
	rig_send(rig, 0, 1, 0, 1, 100);
	rig_run(rig, 20000);
	assert_int_equal(rig->nodes[1].delivered.count, 0);
}

static void other_session_of_a_neighbor_is_a_stranger(void **state)
{
	const uint8_t control[] = { 0x08, 1, 'x' };
	struct rig *rig = *state;

	rig->nodes[0].session++;
	rig_inject(rig, 1, 0, 1 << 20, control, sizeof(control));
	assert_false(rig->nodes[1].origin.admitted);
	send_control(rig, rig->rate, 8);
	assert_true(rig->nodes[1].origin.admitted);
}

static void reopened_interface_has_a_new_session(void **state)
{
	struct rig *rig = *state;
	struct smaf_interface interface = { .rates = { rig->rate } };
	uint64_t session = rig->nodes[0].session;

	commands->set_interface(rig->nodes[0].engine, &interface);
	interface.rate_count = 1;
	commands->set_interface(rig->nodes[0].engine, &interface);
	assert_int_not_equal(unheard_frame(rig).header.session, session);
}

static void any_listed_key_opens_and_no_other(void **state)
{
	struct rig *rig = *state;
	struct rig_frame frame = unheard_frame(rig);
	struct smaf_keys keys = { .count = 1 };

	/* The same hint, so that the wrong key is really tried. */
	keys.keys[0] = keys.keys[1] = rig->keys.keys[0];
	keys.keys[0].bytes[31] ^= 1;
	commands->set_keys(rig->nodes[1].engine, &keys);
	rig_receive(rig, 1, &frame);
	assert_int_equal(rig_counters(rig, 1).refused_unauthentic, 1);

	keys.count = 2;
	commands->set_keys(rig->nodes[1].engine, &keys);
	rig_receive(rig, 1, &frame);
	assert_int_equal(rig_link(rig, 1, 0).frames, 1);
}

static bool deaf_at_one_megabit(struct rig *rig, const struct rig_frame *frame,
				int receiver)
{
	if (frame->header.rate != rig->rate)
		return true;
	return receiver == 1 && rig->script++ % 4 == 1;
}

static void tallies_count_long_frames_even_at_an_unheard_rate(void **state)
{
	struct rig *rig = *state;
	struct smaf_link_stats link;

	send_control(rig, rig->rate, 8);
	rig->loses = deaf_at_one_megabit;
	for (int i = 0; i < 40; i++) {
		send_control(rig, smaf_rate_legacy(1000),
			     SMAF_CONTROL_MAX_BYTES);
		send_control(rig, rig->rate, SMAF_CONTROL_MAX_BYTES);
	}
	rig->loses = NULL;
	rig->nodes[0].refuses = true;
	send_control(rig, rig->rate, SMAF_CONTROL_MAX_BYTES);
	rig->nodes[0].refuses = false;
	send_control(rig, rig->rate, 8);

	link = rig_link(rig, 1, 0);
	assert_int_equal(link.tally_count, 2);
	for (int i = 0; i < 2; i++) {
		assert_int_equal(link.tallies[i].sent, 40);
		assert_int_equal(link.tallies[i].heard,
				 link.tallies[i].rate == rig->rate ? 30 : 0);
	}
	assert_int_equal(rig_counters(rig, 0).dropped_driver, 1);
}

static void frame_at_a_rate_other_than_claimed_is_noted(void **state)
{
	struct rig *rig = *state;
	struct rig_frame frame = unheard_frame(rig);
	struct smaf_link_stats link;

	frame.header.rate = smaf_rate_legacy(1000);
	rig_receive(rig, 1, &frame);
	link = rig_link(rig, 1, 0);
	assert_int_equal(link.wrong_rate, 1);
	assert_int_equal(link.claimed_rate, rig->rate);
	assert_int_equal(link.arrived_rate, smaf_rate_legacy(1000));
}

/* clang-format off */
static const uint8_t version_1_records[] = {
	0xf8, 2, 0xaa, 0xbb,			/* an unknown type */
	0x18, 55, 0, 0, 0, 2,			/* data for node 2 */
	0x12, 0x36, 0x12, 0x34,
	2, 0, 0, 0, 3, 0, 0, 0, 0, 2, 0,	/* through 3, then 2 */
	0x08, 20, 0, 0, 0, 9, 0, 1, 0, 0, 0, 5, 0, 64, 0, 3,
	0x45, 0, 0, 20, 0, 77, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
	0x20, 8, 0x12, 0x34, 0, 0, 0, 2, 0, 1,	/* a poll */
};
static const uint8_t version_1_report[] = {
	0x28, 10, 0, 0, 0, 1, 0, 0x00, 0x05, 0x12, 0x34, 0x20,
};
/* clang-format on */

static void version_1_records_get_a_version_1_report(void **state)
{
	uint8_t plain[SMAF_WIRE_MAX_BYTES];
	struct rig *rig = *state;
	struct smaf_header header;

	rig_inject(rig, 1, 0, 0x10005, version_1_records,
		   sizeof(version_1_records));
	rig_run(rig, 2000);
	assert_int_equal(rig->nodes[1].delivered.count, 1);
	assert_int_equal(rig->nodes[1].delivered.ids[0], 77);

	smaf_frame_open(&cipher_sodium, &rig->keys, rig->last.bytes,
			rig->last.header.length, &header, plain);
	assert_int_equal(smaf_records_bytes(&header), sizeof(version_1_report));
	assert_memory_equal(plain + SMAF_RECORDS_OFFSET, version_1_report,
			    sizeof(version_1_report));
}

static void packet_older_than_its_destination_is_not_delivered(void **state)
{
	uint8_t records[sizeof(version_1_records)];
	struct rig *rig = *state;

	/* The node has run for 10 ms. */
	memcpy(records, version_1_records, sizeof(records));
	records[40] = 11;
	rig_inject(rig, 1, 0, 0x10005, records, sizeof(records));
	assert_int_equal(rig->nodes[1].delivered.count, 0);
	assert_int_equal(rig_counters(rig, 1).dropped_duplicate, 1);
}

static void time_on_the_way_counts_toward_a_packets_age(void **state)
{
	struct rig *rig = *state;
	struct rig_frame frame;

	/* Node 1 learns the lag, and starts while a frame is held up. */
	send_control(rig, rig->rate, 8);
	rig_route(rig, 0, 1, "1");
	rig->loses = loses_all;
	rig_send(rig, 0, 1, 0, 1, 100);
	rig_run(rig, 1000);
	frame = rig->last;
	rig_run(rig, 500000);
	rig->nodes[1].engine->started_us = rig->now_us - 100000;

	rig_receive(rig, 1, &frame);
	assert_int_equal(rig->nodes[1].delivered.count, 0);
	assert_int_equal(rig_counters(rig, 1).dropped_duplicate, 1);
}

static void packet_over_our_mtu_is_missed_and_the_poll_answered(void **state)
{
	const size_t extra = SMAF_MTU + 1 - 20, data_end = 4 + 2 + 55;
	uint8_t records[sizeof(version_1_records) + SMAF_MTU] = { 0 };
	struct rig *rig = *state;

	memcpy(records, version_1_records, data_end);
	memcpy(records + data_end + extra, version_1_records + data_end,
	       sizeof(version_1_records) - data_end);
	smaf_store(records + 4, 0x1800 + 55 + extra, 2);
	smaf_store(records + 25, 0x0800 + 20 + extra, 2);
	rig_inject(rig, 1, 0, 0x10005, records,
		   sizeof(version_1_records) + extra);
	rig_run(rig, 2000);
	assert_int_equal(rig_counters(rig, 1).dropped_too_large, 1);
	assert_int_equal(rig_counters(rig, 1).reports_sent, 1);
}

static void tally_that_begins_anew_is_no_loss(void **state)
{
	const uint8_t high[] = { 0x10, 4, 0x20, 0x02, 0x01, 0x00 };
	const uint8_t anew[] = { 0x10, 4, 0x20, 0x02, 0x00, 0x01 };
	struct rig *rig = *state;

	rig_inject(rig, 1, 0, 1000, high, sizeof(high));
	rig_inject(rig, 1, 0, 1010, anew, sizeof(anew));
	assert_int_equal(rig_link(rig, 1, 0).tallies[0].rate, 0x2002);
	assert_int_equal(rig_link(rig, 1, 0).tallies[0].sent, 0);
}

/* Opened as the protocol's text says, with none of the engine's code. */
static void version_1_seal_is_as_documented(void **state)
{
	const uint8_t clear[] = { 1, 0x5a, 0,  49, 1,  2,  3,  4,  5,  6,  7,
				  8, 9,	   10, 11, 12, 13, 14, 15, 16, 17, 18 };
	const uint8_t body[] = { 7,    0x20, 0x16, 0xab, 0xcd, 0x12,
				 0x34, 0x56, 0x78, 0x08, 0 };
	const struct smaf_header header = { .port = 0x0102030407,
					    .session = 0x05060708090a0b0c,
					    .counter = 0x0d0e0f101112,
					    .length = 49,
					    .rate = 0x2016,
					    .tally = 0xabcd,
					    .clock = 0x12345678 };
	const struct smaf_key key = { { 1, 2, 3 }, 0x5a };
	uint8_t frame[49] = { [31] = 0x08 }, nonce[24] = { 0 }, plain[11];

	smaf_frame_seal(&cipher_sodium, &key, &header, frame);
	assert_memory_equal(frame, clear, sizeof(clear));
	memcpy(nonce, clear + 4, 18);
	assert_true(cipher_sodium.open(plain, frame + 22, 27, clear, 22, nonce,
				       key.bytes));
	assert_memory_equal(plain, body, sizeof(body));
}

static void record_cut_short_is_refused(void **state)
{
	uint8_t records[SMAF_RECORD_HEADER_BYTES + 55];
	struct rig *rig = *state;

	memcpy(records, version_1_records + 4, sizeof(records));
	for (uint8_t length = 0; length < 55; length++) {
		records[1] = length;
		rig_inject(rig, 1, 0, 0x10000 + length, records, 2 + length);
	}
	rig_inject(rig, 1, 0, 0x20000, version_1_records, 30);
	assert_int_equal(rig_counters(rig, 1).refused_malformed, 56);
	assert_int_equal(rig->nodes[1].delivered.count, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(message_is_not_in_the_clear),
		rig_test(any_changed_bit_or_missing_byte_is_refused),
		rig_test(copies_and_bytes_added_by_firmware_count_once),
		rig_test(reordered_frames_pass_within_the_window),
		rig_test(missed_frame_is_refused_when_it_comes_late),
		rig_test(clocks_may_drift_and_wrap),
		rig_test(stranger_is_heard_but_delivers_nothing),
		rig_test(other_session_of_a_neighbor_is_a_stranger),
		rig_test(reopened_interface_has_a_new_session),
		rig_test(any_listed_key_opens_and_no_other),
		rig_test(tallies_count_long_frames_even_at_an_unheard_rate),
		rig_test(frame_at_a_rate_other_than_claimed_is_noted),
		rig_test(version_1_records_get_a_version_1_report),
		rig_test(packet_older_than_its_destination_is_not_delivered),
		rig_test(time_on_the_way_counts_toward_a_packets_age),
		rig_test(packet_over_our_mtu_is_missed_and_the_poll_answered),
		rig_test(tally_that_begins_anew_is_no_loss),
		rig_test(version_1_seal_is_as_documented),
		rig_test(record_cut_short_is_refused),
	};

	return cmocka_run_group_tests_name("frame", tests, NULL, NULL);
}
