/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Packets, and the pool that they come from. The pool grows on demand up to
 * its limit and never shrinks, so steady traffic allocates nothing.
 */
#ifndef SMAF_FORWARD_PACKET_H
#define SMAF_FORWARD_PACKET_H

#include "forward/list.h"
#include "forward/wire.h"

struct smaf_engine;

struct smaf_packet {
	struct smaf_list node;
	uint64_t since_us; /* when it came to this node */
	smaf_node source, destination;
	uint32_t sequence;
	uint16_t stream;
	uint16_t length;
	uint16_t age_ms; /* at that time */
	uint8_t flags;
	uint8_t back; /* to the one before it in its flow; 0 for none */
	uint8_t hops_left;
	bool numbered; /* it has left its source's queue */
	bool ack;
	union {
		uint16_t frame; /* while held for a grant */
		smaf_rate rate; /* of a control message */
	};
	uint8_t data[SMAF_CONTROL_MAX_BYTES];
};

struct smaf_pool {
	struct smaf_list spare;
	uint32_t allocated, used, limit;
};

/*
 * A copy of @data. When the pool is spent, the longest queue gives up a
 * packet; NULL if there is none.
 */
struct smaf_packet *smaf_packet_new(struct smaf_engine *engine,
				    const uint8_t *data, size_t length);
/* Also takes the packet off its list. */
void smaf_packet_free(struct smaf_engine *engine, struct smaf_packet *packet);
/* Returns how many there were. */
unsigned int smaf_packets_free(struct smaf_engine *engine,
			       struct smaf_list *packets);
void smaf_pool_release(struct smaf_engine *engine);

static inline size_t smaf_packet_wire_bytes(const struct smaf_packet *packet)
{
	return SMAF_PACKET_HEADER_BYTES + packet->length;
}

uint8_t *smaf_packet_write(uint8_t *at, const struct smaf_packet *packet,
			   uint64_t now_us);
/* Whether the bytes are one or more whole packets. */
bool smaf_packets_valid(const uint8_t *at, const uint8_t *end);
/* Appends valid packets to the empty list @packets: all of them or none. */
bool smaf_packets_read(struct smaf_engine *engine, const uint8_t *at,
		       const uint8_t *end, struct smaf_list *packets);

#endif
