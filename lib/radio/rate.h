/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Bit rates, and how long a frame takes at each. A rate is a 16-bit code that
 * also goes on the wire; 0 is no rate. Each rate has one code, and bits that
 * are not listed are 0.
 *
 *   15-13  12-0
 *   1      802.11b:    6-0 the speed in 500 kbit/s: 2, 4, 11 or 22
 *   2      802.11a/g:  6-0 the same: 12, 18, 24, 36, 48, 72, 96 or 108
 *   3      HT:         10 short guard interval; 8 width (20, 40 MHz);
 *                      4-0 MCS
 *   4      VHT:        10 short guard interval; 9-8 width (20, 40, 80,
 *                      160 MHz); 6-4 streams - 1; 3-0 MCS, in the
 *                      combinations that 802.11 allows
 *   5      wire:       12-10 exponent; 9-0 digits. The speed is
 *                      digits * 10^exponent kbit/s, below 2^32. Digits run
 *                      from 100 to 999, or from 1 if the exponent is 0.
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
/* 0 for an invalid rate. */
uint32_t smaf_rate_kbps(smaf_rate rate);

static inline enum smaf_phy smaf_rate_phy(smaf_rate rate)
{
	return (enum smaf_phy)(rate >> 13);
}

/* The parts of a valid HT or VHT rate. An HT MCS implies its streams. */
unsigned int smaf_rate_mcs(smaf_rate rate);
unsigned int smaf_rate_streams(smaf_rate rate);
/* These two take any rate: the others are 20 MHz wide, with a long interval. */
unsigned int smaf_rate_width_mhz(smaf_rate rate);
bool smaf_rate_short_gi(smaf_rate rate);

/* What a link adds to a payload: the 802.11 header and the FCS. */
#define SMAF_LINK_OVERHEAD_BYTES 28

/*
 * The time on the air, with the preamble. @bytes includes the link overhead,
 * and counts as 65535 at most. An invalid rate takes no time.
 */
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
