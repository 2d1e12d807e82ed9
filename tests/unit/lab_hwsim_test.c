// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <cmocka.h>

#include "radio/rate_name.h"
#include "tools/smaf-lab/hwsim.h"

static void index_and_flags_give_the_drivers_rate(void **state)
{
	static const struct {
		struct hwsim_rate rate;
		uint32_t frequency_mhz;
		const char *name;
	} rows[] = {
		{ { 2, 0 }, 2412, "5.5" },
		{ { 2, 0x004 }, 2412, "5.5" },
		{ { 11, 0 }, 2412, "54" },
		{ { 2, 0 }, 5180, "12" },
		{ { 8, 0 }, 5180, "none" },
		{ { -1, 0x008 }, 2412, "none" },
		{ { 15, 0x0a8 }, 2412, "ht40-mcs15-sgi" },
		{ { 0x19, 0x300 }, 5180, "vht80-mcs9-nss2" },
		{ { 0x01, 0x500 }, 5180, "vht160-mcs1-nss1" },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(rows); i++) {
		smaf_rate rate =
			hwsim_read_rate(rows[i].rate, rows[i].frequency_mhz);
		char name[SMAF_RATE_NAME_BYTES];

		assert_string_equal(smaf_rate_name(rate, name), rows[i].name);
	}
}

static void only_a_stations_address_names_a_station(void **state)
{
	static const uint8_t others[][ETH_ALEN] = {
		{ 0x02, 0x83, 0, 0, 0, 0 },
		{ 0x42, 0, 0, 0, 0, 1 },
	};
	uint8_t address[ETH_ALEN];

	for (uint32_t station = 0; station < 1000; station++) {
		hwsim_address(station, address);
		assert_int_equal(hwsim_station(address), station);
	}
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(others); i++)
		assert_in_range(hwsim_station(others[i]), 1000, AIR_GROUP - 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(index_and_flags_give_the_drivers_rate),
		cmocka_unit_test(only_a_stations_address_names_a_station),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
