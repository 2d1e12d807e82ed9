// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "tests/unit/engine_rig.h"
#include "tools/common/cipher.h"

#define STEPS_MAX 10000000

static const struct smaf_commands *const commands = &smaf_engine_commands;

uint32_t rig_random(struct rig *rig)
{
	rig->random ^= rig->random << 13;
	rig->random ^= rig->random >> 17;
	rig->random ^= rig->random << 5;
	return rig->random;
}

static void *host_alloc(void *context, size_t bytes)
{
	struct rig_node *node = context;

	if (node->out_of_memory)
		return NULL;
	node->allocations++;
	node->allocated_bytes += bytes;
	return calloc(1, bytes);
}

static void host_free(void *context, void *memory)
{
	free(memory);
}

static void host_random(void *context, void *bytes, size_t length)
{
	struct rig_node *node = context;

	for (size_t i = 0; i < length; i++)
		((uint8_t *)bytes)[i] = rig_random(node->rig);
}

static void describe(struct rig *rig, struct rig_frame *frame, size_t length)
{
	uint8_t plain[SMAF_WIRE_MAX_BYTES];
	const uint8_t *at = plain + SMAF_RECORDS_OFFSET, *end;

	assert_int_equal(smaf_frame_open(&cipher_sodium, &rig->keys,
					 frame->bytes, length, &frame->header,
					 plain),
			 SMAF_OPENED);
	frame->records = 0;
	frame->packet = -1;
	for (end = at + smaf_records_bytes(&frame->header); at < end;
	     at += 2 + (smaf_load(at, 2) & SMAF_LENGTH_MASK)) {
		frame->records |= 1 << (at[0] >> 3);
		if (at[0] >> 3 != SMAF_RECORD_DATA)
			continue;
		frame->relay_count = at[10];
		frame->packet = smaf_load(at + 2 + SMAF_DATA_BYTES +
						  at[10] * SMAF_PORT_BYTES +
						  SMAF_PACKET_HEADER_BYTES + 4,
					  2);
	}
}

static void start_next_frame(struct rig *rig)
{
	const struct smaf_header *header = &rig->air[rig->air_first].header;

	rig->air_free_us =
		rig->now_us + smaf_airtime_ns(header->rate, header->length) /
				      1000 * rig->slowdown;
}

static int host_transmit(void *context, uint8_t interface, smaf_rate rate,
			 const uint8_t *bytes, size_t length)
{
	struct rig_node *node = context;
	struct rig *rig = node->rig;
	struct rig_frame *frame =
		&rig->air[(rig->air_first + rig->air_count) % RIG_AIR_FRAMES];

	if (node->refuses)
		return -ENOBUFS;
	assert_true(rig->air_count < RIG_AIR_FRAMES);
	assert_true(length <= SMAF_FRAME_MAX_BYTES);
	frame->sender = node - rig->nodes;
	memcpy(frame->bytes, bytes, length);
	describe(rig, frame, length);
	assert_int_equal(frame->header.rate, rate);

	node->session = frame->header.session;
	node->in_driver++;
	node->most_in_driver = SMAF_MAX(node->most_in_driver, node->in_driver);
	if (!rig->air_count++)
		start_next_frame(rig);
	return 0;
}

static unsigned int host_backlog(void *context, uint8_t interface)
{
	struct rig_node *node = context;

	if (node->rig->driver == RIG_HOARDS)
		return RIG_AIR_FRAMES;
	return node->rig->driver == RIG_BACKLOG ? node->in_driver : 0;
}

static void log_packet(struct rig *rig, struct rig_log *log,
		       const uint8_t *packet)
{
	assert_true(log->count < RIG_PACKETS);
	log->ids[log->count++] = smaf_load(packet + 4, 2);
	log->last_us = rig->now_us;
}

static void host_deliver(void *context, const uint8_t *packet, size_t length)
{
	struct rig_node *node = context;

	assert_int_equal(smaf_load(packet + 2, 2), length);
	log_packet(node->rig, &node->delivered, packet);
}

