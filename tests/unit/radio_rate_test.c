// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <cmocka.h>

#include "radio/rate_name.h"

static smaf_rate named(const char *name)
{
	return smaf_rate_parse(name, strlen(name));
}

/* Codes go on the wire. Speeds and times are from the standard's tables. */
static void rates_keep_their_code_speed_and_time(void **state)
{
	static const struct {
		const char *name;
		smaf_rate code;
		uint32_t rate_kbps;
		uint32_t frame_ns; /* of 1528 bytes */
	} rows[] = {
		{ "1", 0x2002, 1000, 12416000 },
		{ "5.5", 0x200b, 5500, 2415000 },
		{ "11", 0x2016, 11000, 1304000 },
		{ "6", 0x400c, 6000, 2064000 },
		{ "54", 0x406c, 54000, 248000 },
		{ "ht20-mcs0", 0x6000, 6500, 1920000 },
		{ "ht20-mcs7", 0x6007, 65000, 228000 },
		{ "ht20-mcs7-sgi", 0x6407, 72222, 212000 },
		{ "ht40-mcs15-sgi", 0x650f, 300000, 84000 },
		{ "ht40-mcs23", 0x6117, 405000, 80000 },
		{ "vht20-mcs8-nss1", 0x8008, 78000, 200000 },
		{ "vht80-mcs9-nss2-sgi", 0x8619, 866666, 60000 },
		{ "vht160-mcs9-nss8-sgi", 0x8779, 6933333, 72000 },
		{ "wire-0.064", 0xa040, 64, 191000000 },
		{ "wire-100", 0xac64, 100000, 122240 },
		{ "wire-2500", 0xb0fa, 2500000, 4890 },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(rows); i++) {
		char name[SMAF_RATE_NAME_BYTES];
		smaf_rate rate = rows[i].code;

		assert_string_equal(smaf_rate_name(rate, name), rows[i].name);
		assert_int_equal(smaf_rate_kbps(rate), rows[i].rate_kbps);
		assert_int_equal(smaf_frame_ns(rate, 1528), rows[i].frame_ns);
	}
}

static void airtime_adds_the_wait_and_the_link_header(void **state)
{
	assert_int_equal(smaf_airtime_ns(named("11"), 1500), 1664000);
	assert_int_equal(smaf_airtime_ns(named("54"), 1500), 349500);
	assert_int_equal(smaf_airtime_ns(named("wire-100"), 1500), 122240);
}

static void every_code_is_invalid_or_has_a_name_that_reads_back(void **state)
{
	unsigned int valid[8] = { 0 };

	for (uint32_t rate = 0; rate <= UINT16_MAX; rate++) {
		char name[SMAF_RATE_NAME_BYTES];

		smaf_rate_name(rate, name);
		if (!smaf_rate_valid(rate)) {
			assert_string_equal(name, "none");
			assert_int_equal(smaf_rate_kbps(rate), 0);
			assert_int_equal(smaf_frame_ns(rate, 100), 0);
			continue;
		}
		valid[smaf_rate_phy(rate)]++;
		assert_int_equal(named(name), rate);
		assert_in_range(smaf_frame_ns(rate, 100), 1,
				smaf_frame_ns(rate, 1900));
		assert_true(smaf_frame_ns(rate, 1900) <=
			    smaf_frame_ns(rate, UINT32_MAX));
	}
	assert_int_equal(valid[SMAF_PHY_DSSS], 4);
	assert_int_equal(valid[SMAF_PHY_OFDM], 8);
	assert_int_equal(valid[SMAF_PHY_HT], 32 * 2 * 2);
	assert_int_equal(valid[SMAF_PHY_VHT], (10 * 8 * 4 - 10) * 2);
}

static void wire_speed_keeps_three_digits(void **state)
{
	assert_int_equal(smaf_rate_wire(0), 0);
	assert_int_equal(smaf_rate_kbps(smaf_rate_wire(123999)), 123000);
	assert_int_equal(smaf_rate_kbps(smaf_rate_wire(UINT32_MAX)),
			 4290000000);
}

static void other_spellings_are_read(void **state)
{
	assert_int_equal(named("5.50000"), smaf_rate_legacy(5500));
	assert_int_equal(named("11.0"), smaf_rate_legacy(11000));
	assert_int_equal(named("MCS7-SGI"), smaf_rate_ht(7, 20, true));
	assert_int_equal(named("VHT80-MCS9"), smaf_rate_vht(9, 1, 80, false));
	assert_int_equal(smaf_rate_parse("11,54", 2), smaf_rate_legacy(11000));
}

static void text_that_names_no_rate_is_refused(void **state)
{
	static const char *const texts[] = {
		"",
		"0",
		"3",
		"5.",
		"5.5001",
		"5,5",
		" 1",
		"1 ",
		"-1",
		"4294968.296",
		"99999999999",
		"mcs",
		"mcs32",
		"mcs7-",
		"ht-mcs7",
		"ht80-mcs7",
		"ht20mcs7",
		"ht20-mcs7-nss1",
		"vht20-mcs9",
		"vht80-mcs10",
		"vht80-mcs1-nss0",
		"vht80-mcs1-nss9",
		"wire-",
		"wire-0",
		"none",
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(texts); i++)
		if (named(texts[i]))
			fail_msg("\"%s\" was read as a rate", texts[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rates_keep_their_code_speed_and_time),
		cmocka_unit_test(airtime_adds_the_wait_and_the_link_header),
		cmocka_unit_test(
			every_code_is_invalid_or_has_a_name_that_reads_back),
		cmocka_unit_test(wire_speed_keeps_three_digits),
		cmocka_unit_test(other_spellings_are_read),
		cmocka_unit_test(text_that_names_no_rate_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
