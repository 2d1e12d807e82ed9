// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/keyfile.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "tools/common/cipher.h"
#include "tools/common/textfile.h"

#define KEYFILE_MAX_BYTES 65536

__attribute__((format(printf, 2, 3))) static bool
refuse(struct keyfile_problem *problem, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(problem->text, sizeof(problem->text), format, arguments);
	va_end(arguments);
	return false;
}

static bool parse_lines(struct smaf_keys *keys, char *text,
			struct keyfile_problem *problem)
{
	for (unsigned int number = 1; text; number++) {
		const char *line = strsep(&text, "\n");
		size_t length = strcspn(line, "#");

		if (strspn(line, " \t") == length)
			continue;
		if (keys->count == SMAF_KEYS_MAX)
			return refuse(problem,
				      "more than %d keys; remove the old ones",
				      SMAF_KEYS_MAX);
		if (!cipher_key_parse(&keys->keys[keys->count++], line, length))
			return refuse(
				problem,
				"line %u is not a key; a key is the %d characters that \"smafctl keygen\" prints",
				number, CIPHER_KEY_TEXT_BYTES - 1);
	}
	return keys->count ||
	       refuse(problem, "holds no key; \"smafctl keygen\" prints one");
}

bool keyfile_parse(struct smaf_keys *keys, const char *bytes, size_t length,
		   struct keyfile_problem *problem)
{
	const char *cause;
	char *text = textfile_decode(bytes, length, &cause);
	size_t text_length;
	bool parsed;

	memset(keys, 0, sizeof(*keys));
	if (!text)
		return refuse(problem, "%s", cause);
	text_length = strlen(text);
	parsed = parse_lines(keys, text, problem);
	cipher_wipe(text, text_length);
	free(text);
	return parsed;
}

bool keyfile_read(struct smaf_keys *keys, const char *path,
		  struct keyfile_problem *problem)
{
	const char *cause;
	size_t length;
	char *bytes = textfile_read(path, KEYFILE_MAX_BYTES, &length, &cause);
	bool parsed;

	if (!bytes)
		return refuse(problem, "%s", cause);
	parsed = keyfile_parse(keys, bytes, length, problem);
	cipher_wipe(bytes, length);
	free(bytes);
	return parsed;
}
