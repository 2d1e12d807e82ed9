/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Tells a late frame from a prompt one. A replay window cannot refuse a frame
 * that we missed and that is newer than all we heard, so on a weak link a
 * recording would pass for good delivery.
 *
 * Each frame carries its sender's clock. Ours less theirs is the lag: any
 * number, but a steady one while frames come promptly. The clock takes two
 * years to go round. With a shorter one, an old recording would pass for an
 * early frame, and make every real frame look late.
 */
#ifndef SMAF_FORWARD_LAG_H
#define SMAF_FORWARD_LAG_H

#include "forward/wire.h"

#define SMAF_LAG_STRANGERS 128

struct smaf_lag {
	uint64_t seen_us;
	uint32_t least;
	uint16_t late_ms; /* of the latest frame that passed */
	bool known;
};

/*
 * Sessions that are not admitted. The frame that answers our challenge may be
 * a recording of one that we missed, so the lag has to be known before it.
 */
struct smaf_strangers {
	struct smaf_stranger {
		uint64_t session;
		struct smaf_lag lag;
	} all[SMAF_LAG_STRANGERS];
};

/* What our frames carry; never 0, which means that a sender has no clock. */
uint32_t smaf_lag_clock(uint64_t now_us);
bool smaf_lag_is_late(struct smaf_lag *lag, uint32_t clock, uint64_t now_us);

bool smaf_stranger_is_late(struct smaf_strangers *strangers,
			   const struct smaf_header *header, uint64_t now_us);
/* Hands over what is known of a session that is now admitted. */
struct smaf_lag smaf_stranger_take(struct smaf_strangers *strangers,
				   uint64_t session);

#endif
