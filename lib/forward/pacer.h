/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The pacer keeps an interface's driver nearly empty, because a frame in the
 * driver can be neither overtaken nor withdrawn, and it tells when each frame
 * left, because the wait for a report starts then.
 *
 * It uses the best evidence that the driver gives: echoes, else its backlog,
 * else computed airtime alone, stretched while reports come late.
 */
#ifndef SMAF_FORWARD_PACER_H
#define SMAF_FORWARD_PACER_H

#include "radio/rate.h"

#define SMAF_PACER_SLOTS 16
#define SMAF_PACER_HISTORY 64

struct smaf_engine;
struct smaf_iface;

struct smaf_paced {
	uint64_t handed_us;
	uint32_t frame_us, access_us;
};

struct smaf_pacer {
	/* The frames after left_counter, each at its counter's slot. */
	struct smaf_paced slots[SMAF_PACER_SLOTS];
	uint32_t count;
	uint32_t queued_us;
	uint64_t left_counter;
	uint64_t left_us[SMAF_PACER_HISTORY]; /* by counter */
	uint64_t due_us; /* when the first of them may have left */

	uint64_t echoed_counter;
	bool echoes;
	bool backlog_seen;
	uint64_t backlog_ignored_until_us;

	/* With no evidence. */
	uint32_t stretch; /* of airtime, in 32nds */
	uint32_t longest_us; /* airtime of recent frames */
	uint64_t drained_us; /* data waits until then */
	uint64_t corrected_counter; /* later frames left under this stretch */

	uint64_t wire_free_ns;
};

static inline bool smaf_pacer_has_evidence(const struct smaf_pacer *pacer)
{
	return pacer->echoes || pacer->backlog_seen;
}

/* Catches up with the driver. */
void smaf_pacer_run(struct smaf_engine *engine, struct smaf_iface *iface);
/* Whether a frame may go now. Those with no data may go a little deeper. */
bool smaf_pacer_has_room(struct smaf_engine *engine, struct smaf_iface *iface,
			 bool data);
/* The interface's latest frame was handed to the driver, or refused by it. */
void smaf_pacer_add(struct smaf_engine *engine, struct smaf_iface *iface,
		    smaf_rate rate, size_t length, bool refused);
/*
 * When the frame left: SMAF_NEVER if it has not, and the oldest time remembered
 * if it is long ago.
 */
uint64_t smaf_pacer_left_us(const struct smaf_pacer *pacer, uint64_t counter);
void smaf_pacer_echo(struct smaf_iface *iface, uint64_t counter);
/* A poll was answered by a neighbor that had heard frame @heard last. */
void smaf_pacer_reported(struct smaf_engine *engine, struct smaf_pacer *pacer,
			 uint64_t heard);
/* Another node's frame took the channel. */
void smaf_pacer_heard(struct smaf_iface *iface, smaf_rate rate, size_t length);

#endif