static void host_relayed(void *context, const uint8_t *packet, size_t length)
{
	struct rig_node *node = context;

	log_packet(node->rig, &node->relayed, packet);
}

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	struct rig_node *node = context;

	node->controls++;
	node->origin = *origin;
	node->message_length = length;
	memcpy(node->message, message, length);
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
	struct rig_node *node = context;

	node->routed++;
	node->origin.port = smaf_port_of(source, 0);
	node->message_length = length;
	memcpy(node->message, message, length);
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
	struct rig_node *node = context;

	node->origin.port = port;
	node->silences += silent;
	node->recoveries += !silent;
}

static struct smaf_host host = {
	.notices = { on_control, on_routed, on_silent },
	.alloc = host_alloc,
	.free = host_free,
	.random = host_random,
	.transmit = host_transmit,
	.backlog = host_backlog,
	.deliver = host_deliver,
	.relayed = host_relayed,
};

void rig_receive(struct rig *rig, int node, const struct rig_frame *frame)
{
	smaf_engine_receive(rig->nodes[node].engine, 0, frame->header.rate,
			    frame->bytes, frame->header.length, rig->now_us);
}

static void land_frame(struct rig *rig)
{
	struct rig_frame *frame = &rig->last;
	struct rig_node *sender;

	*frame = rig->air[rig->air_first];
	rig->air_first = (rig->air_first + 1) % RIG_AIR_FRAMES;
	if (--rig->air_count)
		start_next_frame(rig);

	sender = &rig->nodes[frame->sender];
	sender->in_driver--;
	if (rig->driver == RIG_ECHOES)
		smaf_engine_echo(sender->engine, 0, frame->bytes,
				 frame->header.length, rig->now_us);
	for (int n = 0; n < RIG_NODES; n++)
		if (n != frame->sender &&
		    !(rig->loses && rig->loses(rig, frame, n)))
			rig_receive(rig, n, frame);
}

void rig_run(struct rig *rig, uint64_t duration_us)
{
	uint64_t end_us = rig->now_us + duration_us;

	for (int step = 0; step < STEPS_MAX; step++) {
		uint64_t next_us = SMAF_NEVER;

		for (int n = 0; n < RIG_NODES; n++) {
			struct rig_node *node = &rig->nodes[n];

			node->wake_us =
				smaf_engine_run(node->engine, rig->now_us);
			next_us = SMAF_MIN(next_us, node->wake_us);
		}
		if (rig->air_count)
			next_us = SMAF_MIN(next_us, rig->air_free_us);
		rig->now_us = SMAF_CLAMP(next_us, rig->now_us, end_us);
		if (next_us > end_us)
			return;
		if (rig->air_count && rig->now_us == rig->air_free_us)
			land_frame(rig);
	}
	fail_msg("an engine spins at %llu us", (unsigned long long)rig->now_us);
}

void rig_admit(struct rig *rig, int node, int neighbor)
{
	const struct smaf_neighbor entry = {
		.port = smaf_port_of(neighbor + 1, 0),
		.session = rig->nodes[neighbor].session,
		.short_rate = rig->rate,
		.robust_rate = smaf_rate_legacy(1000),
		.hears_well = 3,
		.hears_some = 3,
	};

	assert_int_equal(commands->admit(rig->nodes[node].engine, &entry), 0);
}

static void start_node(struct rig *rig, int n)
{
	const struct smaf_engine_config config = { .node = n + 1,
						   .numbers_before_wrap = 20 };
	const struct smaf_interface interface = {
		.rate_count = 2,
		.rates = { smaf_rate_legacy(1000), rig->rate },
	};
	struct rig_node *node = &rig->nodes[n];

	node->rig = rig;
	node->engine = smaf_engine_new(&config, &host, node);
	assert_non_null(node->engine);
	assert_int_equal(commands->set_keys(node->engine, &rig->keys), 0);
	assert_int_equal(commands->set_interface(node->engine, &interface), 0);
	assert_int_equal(commands->send_control(node->engine, 0, rig->rate,
						(const uint8_t *)"hi", 2),
			 0);
}

