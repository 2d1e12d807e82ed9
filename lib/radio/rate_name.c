// SPDX-License-Identifier: GPL-2.0-or-later
#include "radio/rate_name.h"

#define NUMBER_DIGITS_MAX 9

struct cursor {
	const char *at;
	const char *end;
};

static char *put_word(char *out, const char *word)
{
	while (*word)
		*out++ = *word++;
	return out;
}

static char *put_number(char *out, const char *prefix, uint32_t number)
{
	uint32_t place = 1;

	out = put_word(out, prefix);
	while (number / place >= 10)
		place *= 10;
	for (; place; place /= 10)
		*out++ = '0' + number / place % 10;
	return out;
}

static char *put_mbps(char *out, const char *prefix, uint32_t rate_kbps)
{
	uint32_t fraction = rate_kbps % 1000;

	out = put_number(out, prefix, rate_kbps / 1000);
	if (fraction)
		*out++ = '.';
	for (; fraction; fraction = fraction % 100 * 10)
		*out++ = '0' + fraction / 100;
	return out;
}

static char *put_mimo(char *out, smaf_rate rate)
{
	bool vht = smaf_rate_phy(rate) == SMAF_PHY_VHT;

	out = put_number(out, vht ? "vht" : "ht", smaf_rate_width_mhz(rate));
	out = put_number(out, "-mcs", smaf_rate_mcs(rate));
	if (vht)
		out = put_number(out, "-nss", smaf_rate_streams(rate));
	return put_word(out, smaf_rate_short_gi(rate) ? "-sgi" : "");
}

const char *smaf_rate_name(smaf_rate rate, char name[SMAF_RATE_NAME_BYTES])
{
	enum smaf_phy phy = smaf_rate_phy(rate);
	char *end;

	if (!smaf_rate_valid(rate))
		end = put_word(name, "none");
	else if (phy == SMAF_PHY_HT || phy == SMAF_PHY_VHT)
		end = put_mimo(name, rate);
	else
		end = put_mbps(name, phy == SMAF_PHY_WIRE ? "wire-" : "",
			       smaf_rate_kbps(rate));
	*end = '\0';
	return name;
}

static char lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

/* Moves past @word only if all of it is there. */
static bool take_word(struct cursor *cursor, const char *word)
{
	const char *at = cursor->at;

	for (; *word; word++, at++)
		if (at == cursor->end || lower(*at) != *word)
			return false;
	cursor->at = at;
	return true;
}

static bool at_digit(const struct cursor *cursor)
{
	return cursor->at < cursor->end && *cursor->at >= '0' &&
	       *cursor->at <= '9';
}

static bool take_number(struct cursor *cursor, uint32_t *number)
{
	unsigned int digits = 0;

	*number = 0;
	for (; at_digit(cursor) && digits < NUMBER_DIGITS_MAX; digits++)
		*number = *number * 10 + (*cursor->at++ - '0');
	return digits;
}

/* Returns kbit/s, or 0. */
static uint32_t take_mbps(struct cursor *cursor)
{
	uint64_t rate_kbps;
	uint32_t whole;

	if (!take_number(cursor, &whole))
		return 0;
	rate_kbps = (uint64_t)whole * 1000;
	if (take_word(cursor, ".")) {
		if (!at_digit(cursor))
			return 0;
		for (uint32_t place = 100; place && at_digit(cursor);
		     place /= 10)
			rate_kbps += place * (*cursor->at++ - '0');
		while (take_word(cursor, "0"))
			;
	}
	return rate_kbps >> 32 ? 0 : rate_kbps;
}

static smaf_rate take_mcs(struct cursor *cursor, bool vht, uint32_t width_mhz)
{
	uint32_t streams = 1;
	uint32_t mcs;

	if (!take_word(cursor, "mcs") || !take_number(cursor, &mcs))
		return 0;
	if (!vht)
		return smaf_rate_ht(mcs, width_mhz, take_word(cursor, "-sgi"));
	if (take_word(cursor, "-nss") && !take_number(cursor, &streams))
		return 0;
	return smaf_rate_vht(mcs, streams, width_mhz,
			     take_word(cursor, "-sgi"));
}

static smaf_rate take_rate(struct cursor *cursor)
{
	uint32_t width_mhz = 20;
	bool vht;

	if (at_digit(cursor))
		return smaf_rate_legacy(take_mbps(cursor));
	if (take_word(cursor, "wire-"))
		return smaf_rate_wire(take_mbps(cursor));

	vht = take_word(cursor, "vht");
	if ((vht || take_word(cursor, "ht")) &&
	    !(take_number(cursor, &width_mhz) && take_word(cursor, "-")))
		return 0;
	return take_mcs(cursor, vht, width_mhz);
}

smaf_rate smaf_rate_parse(const char *text, size_t length)
{
	struct cursor cursor = { text, text + length };
	smaf_rate rate = take_rate(&cursor);

	return cursor.at == cursor.end ? rate : 0;
}
