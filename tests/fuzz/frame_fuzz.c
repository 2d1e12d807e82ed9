// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Frames, before and after authentication. Under a cipher that accepts every
 * frame, a script plays the neighbors of an engine, its IP stack and its clock.
 * The seeds are what those neighbors' own engines would send.
 */
#include "forward/seal.h"
#include "tests/fuzz/fuzz.h"

/* Node 1 is under test. Nodes 2 and 3 are its neighbors, and 4 lies beyond. */
#define NEIGHBORS 2
#define FAR_NODE 4
#define SESSION 0x5a5a5a5a5a5a5a5a
#define RUNS_MAX 16

enum step_kind {
	STEP_RECORDS, /* from a neighbor, under headers that are right */
	STEP_FRAME,
	STEP_PACKET,
	STEP_TIME,
	STEP_ECHO,
	STEP_DROP,
	STEP_ADMIT,
	STEP_NO_MEMORY,
	STEP_KINDS,
};

static const struct smaf_keys keys = { .count = 1 };
static struct smaf_engine *engine;
static uint64_t now_us, counter;

/* While seeds are made: the frame that an engine last sent. */
static uint8_t sent[SMAF_FRAME_MAX_BYTES];
static size_t sent_length;

static void clear_seal(uint8_t *out, const uint8_t *in, size_t length,
		       const uint8_t *header, size_t header_length,
		       const uint8_t *nonce, const uint8_t *key)
{
	memmove(out, in, length);
	memset(out + length, 0, SMAF_TAG_BYTES);
}

static bool clear_open(uint8_t *out, const uint8_t *in, size_t length,
		       const uint8_t *header, size_t header_length,
		       const uint8_t *nonce, const uint8_t *key)
{
	fuzz_touch(in, length);
	memmove(out, in, length - SMAF_TAG_BYTES);
	return true;
}

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	assert(smaf_rate_valid(origin->rate) && length < SMAF_WIRE_MAX_BYTES);
	fuzz_touch(message, length);
}

static void on_packet(void *context, const uint8_t *packet, size_t length)
{
	assert(length <= SMAF_MTU);
	fuzz_touch(packet, length);
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
	on_packet(context, message, length);
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
	assert(interface == 0);
}

static int on_transmit(void *context, uint8_t interface, smaf_rate rate,
		       const uint8_t *frame, size_t length)
{
	assert(smaf_rate_valid(rate) && length <= SMAF_FRAME_MAX_BYTES);
	memcpy(sent, frame, length);
	sent_length = length;
	if (context)
		fuzz_add_step(STEP_RECORDS, 0, frame + SMAF_RECORDS_OFFSET,
			      length - SMAF_FRAME_MIN_BYTES);
	return 0;
}

static unsigned int no_backlog(void *context, uint8_t interface)
{
	return 0;
}

static const struct smaf_host host = {
	.cipher = { clear_seal, clear_open },
	.notices = { on_control, on_routed, on_silent },
	.alloc = fuzz_alloc,
	.free = fuzz_free,
	.random = fuzz_random,
	.transmit = on_transmit,
	.backlog = no_backlog,
	.deliver = on_packet,
	.relayed = on_packet,
};

static void admit(smaf_node node)
{
	const struct smaf_neighbor neighbor = {
		.port = smaf_port_of(node, 0),
		.session = SESSION,
		.short_rate = smaf_rate_legacy(11000),
		.robust_rate = smaf_rate_legacy(1000),
		.hears_well = 1,
		.hears_some = 3,
	};

	smaf_engine_commands.admit(engine, &neighbor);
}

/* Node N owns 10.0.0.N. The far node is reached through both of the others. */
static void set_table(smaf_node self)
{
	struct smaf_route routes[FAR_NODE];
	struct smaf_owner owners[FAR_NODE];
	struct smaf_table table = { routes, owners, 0, 0 };

	for (smaf_node node = 1; node <= FAR_NODE; node++) {
		struct smaf_hop hop = {
			0, 1, smaf_rate_legacy(11000), { smaf_port_of(node, 0) }
		};

		if (node == self)
			continue;
		if (node == FAR_NODE) {
			hop.relay_count = 2;
			hop.relays[0] = smaf_port_of(3, 0);
			hop.relays[1] = smaf_port_of(self == 1 ? 2 : 1, 0);
		}
		routes[table.route_count++] =
			(struct smaf_route){ node, hop, hop };
		owners[table.owner_count++] =
			(struct smaf_owner){ { 4, 32, { 10, 0, 0, node } },
					     node };
	}
	assert(!smaf_engine_commands.set_table(engine, &table));
}