int rig_setup(void **state)
{
	struct rig *rig = calloc(1, sizeof(*rig));

	*state = rig;
	if (!rig || !cipher_init())
		return -1;
	host.cipher = cipher_sodium;
	rig->now_us = 1000000;
	rig->random = 1;
	rig->slowdown = 1;
	rig->rate = smaf_rate_legacy(11000);
	rig->keys.count = 1;
	cipher_key_well_known(&rig->keys.keys[0]);

	for (int n = 0; n < RIG_NODES; n++)
		start_node(rig, n);
	rig->driver = RIG_MUTE;
	rig_run(rig, 10000);
	rig->driver = RIG_ECHOES;
	for (int n = 0; n < RIG_NODES; n++)
		for (int other = 0; other < RIG_NODES; other++)
			if (other != n)
				rig_admit(rig, n, other);
	return 0;
}

int rig_teardown(void **state)
{
	struct rig *rig = *state;

	for (int n = 0; n < RIG_NODES; n++)
		smaf_engine_free(rig->nodes[n].engine);
	free(rig);
	return 0;
}

void rig_route(struct rig *rig, int node, int destination, const char *relays)
{
	const struct smaf_owner owner = {
		{ 4, 32, { 192, 0, 2, destination + 1 } }, destination + 1
	};
	struct smaf_route route = { .destination = destination + 1,
				    .burst.rate = rig->rate };
	const struct smaf_table table = { &route, &owner, 1, 1 };

	for (; *relays; relays++)
		route.burst.relays[route.burst.relay_count++] =
			smaf_port_of(*relays - '0' + 1, 0);
	route.lone = route.burst;
	route.lone.relay_count = 1;
	assert_int_equal(commands->set_table(rig->nodes[node].engine, &table),
			 0);
}

void rig_packet(uint8_t *packet, int destination, int id, size_t length)
{
	memset(packet, 0, length);
	packet[0] = 0x45;
	smaf_store(packet + 2, length, 2);
	smaf_store(packet + 4, id, 2);
	packet[9] = 17;
	smaf_store(packet + 16, 0xc0000201 + destination, 4);
	smaf_store(packet + 20, RIG_FLOW_PORT, 2);
}

void rig_send(struct rig *rig, int node, int destination, int first_id,
	      int count, size_t length)
{
	uint8_t packet[SMAF_WIRE_MAX_BYTES];

	for (int id = first_id; id < first_id + count; id++) {
		rig_packet(packet, destination, id, length);
		smaf_engine_send(rig->nodes[node].engine, packet, length,
				 rig->now_us);
	}
}

void rig_inject(struct rig *rig, int node, int sender, uint64_t counter,
		const uint8_t *records, size_t length)
{
	struct rig_frame frame = {
		.header = { .port = smaf_port_of(sender + 1, 0),
			    .session = rig->nodes[sender].session,
			    .counter = counter,
			    .length = SMAF_FRAME_MIN_BYTES + length,
			    .rate = rig->rate },
	};

	memcpy(frame.bytes + SMAF_RECORDS_OFFSET, records, length);
	smaf_frame_seal(&cipher_sodium, &rig->keys.keys[0], &frame.header,
			frame.bytes);
	rig_receive(rig, node, &frame);
}

struct smaf_counters rig_counters(struct rig *rig, int node)
{
	struct smaf_counters counters;

	commands->read_counters(rig->nodes[node].engine, &counters);
	return counters;
}

struct smaf_link_stats rig_link(struct rig *rig, int node, int neighbor)
{
	struct smaf_link_stats links[RIG_NODES] = { 0 };
	int count =
		commands->read_links(rig->nodes[node].engine, links, RIG_NODES);

	for (int i = 0; i < count; i++)
		if (links[i].port == smaf_port_of(neighbor + 1, 0))
			return links[i];
	fail_msg("node %d has no link to %d", node, neighbor);
	return links[0];
}

void rig_assert_in_order(const struct rig_log *log, int count)
{
	assert_int_equal(log->count, count);
	for (int i = 0; i < count; i++)
		assert_int_equal(log->ids[i], i);
}
