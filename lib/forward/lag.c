// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/lag.h"
#include "forward/tuning.h"

/* Two clocks may drift apart by one tick in 2^11, or 490 parts a million. */
#define DRIFT_SHIFT (SMAF_CLOCK_SHIFT + 11)

uint32_t smaf_lag_clock(uint64_t now_us)
{
	uint32_t clock = now_us >> SMAF_CLOCK_SHIFT;

	return clock ? clock : 1;
}

bool smaf_lag_is_late(struct smaf_lag *lag, uint32_t clock, uint64_t now_us)
{
	uint32_t ticks = smaf_lag_clock(now_us) - clock;
	uint32_t drift = (now_us - lag->seen_us) >> DRIFT_SHIFT;
	int32_t late = ticks - lag->least - drift;

	if (!clock)
		return false;
	if (lag->known && late > SMAF_LATE_US >> SMAF_CLOCK_SHIFT)
		return true;
	if (!lag->known || late <= 0)
		*lag = (struct smaf_lag){ now_us, ticks, .known = true };
	else /* one tick may be rounding */
		lag->late_ms = ((late - 1) << SMAF_CLOCK_SHIFT) / 1000;
	return false;
}

/* The session's place, or else the one to give up for it. */
static struct smaf_stranger *find(struct smaf_strangers *strangers,
				  uint64_t session)
{
	struct smaf_stranger *oldest = strangers->all;

	for (size_t i = 0; i < SMAF_LAG_STRANGERS; i++) {
		struct smaf_stranger *stranger = &strangers->all[i];

		if (stranger->session == session)
			return stranger;
		if (stranger->lag.seen_us < oldest->lag.seen_us)
			oldest = stranger;
	}
	return oldest;
}

bool smaf_stranger_is_late(struct smaf_strangers *strangers,
			   const struct smaf_header *header, uint64_t now_us)
{
	struct smaf_stranger *stranger = find(strangers, header->session);

	if (stranger->session != header->session ||
	    now_us - stranger->lag.seen_us > SMAF_STRANGER_US)
		*stranger =
			(struct smaf_stranger){ .session = header->session };
	return smaf_lag_is_late(&stranger->lag, header->clock, now_us);
}

struct smaf_lag smaf_stranger_take(struct smaf_strangers *strangers,
				   uint64_t session)
{
	struct smaf_stranger *stranger = find(strangers, session);
	struct smaf_lag lag = { 0 };

	if (stranger->session == session) {
		lag = stranger->lag;
		*stranger = (struct smaf_stranger){ 0 };
	}
	return lag;
}
