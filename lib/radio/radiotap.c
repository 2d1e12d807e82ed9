// SPDX-License-Identifier: GPL-2.0-or-later
#include "radio/radiotap.h"

#define FIXED_BYTES 8 /* version, padding, length and one presence word */
#define PRESENCE_BYTES 4
#define PRESENCE_MORE 0x80 /* in a word's last byte */

#define FLAG_FCS 0x10
#define FLAG_BAD_FCS 0x40
#define CHANNEL_CCK 0x0020
#define CHANNEL_OFDM 0x0040
#define CHANNEL_2_GHZ 0x0080
#define CHANNEL_5_GHZ 0x0100
#define HT_KNOWN_WIDTH 0x01
#define HT_KNOWN_MCS 0x02
#define HT_KNOWN_GI 0x04
#define HT_WIDTH_MASK 0x03
#define HT_WIDTH_40 0x01
#define VHT_KNOWN_GI 0x04
#define VHT_KNOWN_WIDTH 0x40
#define FLAG_SHORT_GI 0x04 /* of both HT and VHT */

/* A field's bit in the presence word. */
enum field {
	FIELD_FLAGS = 1,
	FIELD_RATE = 2,
	FIELD_CHANNEL = 3,
	FIELD_SIGNAL = 5,
	FIELD_TX_FLAGS = 15,
	FIELD_HT = 19,
	FIELD_VHT = 21,
	FIELD_COUNT,
};

static const struct {
	uint8_t alignment;
	uint8_t bytes;
} layouts[FIELD_COUNT] = {
	{ 8, 8 }, /* TSFT */
	{ 1, 1 }, /* flags */
	{ 1, 1 }, /* rate */
	{ 2, 4 }, /* channel */
	{ 2, 2 }, /* FHSS */
	{ 1, 1 }, /* signal, dBm */
	{ 1, 1 }, /* noise, dBm */
	{ 2, 2 }, /* lock quality */
	{ 2, 2 }, /* TX attenuation */
	{ 2, 2 }, /* TX attenuation, dB */
	{ 1, 1 }, /* TX power */
	{ 1, 1 }, /* antenna */
	{ 1, 1 }, /* signal, dB */
	{ 1, 1 }, /* noise, dB */
	{ 2, 2 }, /* RX flags */
	{ 2, 2 }, /* TX flags */
	{ 1, 1 }, /* RTS retries */
	{ 1, 1 }, /* data retries */
	{ 4, 8 }, /* extended channel */
	{ 1, 3 }, /* MCS */
	{ 4, 8 }, /* A-MPDU status */
	{ 2, 12 }, /* VHT */
};

/* By VHT's bandwidth code. Most codes name a part of a wider channel. */
static const uint8_t vht_widths_mhz[] = { 20, 40, 20,  20, 80, 40, 40, 20, 20,
					  20, 20, 160, 80, 80, 40, 40, 40, 40,
					  20, 20, 20,  20, 20, 20, 20, 20 };

static uint16_t get_le16(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8;
}

static void put_le16(uint8_t *bytes, uint16_t value)
{
	bytes[0] = value;
	bytes[1] = value >> 8;
}

static size_t align_field(size_t offset, enum field field)
{
	size_t mask = layouts[field].alignment - 1;

	return (offset + mask) & ~mask;
}

static smaf_rate read_ht(const uint8_t *value)
{
	uint8_t known = value[0], flags = value[1];
	bool wide = known & HT_KNOWN_WIDTH &&
		    (flags & HT_WIDTH_MASK) == HT_WIDTH_40;

	if (!(known & HT_KNOWN_MCS))
		return 0;
	return smaf_rate_ht(value[2], wide ? 40 : 20,
			    known & HT_KNOWN_GI && flags & FLAG_SHORT_GI);
}

static smaf_rate read_vht(const uint8_t *value)
{
	uint8_t known = value[0], flags = value[2], user = value[4];
	uint8_t code = known & VHT_KNOWN_WIDTH ? value[3] & 0x1f : 0;

	if (code >= SMAF_ARRAY_SIZE(vht_widths_mhz))
		return 0;
	return smaf_rate_vht(user >> 4, user & 0x0f, vht_widths_mhz[code],
			     known & VHT_KNOWN_GI && flags & FLAG_SHORT_GI);
}

static void read_field(struct smaf_radiotap *radiotap, enum field field,
		       const uint8_t *value)
{
	switch (field) {
	case FIELD_FLAGS:
		radiotap->has_fcs = *value & FLAG_FCS;
		radiotap->bad_fcs = *value & FLAG_BAD_FCS;
		break;
	case FIELD_RATE:
		radiotap->rate = smaf_rate_legacy(*value * 500);
		break;
	case FIELD_CHANNEL:
		radiotap->frequency_mhz = get_le16(value);
		break;
	case FIELD_SIGNAL:
		radiotap->has_signal = true;
		radiotap->signal_dbm = (int8_t)*value;
		break;
	case FIELD_TX_FLAGS:
		radiotap->has_tx_flags = true;
		radiotap->tx_flags = get_le16(value);
		break;
	case FIELD_HT:
		radiotap->rate = read_ht(value);
		break;
	case FIELD_VHT:
		radiotap->rate = read_vht(value);
		break;
	default:
		break;
	}
}

