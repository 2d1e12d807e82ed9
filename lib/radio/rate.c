// SPDX-License-Identifier: GPL-2.0-or-later
/* Rate codes, and the frame times of IEEE 802.11, clauses 15 to 21. */
#include "radio/rate.h"

#define PHY_SHIFT 13
#define VALUE_MASK 0x1fff
#define SHORT_GI 0x0400
#define WIDTH_SHIFT 8
#define STREAMS_SHIFT 4
#define HT_BITS 0x051f
#define VHT_BITS 0x077f
#define EXPONENT_SHIFT 10
#define DIGITS_MASK 0x03ff
#define LEGACY_UNIT_KBPS 500

#define FRAME_MAX_BYTES 65535
#define DSSS_PREAMBLE_NS 192000
#define OFDM_PREAMBLE_NS 20000
#define HT_PREAMBLE_NS 32000 /* without the long training fields */
#define VHT_PREAMBLE_NS 36000 /* likewise */
#define SYMBOL_NS 4000
#define SERVICE_AND_TAIL_BITS 22
#define VHT_DELIMITER_BYTES 4
#define WIRE_FRAME_MAX_NS 4000000000u

static const uint32_t powers_of_ten[] = { 1,	 10,	 100,	  1000,
					  10000, 100000, 1000000, 10000000 };

static smaf_rate encode(enum smaf_phy phy, unsigned int value)
{
	smaf_rate rate = phy << PHY_SHIFT | value;

	return smaf_rate_valid(rate) ? rate : 0;
}

static enum smaf_phy legacy_phy(uint32_t units)
{
	switch (units) {
	case 2:
	case 4:
	case 11:
	case 22:
		return SMAF_PHY_DSSS;
	case 12:
	case 18:
	case 24:
	case 36:
	case 48:
	case 72:
	case 96:
	case 108:
		return SMAF_PHY_OFDM;
	default:
		return SMAF_PHY_NONE;
	}
}

smaf_rate smaf_rate_legacy(uint32_t rate_kbps)
{
	uint32_t units = rate_kbps / LEGACY_UNIT_KBPS;

	if (rate_kbps % LEGACY_UNIT_KBPS || !legacy_phy(units))
		return 0;
	return encode(legacy_phy(units), units);
}

static smaf_rate encode_mimo(enum smaf_phy phy, unsigned int value,
			     unsigned int width_mhz, bool short_gi)
{
	if (short_gi)
		value |= SHORT_GI;
	for (unsigned int width = 0; width < 4; width++)
		if (width_mhz == 20u << width)
			return encode(phy, value | width << WIDTH_SHIFT);
	return 0;
}

smaf_rate smaf_rate_ht(unsigned int mcs, unsigned int width_mhz, bool short_gi)
{
	if (mcs > 31)
		return 0;
	return encode_mimo(SMAF_PHY_HT, mcs, width_mhz, short_gi);
}

smaf_rate smaf_rate_vht(unsigned int mcs, unsigned int streams,
			unsigned int width_mhz, bool short_gi)
{
	if (mcs > 9 || streams < 1 || streams > 8)
		return 0;
	return encode_mimo(SMAF_PHY_VHT, mcs | (streams - 1) << STREAMS_SHIFT,
			   width_mhz, short_gi);
}

smaf_rate smaf_rate_wire(uint32_t rate_kbps)
{
	unsigned int exponent = 0;

	for (; rate_kbps > 999; rate_kbps /= 10)
		exponent++;
	return encode(SMAF_PHY_WIRE, exponent << EXPONENT_SHIFT | rate_kbps);
}

static bool is_mimo(smaf_rate rate)
{
	return smaf_rate_phy(rate) == SMAF_PHY_HT ||
	       smaf_rate_phy(rate) == SMAF_PHY_VHT;
}

unsigned int smaf_rate_mcs(smaf_rate rate)
{
	return rate & (smaf_rate_phy(rate) == SMAF_PHY_HT ? 0x1f : 0x0f);
}

unsigned int smaf_rate_streams(smaf_rate rate)
{
	if (smaf_rate_phy(rate) == SMAF_PHY_HT)
		return 1 + smaf_rate_mcs(rate) / 8;
	return 1 + (rate >> STREAMS_SHIFT & 7);
}

unsigned int smaf_rate_width_mhz(smaf_rate rate)
{
	return is_mimo(rate) ? 20 << (rate >> WIDTH_SHIFT & 3) : 20;
}

bool smaf_rate_short_gi(smaf_rate rate)
{
	return is_mimo(rate) && rate & SHORT_GI;
}

/* The standard leaves out those whose bits do not divide among the encoders. */
static bool vht_exists(smaf_rate rate)
{
	unsigned int mcs = smaf_rate_mcs(rate);
	unsigned int streams = smaf_rate_streams(rate);

	if (mcs > 9)
		return false;
	switch (smaf_rate_width_mhz(rate)) {
	case 20:
		return mcs != 9 || streams % 3 == 0;
	case 80:
		return !(mcs == 6 && (streams == 3 || streams == 7)) &&
		       !(mcs == 9 && streams == 6);
	case 160:
		return !(mcs == 9 && streams == 3);
	default:
		return true;
	}
}

