/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Traffic for the simulator. A flow runs from when it is made until
 * sim_flow_end(), and its results can be read at any time.
 */
#ifndef SMAF_LAB_SIM_FLOW_H
#define SMAF_LAB_SIM_FLOW_H

#include "tools/smaf-lab/sim.h"

/* Numbered UDP packets at a steady pace. */
struct sim_udp_options {
	struct sim_pair pair;
	uint32_t packet_bytes; /* with the IP header; at least 36 */
	uint32_t interval_us;
	uint32_t count;
	bool echoed; /* like ping: it arrives when its answer does */
};

struct sim_udp_packet {
	uint64_t sent_us;
	uint64_t arrived_us; /* 0 until it does */
	uint32_t relayings;
	bool forked; /* two relays carried it on from one sender */
	uint8_t sender_count;
	uint16_t senders[14]; /* the nodes that its relays had it from */
};

struct sim_udp {
	struct sim_flow flow;
	struct sim_udp_options options;
	struct sim_udp_packet *packets;
	uint32_t sent;
	uint32_t arrived;
	uint32_t twice;
	uint32_t last_twice; /* that packet's number */
	uint32_t out_of_order;
	uint32_t altered;
	uint32_t astray; /* delivered to the wrong node */
	uint32_t forked;
	uint32_t relayings_max; /* of one packet */
	uint32_t highest;
};

/*
 * The pace of full-size packets that makes @rate_kbps; at least one a second.
 */
static inline uint32_t sim_interval_us(double rate_kbps)
{
	return SMAF_MIN(SMAF_MTU * 8000 / rate_kbps, SIM_SECOND_US);
}

struct sim_udp *sim_udp_start(struct sim *sim,
			      const struct sim_udp_options *options);
/* The same packet each time, so that one that arrives can be checked. */
void sim_udp_build(const struct sim_udp *udp, uint32_t number, bool answer,
		   uint8_t *packet);

/*
 * A bulk TCP transfer on an open connection, after Linux's: Cubic with an
 * initial window of 10, SACK, loss detection by time, a retransmission timer,
 * timestamps and delayed ACKs.
 */
#define SIM_TCP_SEGMENT_BYTES 1448

struct sim_tcp {
	struct sim_flow flow;
	uint64_t received_bytes; /* in order */
	uint32_t retransmissions;
	uint32_t timeouts;
};

struct sim_tcp *sim_tcp_start(struct sim *sim, struct sim_pair pair);

#endif
