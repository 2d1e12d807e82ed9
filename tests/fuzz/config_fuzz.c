// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The configuration: the input is read once as a file, and once as flags, one
 * to a line.
 */
#include <stdio.h>

#include "daemon/config_reader.h"
#include "tests/fuzz/fuzz.h"

#define ARGUMENTS_MAX 32

static struct config_reader reader;
static struct config_error error;
static struct config config;

static void begin(void)
{
	memset(&config, 0, sizeof(config));
	error.text[0] = '\0';
	config_reader_init(&reader, &config, &error);
}

static void finish(bool failed)
{
	const struct smaf_prefix prefix = { 4, 24, { 192, 0, 2 } };

	if (failed || config_finish(&reader)) {
		assert(strlen(error.text) && !strchr(error.text, '\n'));
		return;
	}
	assert(config.interface_count >= 1);
	for (uint32_t i = 0; i < config.interface_count; i++) {
		const struct config_interface *link = &config.interfaces[i];

		assert(strnlen(link->name, IF_NAMESIZE) < IF_NAMESIZE);
		for (uint32_t rate = 0; rate < link->rate_count; rate++)
			assert(smaf_rate_valid(link->rates[rate]));
	}
	for (uint32_t i = 0; i < config.announced_count; i++)
		assert(smaf_prefix_valid(&config.announced[i]));
	config_accepts(&config, &prefix);
	config_imports(&config, &prefix, 254, 4);
}

static void read_flags(char *lines)
{
	char *argv[ARGUMENTS_MAX + 1] = { "smafd" };
	enum config_action action;

	begin();
	config.argv = argv;
	config.argc = 1;
	while (lines && config.argc < ARGUMENTS_MAX)
		argv[config.argc++] = strsep(&lines, "\n");
	finish(config_scan_flags(&reader, &action) ||
	       config_apply_flags(&reader));
	config.argv = NULL;
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	char *lines = fuzz_string(bytes, length);

	begin();
	finish(config_parse(&reader, (const char *)bytes, length));
	read_flags(lines);
	free(lines);
}

void fuzz_seeds(void)
{
	static const char *const values[] = {
		"yes",
		"2412",
		"1, 5.5, ht20-mcs7",
		"10.0.0.0/8",
		"deny 2001:db8::/32 le 64",
		"42.36, -71.09",
	};
	char text[256];

	for (const struct config_setting *setting = config_settings;
	     setting->key; setting++) {
		for (size_t i = 0; i < SMAF_ARRAY_SIZE(values); i++) {
			snprintf(text, sizeof(text),
				 "[smafd]\ninterface = wlan0\n%s = %s\n",
				 setting->key, values[i]);
			fuzz_seed_text(text);
		}
	}
	fuzz_seed_text(
		"; radios\r\n[smafd]\r\nno-key: true\r\nname = \"a b\" # c\r\n[interface wlan1]\r\nfrequency = 5180\r\nwidth = 40\r\n");
	fuzz_seed_text(
		"--interface\nwlan0\n--address=192.0.2.1/32\n--no-key\n--check");
}
