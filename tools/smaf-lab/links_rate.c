// SPDX-License-Identifier: GPL-2.0-or-later
/* From a speed in a links file to a radio's rate. */
#include <math.h>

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
