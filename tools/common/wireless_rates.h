/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The rates that a radio has in one band, and which of them are worth probing.
 */
#ifndef SMAF_COMMON_WIRELESS_RATES_H
#define SMAF_COMMON_WIRELESS_RATES_H

#include "forward/limits.h"
#include "radio/rate.h"
#include "tools/common/wireless.h"

uint32_t wireless_widest_mhz(const struct wireless_band *band);
/* 0 if the radio has no such rates. */
unsigned int wireless_ht_streams(const struct wireless_band *band);
unsigned int wireless_vht_streams(const struct wireless_band *band);

bool wireless_has_rate(const struct wireless_band *band, smaf_rate rate);

/* At most 8 rates, from the surest to the fastest. Returns how many. */
uint32_t wireless_choose_rates(const struct wireless_band *band,
			       uint32_t width_mhz,
			       smaf_rate rates[SMAF_RATES_MAX]);

#endif
