// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/wireless_plan.h"

#include <stdio.h>

#include "radio/rate_name.h"
#include "tools/common/wireless_rates.h"

#define FIRST_5_GHZ_MHZ 4900
#define FIRST_6_GHZ_MHZ 5935
#define CHANNEL_14_MHZ 2484

#define explain(reason, ...) \
	snprintf(reason, WIRELESS_REASON_BYTES, __VA_ARGS__)

unsigned int wireless_channel_number(uint32_t frequency_mhz)
{
	if (frequency_mhz == CHANNEL_14_MHZ)
		return 14;
	if (frequency_mhz < FIRST_5_GHZ_MHZ)
		return (frequency_mhz - 2407) / 5;
	if (frequency_mhz < 5000)
		return (frequency_mhz - 4000) / 5;
	if (frequency_mhz < FIRST_6_GHZ_MHZ)
		return (frequency_mhz - 5000) / 5;
	return frequency_mhz == FIRST_6_GHZ_MHZ ? 2 :
						  (frequency_mhz - 5950) / 5;
}

enum wireless_verdict wireless_judge_monitor(const struct wireless_radio *radio,
					     char *reason)
{
	if (radio->monitor)
		return WIRELESS_FINE;
	explain(reason,
		"radio %s has no monitor mode, which smafd sends through; use a card with the ath9k, mt76x2 or rt2800 driver",
		radio->name);
	return WIRELESS_NEVER;
}

enum wireless_verdict wireless_judge_rfkill(const struct wireless_radio *radio,
					    char *reason)
{
	if (radio->hard_blocked)
		explain(reason,
			"radio %s is blocked by a hardware switch (rfkill); turn it on at the switch or in the firmware's setup",
			radio->name);
	else if (radio->soft_blocked)
		explain(reason,
			"radio %s is blocked by rfkill; run \"rfkill unblock wifi\"",
			radio->name);
	else
		return WIRELESS_FINE;
	return WIRELESS_NOT_NOW;
}

void wireless_explain_rival(const char *rival, char *reason)
{
	explain(reason,
		"%s is up on the radio, which smafd needs to itself; stop what uses it (wpa_supplicant, hostapd, NetworkManager) and run \"ip link set %s down\"",
		rival, rival);
}

static const struct wireless_channel *
find_channel(const struct wireless_radio *radio, uint32_t frequency_mhz)
{
	for (uint32_t i = 0; i < radio->channel_count; i++)
		if (radio->channels[i].frequency_mhz == frequency_mhz)
			return &radio->channels[i];
	return NULL;
}

static enum wireless_verdict judge_channel(const struct wireless_radio *radio,
					   uint32_t frequency_mhz, char *reason)
{
	const struct wireless_channel *channel =
		find_channel(radio, frequency_mhz);
	unsigned int number = wireless_channel_number(frequency_mhz);

	if (!channel) {
		explain(reason,
			"radio %s has no channel at %u MHz; choose a frequency and width from what \"smafctl doctor\" lists",
			radio->name, frequency_mhz);
		return WIRELESS_NEVER;
	}
	if (channel->radar && !channel->disabled) {
		explain(reason,
			"channel %u (%u MHz) needs radar detection, which a monitor interface cannot do; choose a frequency from what \"smafctl doctor\" lists",
			number, frequency_mhz);
		return WIRELESS_NEVER;
	}
	if (channel->disabled || channel->no_ir) {
		explain(reason,
			"channel %u (%u MHz) may not be sent on in regulatory domain %s (%s); set your country with \"iw reg set\", or choose another frequency",
			number, frequency_mhz, radio->country,
			channel->disabled ? "disabled" : "no IR");
		return WIRELESS_NOT_NOW;
	}
	return WIRELESS_FINE;
}

/*
 * The lowest 20 MHz channel of a wide one. Every node must come to the same
 * answer, so at 2.4 GHz, where there is a choice, it rests on the frequency.
 */
static uint32_t lowest_channel_mhz(const struct wireless_tuning *tuning)
{
	uint32_t frequency_mhz = tuning->frequency_mhz;
	uint32_t base_mhz = frequency_mhz >= 5955 ? 5955 :
			    frequency_mhz >= 5745 ? 5745 :
						    5180;

	if (tuning->width_mhz == 20)
		return frequency_mhz;
	if (frequency_mhz < base_mhz)
		return frequency_mhz <= 2442 ? frequency_mhz :
					       frequency_mhz - 20;
	return frequency_mhz - (frequency_mhz - base_mhz) % tuning->width_mhz;
}

