// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

static void grow_pool(struct smaf_engine *engine)
{
	struct smaf_packet *packet = NULL;

	if (engine->pool.allocated < engine->pool.limit)
		packet = smaf_alloc(engine, sizeof(*packet));
	if (!packet) {
		smaf_queues_shed(engine);
		return;
	}
	engine->pool.allocated++;
	smaf_list_add(&engine->pool.spare, &packet->node);
}

struct smaf_packet *smaf_packet_new(struct smaf_engine *engine,
				    const uint8_t *data, size_t length)
{
	struct smaf_list *spare = &engine->pool.spare;
	struct smaf_packet *packet;

	if (smaf_list_empty(spare))
		grow_pool(engine);
	if (smaf_list_empty(spare))
		return NULL;

	packet = smaf_list_first(spare, struct smaf_packet, node);
	smaf_list_remove(&packet->node);
	memset(packet, 0, offsetof(struct smaf_packet, data));
	smaf_list_init(&packet->node);
	packet->since_us = engine->now_us;
	packet->length = length;
	memcpy(packet->data, data, length);
	engine->pool.used++;
	return packet;
}

void smaf_packet_free(struct smaf_engine *engine, struct smaf_packet *packet)
{
	/* At the head, to be used again while it is still in the cache. */
	smaf_list_move(engine->pool.spare.next, &packet->node);
	engine->pool.used--;
}

unsigned int smaf_packets_free(struct smaf_engine *engine,
			       struct smaf_list *packets)
{
	struct smaf_packet *packet;
	unsigned int count = 0;

	smaf_list_for_each(packet, packets, node) {
		smaf_packet_free(engine, packet);
		count++;
	}
	return count;
}

void smaf_pool_release(struct smaf_engine *engine)
{
	struct smaf_packet *packet;

	smaf_list_for_each(packet, &engine->pool.spare, node)
		smaf_free(engine, packet);
}

uint8_t *smaf_packet_write(uint8_t *at, const struct smaf_packet *packet,
			   uint64_t now_us)
{
	uint32_t here_us =
		SMAF_MIN(now_us - packet->since_us, (uint64_t)0xffff * 1000);
	uint32_t age_ms = packet->age_ms + here_us / 1000 + 1;

	at = smaf_store(at, packet->flags << SMAF_LENGTH_BITS | packet->length,
			2);
	at = smaf_store(at, packet->source, 4);
	at = smaf_store(at, packet->stream, 2);
	at = smaf_store(at, packet->sequence, 4);
	*at++ = packet->back;
	*at++ = packet->hops_left;
	at = smaf_store(at, SMAF_MIN(age_ms, 0xffff), 2);
	memcpy(at, packet->data, packet->length);
	return at + packet->length;
}

static size_t payload_bytes(const uint8_t *header)
{
	return smaf_load(header, 2) & SMAF_LENGTH_MASK;
}

bool smaf_packets_valid(const uint8_t *at, const uint8_t *end)
{
	size_t left = end - at;

	do {
		size_t bytes;

		if (left < SMAF_PACKET_HEADER_BYTES)
			return false;
		bytes = SMAF_PACKET_HEADER_BYTES + payload_bytes(at);
		if (bytes > left)
			return false;
		at += bytes;
		left -= bytes;
	} while (left);
	return true;
}

bool smaf_packets_read(struct smaf_engine *engine, const uint8_t *at,
		       const uint8_t *end, struct smaf_list *packets)
{
	while (at < end) {
		struct smaf_packet *packet = NULL;

		if (payload_bytes(at) > SMAF_MTU)
			engine->counters.dropped_too_large++;
		else
			packet = smaf_packet_new(engine,
						 at + SMAF_PACKET_HEADER_BYTES,
						 payload_bytes(at));
		if (!packet) {
			smaf_packets_free(engine, packets);
			return false;
		}
		packet->flags = smaf_load(at, 2) >> SMAF_LENGTH_BITS;
		packet->source = smaf_load(at + 2, 4);
		packet->stream = smaf_load(at + 6, 2);
		packet->sequence = smaf_load(at + 8, 4);
		packet->back = at[12];
		packet->hops_left = at[13];
		packet->age_ms = smaf_load(at + 14, 2);
		packet->numbered = true;
		smaf_list_add(packets, &packet->node);
		at += smaf_packet_wire_bytes(packet);
	}
	return true;
}
