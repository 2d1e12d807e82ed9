// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The INI file. inih cuts a line at a length that each distribution picks, so
 * it is fed through next_line(), which keeps the whole line for the value.
 */
#include <ini.h>
#include <stdlib.h>
#include <strings.h>

#include "daemon/config_reader.h"
#include "tools/common/text.h"
#include "tools/common/textfile.h"

struct ini_file {
	struct config_reader *reader;
	char *rest;
	char *line;
	bool failed;
};

/* A comment starts with "#" or ";" after a space, outside quotes. */
static char *cut_comment(char *text)
{
	char quote = 0, before = '=';

	for (char *at = text; *at; before = *at++) {
		bool gap = before == ' ' || before == '\t';

		if (quote) {
			quote = *at == quote ? 0 : quote;
		} else if (gap && strchr("#;", *at)) {
			*at = '\0';
			break;
		} else if ((gap || at == text) && strchr("\"'", *at)) {
			quote = *at;
		}
	}
	return quote ? NULL : text;
}

/*
 * inih tells of a section only with its keys, but an empty one has a meaning.
 */
static int enter_section(struct config_reader *reader, char *line)
{
	static const char interface[] = "interface";
	char *name, *end = strchr(line, ']');

	if (!end || !strchr("#;", *config_trim(end + 1)))
		return config_fail(
			reader,
			"a section's line is [smafd] or [interface NAME], and nothing else");
	*end = '\0';
	name = config_trim(line + 1);
	reader->section = &reader->common;
	if (!strcasecmp(name, "smafd"))
		return 0;
	if (!strncasecmp(name, interface, strlen(interface)) &&
	    strspn(name + strlen(interface), " \t"))
		return config_enter_interface(
			reader, config_unquote(name + strlen(interface)));
	return config_fail(
		reader,
		"unknown section [%.24s]; write [smafd] or [interface NAME]",
		name);
}

static int check_line(struct config_reader *reader, char *line, int size)
{
	size_t key_bytes = strcspn(line, "=:");

	if (*line == '[')
		return enter_section(reader, line);
	if (strchr("#;", *line))
		return 0;
	if (!line[key_bytes] || key_bytes + 1 >= (size_t)size)
		return config_fail(
			reader,
			"write KEY = VALUE, or start a comment with \"#\"");
	return 0;
}

static char *next_line(char *buffer, int size, void *context)
{
	struct ini_file *file = context;

	if (!file->rest || file->failed)
		return NULL;
	file->reader->line++;
	file->reader->setting = NULL;
	file->line = config_trim(strsep(&file->rest, "\n"));
	file->failed = check_line(file->reader, file->line, size);
	snprintf(buffer, size, "%s", *file->line == '[' ? "" : file->line);
	return file->failed ? NULL : buffer;
}

static int set_line(struct config_reader *reader, char *line)
{
	size_t key_bytes = strcspn(line, "=:");
	char *value = cut_comment(line + key_bytes + 1);

	line[key_bytes] = '\0';
	if (!value)
		return config_fail(reader,
				   "a quote is not closed; add its pair");
	if (!text_is_utf8(value))
		return config_fail(
			reader,
			"this value is not UTF-8; save the file as UTF-8");
	return config_set(reader, config_unquote(line), value);
}

static int take_pair(void *context, const char *section, const char *key,
		     const char *cut_value)
{
	struct ini_file *file = context;

	file->failed = set_line(file->reader, file->line);
	return !file->failed;
}

int config_parse(struct config_reader *reader, const char *text, size_t length)
{
	struct ini_file file = { .reader = reader };
	const char *problem;
	char *decoded = textfile_decode(text, length, &problem);
	int bad_line;

	reader->line = CONFIG_NOWHERE;
	if (!decoded)
		return config_fail(reader, "%s", problem);
	file.rest = decoded;
	bad_line = ini_parse_stream(next_line, &file, take_pair, &file);
	free(decoded);
	reader->section = &reader->common;
	reader->setting = NULL;

	if (bad_line && !file.failed) {
		reader->line = SMAF_MAX(bad_line, CONFIG_NOWHERE);
		return config_fail(reader, "write KEY = VALUE");
	}
	return file.failed ? -1 : 0;
}
