// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/hwsim.h"

#define FLAG_HT (1 << 3)
#define FLAG_40_MHZ (1 << 5)
#define FLAG_SHORT_GI (1 << 7)
#define FLAG_VHT (1 << 8)
#define FLAG_80_MHZ (1 << 9)
#define FLAG_160_MHZ (1 << 10)

/* The driver's table. Above 2.4 GHz it starts after the rates of 802.11b. */
static const uint16_t legacy_kbps[] = {
	1000,  2000,  5500,  11000, 6000,  9000,
	12000, 18000, 24000, 36000, 48000, 54000
};
#define FIRST_OFDM 4

static unsigned int width_mhz(uint16_t flags)
{
	if (flags & FLAG_160_MHZ)
		return 160;
	if (flags & FLAG_80_MHZ)
		return 80;
	return flags & FLAG_40_MHZ ? 40 : 20;
}

smaf_rate hwsim_read_rate(struct hwsim_rate rate, uint32_t frequency_mhz)
{
	unsigned int index = (uint8_t)rate.index;
	bool short_gi = rate.flags & FLAG_SHORT_GI;

	if (rate.index < 0)
		return 0;
	if (rate.flags & FLAG_VHT)
		return smaf_rate_vht(index % 16, index / 16 + 1,
				     width_mhz(rate.flags), short_gi);
	if (rate.flags & FLAG_HT)
		return smaf_rate_ht(index, width_mhz(rate.flags), short_gi);
	if (frequency_mhz > 3000)
		index += FIRST_OFDM;
	if (index >= SMAF_ARRAY_SIZE(legacy_kbps))
		return 0;
	return smaf_rate_legacy(legacy_kbps[index]);
}
