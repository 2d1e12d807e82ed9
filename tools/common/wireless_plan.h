/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whether a radio can do what is asked of it, and how. The kernel accepts
 * frames that it will never send, so all of this is checked beforehand. smafd
 * and "smafctl doctor" share these judgements; none makes a system call.
 */
#ifndef SMAF_COMMON_WIRELESS_PLAN_H
#define SMAF_COMMON_WIRELESS_PLAN_H

#include "forward/limits.h"
#include "radio/rate.h"
#include "tools/common/wireless.h"

#define WIRELESS_REASON_BYTES 256

enum wireless_verdict {
	WIRELESS_FINE,
	WIRELESS_NOT_NOW, /* until someone changes the system's state */
	WIRELESS_NEVER, /* with this radio and these settings */
};

struct wireless_plan {
	/* A width of 0 asks for the narrowest that the rates allow. */
	struct wireless_tuning tuning;
	/* No rates asks for a handful that span what the radio has. */
	uint32_t rate_count;
	smaf_rate rates[SMAF_RATES_MAX];
};

/* Unless the verdict is fine, these write the cause and the cure in @reason. */
enum wireless_verdict wireless_judge_monitor(const struct wireless_radio *radio,
					     char *reason);
enum wireless_verdict wireless_judge_rfkill(const struct wireless_radio *radio,
					    char *reason);
/* Takes the frequency, the width and the rates from @plan, and completes it. */
enum wireless_verdict wireless_complete_plan(const struct wireless_radio *radio,
					     struct wireless_plan *plan,
					     char *reason);
/* For an interface that wireless_find_rival() found. */
void wireless_explain_rival(const char *rival, char *reason);

/* The rates for a radio that cannot be asked. @frequency_mhz may be 0. */
void wireless_assume_rates(struct wireless_plan *plan);

unsigned int wireless_channel_number(uint32_t frequency_mhz);

#endif
