// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The engine's processor time for each relayed 1500-byte packet, beside a bare
 * open and seal of it.
 *
 * Three engines carry a flow in virtual time while every call into the middle
 * one is recorded: data, reports, echoes and runs. Those calls are then played
 * to a fresh engine with nothing else in the loop, and timed.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "forward/wire.h"
#include "tools/common/cipher.h"

enum {
	SOURCE,
	RELAY,
	DESTINATION,
	NODES
};

#define PACKETS 2000
#define WARM_PACKETS 200
#define CALLS_MAX (PACKETS * 16)
#define ROUNDS 25
#define AIR_FRAMES 64

struct frame {
	size_t length;
	int sender;
	uint8_t bytes[SMAF_FRAME_MAX_BYTES];
};

struct call {
	enum {
		CALL_RUN,
		CALL_RECEIVE,
		CALL_ECHO
	} kind;
	uint64_t now_us;
	const uint8_t *bytes;
	size_t length;
};

struct node {
	int index;
	struct smaf_engine *engine;
	unsigned int allocations;
};

static struct frame air[AIR_FRAMES];
static unsigned int air_head, air_tail;
static struct call calls[CALLS_MAX];
static unsigned int call_count, warm_calls, delivered;
static bool recording = true;
static struct smaf_keys keys = { .count = 1 };
static smaf_rate rate;

static void *host_alloc(void *context, size_t bytes)
{
	((struct node *)context)->allocations++;
	return calloc(1, bytes);
}

static void host_free(void *context, void *memory)
{
	free(memory);
}

/* The same for every engine of a node, so that the recording fits them all. */
static void host_random(void *context, void *bytes, size_t length)
{
	memset(bytes, ((struct node *)context)->index + 1, length);
}

static int host_transmit(void *context, uint8_t interface, smaf_rate at,
			 const uint8_t *bytes, size_t length)
{
	struct frame *frame = &air[air_tail % AIR_FRAMES];

	if (!recording)
		return 0;
	air_tail++;
	frame->sender = ((struct node *)context)->index;
	frame->length = length;
	memcpy(frame->bytes, bytes, length);
	return 0;
}

static unsigned int host_backlog(void *context, uint8_t interface)
{
	return 0;
}

static void host_deliver(void *context, const uint8_t *packet, size_t length)
{
	delivered++;
}

static struct smaf_host host = { .alloc = host_alloc,
				 .free = host_free,
				 .random = host_random,
				 .transmit = host_transmit,
				 .backlog = host_backlog,
				 .deliver = host_deliver };

static void start(struct node *node, int index)
{
	const struct smaf_commands *commands = &smaf_engine_commands;
	const struct smaf_engine_config config = { .node = index + 1 };
	const struct smaf_interface interface = { 0, 1, { rate } };
	const struct smaf_hop hop = {
		0, 1, rate, { smaf_port_of(index + 2, 0) }
	};
	const struct smaf_route route = { DESTINATION + 1, hop, hop };
	const struct smaf_owner owner = { { .version = 4 }, DESTINATION + 1 };

	*node = (struct node){ .index = index };
	node->engine = smaf_engine_new(&config, &host, node);
	if (!node->engine)
		errx(1, "out of memory");
	commands->set_keys(node->engine, &keys);
	commands->set_interface(node->engine, &interface);
	commands->set_table(node->engine,
			    &(struct smaf_table){ &route, &owner, 1, 1 });
	for (int other = 0; other < NODES; other++)
		commands->admit(
			node->engine,
			&(struct smaf_neighbor){
				.port = smaf_port_of(other + 1, 0),
				.session = 0x0101010101010101U * (other + 1),
				.short_rate = rate,
				.robust_rate = rate,
				.hears_well = 1,
				.hears_some = 1 });
}

static uint64_t play(struct smaf_engine *engine, const struct call *call)
{
	if (call->kind == CALL_RUN)
		return smaf_engine_run(engine, call->now_us);
	if (call->kind == CALL_ECHO)
		smaf_engine_echo(engine, 0, call->bytes, call->length,
				 call->now_us);
	else
		smaf_engine_receive(engine, 0, rate, call->bytes, call->length,
				    call->now_us);
	return SMAF_NEVER;
}

static uint64_t record(struct node *node, struct call call)
{
	if (node->index == RELAY) {
		if (call_count == CALLS_MAX)
			errx(1, "the flow stalled");
		if (call.length)
			call.bytes = memcpy(malloc(call.length), call.bytes,
					    call.length);
		calls[call_count++] = call;
	}
	return play(node->engine, &call);
}

