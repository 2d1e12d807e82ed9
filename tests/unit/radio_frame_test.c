// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <cmocka.h>
#include <sodium.h>

#include "radio/dot11.h"

#define HEADERS_PATH "../shared/data/radiotap/headers.csv"
#define PAYLOAD "payload"

enum column {
	CAPTURE,
	LENGTH,
	HAS_FCS,
	BAD_FCS,
	HAS_TX_FLAGS,
	RATE_MBPS,
	HT_MCS,
	SIGNAL_DBM,
	FREQUENCY_MHZ,
	HEADER_HEX,
	COLUMNS,
};

static long number(const char *cell)
{
	return strtol(cell, NULL, 10);
}

static void check_row(char *const cells[COLUMNS])
{
	struct smaf_radiotap radiotap;
	uint8_t bytes[256];
	size_t length;

	assert_false(sodium_hex2bin(bytes, sizeof(bytes), cells[HEADER_HEX],
				    strlen(cells[HEADER_HEX]), NULL, &length,
				    NULL));
	assert_true(smaf_radiotap_read(&radiotap, bytes, length));
	assert_int_equal(radiotap.length, number(cells[LENGTH]));
	assert_int_equal(radiotap.has_fcs, number(cells[HAS_FCS]));
	assert_int_equal(radiotap.bad_fcs, number(cells[BAD_FCS]));
	assert_int_equal(radiotap.has_tx_flags, number(cells[HAS_TX_FLAGS]));
	assert_int_equal(smaf_rate_kbps(radiotap.rate),
			 strtod(cells[RATE_MBPS], NULL) * 1000);
	assert_int_equal(smaf_rate_phy(radiotap.rate) == SMAF_PHY_HT,
			 !!*cells[HT_MCS]);
	if (*cells[HT_MCS])
		assert_int_equal(smaf_rate_mcs(radiotap.rate),
				 number(cells[HT_MCS]));
	assert_int_equal(radiotap.has_signal, !!*cells[SIGNAL_DBM]);
	assert_int_equal(radiotap.signal_dbm, number(cells[SIGNAL_DBM]));
	assert_int_equal(radiotap.frequency_mhz, number(cells[FREQUENCY_MHZ]));
}

static void real_drivers_headers_read_as_in_tshark(void **state)
{
	FILE *file = fopen(HEADERS_PATH, "r");
	unsigned int rows = 0;
	char line[1024];

	if (!file) {
		print_message("skipped: there is no " HEADERS_PATH "\n");
		skip();
		return;
	}
	assert_non_null(fgets(line, sizeof(line), file));
	for (; fgets(line, sizeof(line), file); rows++) {
		char *cells[COLUMNS];
		char *rest = line;

		for (int i = 0; i < COLUMNS; i++) {
			cells[i] = strsep(&rest, ",\r\n");
			assert_non_null(cells[i]);
		}
		check_row(cells);
	}
	fclose(file);
	assert_true(rows > 0);
}

static void every_radio_rate_survives_writing_and_reading(void **state)
{
	for (smaf_rate rate = 0; smaf_rate_phy(rate) < SMAF_PHY_WIRE; rate++) {
		struct smaf_radiotap read, written = {
			.rate = rate,
			.frequency_mhz = 5180,
			.has_fcs = true,
			.has_signal = true,
			.signal_dbm = -71,
			.has_tx_flags = true,
			.tx_flags = SMAF_RADIOTAP_TX_NO_ACK,
		};
		uint8_t bytes[SMAF_RADIOTAP_MAX_BYTES];
		size_t length;

		if (!smaf_rate_valid(rate))
			continue;
		length = smaf_radiotap_write(&written, bytes);
		assert_true(smaf_radiotap_read(&read, bytes, length));
		assert_int_equal(read.length, length);
		assert_int_equal(read.rate, rate);
		assert_int_equal(read.frequency_mhz, 5180);
		assert_int_equal(read.signal_dbm, -71);
		assert_int_equal(read.tx_flags, SMAF_RADIOTAP_TX_NO_ACK);
		assert_true(read.has_fcs && !read.bad_fcs);
	}
}

static void injected_header_has_the_documented_bytes(void **state)
{
	uint8_t header[SMAF_DOT11_HEADROOM];
	char hex[2 * sizeof(header) + 1];
	size_t length =
		smaf_dot11_wrap(header, smaf_rate_legacy(5500), 0xa1b2c3d4, 7);

	assert_string_equal(sodium_bin2hex(hex, sizeof(hex), header, length),
			    "00000c00048000000b001800"
			    "0800000003736d616600"
			    "0e07a1b2c3d402736d6166000000");
}

