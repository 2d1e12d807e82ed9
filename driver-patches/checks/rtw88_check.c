// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Has rtw88's patched tx.c write a descriptor for each request, and reads it
 * back with the driver's own tables. The driver exports neither, so its sources
 * are compiled in; rtw88_rates.h is cut from its main.c.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>

#undef EXPORT_SYMBOL
#define EXPORT_SYMBOL(symbol)

#include "realtek/rtw88/tx.c"
#include "realtek/rtw88/util.c"
#include "rtw88_rates.h"
#include "requests.h"

static const struct rtw_chip_info chip = { .tx_stbc = true };
static struct ieee80211_hw hw;
static struct wiphy wiphy;
static struct rtw_dev dev;

static struct ieee80211_supported_band band_2ghz = {
	.band = NL80211_BAND_2GHZ,
	.bitrates = rtw_ratetable,
	.n_bitrates = ARRAY_SIZE(rtw_ratetable),
};

static struct ieee80211_supported_band band_5ghz = {
	.band = NL80211_BAND_5GHZ,
	.bitrates = rtw_ratetable + 4,
	.n_bitrates = ARRAY_SIZE(rtw_ratetable) - 4,
};

static bool legacy_matches(const struct rate_request *request, u8 rate,
			   u8 rate_id)
{
	u16 bitrate = request->band->bitrates[request->rate.idx].bitrate;
	bool cck = bitrate == 10 || bitrate == 20 || bitrate == 55 ||
		   bitrate == 110;

	return rate <= DESC_RATE54M && rtw_desc_to_bitrate(rate) == bitrate &&
	       rate_id == get_rate_id(cck ? WIRELESS_CCK : WIRELESS_OFDM,
				      RTW_CHANNEL_WIDTH_20, 1);
}

static bool mcs_matches(const struct rate_request *request, u8 rate, u8 rate_id)
{
	bool vht = request->rate.flags & IEEE80211_TX_RC_VHT_MCS;
	u8 set = WIRELESS_OFDM | (vht ? WIRELESS_VHT : WIRELESS_HT);
	u8 mcs = U8_MAX, streams = 0;

	rtw_desc_to_mcsrate(rate, &mcs, &streams);
	return vht == (rate >= DESC_RATEVHT1SS_MCS0) && mcs == request->mcs &&
	       (!vht || streams == request->streams) &&
	       rate_id ==
		       get_rate_id(set, request->width_log, request->streams);
}

static bool honours(const struct rate_request *request, struct sk_buff *skb)
{
	const struct rtw_tx_desc *desc = (struct rtw_tx_desc *)skb->data;
	bool short_gi = request->rate.flags & IEEE80211_TX_RC_SHORT_GI;
	bool stbc = request->coding && request->streams == 1;
	struct rtw_tx_pkt_info packet = {};
	u8 rate, rate_id;

	rtw_tx_pkt_info_update(&dev, &packet, NULL, skb);
	rtw_tx_fill_tx_desc(&packet, skb);
	rate = le32_get_bits(desc->w4, RTW_TX_DESC_W4_DATARATE);
	rate_id = le32_get_bits(desc->w1, RTW_TX_DESC_W1_RATE_ID);

	return le32_get_bits(desc->w3, RTW_TX_DESC_W3_USE_RATE) &&
	       le32_get_bits(desc->w3, RTW_TX_DESC_W3_DISDATAFB) &&
	       le32_get_bits(desc->w5, RTW_TX_DESC_W5_DATA_BW) ==
		       request->width_log &&
	       le32_get_bits(desc->w5, RTW_TX_DESC_W5_DATA_SHORT) == short_gi &&
	       le32_get_bits(desc->w5, RTW_TX_DESC_W5_DATA_LDPC) ==
		       !!request->coding &&
	       le32_get_bits(desc->w5, RTW_TX_DESC_W5_DATA_STBC) == stbc &&
	       (request->streams ? mcs_matches(request, rate, rate_id) :
				   legacy_matches(request, rate, rate_id));
}

static int __init rtw88_check_init(void)
{
	struct rate_check check = {
		.bands = { &band_2ghz, &band_5ghz },
		.max_streams = 2,
		.max_width_log = RTW_CHANNEL_WIDTH_80,
		.honours = honours,
	};

	wiphy.bands[NL80211_BAND_2GHZ] = &band_2ghz;
	wiphy.bands[NL80211_BAND_5GHZ] = &band_5ghz;
	hw.wiphy = &wiphy;
	dev.hw = &hw;
	dev.chip = &chip;
	dev.dm_info.fix_rate = U8_MAX;
	return check_rates(&check);
}
module_init(rtw88_check_init);

MODULE_DESCRIPTION("Checks rtw88's descriptors for injected rates");
MODULE_LICENSE("GPL");
