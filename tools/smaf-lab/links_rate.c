// SPDX-License-Identifier: GPL-2.0-or-later
/* From a speed in a links file to a radio's rate. */
#include <err.h>
#include <math.h>

#include "forward/limits.h"
#include "tools/smaf-lab/links.h"

#define HT_MCS_COUNT 32
#define VHT_MCS_COUNT 10
#define VHT_STREAMS_MAX 4
/* Tables of rates are rounded to a tenth of a Mbit/s. */
#define TOLERANCE_KBPS 51

static bool has_speed(smaf_rate rate, double kbps)
{
	return rate && fabs(smaf_rate_kbps(rate) - kbps) <= TOLERANCE_KBPS;
}

static smaf_rate find_ht(double kbps, unsigned int width_mhz)
{
	for (unsigned int i = 0; i < 2 * HT_MCS_COUNT; i++) {
		smaf_rate rate = smaf_rate_ht(i % HT_MCS_COUNT, width_mhz,
					      i >= HT_MCS_COUNT);

		if (has_speed(rate, kbps))
			return rate;
	}
	return 0;
}

static smaf_rate find_vht(double kbps, unsigned int width_mhz)
{
	const unsigned int count = VHT_MCS_COUNT * VHT_STREAMS_MAX;

	for (unsigned int i = 0; i < 2 * count; i++) {
		smaf_rate rate = smaf_rate_vht(i % VHT_MCS_COUNT,
					       1 + i % count / VHT_MCS_COUNT,
					       width_mhz, i >= count);

		if (has_speed(rate, kbps))
			return rate;
	}
	return 0;
}

smaf_rate links_radio_rate(const struct links *links, uint32_t rate)
{
	double kbps = links->rates_mbps[rate] * 1000;
	smaf_rate found = smaf_rate_legacy(lround(fmin(kbps, INT32_MAX)));

	for (unsigned int mhz = 20; !found && mhz <= 40; mhz *= 2)
		found = find_ht(kbps, mhz);
	for (unsigned int mhz = 20; !found && mhz <= 160; mhz *= 2)
		found = find_vht(kbps, mhz);
	return found;
}

static bool is_distinct_rate(const struct links *links, uint32_t rate)
{
	smaf_rate radio_rate = links_radio_rate(links, rate);

	if (!radio_rate) {
		warnx("%g Mbit/s is no 802.11 rate, so its frames cannot be timed; use one such as 11, 54 or 65",
		      links->rates_mbps[rate]);
		return false;
	}
	for (uint32_t other = 0; other < rate; other++) {
		if (links_radio_rate(links, other) != radio_rate)
			continue;
		warnx("%g and %g Mbit/s are the same 802.11 rate; write it one way",
		      links->rates_mbps[other], links->rates_mbps[rate]);
		return false;
	}
	return true;
}

bool links_suit_radio(const struct links *links)
{
	if (links->rate_count > SMAF_RATES_MAX) {
		warnx("the mesh has %u rates, and a radio takes at most %d",
		      links->rate_count, SMAF_RATES_MAX);
		return false;
	}
	for (uint32_t rate = 0; rate < links->rate_count; rate++)
		if (!is_distinct_rate(links, rate))
			return false;
	return true;
}
