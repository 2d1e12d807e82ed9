/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bit rates, and how long a frame takes at each. A rate is a 16-bit code that
 * also goes on the wire; 0 is no rate.
 */
#ifndef SMAF_RADIO_RATE_H
#define SMAF_RADIO_RATE_H

#include "radio/base.h"

typedef uint16_t smaf_rate;

/* The top three bits of a rate. */
enum smaf_phy {
	SMAF_PHY_NONE,
	SMAF_PHY_DSSS, /* 802.11b */
	SMAF_PHY_OFDM, /* 802.11a and g */
	SMAF_PHY_HT,
	SMAF_PHY_VHT,
	SMAF_PHY_WIRE,
};

/* These return 0 if there is no such rate. */
smaf_rate smaf_rate_legacy(uint32_t rate_kbps);
smaf_rate smaf_rate_ht(unsigned int mcs, unsigned int width_mhz, bool short_gi);
smaf_rate smaf_rate_vht(unsigned int mcs, unsigned int streams,
			unsigned int width_mhz, bool short_gi);
/* Keeps three significant digits. */
smaf_rate smaf_rate_wire(uint32_t rate_kbps);

bool smaf_rate_valid(smaf_rate rate);
uint32_t smaf_rate_kbps(smaf_rate rate);

static inline enum smaf_phy smaf_rate_phy(smaf_rate rate)
{
	return (enum smaf_phy)(rate >> 13);
}

/* What a link adds to a payload: the 802.11 header and the FCS. */
#define SMAF_LINK_OVERHEAD_BYTES 28

/* The time on the air, with the preamble. @bytes includes the link overhead. */
uint32_t smaf_frame_ns(smaf_rate rate, uint32_t bytes);
/* The mean wait for an idle channel: DIFS and half the first backoff window. */
uint32_t smaf_access_ns(smaf_rate rate);

/* What sending @payload_bytes costs the channel. */
static inline uint32_t smaf_airtime_ns(smaf_rate rate, uint32_t payload_bytes)
{
	return smaf_access_ns(rate) +
	       smaf_frame_ns(rate, payload_bytes + SMAF_LINK_OVERHEAD_BYTES);
}

#endif
