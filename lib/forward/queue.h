/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Packets that wait to be sent: one queue for each destination, shared fairly
 * between its flows.
 *
 * Packets are dropped to signal congestion only at their source, before they
 * have cost any airtime or have a number that the destination would wait for.
 * A relay whose queue grows asks the nodes before it to pause instead.
 */
#ifndef SMAF_FORWARD_QUEUE_H
#define SMAF_FORWARD_QUEUE_H

#include "forward/cache.h"
#include "forward/codel.h"
#include "forward/packet.h"
#include "forward/tuning.h"

struct smaf_flow {
	struct smaf_list node; /* in the queue's sparse or bulk list */
	struct smaf_list packets;
	struct smaf_codel codel;
	uint64_t served_us;
	uint32_t hash;
	uint32_t last_sequence;
	int32_t deficit_bytes;
	uint16_t count;
	bool has_last;
};

struct smaf_queue {
	struct smaf_cached cached;
	struct smaf_list node; /* in the engine's turns, unless it is empty */
	smaf_node destination;
	const struct smaf_route *route; /* or NULL */

	struct smaf_list returned; /* packets of abandoned frames; sent first */
	struct smaf_list sparse, bulk; /* flows with packets */
	uint32_t count; /* of packets in flows */
	uint32_t transit_bytes; /* of those that are other nodes' */
	uint64_t paused_until_us;
	uint64_t served_us;
	uint32_t service_us; /* the mean time between packets, when busy */

	/* Our own packets. */
	uint16_t stream;
	uint32_t next_sequence;

	/* TCP's ACKs wait, and merge, while the data that they answer flows. */
	uint32_t acks;
	uint32_t inbound_packets; /* from the destination since we last sent */
	bool inbound_more;
	uint64_t acks_since_us;

	/* The sender's. Serials count this queue's transmissions. */
	uint32_t flights, flying_packets;
	uint64_t serial;
	uint64_t urgent_serial; /* frames up to here want a report at once */

	struct smaf_flow flows[SMAF_FLOWS];
};

struct smaf_queue *smaf_queue_find(struct smaf_engine *engine,
				   smaf_node destination);
/* Takes the packet, and drops it if there is no route or no room. */
void smaf_queue_add(struct smaf_engine *engine, struct smaf_packet *packet);
/* Takes back packets that have to go by another hop. */
void smaf_queue_return(struct smaf_engine *engine, struct smaf_queue *queue,
		       struct smaf_list *packets);

/* The packet to send next, or NULL if there is none or it has to wait. */
struct smaf_packet *smaf_queue_peek(struct smaf_engine *engine,
				    struct smaf_queue *queue);
/* Moves packets that fill up to @room bytes of a frame to @packets. */
size_t smaf_queue_take(struct smaf_engine *engine, struct smaf_queue *queue,
		       size_t room, struct smaf_list *packets);

static inline bool smaf_queue_empty(const struct smaf_queue *queue)
{
	return !queue->count && smaf_list_empty(&queue->returned);
}

/* How long the nodes before us should pause; 0 if there is no need. */
uint32_t smaf_queue_pause_us(const struct smaf_queue *queue);

/* Follows a new table. */
void smaf_queues_reroute(struct smaf_engine *engine);
/* Drops one packet: a returned one, or else one of the longest queue. */
void smaf_queues_shed(struct smaf_engine *engine);
/* Drops packets that have outlived SMAF_LIFETIME_US. */
void smaf_queues_sweep(struct smaf_engine *engine);
void smaf_queues_release(struct smaf_engine *engine);

#endif
