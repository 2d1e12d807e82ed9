// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_flow.h"
#include "tools/smaf-lab/sim_ip.h"

#define NUMBER_OFFSET (SIM_IP_BYTES + SIM_UDP_BYTES)
#define ANSWER_OFFSET (NUMBER_OFFSET + 4)
#define FILL_OFFSET (ANSWER_OFFSET + 1)

void sim_udp_build(const struct sim_udp *udp, uint32_t number, bool answer,
		   uint8_t *packet)
{
	struct sim_pair pair = udp->options.pair;
	size_t length = udp->options.packet_bytes;

	sim_ip_write(packet, length, SIM_UDP, answer ? pair.dst : pair.src,
		     answer ? pair.src : pair.dst, udp->flow.port);
	smaf_store(packet + SIM_IP_BYTES + 4, length - SIM_IP_BYTES, 2);
	smaf_store(packet + SIM_IP_BYTES + 6, 0, 2);
	smaf_store(packet + NUMBER_OFFSET, number, 4);
	packet[ANSWER_OFFSET] = answer;
	memset(packet + FILL_OFFSET, (uint8_t)(number * 37 + 1),
	       length - FILL_OFFSET);
}

static void send_packet(struct sim_udp *udp, uint32_t number, bool answer)
{
	struct sim_pair pair = udp->options.pair;
	uint8_t packet[SMAF_MTU];

	sim_udp_build(udp, number, answer, packet);
	sim_send(udp->flow.sim, answer ? pair.dst : pair.src, packet,
		 udp->options.packet_bytes);
}

static void on_timer(struct sim_flow *flow)
{
	struct sim_udp *udp = (struct sim_udp *)flow;

	if (udp->sent == udp->options.count)
		return;
	udp->packets[udp->sent].sent_us = flow->sim->now_us;
	send_packet(udp, udp->sent++, false);
	sim_flow_wake(flow, flow->sim->now_us + udp->options.interval_us);
}

/* Returns what is known of the packet, or NULL if it is not as it was sent. */
static struct sim_udp_packet *recognize(struct sim_udp *udp,
					const uint8_t *packet, size_t length)
{
	uint8_t expected[SMAF_MTU];
	uint32_t number;

	if (length != udp->options.packet_bytes)
		return NULL;
	number = smaf_load(packet + NUMBER_OFFSET, 4);
	if (number >= udp->sent)
		return NULL;
	sim_udp_build(udp, number, packet[ANSWER_OFFSET], expected);
	return memcmp(packet, expected, length) ? NULL : &udp->packets[number];
}

static void arrive(struct sim_udp *udp, uint32_t number)
{
	const struct sim *sim = udp->flow.sim;
	struct sim_udp_packet *packet = &udp->packets[number];

	if (packet->arrived_us) {
		udp->twice++;
		udp->last_twice = number;
		return;
	}
	packet->arrived_us = sim->now_us;
	udp->arrived++;
	udp->out_of_order += number < udp->highest;
	udp->highest = SMAF_MAX(udp->highest, number);
}

static void on_packet(struct sim_flow *flow, uint32_t node,
		      const uint8_t *packet, size_t length)
{
	struct sim_udp *udp = (struct sim_udp *)flow;
	struct sim_udp_packet *known = recognize(udp, packet, length);

	if (!known)
		udp->altered++;
	else if (smaf_load(packet + 16, 4) != sim_address(node))
		udp->astray++;
	else if (udp->options.echoed && !packet[ANSWER_OFFSET])
		send_packet(udp, known - udp->packets, true);
	else
		arrive(udp, known - udp->packets);
}

static void note_sender(struct sim_udp *udp, struct sim_udp_packet *known,
			uint32_t sender)
{
	for (unsigned int i = 0; i < known->sender_count; i++) {
		if (known->senders[i] != sender)
			continue;
		udp->forked += !known->forked;
		known->forked = true;
		return;
	}
	if (known->sender_count == SMAF_ARRAY_SIZE(known->senders))
		memmove(known->senders, known->senders + 1,
			--known->sender_count * sizeof(*known->senders));
	known->senders[known->sender_count++] = sender;
}

static void on_relayed(struct sim_flow *flow, uint32_t node, uint32_t sender,
		       const uint8_t *packet, size_t length)
{
	struct sim_udp *udp = (struct sim_udp *)flow;
	struct sim_udp_packet *known = recognize(udp, packet, length);

	if (!known) {
		udp->altered++;
		return;
	}
	if (packet[ANSWER_OFFSET])
		return;
	known->relayings++;
	udp->relayings_max = SMAF_MAX(udp->relayings_max, known->relayings);
	note_sender(udp, known, sender);
}

static void release(struct sim_flow *flow)
{
	struct sim_udp *udp = (struct sim_udp *)flow;

	free(udp->packets);
	free(udp);
}

struct sim_udp *sim_udp_start(struct sim *sim,
			      const struct sim_udp_options *options)
{
	static const struct sim_flow_type type = {
		.timer = on_timer,
		.packet = on_packet,
		.relayed = on_relayed,
		.release = release,
	};
	struct sim_udp *udp = must_calloc(1, sizeof(*udp));

	udp->options = *options;
	udp->packets = must_calloc(options->count, sizeof(*udp->packets));
	sim_flow_begin(sim, &udp->flow, &type);
	return udp;
}
