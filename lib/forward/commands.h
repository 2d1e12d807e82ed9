/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The narrow interface between lib/mesh and the engine. It passes only plain
 * values, so it works across netlink as well as by direct call.
 *
 * Commands return 0 or a negative errno, copy what they keep, and send nothing
 * until the engine next runs. They must not be called from within a notice.
 */
#ifndef SMAF_FORWARD_COMMANDS_H
#define SMAF_FORWARD_COMMANDS_H

#include "forward/counters.h"
#include "forward/table.h"

struct smaf_key {
	uint8_t bytes[SMAF_KEY_BYTES];
	uint8_t hint; /* goes in the clear, to spare trying every key */
};

/* The first key seals; all of them open. With none, nothing is sent. */
struct smaf_keys {
	uint8_t count;
	struct smaf_key keys[SMAF_KEYS_MAX];
};

/* With no rates, the interface is closed and its neighbors are dropped. */
struct smaf_interface {
	uint8_t index; /* below SMAF_INTERFACES_MAX */
	uint8_t rate_count;
	smaf_rate rates[SMAF_RATES_MAX];
};

/* A port that proved to be live, as heard on one of our interfaces. */
struct smaf_neighbor {
	smaf_port port;
	uint64_t session;
	uint64_t counter; /* of the proving frame; earlier ones are refused */
	uint8_t interface;
	smaf_rate short_rate; /* the cheapest way to get it a short frame */
	smaf_rate robust_rate; /* the surest way */
	/* Bits index the interface's rates: where it hears our long frames. */
	uint16_t hears_well; /* most of them */
	uint16_t hears_some; /* enough to be worth a few bytes */
};

/* Long frames at one rate. Both counts grow from admission on, and wrap. */
struct smaf_tally {
	smaf_rate rate;
	uint32_t sent;
	uint32_t heard;
};

struct smaf_link_stats {
	smaf_port port;
	uint8_t interface;
	bool silent; /* it has stopped answering polls */
	uint8_t tally_count;
	smaf_rate
		claimed_rate; /* of the last frame that came at a wrong rate */
	smaf_rate arrived_rate;
	uint32_t wrong_rate; /* frames that came at a wrong rate */
	uint32_t frames; /* of any size and rate */
	struct smaf_tally tallies[SMAF_RATES_MAX];
};

/* Where a control message came from. */
struct smaf_origin {
	smaf_port port;
	uint64_t session;
	uint64_t counter;
	uint8_t interface; /* ours */
	smaf_rate rate;
	bool admitted; /* if not, the frame is authentic but may be a replay */
};

/* Each node that a traced message reaches appends its id and the rate. */
#define SMAF_TRACE_STEP_BYTES 6

struct smaf_commands {
	int (*set_keys)(void *engine, const struct smaf_keys *keys);
	int (*set_interface)(void *engine, const struct smaf_interface *config);
	/* Updates the rates alone if port and session are already admitted. */
	int (*admit)(void *engine, const struct smaf_neighbor *neighbor);
	int (*drop)(void *engine, uint8_t interface, smaf_port port);
	/* Polls a neighbor until it answers or is found silent. */
	int (*check)(void *engine, uint8_t interface, smaf_port port);
	int (*set_table)(void *engine, const struct smaf_table *table);
	/*
	 * One frame to whoever hears it, ahead of data, with no repeat. The
	 * engine adds its count of long frames at every rate, so that tallies
	 * advance even at a rate that a neighbor never hears.
	 */
	int (*send_control)(void *engine, uint8_t interface, smaf_rate rate,
			    const uint8_t *message, size_t length);
	/* At most SMAF_MTU bytes to any node, forwarded like a packet. */
	int (*send_routed)(void *engine, smaf_node destination, bool traced,
			   const uint8_t *message, size_t length);
	/* Returns how many of @capacity entries it filled. */
	int (*read_links)(void *engine, struct smaf_link_stats *links,
			  size_t capacity);
	/* Likewise: destinations that have had traffic, the latest first. */
	int (*read_busy)(void *engine, smaf_node *destinations,
			 size_t capacity);
	int (*read_counters)(void *engine, struct smaf_counters *counters);
};

struct smaf_notices {
	/* Also for frames that claim our own node but not our session. */
	void (*control)(void *context, const struct smaf_origin *origin,
			const uint8_t *message, size_t length);
	void (*routed)(void *context, smaf_node source, const uint8_t *message,
		       size_t length);
	/*
	 * A neighbor stopped answering polls, or answers again. While it is
	 * silent the engine leaves it out of forwarding sets, and polls it less
	 * and less often.
	 */
	void (*silent)(void *context, uint8_t interface, smaf_port port,
		       bool silent);
};

#endif
