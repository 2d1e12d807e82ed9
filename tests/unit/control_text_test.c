// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>
#include <jansson.h>

#include "tools/common/text.h"

static const char *plain(const char *text)
{
	static char out[256];

	return text_plain(out, sizeof(out), text, strlen(text));
}

static void printable_text_is_left_alone(void **state)
{
	static const char name[] = "<b>\"Caf\u00e9\" \\ \u5854 \U0001f4e1";

	assert_string_equal(plain(name), name);
	assert_true(text_is_plain(name));
}

static void controls_and_bad_utf8_become_escapes(void **state)
{
	static const char *const cases[][2] = {
		{ "a\nb\x1b[2J", "a\\x0ab\\x1b[2J" },
		{ "\x7f\xc2\x9b", "\\x7f\\xc2\\x9b" },
		{ "\xe2\x80\xae", "\\xe2\\x80\\xae" },
		{ "\xff\x80", "\\xff\\x80" },
		{ "\xc0\xaf", "\\xc0\\xaf" },
		{ "\xed\xa0\x80", "\\xed\\xa0\\x80" },
		{ "\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80" },
		{ "cut\xe2\x82", "cut\\xe2\\x82" },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(cases); i++) {
		assert_string_equal(plain(cases[i][0]), cases[i][1]);
		assert_false(text_is_plain(cases[i][0]));
	}
}

static void any_bytes_become_a_json_string_that_fits(void **state)
{
	unsigned int seed = 1;

	print_message("seed %u\n", seed);
	for (int round = 0; round < 20000; round++) {
		size_t size = 1 + rand_r(&seed) % 40;
		char bytes[12], *out = malloc(size);
		json_t *string;

		for (size_t i = 0; i < sizeof(bytes); i++)
			bytes[i] = rand_r(&seed);
		text_plain(out, size, bytes, sizeof(bytes));
		assert_string_equal(plain(out), out);
		string = json_string(out);
		assert_non_null(string);
		json_decref(string);
		free(out);
	}
}

static void prefixes_are_read_strictly(void **state)
{
	static const char *const bad[] = {
		"",	     "10.1",	    "10.0.0.0/33",
		"10.0.0.0/", "10.0.0.0/-0", "10.0.0.0/8x",
		"::/129",    "10.0.0.256",  "::/4294967296",
	};
	struct smaf_prefix prefix;

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(bad); i++)
		assert_false(text_parse_prefix(bad[i], &prefix));
	assert_true(text_parse_prefix("192.0.2.7", &prefix));
	assert_string_equal(text_prefix(&prefix).text, "192.0.2.7/32");
	assert_true(text_parse_prefix("2001:DB8:0::1/64", &prefix));
	assert_string_equal(text_prefix(&prefix).text, "2001:db8::1/64");
}

static void distance_counts_edits(void **state)
{
	assert_int_equal(text_distance("kitten", "sitting"), 3);
	assert_int_equal(text_distance("Rates", "rates"), 0);
	assert_int_equal(text_distance("", "lan"), 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(printable_text_is_left_alone),
		cmocka_unit_test(controls_and_bad_utf8_become_escapes),
		cmocka_unit_test(any_bytes_become_a_json_string_that_fits),
		cmocka_unit_test(prefixes_are_read_strictly),
		cmocka_unit_test(distance_counts_edits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
