/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Rates as people write them:
 *
 *   5.5                    802.11b, a and g, in Mbit/s
 *   ht20-mcs7              HT; "mcs7" is read as the same
 *   ht40-mcs15-sgi         with the short guard interval
 *   vht80-mcs9-nss2-sgi    VHT; one stream if "-nss" is left out
 *   wire-1000              a wire, in Mbit/s
 */
#ifndef SMAF_RADIO_RATE_NAME_H
#define SMAF_RADIO_RATE_NAME_H

#include "radio/rate.h"

#define SMAF_RATE_NAME_BYTES 24

/* Returns @name, which is "none" for an invalid rate. */
const char *smaf_rate_name(smaf_rate rate, char name[SMAF_RATE_NAME_BYTES]);

/* Reads all @length bytes, in either case. Returns 0 if they name no rate. */
smaf_rate smaf_rate_parse(const char *text, size_t length);

#endif