/* With a @context, what the engine sends becomes part of a seed. */
static void start(smaf_node self, void *context)
{
	const struct smaf_engine_config config = { self, 1, 3 };
	const struct smaf_interface interface = {
		0, 2, { smaf_rate_legacy(1000), smaf_rate_legacy(11000) }
	};

	now_us = 1;
	counter = 0;
	engine = smaf_engine_new(&config, &host, context);
	assert(!smaf_engine_commands.set_keys(engine, &keys));
	assert(!smaf_engine_commands.set_interface(engine, &interface));
	for (smaf_node node = 1; node <= 1 + NEIGHBORS; node++)
		if (node != self)
			admit(node);
	set_table(self);
}

static void receive_records(smaf_node sender, const struct fuzz_step *step)
{
	const struct smaf_header header = {
		.port = smaf_port_of(sender, 0),
		.session = SESSION,
		.counter = counter + 1,
		.length = step->length + SMAF_FRAME_MIN_BYTES,
		.rate = smaf_rate_legacy(11000),
		.tally = counter + 1,
	};
	uint8_t *frame = malloc(header.length);

	counter++;
	memcpy(frame + SMAF_RECORDS_OFFSET, step->data, step->length);
	smaf_frame_seal(&host.cipher, keys.keys, &header, frame);
	smaf_engine_receive(engine, 0, header.rate, frame, header.length,
			    now_us);
	free(frame);
}

static void pass_time(uint64_t duration_us)
{
	uint64_t end_us = now_us + duration_us;

	for (int i = 0; i < RUNS_MAX && now_us < end_us; i++) {
		uint64_t due_us = smaf_engine_run(engine, now_us);

		now_us = SMAF_CLAMP(due_us, now_us, end_us);
	}
	now_us = end_us;
}

static void play(const struct fuzz_step *step)
{
	smaf_node neighbor = 2 + step->argument % NEIGHBORS;

	switch (step->kind % STEP_KINDS) {
	case STEP_RECORDS:
		receive_records(neighbor, step);
		break;
	case STEP_FRAME:
		smaf_engine_receive(engine, 0,
				    smaf_rate_legacy(step->argument * 500),
				    step->data, step->length, now_us);
		break;
	case STEP_PACKET:
		smaf_engine_send(engine, step->data, step->length, now_us);
		break;
	case STEP_TIME:
		pass_time(100 * step->argument * step->argument);
		break;
	case STEP_ECHO:
		smaf_engine_echo(engine, 0, step->data, step->length, now_us);
		break;
	case STEP_DROP:
		smaf_engine_commands.drop(engine, 0, smaf_port_of(neighbor, 0));
		break;
	case STEP_ADMIT:
		admit(neighbor);
		break;
	default:
		fuzz_fail_after(step->argument);
	}
	smaf_engine_run(engine, now_us);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	start(1, NULL);
	fuzz_play(bytes, length, play);
	smaf_engine_free(engine);
}

/* Node 1 sends a packet to @destination; node 2 hears it and sends its own. */
static void seed_exchange(smaf_node destination)
{
	uint8_t packet[40] = { 0x45, [9] = 17, [16] = 10, 0, 0, destination };

	start(1, NULL);
	smaf_engine_send(engine, packet, sizeof(packet), now_us);
	smaf_engine_run(engine, now_us);
	smaf_engine_free(engine);
	fuzz_add_step(STEP_PACKET, 0, packet, sizeof(packet));
	fuzz_add_step(STEP_ECHO, 0, sent, SMAF_CLEAR_BYTES);

	start(2, &engine);
	smaf_engine_receive(engine, 0, 0, sent, sent_length, now_us);
	smaf_engine_commands.send_control(engine, 0, smaf_rate_legacy(1000),
					  packet, 4);
	smaf_engine_commands.send_routed(engine, 1, true, packet, 4);
	for (packet[19] = 1; packet[19] <= FAR_NODE; packet[19]++)
		for (int i = 0; i < 2; i++)
			smaf_engine_send(engine, packet, sizeof(packet),
					 now_us);
	pass_time(20000);
	smaf_engine_free(engine);
	fuzz_add_step(STEP_FRAME, 22, sent, sent_length);
	fuzz_add_step(STEP_TIME, 200, NULL, 0);
	fuzz_seed_script();
}

void fuzz_seeds(void)
{
	seed_exchange(2);
	seed_exchange(FAR_NODE);
}
