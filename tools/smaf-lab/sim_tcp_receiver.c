// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/sim_tcp.h"

#define ACK_DELAY_US 40000
#define QUICK_ACK_SEGMENTS 16

static bool *held(struct tcp_receiver *receiver, uint32_t segment)
{
	return &receiver->held[segment % TCP_WINDOW_SEGMENTS];
}

void tcp_receiver_segment(struct tcp_receiver *receiver, uint32_t segment,
			  uint64_t now_us)
{
	bool in_order = segment == receiver->next && segment == receiver->end;

	if (segment - receiver->next < TCP_WINDOW_SEGMENTS) {
		*held(receiver, segment) = true;
		receiver->latest = segment;
		receiver->end = SMAF_MAX(receiver->end, segment + 1);
	}
	while (*held(receiver, receiver->next))
		*held(receiver, receiver->next++) = false;

	receiver->ack_us = now_us;
	if (!receiver->unacknowledged++ && in_order &&
	    segment >= QUICK_ACK_SEGMENTS)
		receiver->ack_us += ACK_DELAY_US;
}

static struct tcp_block block_around(struct tcp_receiver *receiver,
				     uint32_t segment)
{
	struct tcp_block block = { segment, segment };

	while (*held(receiver, block.first - 1))
		block.first--;
	while (block.end < receiver->end && *held(receiver, block.end))
		block.end++;
	return block;
}

/* The block with the latest segment comes first, and then the highest. */
static void list_blocks(struct tcp_receiver *receiver, struct tcp_ack *ack)
{
	uint32_t end = receiver->end;

	if (receiver->latest > receiver->next)
		ack->blocks[ack->block_count++] =
			block_around(receiver, receiver->latest);
	while (end > receiver->next && ack->block_count < TCP_SACK_BLOCKS) {
		struct tcp_block block;

		if (!*held(receiver, --end))
			continue;
		block = block_around(receiver, end);
		end = block.first;
		if (!ack->block_count || block.first != ack->blocks[0].first)
			ack->blocks[ack->block_count++] = block;
	}
}

bool tcp_receiver_pull(struct tcp_receiver *receiver, struct tcp_ack *ack,
		       uint64_t now_us)
{
	if (now_us < tcp_receiver_next_us(receiver))
		return false;
	receiver->unacknowledged = 0;
	*ack = (struct tcp_ack){ .next = receiver->next };
	list_blocks(receiver, ack);
	return true;
}