/* Each node hears only those beside it. */
static uint64_t carry_frame(struct node *nodes, uint64_t now_us)
{
	const struct frame *frame = &air[air_head++ % AIR_FRAMES];

	now_us += smaf_airtime_ns(rate, frame->length) / 1000;
	for (int n = 0; n < NODES; n++)
		if (abs(n - frame->sender) <= 1)
			record(&nodes[n],
			       (struct call){ n == frame->sender ? CALL_ECHO :
								   CALL_RECEIVE,
					      now_us, frame->bytes,
					      frame->length });
	return now_us;
}

static void record_flow(void)
{
	uint8_t packet[SMAF_MTU] = { 0x45 };
	struct node nodes[NODES];
	unsigned int sent = 0;
	uint64_t now_us = 1;

	for (int n = 0; n < NODES; n++)
		start(&nodes[n], n);
	while (delivered < PACKETS) {
		uint64_t next_us = SMAF_NEVER;

		for (; sent < delivered + 8; sent++)
			smaf_engine_send(nodes[SOURCE].engine, packet,
					 sizeof(packet), now_us);
		for (int n = 0; n < NODES; n++) {
			uint64_t wake_us = record(
				&nodes[n], (struct call){ .now_us = now_us });

			next_us = SMAF_MIN(next_us, wake_us);
		}
		now_us = air_head == air_tail ? next_us :
						carry_frame(nodes, now_us);
		if (delivered <= WARM_PACKETS)
			warm_calls = call_count;
	}
	for (int n = 0; n < NODES; n++)
		smaf_engine_free(nodes[n].engine);
	recording = false;
}

static double processor_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static double time_engine_ns(unsigned int *allocations)
{
	struct smaf_counters before, after;
	struct node relay;
	double ns;

	start(&relay, RELAY);
	for (unsigned int i = 0; i < warm_calls; i++)
		play(relay.engine, &calls[i]);
	smaf_engine_commands.read_counters(relay.engine, &before);
	relay.allocations = 0;

	ns = processor_ns();
	for (unsigned int i = warm_calls; i < call_count; i++)
		play(relay.engine, &calls[i]);
	ns = processor_ns() - ns;

	smaf_engine_commands.read_counters(relay.engine, &after);
	smaf_engine_free(relay.engine);
	if (after.frames_sent < PACKETS || after.frames_repeated)
		errx(1, "the replay went differently from the recording");
	*allocations = relay.allocations;
	return ns /
	       (after.packets_relayed_first - before.packets_relayed_first);
}

static double time_cipher_ns(void)
{
	static uint8_t sealed[SMAF_MTU + SMAF_TAG_BYTES], plain[SMAF_MTU];
	static const uint8_t nonce[SMAF_NONCE_BYTES];
	const uint8_t *key = keys.keys[0].bytes;
	double ns = processor_ns();

	for (unsigned int i = 0; i < PACKETS; i++) {
		cipher_sodium.seal(sealed, plain, SMAF_MTU, NULL, 0, nonce,
				   key);
		if (!cipher_sodium.open(plain, sealed, sizeof(sealed), NULL, 0,
					nonce, key))
			errx(1, "the cipher failed");
	}
	return (processor_ns() - ns) / PACKETS;
}

int main(void)
{
	double engine_ns = 1e9, cipher_ns = 1e9;
	unsigned int allocations;

	if (!cipher_init())
		errx(1, "libsodium cannot start");
	cipher_key_generate(&keys.keys[0]);
	host.cipher = cipher_sodium;
	rate = smaf_rate_legacy(11000);
	record_flow();

	for (int round = 0; round < ROUNDS; round++) {
		double ns = time_engine_ns(&allocations);

		engine_ns = SMAF_MIN(engine_ns, ns);
		ns = time_cipher_ns();
		cipher_ns = SMAF_MIN(cipher_ns, ns);
	}
	printf("relaying a %d-byte packet, best of %d rounds\n", SMAF_MTU,
	       ROUNDS);
	printf("  engine %.0f ns, bare open and seal %.0f ns, ratio %.2f\n",
	       engine_ns, cipher_ns, engine_ns / cipher_ns);
	printf("  %u allocations in %d packets\n", allocations,
	       PACKETS - WARM_PACKETS);
	return 0;
}
