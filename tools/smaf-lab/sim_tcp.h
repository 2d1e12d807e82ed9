/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The two ends of the TCP model. They count in whole segments, and share
 * nothing: each learns of the other from real headers alone.
 */
#ifndef SMAF_LAB_SIM_TCP_H
#define SMAF_LAB_SIM_TCP_H

#include "radio/base.h"

#define TCP_WINDOW_SEGMENTS 2048
#define TCP_SACK_BLOCKS 3

struct tcp_ack {
	uint32_t next;
	uint32_t block_count;
	struct tcp_block {
		uint32_t first, end;
	} blocks[TCP_SACK_BLOCKS];
};

struct tcp_segment {
	uint64_t sent_us;
	uint64_t order; /* of its last sending, among all sendings */
	enum {
		TCP_IN_FLIGHT,
		TCP_LOST,
		TCP_ARRIVED
	} state;
	bool repeated;
};

struct tcp_sender {
	struct tcp_segment segments[TCP_WINDOW_SEGMENTS];
	uint32_t oldest, next;
	uint32_t in_flight, lost, sacked;
	uint64_t sendings;
	uint64_t arrived_order; /* the latest sending known to have arrived */

	double window, threshold; /* in segments */
	double peak, reno_window, epoch_window;
	uint64_t epoch_us; /* 0 until the window grows again after a loss */
	uint32_t recovered_at; /* the loss is over once this is the oldest */
	bool timed_out;

	double rtt_us, rtt_variation_us, rtt_min_us, rtt_last_us;
	uint32_t slow_samples; /* in a row, in slow start */
	unsigned int backoff;
	uint64_t timeout_us;
	uint64_t reorder_us; /* when a segment that was overtaken is lost */

	uint32_t retransmissions, timeouts;
};

void tcp_sender_init(struct tcp_sender *sender);
void tcp_sender_ack(struct tcp_sender *sender, const struct tcp_ack *ack,
		    uint64_t now_us);
/* Gives the segment to send now, if there is one. Call until there is none. */
bool tcp_sender_pull(struct tcp_sender *sender, uint32_t *segment,
		     uint64_t now_us);

static inline uint64_t tcp_sender_next_us(const struct tcp_sender *sender)
{
	return SMAF_MIN(sender->timeout_us, sender->reorder_us);
}

struct tcp_receiver {
	bool held[TCP_WINDOW_SEGMENTS];
	uint32_t next, end;
	uint32_t latest;
	uint32_t unacknowledged;
	uint64_t ack_us; /* when an ACK is due, if any is unacknowledged */
};

void tcp_receiver_segment(struct tcp_receiver *receiver, uint32_t segment,
			  uint64_t now_us);
/* Gives the ACK to send now, if there is one. */
bool tcp_receiver_pull(struct tcp_receiver *receiver, struct tcp_ack *ack,
		       uint64_t now_us);

static inline uint64_t tcp_receiver_next_us(const struct tcp_receiver *receiver)
{
	return receiver->unacknowledged ? receiver->ack_us : SMAF_NEVER;
}

#endif
