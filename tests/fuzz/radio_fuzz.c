// SPDX-License-Identifier: GPL-2.0-or-later
/* Whatever a monitor interface gives: radiotap, and the 802.11 header. */
#include "radio/dot11.h"
#include "tests/fuzz/fuzz.h"

static void check_radiotap(const struct smaf_radiotap *read)
{
	uint8_t written[SMAF_RADIOTAP_MAX_BYTES];
	struct smaf_radiotap again;

	assert(smaf_radiotap_read(&again, written,
				  smaf_radiotap_write(read, written)));
	assert(again.rate == read->rate);
	if (read->rate)
		assert(smaf_rate_valid(read->rate) &&
		       smaf_airtime_ns(read->rate, 1500));
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	struct smaf_dot11_frame frame;
	struct smaf_radiotap radiotap;
	enum smaf_dot11_kind kind = smaf_dot11_unwrap(&frame, bytes, length);

	if (kind == SMAF_DOT11_OURS || kind == SMAF_DOT11_ECHO) {
		fuzz_touch(frame.source, SMAF_DOT11_ADDRESS_BYTES);
		fuzz_touch(frame.payload, frame.length);
	}
	if (smaf_radiotap_read(&radiotap, bytes, length)) {
		assert(radiotap.length <= length);
		check_radiotap(&radiotap);
	}
}

void fuzz_seeds(void)
{
	const smaf_rate rates[] = { smaf_rate_legacy(5500),
				    smaf_rate_ht(7, 40, true),
				    smaf_rate_vht(8, 2, 80, false) };
	uint8_t frame[SMAF_DOT11_HEADROOM + 16] = { 0 };

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(rates); i++)
		fuzz_seed(frame, smaf_dot11_wrap(frame, rates[i], 1, 0) + 16);
}
