/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Asking a neighbor for a report, and noticing that it does not answer.
 *
 * A poll rides on every frame that we send until it is answered. The neighbor
 * answers each id once, so a lost answer is asked for again under a new id.
 */
#ifndef SMAF_FORWARD_POLL_H
#define SMAF_FORWARD_POLL_H

#include "forward/wire.h"

struct smaf_engine;
struct smaf_link;

struct smaf_poll {
	bool open; /* asked and not answered */
	bool jammed; /* we hear it, but it does not seem to hear us */
	bool due; /* the current id has not been sent */
	uint8_t id;
	uint8_t unanswered; /* timeouts in a row */
	uint64_t first_counter,
		last_counter; /* of the first and last id sent */
	uint64_t heard; /* the highest counter that it has reported */
	/* For a sign of life; 0 until the poll has left. */
	uint64_t waiting_since_us;
	uint64_t timeout_us; /* 0 until the frame that it times has left */
};

/* How long answers take. */
struct smaf_timing {
	uint32_t mean_us, deviation_us;
	uint64_t sampled_us;
};

/* Opens a poll, unless one is open. */
void smaf_poll_ask(struct smaf_link *link);
/* Has an open poll answered once more, to cover the frame being built. */
void smaf_poll_renew(struct smaf_link *link);
/* The frame with @counter carries the poll, where the neighbor can hear it. */
void smaf_poll_sent(struct smaf_engine *engine, struct smaf_link *link,
		    uint64_t counter);
/* The neighbor reported, having heard our frames up to counter @heard. */
void smaf_poll_answered(struct smaf_engine *engine, struct smaf_link *link,
			uint64_t heard);
/* Any frame came from the neighbor. */
void smaf_poll_heard(struct smaf_engine *engine, struct smaf_link *link);
/* Returns true if the poll has just timed out, and is due again. */
bool smaf_poll_run(struct smaf_engine *engine, struct smaf_link *link);

#endif
