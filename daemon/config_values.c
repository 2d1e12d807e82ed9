// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/config_values.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "radio/rate_name.h"
#include "tools/common/text.h"

#define SPEED_LEAST_KBPS 10
#define SPEED_MOST_KBPS 400e6

int config_room(struct config_reader *reader, uint32_t count, size_t most)
{
	if (count < most)
		return 0;
	return config_fail(reader, "too many items; the limit is %zu", most);
}

int config_parse_text(struct config_reader *reader, void *field,
		      const char *text)
{
	size_t length = strlen(text);

	if (length >= reader->setting->bytes)
		return config_fail(reader, "%zu bytes long; the limit is %zu",
				   length, reader->setting->bytes - 1);
	memcpy(field, text, length + 1);
	return 0;
}

static const char *usual_spelling(const char *word)
{
	static const char *const synonyms[][2] = {
		{ "true", "yes" }, { "on", "yes" },	{ "false", "no" },
		{ "off", "no" },   { "wire", "wired" },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(synonyms); i++)
		if (!strcasecmp(word, synonyms[i][0]))
			return synonyms[i][1];
	return word;
}

static int refuse_choice(struct config_reader *reader, const char *text)
{
	const struct config_setting *setting = reader->setting;
	const struct config_word *word = setting->words;
	char choices[256] = "";
	int used = 0;

	for (; word && word->word; word++) {
		bool last = !word[1].word && !setting->most;

		used += sprintf(choices + used, "%s%s",
				!used ? "" :
				last  ? " or " :
					", ",
				word->word);
	}
	if (setting->most)
		sprintf(choices + used, "%sa whole number from %u to %u",
			used ? " or " : "", setting->least, setting->most);
	return config_fail(reader, "\"%.64s\" is not valid; write %s", text,
			   choices);
}

int config_parse_choice(struct config_reader *reader, void *field,
			const char *text)
{
	const struct config_setting *setting = reader->setting;
	const struct config_word *word = setting->words;
	char *end;
	unsigned long long number = strtoull(text, &end, 10);
	uint32_t value = number;

	while (word && word->word &&
	       strcasecmp(word->word, usual_spelling(text)) != 0)
		word++;
	if (word && word->word)
		value = word->value;
	else if (!isdigit((uint8_t)*text) || *end || !setting->most ||
		 number < setting->least || number > setting->most)
		return refuse_choice(reader, text);
	memcpy(field, &value, sizeof(value));
	return 0;
}

int config_parse_switch(struct config_reader *reader, void *field,
			const char *text)
{
	uint32_t value = 0;

	if (config_parse_choice(reader, &value, text))
		return -1;
	*(bool *)field = value;
	return 0;
}

static double kbps_in(const char *unit)
{
	static const char *const tails[] = { "", "bit", "bit/s", "bps", "b/s" };
	static const char scales[] = "kmg";
	const char *scale = strchr(scales, tolower((uint8_t)*unit));

	if (!*unit)
		return 1e3;
	for (size_t i = 0; scale && i < SMAF_ARRAY_SIZE(tails); i++)
		if (!strcmp(unit + 1, tails[i]))
			return pow(1e3, scale - scales);
	return 0;
}

int config_parse_speed(struct config_reader *reader, void *field,
		       const char *text)
{
	char *unit;
	double speed_kbps = strtod(text, &unit);

	speed_kbps *= kbps_in(unit + strspn(unit, " "));
	if (!(speed_kbps >= SPEED_LEAST_KBPS && speed_kbps <= SPEED_MOST_KBPS))
		return config_fail(
			reader,
			"\"%.64s\" is not a speed from 10k to 400G; write Mbit/s, such as 100 or 2.5, or add k, M or G",
			text);
	*(uint32_t *)field = lround(speed_kbps);
	return 0;
}

int config_parse_location(struct config_reader *reader, void *field,
			  const char *text)
{
	struct config_location *location = field;
	char *gap, *second, *end;
	double latitude = strtod(text, &gap), longitude;

	second = gap + strspn(gap, ", \t");
	longitude = strtod(second, &end);
	if (gap == text || second == gap || end == second || *end ||
	    !(fabs(latitude) <= 90 && fabs(longitude) <= 180))
		return config_fail(
			reader,
			"\"%.64s\" is not a place; write latitude and longitude in degrees, such as 42.3626, -71.0997",
			text);
	location->known = true;
	location->latitude_udeg = lround(latitude * 1e6);
	location->longitude_udeg = lround(longitude * 1e6);
	return 0;
}

int config_parse_device(struct config_reader *reader, void *field,
			const char *text)
{
	if (!*text || strlen(text) >= IF_NAMESIZE || !text_is_plain(text) ||
	    strpbrk(text, "/: \"%"))
		return config_fail(
			reader,
			"\"%.64s\" is not an interface's name; \"ip link\" lists them",
			text);
	memcpy(field, text, strlen(text) + 1);
	return 0;
}

int config_parse_interface(struct config_reader *reader, void *field,
			   const char *text)
{
	struct config *config = reader->config;

	if (config_interface(config, text))
		return 0;
	if (config_room(reader, config->interface_count, SMAF_INTERFACES_MAX))
		return -1;
	return config_parse_device(
		reader, config->interfaces[config->interface_count++].name,
		text);
}

int config_parse_lan(struct config_reader *reader, void *field,
		     const char *text)
{
	struct config *config = reader->config;

	if (config_room(reader, config->lan_count, CONFIG_LANS_MAX))
		return -1;
	return config_parse_device(reader, config->lans[config->lan_count++],
				   text);
}

int config_parse_rate(struct config_reader *reader, void *field,
		      const char *text)
{
	struct config_interface *link = &reader->section->link;
	smaf_rate rate = smaf_rate_parse(text, strlen(text));

	if (!rate || smaf_rate_phy(rate) == SMAF_PHY_WIRE)
		return config_fail(
			reader,
			"\"%.64s\" is not a radio's rate; write Mbit/s, such as 5.5 or 54, or a name such as ht20-mcs7 or vht80-mcs9-nss2",
			text);
	for (uint32_t i = 0; i < link->rate_count; i++)
		if (link->rates[i] == rate)
			return 0;
	if (config_room(reader, link->rate_count, SMAF_RATES_MAX))
		return -1;
	link->rates[link->rate_count++] = rate;
	return 0;
}

int config_parse_protocol(struct config_reader *reader, void *field,
			  const char *text)
{
	struct config *config = reader->config;
	uint32_t protocol = 0;

	if (config_parse_choice(reader, &protocol, text) ||
	    config_room(reader, config->import_protocol_count,
			CONFIG_PROTOCOLS_MAX))
		return -1;
	config->import_protocols[config->import_protocol_count++] = protocol;
	return 0;
}
