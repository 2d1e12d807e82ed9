// SPDX-License-Identifier: GPL-2.0-or-later
/* What smafd makes of a radio's abilities: refusals, channels and rates. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>

#include <cmocka.h>

#include "radio/rate_name.h"
#include "tools/common/wireless_drivers.h"
#include "tools/common/wireless_plan.h"
#include "tools/common/wireless_rates.h"

static const struct wireless_band b_band = {
	.legacy_count = 4,
	.legacy_kbps = { 1000, 2000, 5500, 11000 },
};

static const struct wireless_band n_band = {
	.legacy_count = 12,
	.legacy_kbps = { 1000, 2000, 5500, 11000, 6000, 9000, 12000, 18000,
			 24000, 36000, 48000, 54000 },
	.ht_mcs = 0xff,
	.ht_capabilities =
		0x0042, /* 40 MHz, with a short interval only there */
};

static const struct wireless_band ac_band = {
	.legacy_count = 8,
	.legacy_kbps = { 6000, 9000, 12000, 18000, 24000, 36000, 48000, 54000 },
	.ht_mcs = 0xffff,
	.ht_capabilities = 0x0062,
	.vht = true,
	.vht_mcs = 0xfff6, /* MCS 0 to 9 on one stream, 0 to 8 on two */
};

static struct wireless_radio radio;
static struct wireless_plan plan;
static char reason[WIRELESS_REASON_BYTES];

static void add_channels(uint8_t band, int first_mhz, int last_mhz,
			 struct wireless_channel channel)
{
	channel.band = band;
	for (int mhz = first_mhz; mhz <= last_mhz; mhz += band ? 20 : 5) {
		channel.frequency_mhz = mhz;
		radio.channels[radio.channel_count++] = channel;
	}
}

static int dual_band_radio(void **state)
{
	radio = (struct wireless_radio){
		.name = "phy0",
		.country = "DE",
		.monitor = true,
		.bands = { n_band, ac_band },
	};
	add_channels(0, 2412, 2462, (struct wireless_channel){ 0 });
	add_channels(0, 2467, 2472, (struct wireless_channel){ .no_ir = true });
	add_channels(0, 2484, 2484,
		     (struct wireless_channel){ .disabled = true });
	add_channels(1, 5180, 5240, (struct wireless_channel){ 0 });
	add_channels(1, 5260, 5320, (struct wireless_channel){ .radar = true });
	add_channels(1, 5745, 5785, (struct wireless_channel){ 0 });
	add_channels(1, 5805, 5825, (struct wireless_channel){ .no_ir = true });
	return 0;
}

static enum wireless_verdict ask(uint32_t frequency_mhz, uint32_t width_mhz,
				 const char *rate)
{
	plan = (struct wireless_plan){ .tuning = { frequency_mhz, width_mhz } };
	if (rate) {
		plan.rates[plan.rate_count++] =
			smaf_rate_parse(rate, strlen(rate));
		assert_int_not_equal(plan.rates[0], 0);
	}
	return wireless_complete_plan(&radio, &plan, reason);
}

static void assert_reason(const char *part)
{
	if (!strstr(reason, part))
		fail_msg("\"%s\" lacks \"%s\"", reason, part);
}

static void assert_rates(const char *expected)
{
	char names[256] = "", name[SMAF_RATE_NAME_BYTES], *end = names;

	for (uint32_t i = 0; i < plan.rate_count; i++)
		end += sprintf(end, " %s", smaf_rate_name(plan.rates[i], name));
	assert_string_equal(names + 1, expected);
}

static void each_refusal_names_its_cause_and_cure(void **state)
{
	static const struct {
		uint32_t frequency_mhz, width_mhz;
		const char *rate;
		enum wireless_verdict verdict;
		const char *cause, *cure;
	} cases[] = {
		{ 0, 0, NULL, WIRELESS_NEVER, "no channel", "\"frequency\"" },
		{ 2413, 0, NULL, WIRELESS_NEVER, "at 2413 MHz", "doctor" },
		{ 2467, 0, NULL, WIRELESS_NOT_NOW, "channel 12 ",
		  "iw reg set" },
		{ 2484, 0, NULL, WIRELESS_NOT_NOW, "DE (disabled)",
		  "iw reg set" },
		{ 5260, 0, NULL, WIRELESS_NEVER, "radar", "doctor" },
		{ 5745, 80, NULL, WIRELESS_NOT_NOW, "channel 161 ",
		  "iw reg set" },
		{ 2412, 80, NULL, WIRELESS_NEVER, "80 MHz wide",
		  "width to 40" },
		{ 5180, 160, NULL, WIRELESS_NEVER, "160 MHz wide",
		  "width to 80" },
		{ 5180, 0, "11", WIRELESS_NEVER, "rate 11 ", "\"rates\"" },
		{ 2412, 0, "mcs8", WIRELESS_NEVER, "ht20-mcs8", "\"rates\"" },
		{ 2412, 0, "ht20-mcs7-sgi", WIRELESS_NEVER, "-sgi",
		  "\"rates\"" },
		{ 2412, 0, "vht20-mcs0", WIRELESS_NEVER, "vht20", "\"rates\"" },
		{ 5180, 0, "vht80-mcs9-nss2", WIRELESS_NEVER, "nss2",
		  "\"rates\"" },
		{ 5180, 20, "ht40-mcs7", WIRELESS_NEVER, "wider",
		  "width to 40" },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(cases); i++) {
		assert_int_equal(ask(cases[i].frequency_mhz, cases[i].width_mhz,
				     cases[i].rate),
				 cases[i].verdict);
		assert_reason(cases[i].cause);
		assert_reason(cases[i].cure);
	}
}