static enum wireless_verdict plan_width(const struct wireless_radio *radio,
					const struct wireless_band *band,
					struct wireless_tuning *tuning,
					char *reason)
{
	uint32_t lowest_mhz = lowest_channel_mhz(tuning);
	enum wireless_verdict verdict = WIRELESS_FINE;

	if (tuning->width_mhz > wireless_widest_mhz(band)) {
		explain(reason,
			"radio %s cannot use %u MHz wide channels in this band; set width to %u or less",
			radio->name, tuning->width_mhz,
			wireless_widest_mhz(band));
		return WIRELESS_NEVER;
	}
	tuning->center_mhz = lowest_mhz + tuning->width_mhz / 2 - 10;
	tuning->ht = band->ht_mcs && tuning->frequency_mhz != CHANNEL_14_MHZ;
	for (uint32_t offset_mhz = 0;
	     !verdict && offset_mhz < tuning->width_mhz; offset_mhz += 20)
		verdict = judge_channel(radio, lowest_mhz + offset_mhz, reason);
	return verdict;
}

static enum wireless_verdict judge_rates(const struct wireless_radio *radio,
					 const struct wireless_band *band,
					 const struct wireless_plan *plan,
					 char *reason)
{
	for (uint32_t i = 0; i < plan->rate_count; i++) {
		uint32_t needed_mhz = smaf_rate_width_mhz(plan->rates[i]);
		char name[SMAF_RATE_NAME_BYTES];

		smaf_rate_name(plan->rates[i], name);
		if (!wireless_has_rate(band, plan->rates[i]))
			explain(reason,
				"radio %s cannot send at rate %s on %u MHz; leave \"rates\" unset, or choose from what \"smafctl doctor\" lists",
				radio->name, name, plan->tuning.frequency_mhz);
		else if (needed_mhz > plan->tuning.width_mhz)
			explain(reason,
				"rate %s is wider than the channel; set width to %u",
				name, needed_mhz);
		else
			continue;
		return WIRELESS_NEVER;
	}
	return WIRELESS_FINE;
}

static uint32_t narrowest_width_mhz(const struct wireless_plan *plan)
{
	uint32_t width_mhz = 20;

	for (uint32_t i = 0; i < plan->rate_count; i++) {
		uint32_t needed_mhz = smaf_rate_width_mhz(plan->rates[i]);

		width_mhz = SMAF_MAX(width_mhz, needed_mhz);
	}
	return width_mhz;
}

enum wireless_verdict wireless_complete_plan(const struct wireless_radio *radio,
					     struct wireless_plan *plan,
					     char *reason)
{
	struct wireless_tuning *tuning = &plan->tuning;
	const struct wireless_channel *channel =
		find_channel(radio, tuning->frequency_mhz);
	const struct wireless_band *band;
	enum wireless_verdict verdict;

	if (!tuning->frequency_mhz) {
		explain(reason,
			"no channel is chosen; set \"frequency\", for example to 2412");
		return WIRELESS_NEVER;
	}
	if (!channel)
		return judge_channel(radio, tuning->frequency_mhz, reason);

	band = &radio->bands[channel->band];
	if (!tuning->width_mhz)
		tuning->width_mhz = narrowest_width_mhz(plan);
	if (!plan->rate_count)
		plan->rate_count = wireless_choose_rates(
			band, tuning->width_mhz, plan->rates);
	verdict = judge_rates(radio, band, plan, reason);
	return verdict ? verdict : plan_width(radio, band, tuning, reason);
}

void wireless_assume_rates(struct wireless_plan *plan)
{
	static const struct wireless_band b = {
		.legacy_count = 4,
		.legacy_kbps = { 1000, 2000, 5500, 11000 },
	};
	static const struct wireless_band a = {
		.legacy_count = 8,
		.legacy_kbps = { 6000, 9000, 12000, 18000, 24000, 36000, 48000,
				 54000 },
	};

	plan->rate_count = wireless_choose_rates(
		plan->tuning.frequency_mhz < FIRST_5_GHZ_MHZ ? &b : &a, 20,
		plan->rates);
}
