// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/ip.h"
#include "forward/state.h"

#define POOL_MIN_PACKETS 64

struct smaf_engine *smaf_engine_new(const struct smaf_engine_config *config,
				    const struct smaf_host *host, void *context)
{
	struct smaf_engine *engine = host->alloc(context, sizeof(*engine));
	uint32_t queue_bytes = config->queue_bytes ? config->queue_bytes :
						     SMAF_QUEUE_DEFAULT_BYTES;

	if (!engine)
		return NULL;
	engine->host = host;
	engine->context = context;
	engine->node = config->node;
	engine->started_us = SMAF_NEVER;
	engine->numbers_before_wrap = config->numbers_before_wrap;
	engine->pool.limit = SMAF_MAX(queue_bytes / sizeof(struct smaf_packet),
				      POOL_MIN_PACKETS);
	smaf_cache_init(&engine->links, smaf_random(engine));
	smaf_cache_init(&engine->queues, smaf_random(engine));
	smaf_cache_init(&engine->streams, smaf_random(engine));
	smaf_list_init(&engine->pool.spare);
	smaf_list_init(&engine->outbox);
	smaf_list_init(&engine->turns);
	smaf_list_init(&engine->spare_flights);
	smaf_list_init(&engine->stalled);
	return engine;
}

void smaf_engine_free(struct smaf_engine *engine)
{
	struct smaf_flight *flight;

	if (!engine)
		return;
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (engine->ifaces[i])
			smaf_iface_close(engine, engine->ifaces[i]);
	smaf_list_for_each(flight, &engine->spare_flights, node)
		smaf_free(engine, flight);
	smaf_packets_free(engine, &engine->outbox);
	smaf_queues_release(engine);
	smaf_streams_release(engine);
	smaf_pool_release(engine);
	smaf_free(engine, engine->table_memory);
	smaf_free(engine, engine);
}

static void originate(struct smaf_engine *engine, struct smaf_packet *packet)
{
	packet->source = engine->node;
	packet->hops_left = SMAF_HOP_LIMIT;
	packet->since_us = engine->now_us;
	smaf_queue_add(engine, packet);
}

/* Returns the counter that the packet's fate adds to. */
static uint64_t *take_packet(struct smaf_engine *engine, const uint8_t *data,
			     size_t length)
{
	struct smaf_counters *counters = &engine->counters;
	struct smaf_packet *packet;
	struct smaf_prefix address;
	smaf_node destination;

	if (length > SMAF_MTU)
		return &counters->dropped_too_large;
	if (!smaf_ip_destination(data, length, &address))
		return &counters->dropped_not_ip;
	destination = smaf_table_owner(&engine->table, &address);
	if (!destination)
		return &counters->dropped_no_route;
	packet = smaf_packet_new(engine, data, length);
	if (!packet)
		return &counters->dropped_queue_full;

	packet->destination = destination;
	packet->flags = SMAF_PACKET_IP;
	originate(engine, packet);
	return &counters->packets_originated;
}

void smaf_engine_send(struct smaf_engine *engine, const uint8_t *packet,
		      size_t length, uint64_t now_us)
{
	engine->now_us = now_us;
	++*take_packet(engine, packet, length);
}

/* Whatever else goes wrong, no packet stays for much over its lifetime. */
static void sweep(struct smaf_engine *engine)
{
	struct smaf_link *link;

	smaf_queues_sweep(engine);
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (engine->ifaces[i])
			smaf_flights_sweep(engine, engine->ifaces[i]);
	smaf_list_for_each(link, &engine->links.entries, cached.node)
		smaf_inbox_sweep(engine, &link->inbox);
	engine->sweep_us = engine->now_us + SMAF_SWEEP_US;
}

uint64_t smaf_engine_run(struct smaf_engine *engine, uint64_t now_us)
{
	struct smaf_packet *message;

	engine->now_us = now_us;
	engine->wake_us = SMAF_NEVER;
	engine->started_us = SMAF_MIN(engine->started_us, now_us);

	if (engine->pool.used && now_us >= engine->sweep_us)
		sweep(engine);
	smaf_list_for_each(message, &engine->outbox, node)
		originate(engine, message);
	smaf_streams_run(engine);
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (engine->ifaces[i] && engine->keys.count)
			smaf_transmit(engine, engine->ifaces[i]);

	if (engine->pool.used)
		smaf_wake(engine, engine->sweep_us);
	return engine->wake_us;
}
