/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A link is an admitted neighbor on one of our interfaces. It refuses replays
 * and tallies long frames; the poll and the inbox keep their state in it.
 */
#ifndef SMAF_FORWARD_LINK_H
#define SMAF_FORWARD_LINK_H

#include "forward/cache.h"
#include "forward/commands.h"
#include "forward/inbox.h"
#include "forward/lag.h"
#include "forward/poll.h"
#include "forward/tuning.h"

struct smaf_link {
	struct smaf_cached cached;
	struct smaf_list
		busy_node; /* while it may need a place in our frames */
	struct smaf_iface *iface;
	struct smaf_neighbor neighbor;

	uint64_t counter; /* the highest accepted */
	uint8_t accepted[SMAF_REPLAY_WINDOW / 8];
	struct smaf_lag lag;

	struct smaf_link_stats stats;
	struct smaf_last_tally {
		uint32_t counter;
		uint16_t count;
	} last_tallies[SMAF_RATES_MAX];

	uint32_t crowd_period;

	struct smaf_poll poll;
	struct smaf_timing timing; /* on a wire */
	uint32_t grants; /* frames granted to it and not known to be taken */
	bool grant_due;

	struct smaf_inbox inbox;
};

/* An opened frame from an admitted neighbor. */
struct smaf_arrival {
	struct smaf_header header;
	struct smaf_iface *iface;
	struct smaf_link *link; /* NULL for a stranger */
};

struct smaf_link *smaf_link_find(struct smaf_engine *engine, uint8_t interface,
				 smaf_port port);
int smaf_link_admit(struct smaf_engine *engine, struct smaf_iface *iface,
		    const struct smaf_neighbor *neighbor);
void smaf_link_drop(struct smaf_engine *engine, struct smaf_link *link);
/* Puts the link on its interface's busy list. */
void smaf_link_attend(struct smaf_link *link);

/* False for a replay. Otherwise counts the frame, which came at @rate. */
bool smaf_link_accept(struct smaf_engine *engine, struct smaf_link *link,
		      const struct smaf_header *header, smaf_rate rate);
bool smaf_link_on_tallies(struct smaf_engine *engine,
			  const struct smaf_arrival *arrival,
			  const uint8_t *body, size_t length);

#endif
