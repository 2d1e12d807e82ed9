// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Has the loaded mt76-connac-lib write a descriptor for each request, and read
 * it back the way it reads the rate in a TX status from the hardware.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>

#include "mediatek/mt76/mt76_connac.h"
#include "mediatek/mt76/mt76_connac2_mac.h"
#include "requests.h"

static const struct mt76_bus_ops bus = { .type = MT76_BUS_MMIO };
static struct ieee80211_channel channel;
static struct ieee80211_hw hw;
static struct wiphy wiphy;
static struct mt76_dev dev;
static struct mt76_wcid wcid;
static struct {
	struct ieee80211_vif vif;
	struct mt76_vif private;
} monitor;

static bool legacy_matches(const struct rate_request *request, u32 txd6)
{
	const struct ieee80211_rate *rate =
		&request->band->bitrates[request->rate.idx];
	u32 index = FIELD_GET(MT_TX_RATE_IDX, FIELD_GET(MT_TXD6_TX_RATE, txd6));
	bool short_preamble = request->rate.flags &
			      IEEE80211_TX_RC_USE_SHORT_PREAMBLE;

	/* The TX status does not tell the preambles apart. */
	return !wcid.rate.flags && wcid.rate.legacy == rate->bitrate &&
	       index == (u8)(short_preamble ? rate->hw_value_short :
					      rate->hw_value);
}

static bool mcs_matches(const struct rate_request *request, u32 txd6)
{
	bool ht = request->rate.flags & IEEE80211_TX_RC_MCS;
	bool stbc = FIELD_GET(MT_TXD6_TX_RATE, txd6) & MT_TX_RATE_STBC;

	return wcid.rate.flags ==
		       (ht ? RATE_INFO_FLAGS_MCS : RATE_INFO_FLAGS_VHT_MCS) &&
	       wcid.rate.mcs == request->mcs &&
	       wcid.rate.nss == request->streams &&
	       stbc == (request->coding && request->streams == 1);
}

static bool descriptor_matches(const struct rate_request *request,
			       const __le32 *txwi)
{
	static const u8 widths[] = { RATE_INFO_BW_20, RATE_INFO_BW_40,
				     RATE_INFO_BW_80, RATE_INFO_BW_160 };
	bool short_gi = request->rate.flags & IEEE80211_TX_RC_SHORT_GI;
	u32 txd6 = le32_to_cpu(txwi[6]);
	__le32 status[8] = {};

	status[0] = le32_encode_bits(FIELD_GET(MT_TXD6_TX_RATE, txd6),
				     MT_TXS0_TX_RATE) |
		    le32_encode_bits(FIELD_GET(MT_TXD6_BW, txd6), MT_TXS0_BW);
	if (!mt76_connac2_mac_fill_txs(&dev, &wcid, status))
		return false;

	return le32_get_bits(txwi[2], MT_TXD2_FIX_RATE) &&
	       le32_get_bits(txwi[3], MT_TXD3_REM_TX_COUNT) == 1 &&
	       wcid.rate.bw == widths[request->width_log] &&
	       FIELD_GET(MT_TXD6_SGI, txd6) == short_gi &&
	       FIELD_GET(MT_TXD6_LDPC, txd6) == !!request->coding &&
	       (request->streams ? mcs_matches(request, txd6) :
				   legacy_matches(request, txd6));
}

static void write_descriptor(struct sk_buff *skb, __le32 *txwi)
{
	int pid;

	IEEE80211_SKB_CB(skb)->control.vif = &monitor.vif;
	/* The drivers call this first, and it clobbers part of the request. */
	pid = mt76_tx_status_skb_add(&dev, &wcid, skb);
	mt76_connac2_mac_write_txwi(&dev, txwi, skb, &wcid, NULL, pid,
				    MT_TXQ_BE, 0);
}

static bool honours(const struct rate_request *request, struct sk_buff *skb)
{
	static const u32 chips[] = { 0x7915, 0x7961 };

	channel.band = request->band->band;
	for (size_t i = 0; i < ARRAY_SIZE(chips); i++) {
		__le32 txwi[16] = {};

		dev.rev = chips[i] << 16;
		write_descriptor(skb, txwi);
		if (!descriptor_matches(request, txwi))
			return false;
	}
	return true;
}

static bool frame_with_no_rate_is_left_to_firmware(void)
{
	const struct rate_request request = { .band = &dev.phy.sband_2g.sband };
	struct sk_buff *skb = injected_frame(&request, false);
	__le32 txwi[16] = {};

	IEEE80211_SKB_CB(skb)->control.rates[0].count = 0;
	write_descriptor(skb, txwi);
	kfree_skb(skb);
	return !le32_get_bits(txwi[2], MT_TXD2_FIX_RATE);
}

static void add_band(struct ieee80211_supported_band *band,
		     enum nl80211_band id, size_t first_rate)
{
	band->band = id;
	band->bitrates = mt76_rates + first_rate;
	band->n_bitrates = ARRAY_SIZE(mt76_rates) - first_rate;
	wiphy.bands[id] = band;
}

static int __init mt76_check_init(void)
{
	struct rate_check check = {
		.bands = { &dev.phy.sband_2g.sband, &dev.phy.sband_5g.sband },
		.max_streams = 4,
		.max_width_log = 3,
		.honours = honours,
	};

	add_band(check.bands[0], NL80211_BAND_2GHZ, 0);
	add_band(check.bands[1], NL80211_BAND_5GHZ, 4);
	hw.wiphy = &wiphy;
	dev.bus = &bus;
	dev.phy.dev = &dev;
	dev.phy.hw = &hw;
	dev.phy.chandef.chan = &channel;
	dev.phy.antenna_mask = 0xf;

	if (!frame_with_no_rate_is_left_to_firmware())
		return -EINVAL;
	return check_rates(&check);
}
module_init(mt76_check_init);

MODULE_DESCRIPTION("Checks mt76's descriptors for injected rates");
MODULE_LICENSE("GPL");
