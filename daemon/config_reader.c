// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/config_reader.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/config_values.h"
#include "tools/common/cipher.h"
#include "tools/common/text.h"

/* A longer word may be a mesh key in the wrong place, so it is not shown. */
#define SHOWN_KEY_BYTES 24
#define NO_BREAK_SPACE "\u00a0"

static int *line_of(const struct config_section *section,
		    const struct config_setting *setting)
{
	return (int *)&section->lines[setting - config_settings];
}

static void *field_of(const struct config_reader *reader)
{
	char *base = reader->setting->traits & CONFIG_PER_INTERFACE ?
			     (char *)&reader->section->link :
			     (char *)reader->config;

	return base + reader->setting->offset;
}

void config_reader_init(struct config_reader *reader, struct config *config,
			struct config_error *error)
{
	const struct config_setting *setting;

	*reader = (struct config_reader){ .config = config, .error = error };
	reader->section = &reader->common;
	for (setting = config_settings; setting->key; setting++) {
		reader->setting = setting;
		if (setting->preset)
			setting->parse(reader, field_of(reader),
				       setting->preset);
	}
	reader->setting = NULL;
}

int config_fail(struct config_reader *reader, const char *format, ...)
{
	const char *file = reader->config->file;
	char text[CONFIG_ERROR_BYTES] = "";
	int saved_errno = errno, used = 0;
	va_list arguments;

	if (reader->line > 0)
		used = sprintf(text, "%s:%d: ", file, reader->line);
	else if (reader->line == CONFIG_NOWHERE && *file)
		used = sprintf(text, "%s: ", file);
	if (reader->setting)
		used += sprintf(text + used, "%s%s: ",
				reader->line == CONFIG_FROM_FLAG ? "--" : "",
				reader->setting->key);

	errno = saved_errno;
	va_start(arguments, format);
	vsnprintf(text + used, sizeof(text) - used, format, arguments);
	va_end(arguments);
	text_plain(reader->error->text, sizeof(reader->error->text), text,
		   strlen(text));
	return -1;
}

void config_blame(struct config_reader *reader,
		  const struct config_section *section, const char *key)
{
	reader->setting = config_find(key);
	reader->line = *line_of(section, reader->setting);
}

static bool spells(const char *text, const char *key)
{
	for (; *text && *key; text++, key++)
		if (tolower((uint8_t)*text) != *key &&
		    !(*key == '-' && strchr("_ ", *text)))
			return false;
	return *text == *key;
}

const struct config_setting *config_find(const char *key)
{
	const struct config_setting *setting;

	for (setting = config_settings; setting->key; setting++)
		if (spells(key, setting->key))
			return setting;
	return NULL;
}

static const char *nearest_key(const char *word)
{
	const struct config_setting *setting;
	unsigned int least = 2 + strlen(word) / 4;
	const char *nearest = NULL;

	for (setting = config_settings; setting->key; setting++) {
		unsigned int distance = text_distance(word, setting->key);

		/* A part of a key, such as "freq", is as good as one slip. */
		if (strlen(word) > 2 && strcasestr(setting->key, word))
			distance = 1;
		if (distance < least || (distance == least && !nearest)) {
			least = distance;
			nearest = setting->key;
		}
	}
	return nearest;
}

int config_unknown(struct config_reader *reader, const char *key)
{
	bool flag = reader->line == CONFIG_FROM_FLAG;
	const char *kind = flag ? "flag" : "key", *dashes = flag ? "--" : "";
	const char *manual = flag ? "smafd --help" : "smafd.conf(5)";
	const char *nearest = nearest_key(key);

	reader->setting = NULL;
	if (strlen(key) > SHOWN_KEY_BYTES)
		return config_fail(reader, "unknown %s; see %s", kind, manual);
	if (!nearest)
		return config_fail(reader, "unknown %s \"%s%s\"; see %s", kind,
				   dashes, key, manual);
	return config_fail(reader,
			   "unknown %s \"%s%s\"; did you mean \"%s%s\"?", kind,
			   dashes, key, dashes, nearest);
}

static bool cut_ending(char *text, const char *ending)
{
	size_t length = strlen(text), bytes = strlen(ending);

	if (length < bytes || strcmp(text + length - bytes, ending) != 0)
		return false;
	text[length - bytes] = '\0';
	return true;
}

