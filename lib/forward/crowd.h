/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How crowded a radio channel is.
 *
 * Group frames have no ACK, so the hardware never learns of a collision and
 * never widens its backoff: twenty busy nodes lose half of their frames to each
 * other. A node whose frames wait long for the channel therefore rests between
 * them, which keeps only a few nodes contending at a time. The rest is bounded
 * by the number of busy neighbors, so another network's traffic causes none.
 */
#ifndef SMAF_FORWARD_CROWD_H
#define SMAF_FORWARD_CROWD_H

#include "radio/base.h"

struct smaf_crowd {
	uint32_t wait_us; /* the mean, of our frames for the channel */
	uint32_t frame_us; /* the mean, of everyone's frames */
	uint32_t rest_us; /* after each of ours */
	uint64_t sampled_us;
	uint64_t rested_us; /* when our next frame may go */

	/* Neighbors heard with data, in this period and the one before. */
	uint32_t period;
	uint64_t period_end_us;
	uint16_t rivals, past_rivals;
};

/* A frame of ours left, having waited @wait_us. */
void smaf_crowd_sent(struct smaf_crowd *crowd, uint64_t now_us,
		     uint32_t frame_us, uint32_t wait_us);
void smaf_crowd_heard(struct smaf_crowd *crowd, uint32_t frame_us);
/* A neighbor sent data. @period is where we note when it was last counted. */
void smaf_crowd_rival(struct smaf_crowd *crowd, uint64_t now_us,
		      uint32_t *period);
/* Forgets a crowd that has had time to leave. */
void smaf_crowd_run(struct smaf_crowd *crowd, uint64_t now_us);

/* About how long a busy node here takes to get one frame out. */
static inline uint32_t smaf_crowd_turn_us(const struct smaf_crowd *crowd)
{
	return crowd->wait_us + crowd->rest_us;
}

#endif