bool smaf_radiotap_read(struct smaf_radiotap *radiotap, const uint8_t *bytes,
			size_t length)
{
	size_t offset = FIXED_BYTES;
	uint32_t present;

	memset(radiotap, 0, sizeof(*radiotap));
	if (length < FIXED_BYTES || bytes[0])
		return false;
	radiotap->length = get_le16(bytes + 2);
	if (radiotap->length < FIXED_BYTES || radiotap->length > length)
		return false;
	while (bytes[offset - 1] & PRESENCE_MORE) {
		offset += PRESENCE_BYTES;
		if (offset > radiotap->length)
			return false;
	}

	present = get_le16(bytes + 4) | bytes[6] << 16;
	for (enum field field = 0; field < FIELD_COUNT; field++) {
		if (!(present >> field & 1))
			continue;
		offset = align_field(offset, field);
		if (offset + layouts[field].bytes > radiotap->length)
			return false;
		read_field(radiotap, field, bytes + offset);
		offset += layouts[field].bytes;
	}
	return true;
}

/* Returns where the value goes. Fields are added in the order of their bits. */
static uint8_t *add_field(uint8_t *header, enum field field)
{
	size_t offset = align_field(header[2], field);

	header[2] = offset + layouts[field].bytes;
	header[4 + field / 8] |= 1 << field % 8;
	return header + offset;
}

static void write_channel(uint8_t *value, const struct smaf_radiotap *radiotap)
{
	bool cck = smaf_rate_phy(radiotap->rate) == SMAF_PHY_DSSS;
	bool low = radiotap->frequency_mhz < 3000;

	put_le16(value, radiotap->frequency_mhz);
	put_le16(value + 2, (cck ? CHANNEL_CCK : CHANNEL_OFDM) |
				    (low ? CHANNEL_2_GHZ : CHANNEL_5_GHZ));
}

static void write_ht(uint8_t *value, smaf_rate rate)
{
	value[0] = HT_KNOWN_WIDTH | HT_KNOWN_MCS | HT_KNOWN_GI;
	value[1] = (smaf_rate_width_mhz(rate) == 40 ? HT_WIDTH_40 : 0) |
		   (smaf_rate_short_gi(rate) ? FLAG_SHORT_GI : 0);
	value[2] = smaf_rate_mcs(rate);
}

static void write_vht(uint8_t *value, smaf_rate rate)
{
	value[0] = VHT_KNOWN_GI | VHT_KNOWN_WIDTH;
	value[2] = smaf_rate_short_gi(rate) ? FLAG_SHORT_GI : 0;
	/* The first code of each width is the one for a whole channel. */
	while (vht_widths_mhz[value[3]] != smaf_rate_width_mhz(rate))
		value[3]++;
	value[4] = smaf_rate_mcs(rate) << 4 | smaf_rate_streams(rate);
}

size_t smaf_radiotap_write(const struct smaf_radiotap *radiotap,
			   uint8_t out[SMAF_RADIOTAP_MAX_BYTES])
{
	enum smaf_phy phy = smaf_rate_phy(radiotap->rate);

	memset(out, 0, SMAF_RADIOTAP_MAX_BYTES);
	out[2] = FIXED_BYTES;
	if (radiotap->has_fcs || radiotap->bad_fcs)
		*add_field(out, FIELD_FLAGS) =
			(radiotap->has_fcs ? FLAG_FCS : 0) |
			(radiotap->bad_fcs ? FLAG_BAD_FCS : 0);
	if (phy == SMAF_PHY_DSSS || phy == SMAF_PHY_OFDM)
		*add_field(out, FIELD_RATE) =
			smaf_rate_kbps(radiotap->rate) / 500;
	if (radiotap->frequency_mhz)
		write_channel(add_field(out, FIELD_CHANNEL), radiotap);
	if (radiotap->has_signal)
		*add_field(out, FIELD_SIGNAL) = radiotap->signal_dbm;
	if (radiotap->has_tx_flags)
		put_le16(add_field(out, FIELD_TX_FLAGS), radiotap->tx_flags);
	if (phy == SMAF_PHY_HT)
		write_ht(add_field(out, FIELD_HT), radiotap->rate);
	if (phy == SMAF_PHY_VHT)
		write_vht(add_field(out, FIELD_VHT), radiotap->rate);
	return out[2];
}
