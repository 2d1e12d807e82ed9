/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine's state, for the files of lib/forward alone.
 *
 * A packet's way through them: receive.c opens the frame, inbox.c holds or
 * takes it, stream.c delivers it or passes it to queue.c, schedule.c makes it
 * a flight, transmit.c sends that when pacer.c allows, and flight.c follows it
 * until a relay has taken it.
 */
#ifndef SMAF_FORWARD_STATE_H
#define SMAF_FORWARD_STATE_H

#include "forward/crowd.h"
#include "forward/link.h"
#include "forward/pacer.h"
#include "forward/schedule.h"
#include "forward/seal.h"
#include "forward/stream.h"

struct smaf_iface {
	struct smaf_interface config;
	smaf_port port;
	uint64_t session;
	uint64_t counter; /* of the latest frame */
	uint16_t tallies[SMAF_RATES_MAX]; /* long frames sent */

	struct smaf_list control; /* messages to send */
	uint32_t control_count;
	struct smaf_list flights;
	uint16_t next_number;
	struct smaf_list busy; /* links */

	struct smaf_timing timing;
	struct smaf_pacer pacer;
	struct smaf_crowd crowd;
};

struct smaf_engine {
	const struct smaf_host *host;
	void *context;
	smaf_node node;
	uint32_t numbers_before_wrap;
	uint64_t now_us, wake_us, sweep_us;
	uint64_t started_us; /* of the first run */

	struct smaf_keys keys;
	struct smaf_table table;
	void *table_memory;
	struct smaf_iface *ifaces[SMAF_INTERFACES_MAX]; /* NULL if closed */
	struct smaf_cache links, queues, streams;
	struct smaf_strangers strangers;

	struct smaf_pool pool;
	struct smaf_list outbox; /* routed messages, until the next run */
	struct smaf_list turns; /* queues with packets */
	struct smaf_list spare_flights;
	struct smaf_list stalled; /* streams that wait, the longest first */
	uint32_t waiting_count; /* packets in them */
	uint32_t held_count; /* packets in all inboxes */

	struct smaf_counters counters;
	uint8_t frame[SMAF_WIRE_MAX_BYTES]; /* the one being read or built */
};

static inline void *smaf_alloc(struct smaf_engine *engine, size_t bytes)
{
	return engine->host->alloc(engine->context, bytes);
}

static inline void smaf_free(struct smaf_engine *engine, void *memory)
{
	if (memory)
		engine->host->free(engine->context, memory);
}

static inline uint32_t smaf_random(struct smaf_engine *engine)
{
	uint32_t value;

	engine->host->random(engine->context, &value, sizeof(value));
	return value;
}

static inline uint32_t smaf_first_number(struct smaf_engine *engine)
{
	return engine->numbers_before_wrap ? -engine->numbers_before_wrap :
					     smaf_random(engine);
}

/* Asks, during a run, for another by @at_us. */
static inline void smaf_wake(struct smaf_engine *engine, uint64_t at_us)
{
	engine->wake_us = SMAF_MIN(engine->wake_us, at_us);
}

/* Whether @until_us is yet to come; if so, there will be a run then. */
static inline bool smaf_must_wait(struct smaf_engine *engine, uint64_t until_us)
{
	if (engine->now_us >= until_us)
		return false;
	smaf_wake(engine, until_us);
	return true;
}

/* Packets in flight cannot be shed, so one queue may have only so many. */
static inline uint32_t smaf_flying_limit(const struct smaf_engine *engine)
{
	return engine->pool.limit / 4;
}

/* Packets that came before this time have been here too long. */
static inline uint64_t smaf_expired_before(const struct smaf_engine *engine)
{
	return engine->now_us - SMAF_MIN(engine->now_us, SMAF_LIFETIME_US);
}

static inline struct smaf_iface *smaf_iface_find(struct smaf_engine *engine,
						 uint8_t index)
{
	return index < SMAF_INTERFACES_MAX ? engine->ifaces[index] : NULL;
}

static inline bool smaf_iface_is_wire(const struct smaf_iface *iface)
{
	return smaf_rate_phy(iface->config.rates[0]) == SMAF_PHY_WIRE;
}

/* -1 if the interface does not send at @rate. */
static inline int smaf_iface_rate_index(const struct smaf_iface *iface,
					smaf_rate rate)
{
	for (int i = 0; i < iface->config.rate_count; i++)
		if (iface->config.rates[i] == rate)
			return i;
	return -1;
}

/* Sends all that is due on the interface and that its pacer allows. */
void smaf_transmit(struct smaf_engine *engine, struct smaf_iface *iface);
void smaf_iface_close(struct smaf_engine *engine, struct smaf_iface *iface);

#endif