static unsigned int wire_exponent(smaf_rate rate)
{
	return rate >> EXPONENT_SHIFT & 7;
}

static bool wire_exists(smaf_rate rate)
{
	unsigned int digits = rate & DIGITS_MASK;
	unsigned int exponent = wire_exponent(rate);

	return digits >= (exponent ? 100 : 1) &&
	       digits <= (exponent == 7 ? 429 : 999);
}

bool smaf_rate_valid(smaf_rate rate)
{
	unsigned int value = rate & VALUE_MASK;

	switch (smaf_rate_phy(rate)) {
	case SMAF_PHY_DSSS:
	case SMAF_PHY_OFDM:
		return legacy_phy(value) == smaf_rate_phy(rate);
	case SMAF_PHY_HT:
		return !(value & ~HT_BITS);
	case SMAF_PHY_VHT:
		return !(value & ~VHT_BITS) && vht_exists(rate);
	case SMAF_PHY_WIRE:
		return wire_exists(rate);
	default:
		return false;
	}
}

static uint32_t mimo_symbol_bits(smaf_rate rate)
{
	static const uint16_t subcarriers[] = { 52, 108, 234, 468 };
	/* Data bits in a subcarrier, in sixths, by modulation and coding. */
	static const uint8_t sixths[] = { 3, 6, 9, 12, 18, 24, 27, 30, 36, 40 };
	unsigned int mcs = smaf_rate_mcs(rate);

	if (smaf_rate_phy(rate) == SMAF_PHY_HT)
		mcs %= 8;
	return subcarriers[rate >> WIDTH_SHIFT & 3] * sixths[mcs] *
	       smaf_rate_streams(rate) / 6;
}

uint32_t smaf_rate_kbps(smaf_rate rate)
{
	if (!smaf_rate_valid(rate))
		return 0;
	if (smaf_rate_phy(rate) == SMAF_PHY_WIRE)
		return (rate & DIGITS_MASK) *
		       powers_of_ten[wire_exponent(rate)];
	if (is_mimo(rate))
		return mimo_symbol_bits(rate) * 10000 /
		       (rate & SHORT_GI ? 36 : 40);
	return (rate & VALUE_MASK) * LEGACY_UNIT_KBPS;
}

static uint32_t divide_up(uint32_t dividend, uint32_t divisor)
{
	return (dividend + divisor - 1) / divisor;
}

static uint32_t symbols(uint32_t bytes, uint32_t symbol_bits)
{
	return divide_up(SERVICE_AND_TAIL_BITS + 8 * bytes, symbol_bits);
}

static uint32_t mimo_ns(smaf_rate rate, uint32_t bytes)
{
	unsigned int streams = smaf_rate_streams(rate);
	unsigned int training = streams == 1 ? 1 : (streams + 1) & ~1u;
	uint32_t count = symbols(bytes, mimo_symbol_bits(rate));

	/* Short symbols take 3.6 us, and the frame ends on a whole long one. */
	if (rate & SHORT_GI)
		count = divide_up(count * 9, 10);
	return (training + count) * SYMBOL_NS;
}

static uint32_t wire_ns(smaf_rate rate, uint32_t bytes)
{
	unsigned int exponent = wire_exponent(rate);
	/* In units of 10^(3 - exponent) ns, which keeps it within 32 bits. */
	uint32_t time = divide_up(8000 * bytes, rate & DIGITS_MASK);

	if (exponent >= 3)
		return divide_up(time, powers_of_ten[exponent - 3]);
	return SMAF_MIN((uint64_t)time * powers_of_ten[3 - exponent],
			WIRE_FRAME_MAX_NS);
}

uint32_t smaf_frame_ns(smaf_rate rate, uint32_t bytes)
{
	uint32_t units = rate & VALUE_MASK;

	if (!smaf_rate_valid(rate))
		return 0;
	bytes = SMAF_MIN(bytes, FRAME_MAX_BYTES);
	switch (smaf_rate_phy(rate)) {
	case SMAF_PHY_DSSS:
		return DSSS_PREAMBLE_NS + divide_up(16 * bytes, units) * 1000;
	case SMAF_PHY_OFDM:
		return OFDM_PREAMBLE_NS + symbols(bytes, 2 * units) * SYMBOL_NS;
	case SMAF_PHY_HT:
		return HT_PREAMBLE_NS + mimo_ns(rate, bytes);
	case SMAF_PHY_VHT:
		return VHT_PREAMBLE_NS +
		       mimo_ns(rate, bytes + VHT_DELIMITER_BYTES);
	default:
		return wire_ns(rate, bytes);
	}
}

/*
 * At 2.4 GHz OFDM has a DIFS of 28 us, and 6 us of silence after each frame,
 * which comes to the 34 us of 5 GHz.
 */
uint32_t smaf_access_ns(smaf_rate rate)
{
	switch (smaf_rate_phy(rate)) {
	case SMAF_PHY_DSSS:
		return 50000 + 31 * 20000 / 2;
	case SMAF_PHY_OFDM:
	case SMAF_PHY_HT:
	case SMAF_PHY_VHT:
		return 34000 + 15 * 9000 / 2;
	default:
		return 0;
	}
}
