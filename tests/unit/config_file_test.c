// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/rtnetlink.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>

#include <cmocka.h>

#include "daemon/config_reader.h"
#include "tools/common/text.h"

#define START "[smafd]\ninterface = wlan0\n"
#define KEY "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="

static struct config config;
static struct config_error error;

static int parse(const char *text, size_t length)
{
	struct config_reader reader;

	memset(&config, 0, sizeof(config));
	config_reader_init(&reader, &config, &error);
	strcpy(config.file, "f");
	return config_parse(&reader, text, length) ?: config_finish(&reader);
}

static void take(const char *text)
{
	if (parse(text, strlen(text)))
		fail_msg("%s", error.text);
}

static struct smaf_prefix *prefix(const char *text)
{
	static struct smaf_prefix parsed;

	assert_true(text_parse_prefix(text, &parsed));
	return &parsed;
}

static void one_line_and_the_defaults_suffice(void **state)
{
	take("interface = wlan0");
	assert_int_equal(config.interface_count, 1);
	assert_string_equal(config.interfaces[0].name, "wlan0");
	assert_string_equal(config.device, "smaf0");
	assert_string_equal(config.socket, "/run/smafd/smafd.sock");
	assert_int_equal(config.table, RT_TABLE_MAIN);
	assert_false(config.no_key);
	assert_int_equal(config.gateway, 0);
}

static void every_default_is_a_valid_value(void **state)
{
	const struct config_setting *setting;
	char text[256];

	for (setting = config_settings; setting->key; setting++) {
		sprintf(text, START "%s = %s\n", setting->key,
			setting->preset ?: "");
		if (setting->preset)
			take(text);
	}
}

static void each_way_of_saving_a_file_reads_alike(void **state)
{
	static const char *const variants[] = {
		"\xef\xbb\xbf[smafd]\r\ninterface = wlan0\r\nkey-file = a b\r\nrates = 1,5.5",
		"[smafd]\rinterface = wlan0\rkey-file = a b\rrates = 1,5.5\r",
		"[ SMAFD ] ; main\nInterface=wlan0\nKEY_FILE: a b\nRates = 1 5.5\n",
		" [smafd]\n\tinterface\u00a0=\u00a0wlan0 \n  key file = a b # x\n  rates = 1 , 5.5,\n",
		"[smafd]\ninterface = 'wlan0'\nkey-file = \"a b\" ; x\nrates = \"1\", \"5.5\"\n",
		"# x\n\n[smafd]\nkey-file = \u201ca b\u201d\nrates = 1\nrates = 5.5\n[Interface \"wlan0\"]\n",
	};
	static struct config clean;

	take(START "key-file = a b\nrates = 1,5.5\n");
	assert_string_equal(config.key_file, "a b");
	assert_int_equal(config.interfaces[0].rates[1], smaf_rate_legacy(5500));
	memcpy(&clean, &config, sizeof(clean));
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(variants); i++) {
		take(variants[i]);
		assert_memory_equal(&config, &clean, sizeof(clean));
	}
}

static void utf16_is_read_and_a_stray_zero_is_refused(void **state)
{
	static const uint16_t wide[] = u"\ufeffinterface=a\r\nname=\u00e9";

	assert_int_equal(parse((const char *)wide, sizeof(wide) - 2), 0);
	assert_string_equal(config.name, "\u00e9");
	assert_int_equal(parse("interface=a\0\nname=b", 19), -1);
	assert_string_equal(error.text,
			    "f: this is not text; save it as UTF-8");
}

static void comment_marks_within_a_value_are_kept(void **state)
{
	take(START
	     "name = \"roof #2\" # note\nkey-file = a#b;c\nstate-dir = Bob's\n");
	assert_string_equal(config.name, "roof #2");
	assert_string_equal(config.key_file, "a#b;c");
	assert_string_equal(config.state_dir, "Bob's");
}

static void long_lines_are_read_whole(void **state)
{
	static char text[16384];
	int used = sprintf(text, START "#%5000s\nannounce = ", "name = no");

	for (int i = 0; i < CONFIG_ANNOUNCED_MAX; i++)
		used += sprintf(text + used, "10.1.%d.0/24, ", i);
	take(text);
	assert_string_equal(config.name, "");
	assert_int_equal(config.announced_count, CONFIG_ANNOUNCED_MAX);
	assert_string_equal(text_prefix(&config.announced[127]).text,
			    "10.1.127.0/24");

	used += sprintf(text + used, "10.2.0.0/24");
	assert_int_equal(parse(text, used), -1);
	assert_string_equal(error.text,
			    "f:4: announce: too many items; the limit is 128");
}

static void a_section_overrides_what_all_interfaces_share(void **state)
{
	const struct config_interface *links = config.interfaces;

	take(START "frequency = 2412\nrates = 1,2\n"
		   "[interface wlan1]\nfrequency = 5180\nrates = 6\n"
		   "[interface eth0]\nspeed = 2.5G\n[interface eth1]\n");
	assert_int_equal(config.interface_count, 4);
	assert_int_equal(links[0].frequency_mhz, 2412);
	assert_int_equal(links[0].rate_count, 2);
	assert_int_equal(links[1].frequency_mhz, 5180);
	assert_int_equal(links[1].rate_count, 1);
	assert_int_equal(links[2].type, CONFIG_LINK_WIRED);
	assert_int_equal(links[2].speed_kbps, 2500000);
	assert_int_equal(links[2].rate_count, 0);
	assert_string_equal(links[3].name, "eth1");
	assert_int_equal(links[3].type, CONFIG_LINK_AUTO);
}

