// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/crowd.h"
#include "forward/tuning.h"

#define PERIOD_US 500000
#define STALE_US 500000
#define WAIT_MAX_US 200000
#define REST_MAX_US 200000

static void count_rivals(struct smaf_crowd *crowd, uint64_t now_us)
{
	if (now_us < crowd->period_end_us)
		return;
	crowd->past_rivals =
		now_us < crowd->period_end_us + PERIOD_US ? crowd->rivals : 0;
	crowd->rivals = 0;
	crowd->period++;
	crowd->period_end_us = now_us + PERIOD_US;
}

void smaf_crowd_rival(struct smaf_crowd *crowd, uint64_t now_us,
		      uint32_t *period)
{
	count_rivals(crowd, now_us);
	crowd->rivals += *period != crowd->period;
	*period = crowd->period;
}

void smaf_crowd_heard(struct smaf_crowd *crowd, uint32_t frame_us)
{
	crowd->frame_us = crowd->frame_us ?
				  (31 * crowd->frame_us + frame_us) / 32 :
				  frame_us;
}

static uint32_t due_rest_us(const struct smaf_crowd *crowd)
{
	uint32_t easy_us = SMAF_CROWD_EASY_FRAMES * crowd->frame_us;
	uint32_t rivals = SMAF_MAX(crowd->rivals, crowd->past_rivals);
	uint32_t most_us;

	if (crowd->wait_us <= easy_us || rivals <= SMAF_CROWD_EASY_RIVALS)
		return 0;
	most_us = (rivals - SMAF_CROWD_EASY_RIVALS) *
		  SMAF_CROWD_REST_PER_RIVAL * crowd->frame_us;
	most_us = SMAF_MIN(most_us, REST_MAX_US);
	return SMAF_MIN((crowd->wait_us - easy_us) * SMAF_CROWD_REST_GAIN,
			most_us);
}

void smaf_crowd_sent(struct smaf_crowd *crowd, uint64_t now_us,
		     uint32_t frame_us, uint32_t wait_us)
{
	smaf_crowd_heard(crowd, frame_us);
	count_rivals(crowd, now_us);
	crowd->wait_us =
		(15 * crowd->wait_us + SMAF_MIN(wait_us, WAIT_MAX_US)) / 16;
	crowd->sampled_us = now_us;
	crowd->rest_us = due_rest_us(crowd);

	/*
	 * Answers go even while we rest. They add to it, but not without end.
	 */
	crowd->rested_us =
		SMAF_CLAMP(crowd->rested_us, now_us, now_us + crowd->rest_us) +
		crowd->rest_us;
}

void smaf_crowd_run(struct smaf_crowd *crowd, uint64_t now_us)
{
	if (now_us - crowd->sampled_us > STALE_US)
		crowd->wait_us = crowd->rest_us = 0;
}