char *config_trim(char *text)
{
	const size_t wide = strlen(NO_BREAK_SPACE);
	size_t length;

	while (isspace((uint8_t)*text) || !strncmp(text, NO_BREAK_SPACE, wide))
		text += isspace((uint8_t)*text) ? 1 : wide;
	for (length = strlen(text); length; text[length] = '\0') {
		if (isspace((uint8_t)text[length - 1]))
			length--;
		else if (length >= wide &&
			 !strcmp(text + length - wide, NO_BREAK_SPACE))
			length -= wide;
		else
			break;
	}
	return text;
}

char *config_unquote(char *text)
{
	static const char *const pairs[][2] = {
		{ "\"", "\"" },
		{ "'", "'" },
		{ "\u201c", "\u201d" },
	};

	text = config_trim(text);
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(pairs); i++) {
		size_t opening = strlen(pairs[i][0]);
		const char *closing;

		if (strncmp(text, pairs[i][0], opening) != 0)
			continue;
		/* In "a", "b" the outer quotes are no pair. */
		closing = strstr(text + opening, pairs[i][1]);
		if (closing && !strcmp(closing, pairs[i][1]) &&
		    cut_ending(text, pairs[i][1]))
			return text + opening;
	}
	return text;
}

/* Rules hold spaces; the items of other lists may be parted by them. */
static int set_items(struct config_reader *reader, char *value)
{
	const struct config_setting *setting = reader->setting;
	const char *gaps = setting->parse == config_parse_rule ? "," : ", \t";
	char *item;

	while ((item = strsep(&value, gaps))) {
		item = config_unquote(item);
		if (*item && setting->parse(reader, field_of(reader), item))
			return -1;
	}
	return 0;
}

static int check_place(struct config_reader *reader, int earlier)
{
	unsigned int traits = reader->setting->traits;

	if (reader->section != &reader->common &&
	    !(traits & CONFIG_PER_INTERFACE))
		return config_fail(
			reader,
			"not a key of an interface; move it to [smafd]");
	if (traits & CONFIG_LIST || !earlier)
		return 0;
	if (reader->line > 0)
		return config_fail(
			reader, "already set on line %d; keep one of the two",
			earlier);
	if (earlier == CONFIG_FROM_FLAG && traits & CONFIG_PER_INTERFACE)
		return config_fail(
			reader,
			"given twice, but a flag is for all interfaces; give each its section in a file");
	return 0;
}

int config_set(struct config_reader *reader, const char *key, char *value)
{
	const struct config_setting *setting = config_find(key);
	struct smaf_key secret;
	int *line;

	if (!setting)
		return config_unknown(reader, key);
	reader->setting = setting;
	line = line_of(reader->section, setting);
	if (check_place(reader, *line))
		return -1;

	value = config_unquote(value);
	if (!value[strspn(value, ", \t")])
		return config_fail(reader,
				   "no value; write %s, or leave it out",
				   setting->form ?: "yes or no");
	if (cipher_key_parse(&secret, value, strlen(value)))
		return config_fail(
			reader,
			"this is a mesh key; put it in a file of its own, and name that in key-file");

	/* A flag replaces the file's list; it does not add to it. */
	if (!(setting->traits & CONFIG_LIST) ||
	    (reader->line == CONFIG_FROM_FLAG && *line > 0))
		memset(field_of(reader), 0, setting->bytes);
	*line = reader->line;
	if (setting->traits & CONFIG_LIST)
		return set_items(reader, value);
	return setting->parse(reader, field_of(reader), value);
}

int config_enter_interface(struct config_reader *reader, const char *name)
{
	unsigned int i = 0;

	reader->section = &reader->common;
	reader->setting = config_find("interface");
	*line_of(&reader->common, reader->setting) = reader->line;
	if (config_parse_interface(reader, NULL, name))
		return -1;

	while (i < reader->section_count &&
	       strcmp(reader->sections[i].link.name, name) != 0)
		i++;
	reader->section = &reader->sections[i];
	reader->section_count = SMAF_MAX(reader->section_count, i + 1);
	memcpy(reader->section->link.name, name, strlen(name));
	return 0;
}
