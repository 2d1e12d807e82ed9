// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>

#include "tools/smaf-lab/links.h"

#include <cmocka.h>

static smaf_rate radio_rate(double rate_mbps)
{
	const struct links links = { .rates_mbps = { rate_mbps },
				     .rate_count = 1 };

	return links_radio_rate(&links, 0);
}

static void plainest_rate_of_a_speed_wins(void **state)
{
	(void)state;
	assert_int_equal(radio_rate(5.5), smaf_rate_legacy(5500));
	assert_int_equal(radio_rate(54), smaf_rate_legacy(54000));
	assert_int_equal(radio_rate(13), smaf_rate_ht(1, 20, false));
	assert_int_equal(radio_rate(65), smaf_rate_ht(7, 20, false));
	assert_int_equal(radio_rate(72.2), smaf_rate_ht(7, 20, true));
	assert_int_equal(radio_rate(150), smaf_rate_ht(7, 40, true));
	assert_int_equal(radio_rate(433.3), smaf_rate_vht(9, 1, 80, true));
}

static void speed_of_no_radio_has_no_rate(void **state)
{
	(void)state;
	assert_int_equal(radio_rate(3), 0);
	assert_int_equal(radio_rate(LINKS_RATE_MAX_MBPS), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(plainest_rate_of_a_speed_wins),
		cmocka_unit_test(speed_of_no_radio_has_no_rate),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
