// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/option.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

static bool parse_whole(const char *text, uint64_t *value)
{
	char *end;

	errno = 0;
	*value = strtoull(text, &end, 10);
	return isdigit((unsigned char)text[0]) && !*end && !errno;
}

bool option_u64(const char *name, const char *text, uint64_t *value)
{
	if (parse_whole(text, value))
		return true;
	fprintf(stderr,
		"smaf-lab: %s takes a whole number below 2^64, not \"%s\"\n",
		name, text);
	return false;
}

bool option_u32(const char *name, const char *text, uint32_t low, uint32_t high,
		uint32_t *value)
{
	uint64_t whole;

	if (parse_whole(text, &whole) && whole >= low && whole <= high) {
		*value = whole;
		return true;
	}
	fprintf(stderr,
		"smaf-lab: %s takes a whole number from %u to %u, not \"%s\"\n",
		name, low, high, text);
	return false;
}

bool option_real(const char *name, const char *text, double low, double high,
		 double *value)
{
	char *end;

	*value = strtod(text, &end);
	if (end != text && !*end && *value >= low && *value <= high)
		return true;
	fprintf(stderr,
		"smaf-lab: %s takes a number from %g to %g, not \"%s\"\n", name,
		low, high, text);
	return false;
}

static int find_choice(const char *name, const char *word, size_t length,
		       const char *choices)
{
	const char *choice = choices;

	for (int i = 0; *choice; i++) {
		size_t choice_length = strcspn(choice, "|");

		if (choice_length == length && !memcmp(choice, word, length))
			return i;
		choice += choice_length + (choice[choice_length] == '|');
	}
	fprintf(stderr, "smaf-lab: %s takes %s, not \"%.*s\"\n", name, choices,
		(int)length, word);
	return -1;
}

bool option_choice(const char *name, const char *text, const char *choices,
		   int *choice)
{
	*choice = find_choice(name, text, strlen(text), choices);
	return *choice >= 0;
}

bool option_choices(const char *name, const char *text, const char *choices,
		    uint32_t *bits)
{
	*bits = 0;
	do {
		size_t length = strcspn(text, ",");
		int choice = find_choice(name, text, length, choices);

		if (choice < 0)
			return false;
		*bits |= 1u << choice;
		text += length;
	} while (*text++);
	return true;
}
