/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Every rate that mac80211 can ask of a radio on injection. The checks here are
 * modules that load only if the driver gets each one right.
 */
#ifndef SMAF_CHECKS_REQUESTS_H
#define SMAF_CHECKS_REQUESTS_H

#include <linux/etherdevice.h>
#include <net/mac80211.h>

struct rate_request {
	struct ieee80211_supported_band *band;
	struct ieee80211_tx_rate rate;
	u32 coding; /* IEEE80211_TX_CTL_LDPC and IEEE80211_TX_CTL_STBC */
	unsigned int mcs, streams; /* 0 for a legacy rate */
	unsigned int width_log; /* the width is 20 MHz << width_log */
};

struct rate_check {
	struct ieee80211_supported_band *bands[2];
	unsigned int max_streams, max_width_log;
	bool (*honours)(const struct rate_request *request,
			struct sk_buff *skb);
	unsigned int checked, wrong;
};

/* A data frame, as ieee80211_monitor_start_xmit() hands it to a driver. */
static struct sk_buff *injected_frame(const struct rate_request *request,
				      bool group)
{
	struct sk_buff *skb = alloc_skb(128, GFP_KERNEL | __GFP_NOFAIL);
	struct ieee80211_tx_info *info = IEEE80211_SKB_CB(skb);
	struct ieee80211_hdr *header = skb_put_zero(skb, 64);

	header->frame_control = cpu_to_le16(IEEE80211_FTYPE_DATA);
	header->addr1[0] = group;
	info->flags = IEEE80211_TX_CTL_INJECTED | IEEE80211_TX_CTL_NO_ACK |
		      request->coding;
	info->band = request->band->band;
	info->control.flags = IEEE80211_TX_CTRL_RATE_INJECT;
	info->control.rates[0] = request->rate;
	info->control.rates[0].count = 1;
	return skb;
}

static void check_one(struct rate_check *check,
		      const struct rate_request *request)
{
	for (int group = 0; group < 2; group++) {
		struct sk_buff *skb = injected_frame(request, group);

		check->checked++;
		if (!check->honours(request, skb) && check->wrong++ < 5)
			pr_info("wrong: band %d, index %d, flags %#x\n",
				request->band->band, request->rate.idx,
				request->rate.flags);
		kfree_skb(skb);
	}
}

static void check_legacy(struct rate_check *check,
			 struct ieee80211_supported_band *band)
{
	for (int i = 0; i < band->n_bitrates; i++) {
		struct rate_request request = { .band = band, .rate.idx = i };

		check_one(check, &request);
		request.rate.flags = IEEE80211_TX_RC_USE_SHORT_PREAMBLE;
		if (i &&
		    band->bitrates[i].flags & IEEE80211_RATE_SHORT_PREAMBLE)
			check_one(check, &request);
	}
}

/* At every width up to @max_width_log, with both guard intervals. */
static void check_widths(struct rate_check *check, struct rate_request request,
			 unsigned int max_width_log)
{
	static const u16 width_flags[] = { 0, IEEE80211_TX_RC_40_MHZ_WIDTH,
					   IEEE80211_TX_RC_80_MHZ_WIDTH,
					   IEEE80211_TX_RC_160_MHZ_WIDTH };
	u16 kind = request.rate.flags;

	for (; request.width_log <= max_width_log; request.width_log++) {
		request.rate.flags = kind | width_flags[request.width_log];
		check_one(check, &request);
		request.rate.flags |= IEEE80211_TX_RC_SHORT_GI;
		check_one(check, &request);
	}
}

static void check_streams(struct rate_check *check, unsigned int streams)
{
	struct rate_request request = { .band = check->bands[1],
					.streams = streams };

	request.rate.flags = IEEE80211_TX_RC_VHT_MCS;
	for (request.mcs = 0; request.mcs <= 9; request.mcs++) {
		ieee80211_rate_set_vht(&request.rate, request.mcs, streams);
		check_widths(check, request, check->max_width_log);
	}

	/* mac80211 reads LDPC and STBC for HT rates only. */
	request.rate.flags = IEEE80211_TX_RC_MCS;
	for (unsigned int i = 0; i < 8; i++) {
		request.mcs = 8 * (streams - 1) + i;
		request.rate.idx = request.mcs;
		request.coding = 0;
		check_widths(check, request, 1);
		request.coding = IEEE80211_TX_CTL_LDPC |
				 BIT(IEEE80211_TX_CTL_STBC_SHIFT);
		check_widths(check, request, 1);
	}
}

static int check_rates(struct rate_check *check)
{
	check_legacy(check, check->bands[0]);
	check_legacy(check, check->bands[1]);
	for (unsigned int streams = 1; streams <= check->max_streams; streams++)
		check_streams(check, streams);

	pr_info("%u descriptors, %u wrong\n", check->checked, check->wrong);
	return check->wrong ? -EINVAL : 0;
}

#endif