static void radio_without_monitor_mode_or_blocked_is_refused(void **state)
{
	assert_int_equal(wireless_judge_monitor(&radio, reason), WIRELESS_FINE);
	assert_int_equal(wireless_judge_rfkill(&radio, reason), WIRELESS_FINE);

	radio.monitor = false;
	assert_int_equal(wireless_judge_monitor(&radio, reason),
			 WIRELESS_NEVER);
	assert_reason("no monitor mode");
	radio.soft_blocked = true;
	assert_int_equal(wireless_judge_rfkill(&radio, reason),
			 WIRELESS_NOT_NOW);
	assert_reason("rfkill unblock");
	radio.hard_blocked = true;
	assert_int_equal(wireless_judge_rfkill(&radio, reason),
			 WIRELESS_NOT_NOW);
	assert_reason("hardware switch");
}

static void wide_channels_are_centered_as_802_11_lays_them_out(void **state)
{
	static const uint32_t cases[][3] = {
		{ 2412, 20, 2412 }, { 2412, 40, 2422 }, { 2442, 40, 2452 },
		{ 2447, 40, 2437 }, { 5180, 40, 5190 }, { 5200, 40, 5190 },
		{ 5220, 40, 5230 }, { 5240, 80, 5210 }, { 5765, 40, 5755 },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(cases); i++) {
		assert_int_equal(ask(cases[i][0], cases[i][1], NULL),
				 WIRELESS_FINE);
		assert_int_equal(plan.tuning.center_mhz, cases[i][2]);
	}
}

static void width_follows_the_rates_unless_it_is_set(void **state)
{
	assert_int_equal(ask(5180, 0, "vht80-mcs9"), WIRELESS_FINE);
	assert_int_equal(plan.tuning.width_mhz, 80);
	assert_int_equal(ask(2412, 0, "ht40-mcs7-sgi"), WIRELESS_FINE);
	assert_int_equal(plan.tuning.width_mhz, 40);
	assert_int_equal(ask(5180, 0, NULL), WIRELESS_FINE);
	assert_int_equal(plan.tuning.width_mhz, 20);
}

static void default_rates_span_what_the_radio_has(void **state)
{
	ask(2412, 0, NULL);
	assert_rates("1 6 ht20-mcs1 ht20-mcs3 ht20-mcs4 ht20-mcs7");
	ask(5180, 40, NULL);
	assert_rates(
		"6 ht40-mcs1 ht40-mcs3 ht40-mcs4 ht40-mcs7 ht40-mcs13 ht40-mcs15");
	ask(5180, 80, NULL);
	assert_int_equal(plan.rate_count, 7);
	assert_int_equal(plan.rates[6], smaf_rate_vht(8, 2, 80, false));

	radio.bands[0].ht_mcs = 0;
	ask(2412, 0, NULL);
	assert_rates("1 6 12 24 36 54");
	assert_false(plan.tuning.ht);
	radio.bands[0] = b_band;
	ask(2412, 0, NULL);
	assert_rates("1 2 5.5 11");
}

static void drivers_with_like_names_are_told_apart(void **state)
{
	assert_int_equal(wireless_injection_of("ath9k"),
			 WIRELESS_RATE_HONOURED);
	assert_int_equal(wireless_injection_of("ath9k_htc"),
			 WIRELESS_RATE_IGNORED);
	assert_int_equal(wireless_injection_of("mt76x2u"),
			 WIRELESS_RATE_HONOURED);
	assert_int_equal(wireless_injection_of("mt7921e"),
			 WIRELESS_RATE_NEEDS_PATCH);
	assert_int_equal(wireless_injection_of("mt7925e"),
			 WIRELESS_RATE_IGNORED);
	assert_int_equal(wireless_injection_of("rtw_8822ce"),
			 WIRELESS_RATE_NEEDS_PATCH);
	assert_int_equal(wireless_injection_of("rtw89_8852be"),
			 WIRELESS_RATE_IGNORED);
	assert_int_equal(wireless_injection_of(""), WIRELESS_RATE_UNKNOWN);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(each_refusal_names_its_cause_and_cure,
				       dual_band_radio),
		cmocka_unit_test_setup(
			radio_without_monitor_mode_or_blocked_is_refused,
			dual_band_radio),
		cmocka_unit_test_setup(
			wide_channels_are_centered_as_802_11_lays_them_out,
			dual_band_radio),
		cmocka_unit_test_setup(width_follows_the_rates_unless_it_is_set,
				       dual_band_radio),
		cmocka_unit_test_setup(default_rates_span_what_the_radio_has,
				       dual_band_radio),
		cmocka_unit_test(drivers_with_like_names_are_told_apart),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
