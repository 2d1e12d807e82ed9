// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/wireless_rates.h"

/* Fields of the HT and VHT capabilities in 802.11. */
#define HT_40_MHZ 0x0002
#define HT_SHORT_GI_20_MHZ 0x0020
#define HT_SHORT_GI_40_MHZ 0x0040
#define VHT_160_MHZ 0x000c
#define VHT_SHORT_GI_80_MHZ 0x0020
#define VHT_SHORT_GI_160_MHZ 0x0040
#define VHT_STREAMS_MAX 8
#define VHT_NO_STREAM 3

/* Every rate costs probes. */
#define CHOSEN_MAX 8

uint32_t wireless_widest_mhz(const struct wireless_band *band)
{
	/*
	 * Some radios have VHT rates at 2.4 GHz, but no channel is that wide.
	 */
	if (band->vht && band->legacy_kbps[0] != 1000)
		return band->vht_capabilities & VHT_160_MHZ ? 160 : 80;
	return band->ht_mcs && band->ht_capabilities & HT_40_MHZ ? 40 : 20;
}

static bool has_short_gi(const struct wireless_band *band, uint32_t width_mhz)
{
	switch (width_mhz) {
	case 20:
		return band->ht_capabilities & HT_SHORT_GI_20_MHZ;
	case 40:
		return band->ht_capabilities & HT_SHORT_GI_40_MHZ;
	case 80:
		return band->vht_capabilities & VHT_SHORT_GI_80_MHZ;
	default:
		return band->vht_capabilities & VHT_SHORT_GI_160_MHZ;
	}
}

static unsigned int vht_mcs_count(const struct wireless_band *band,
				  unsigned int streams)
{
	unsigned int code = band->vht_mcs >> 2 * (streams - 1) & 3;

	return band->vht && code != VHT_NO_STREAM ? 8 + code : 0;
}

unsigned int wireless_ht_streams(const struct wireless_band *band)
{
	return (__builtin_popcount(band->ht_mcs) + 7) / 8;
}

unsigned int wireless_vht_streams(const struct wireless_band *band)
{
	unsigned int streams = 0;

	while (streams < VHT_STREAMS_MAX && vht_mcs_count(band, streams + 1))
		streams++;
	return streams;
}

static bool has_legacy_rate(const struct wireless_band *band, smaf_rate rate)
{
	for (uint32_t i = 0; i < band->legacy_count; i++)
		if (band->legacy_kbps[i] == smaf_rate_kbps(rate))
			return true;
	return false;
}

bool wireless_has_rate(const struct wireless_band *band, smaf_rate rate)
{
	uint32_t width_mhz = smaf_rate_width_mhz(rate);

	if (width_mhz > wireless_widest_mhz(band) ||
	    (smaf_rate_short_gi(rate) && !has_short_gi(band, width_mhz)))
		return false;
	switch (smaf_rate_phy(rate)) {
	case SMAF_PHY_DSSS:
	case SMAF_PHY_OFDM:
		return has_legacy_rate(band, rate);
	case SMAF_PHY_HT:
		return band->ht_mcs >> smaf_rate_mcs(rate) & 1;
	case SMAF_PHY_VHT:
		return smaf_rate_mcs(rate) <
		       vht_mcs_count(band, smaf_rate_streams(rate));
	default:
		return false;
	}
}

struct choice {
	const struct wireless_band *band;
	uint32_t width_mhz;
	smaf_rate *rates;
	uint32_t count;
};

static bool offer(struct choice *choice, smaf_rate rate)
{
	if (choice->count == CHOSEN_MAX ||
	    !wireless_has_rate(choice->band, rate))
		return false;
	choice->rates[choice->count++] = rate;
	return true;
}

static void offer_vht(struct choice *choice)
{
	uint32_t width_mhz = choice->width_mhz;

	offer(choice, smaf_rate_vht(1, 1, width_mhz, false));
	offer(choice, smaf_rate_vht(3, 1, width_mhz, false));
	offer(choice, smaf_rate_vht(4, 1, width_mhz, false));
	offer(choice, smaf_rate_vht(7, 1, width_mhz, false));
	offer(choice, smaf_rate_vht(5, 2, width_mhz, false));
	if (!offer(choice, smaf_rate_vht(8, 2, width_mhz, false)))
		offer(choice, smaf_rate_vht(8, 1, width_mhz, false));
}

static void offer_ht(struct choice *choice)
{
	static const uint8_t ladder[] = { 1, 3, 4, 7, 13, 15 };

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(ladder); i++)
		offer(choice,
		      smaf_rate_ht(ladder[i], choice->width_mhz, false));
}

static void offer_legacy(struct choice *choice, const uint32_t *ladder_kbps)
{
	for (; *ladder_kbps; ladder_kbps++)
		offer(choice, smaf_rate_legacy(*ladder_kbps));
}

uint32_t wireless_choose_rates(const struct wireless_band *band,
			       uint32_t width_mhz,
			       smaf_rate rates[SMAF_RATES_MAX])
{
	static const uint32_t sure[] = { 1000, 6000, 0 };
	static const uint32_t b[] = { 1000, 2000, 5500, 11000, 0 };
	static const uint32_t ag[] = { 12000, 24000, 36000, 54000, 0 };
	struct choice choice = { band, width_mhz, rates, 0 };

	if (!wireless_has_rate(band, smaf_rate_legacy(6000))) {
		offer_legacy(&choice, b);
		return choice.count;
	}
	offer_legacy(&choice, sure);
	/* HT where it will do: more neighbors can receive it. */
	if (width_mhz > 40)
		offer_vht(&choice);
	else if (band->ht_mcs)
		offer_ht(&choice);
	else
		offer_legacy(&choice, ag);
	return choice.count;
}