static void a_mistake_is_named_with_its_line(void **state)
{
	static const char *const cases[][2] = {
		{ "frequncy = 2412",
		  "f:3: unknown key \"frequncy\"; did you mean \"frequency\"?" },
		{ "key = /etc/key",
		  "f:3: unknown key \"key\"; did you mean \"key-file\"?" },
		{ "zzzzzz = 1", "f:3: unknown key \"zzzzzz\"; see" },
		{ "frequency = 6",
		  "f:3: frequency: \"6\" is not valid; write a whole number from 700" },
		{ "table = 4294967296", "f:3: table: " },
		{ "table = -1", "f:3: table: " },
		{ "forwarding = 0",
		  "f:3: forwarding: \"0\" is not valid; write auto, kernel or user" },
		{ "name = a\nname = b", "f:4: name: already set on line 3" },
		{ "name =", "f:3: name: no value" },
		{ "name = \"open", "f:3: a quote is not closed" },
		{ "# caf\xe9\nname = caf\xe9", "f:4: this value is not UTF-8" },
		{ "just words", "f:3: write KEY = VALUE" },
		{ "name ; x = y", "f:3: " },
		{ "rates = 1,7", "f:3: rates: \"7\" is not a radio's rate" },
		{ "speed = nan", "f:3: speed: " },
		{ "speed = 100MB/s", "f:3: speed: " },
		{ "location = 42,36, -71,09", "f:3: location: " },
		{ "location = 91, 0", "f:3: location: " },
		{ "announce = 10.0.0.1/8",
		  "f:3: announce: 10.0.0.1/8 has bits set past its length; did you mean 10.0.0.0/8?" },
		{ "address = 127.0.0.1",
		  "f:3: address: 127.0.0.1 lies in 127.0.0.0/8" },
		{ "accept = 10.0.0.0/8 le 7",
		  "f:3: accept: \"le 7\" can match nothing" },
		{ "accept = 10.0.0.0/8 11.0.0.0/8", "f:3: accept: " },
		{ "accept = ,", "f:3: accept: no value" },
		{ "import-protocol = bird",
		  "f:3: import-protocol: nothing is imported" },
		{ "interface = sixteen-letters-", "f:3: interface: " },
		{ "interface = smaf0", "f:3: interface: smaf0 is the device" },
		{ "[smaf]", "f:3: unknown section [smaf]" },
		{ "[smafd] name = a", "f:3: a section's line" },
		{ "[interface a]\nname = b",
		  "f:4: name: not a key of an interface" },
		{ "[interface a]\nrates = 1\nspeed = 1",
		  "f:5: speed: a is set up as a radio" },
		{ "key-file = a\ninsecure-no-key = yes",
		  "f:4: insecure-no-key: key-file is set too" },
	};
	char text[256];

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(cases); i++) {
		if (!parse(text, sprintf(text, START "%s\n", cases[i][0])))
			fail_msg("took %s", cases[i][0]);
		error.text[strlen(cases[i][1])] = '\0';
		assert_string_equal(error.text, cases[i][1]);
	}
}

static void a_misplaced_mesh_key_is_not_repeated(void **state)
{
	static const char *const texts[] = { KEY, "key = " KEY, "name = " KEY,
					     "key-file = \"" KEY "\"" };

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(texts); i++) {
		assert_int_equal(parse(texts[i], strlen(texts[i])), -1);
		assert_null(strstr(error.text, "AAECAwQF"));
	}
}

static void the_first_rule_that_matches_decides(void **state)
{
	take(START);
	assert_true(config_accepts(&config, prefix("10.9.1.0/24")));

	take(START
	     "accept = not 10.9.0.0/17, 10.0.0.0/8 le 24\naccept = default");
	assert_false(config_accepts(&config, prefix("10.9.127.0/24")));
	assert_true(config_accepts(&config, prefix("10.9.128.0/24")));
	assert_false(config_accepts(&config, prefix("10.9.128.0/25")));
	assert_false(config_accepts(&config, prefix("10.0.0.0/7")));
	assert_false(config_accepts(&config, prefix("a00::/8")));
	assert_true(config_accepts(&config, prefix("::/0")));

	take(START "accept = not default");
	assert_false(config_accepts(&config, prefix("0.0.0.0/0")));
	assert_true(config_accepts(&config, prefix("10.0.0.0/8")));
}

static void only_what_is_asked_for_is_imported(void **state)
{
	const struct smaf_prefix *lan = prefix("10.1.0.0/16");

	take(START);
	assert_false(config_imports(&config, lan, RT_TABLE_MAIN, RTPROT_BIRD));
	take(START "import = all");
	assert_true(config_imports(&config, lan, RT_TABLE_MAIN, RTPROT_BIRD));
	assert_false(config_imports(&config, lan, RT_TABLE_MAIN,
				    config.route_protocol));
	take(START
	     "import = all\nimport-table = 7\nimport-protocol = bird, 99");
	assert_true(config_imports(&config, lan, 7, 99));
	assert_false(config_imports(&config, lan, 7, RTPROT_BABEL));
	assert_false(config_imports(&config, lan, RT_TABLE_MAIN, 99));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_line_and_the_defaults_suffice),
		cmocka_unit_test(every_default_is_a_valid_value),
		cmocka_unit_test(each_way_of_saving_a_file_reads_alike),
		cmocka_unit_test(utf16_is_read_and_a_stray_zero_is_refused),
		cmocka_unit_test(comment_marks_within_a_value_are_kept),
		cmocka_unit_test(long_lines_are_read_whole),
		cmocka_unit_test(a_section_overrides_what_all_interfaces_share),
		cmocka_unit_test(a_mistake_is_named_with_its_line),
		cmocka_unit_test(a_misplaced_mesh_key_is_not_repeated),
		cmocka_unit_test(the_first_rule_that_matches_decides),
		cmocka_unit_test(only_what_is_asked_for_is_imported),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
