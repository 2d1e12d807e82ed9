/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A rate limit with a burst. Each act costs some time, and another is allowed
 * while the debt is within the burst. All zero is no debt.
 */
#ifndef SMAF_MESH_PACE_H
#define SMAF_MESH_PACE_H

#include "radio/base.h"

struct mesh_pace {
	uint64_t clear_us; /* when the debt will have been paid */
};

/* When the next act is allowed. */
static inline uint64_t mesh_pace_next_us(const struct mesh_pace *pace,
					 uint64_t burst_us)
{
	return pace->clear_us - SMAF_MIN(pace->clear_us, burst_us);
}

static inline void mesh_pace_charge(struct mesh_pace *pace, uint64_t now_us,
				    uint64_t cost_us)
{
	pace->clear_us = SMAF_MAX(pace->clear_us, now_us) + cost_us;
}

#endif