/* A frame of ours as a driver would hand it over. Returns its length. */
static size_t arrive(uint8_t *buffer, struct smaf_radiotap radiotap)
{
	uint8_t sent[SMAF_DOT11_HEADROOM];
	size_t end = smaf_dot11_wrap(sent, smaf_rate_legacy(1000), 1, 0);
	size_t length = smaf_radiotap_write(&radiotap, buffer);

	memcpy(buffer + length, sent + end - SMAF_DOT11_HEADER_BYTES,
	       SMAF_DOT11_HEADER_BYTES);
	length += SMAF_DOT11_HEADER_BYTES;
	memcpy(buffer + length, PAYLOAD, sizeof(PAYLOAD));
	return length + sizeof(PAYLOAD) +
	       (radiotap.has_fcs ? SMAF_DOT11_FCS_BYTES : 0);
}

static void frames_are_told_apart_and_lose_their_fcs(void **state)
{
	static const struct {
		struct smaf_radiotap radiotap;
		int spoil; /* a byte of the 802.11 header to change */
		enum smaf_dot11_kind kind;
	} rows[] = {
		{ { .has_fcs = false }, -1, SMAF_DOT11_OURS },
		{ { .has_fcs = true }, -1, SMAF_DOT11_OURS },
		{ { .has_fcs = true }, 22, SMAF_DOT11_OURS },
		{ { .has_tx_flags = true }, -1, SMAF_DOT11_ECHO },
		{ { .has_tx_flags = true }, 9, SMAF_DOT11_FOREIGN },
		{ { .has_fcs = false }, 0, SMAF_DOT11_FOREIGN },
		{ { .has_fcs = false }, 4, SMAF_DOT11_FOREIGN },
		{ { .bad_fcs = true }, -1, SMAF_DOT11_BAD_FCS },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(rows); i++) {
		struct smaf_dot11_frame frame;
		uint8_t buffer[128] = { 0 };
		size_t length = arrive(buffer, rows[i].radiotap);

		if (rows[i].spoil >= 0)
			buffer[buffer[2] + rows[i].spoil] ^= 0x80;
		assert_int_equal(smaf_dot11_unwrap(&frame, buffer, length),
				 rows[i].kind);
		if (rows[i].kind > SMAF_DOT11_ECHO)
			continue;
		assert_int_equal(frame.length, sizeof(PAYLOAD));
		assert_string_equal((const char *)frame.payload, PAYLOAD);
	}
}

static void frame_cut_short_is_never_read_past_its_end(void **state)
{
	struct smaf_radiotap radiotap = { .rate = smaf_rate_vht(1, 1, 80, true),
					  .has_fcs = true };
	uint8_t buffer[128] = { 0 };
	size_t headers = arrive(buffer, radiotap) - sizeof(PAYLOAD);

	for (size_t length = 1; length < headers; length++) {
		uint8_t *exact = malloc(length);
		struct smaf_dot11_frame frame;

		memcpy(exact, buffer, length);
		assert_int_equal(smaf_dot11_unwrap(&frame, exact, length),
				 length < buffer[2] ? SMAF_DOT11_MALFORMED :
						      SMAF_DOT11_FOREIGN);
		free(exact);
	}
}

static void malformed_radiotap_is_refused(void **state)
{
	static const uint8_t headers[][12] = {
		{ 1, 0, 8, 0 }, /* another version */
		{ 0, 0, 7, 0 }, /* shorter than its fixed part */
		{ 0, 0, 12, 0, 1 }, /* no room for the timestamp */
		{ 0, 0, 12, 0, 0, 0, 0, 0x80, 0, 0, 0, 0x80 }, /* nor a word */
	};
	struct smaf_radiotap radiotap;

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(headers); i++)
		assert_false(smaf_radiotap_read(&radiotap, headers[i], 12));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(real_drivers_headers_read_as_in_tshark),
		cmocka_unit_test(every_radio_rate_survives_writing_and_reading),
		cmocka_unit_test(injected_header_has_the_documented_bytes),
		cmocka_unit_test(frames_are_told_apart_and_lose_their_fcs),
		cmocka_unit_test(frame_cut_short_is_never_read_past_its_end),
		cmocka_unit_test(malformed_radiotap_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
