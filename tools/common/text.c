// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/text.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "radio/rate_name.h"

#define ESCAPE_BYTES 4
#define WORD_BYTES 64

/* Returns the length of the first character, or 0 if it is not UTF-8. */
static size_t decode_utf8(const uint8_t *bytes, size_t length, uint32_t *code)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t size = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;

	*code = bytes[0];
	if (*code < 0x80)
		return 1;
	if (*code < 0xc0 || *code > 0xf4 || size > length)
		return 0;

	*code &= 0x7f >> size;
	for (size_t i = 1; i < size; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (bytes[i] & 0x3f);
	}
	if (*code < least[size] || *code > 0x10ffff ||
	    (*code >= 0xd800 && *code <= 0xdfff))
		return 0;
	return size;
}

/* The length of the first character, or 0 if it needs an escape. */
static size_t plain_character(const char *text, size_t length)
{
	static const struct {
		uint32_t first, last;
	} unsafe[] = {
		{ 0x0000, 0x001f }, /* C0 controls */
		{ 0x007f, 0x009f }, /* delete and C1 controls */
		{ 0x2028, 0x202e }, /* line separators and overrides */
		{ 0x2066, 0x2069 }, /* directional isolates */
		{ 0xfffe, 0xffff }, /* not allowed in XML, so in SVG */
	};
	uint32_t code;
	size_t size = decode_utf8((const uint8_t *)text, length, &code);

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(unsafe); i++)
		if (code >= unsafe[i].first && code <= unsafe[i].last)
			return 0;
	return size;
}

char *text_plain(char *out, size_t size, const char *text, size_t length)
{
	size_t used = 0;

	for (size_t i = 0; i < length;) {
		size_t plain = plain_character(text + i, length - i);

		if (used + (plain ?: ESCAPE_BYTES) >= size)
			break;
		if (plain)
			memcpy(out + used, text + i, plain);
		else
			sprintf(out + used, "\\x%02x", (uint8_t)text[i]);
		used += plain ?: ESCAPE_BYTES;
		i += plain ?: 1;
	}
	out[used] = '\0';
	return out;
}

static size_t any_character(const char *text, size_t length)
{
	uint32_t code;

	return decode_utf8((const uint8_t *)text, length, &code);
}

static bool consists_of(const char *text,
			size_t (*character)(const char *text, size_t length))
{
	size_t length = strlen(text);

	for (size_t i = 0, size; i < length; i += size) {
		size = character(text + i, length - i);
		if (!size)
			return false;
	}
	return true;
}

bool text_is_plain(const char *text)
{
	return consists_of(text, plain_character);
}

bool text_is_utf8(const char *text)
{
	return consists_of(text, any_character);
}

struct text text_node(smaf_node node)
{
	struct text out;

	snprintf(out.text, sizeof(out.text), "%08x", node);
	return out;
}

struct text text_rate(smaf_rate rate)
{
	struct text out;

	smaf_rate_name(rate, out.text);
	return out;
}

struct text text_address(const struct smaf_prefix *prefix)
{
	struct text out;

	inet_ntop(prefix->version == 4 ? AF_INET : AF_INET6, prefix->address,
		  out.text, sizeof(out.text));
	return out;
}

struct text text_prefix(const struct smaf_prefix *prefix)
{
	struct text out = text_address(prefix);

	sprintf(out.text + strlen(out.text), "/%u", prefix->length);
	return out;
}

bool text_parse_node(const char *text, smaf_node *node)
{
	if (strlen(text) != 8 || strspn(text, "0123456789abcdefABCDEF") != 8)
		return false;
	*node = strtoul(text, NULL, 16);
	return *node != 0;
}

bool text_parse_prefix(const char *text, struct smaf_prefix *prefix)
{
	size_t bytes = strcspn(text, "/");
	char address[INET6_ADDRSTRLEN] = "";
	unsigned long length;
	char *end;

	if (bytes >= sizeof(address))
		return false;
	memcpy(address, text, bytes);
	*prefix = (struct smaf_prefix){ .version = 4, .length = 32 };
	if (strchr(address, ':'))
		*prefix = (struct smaf_prefix){ .version = 6, .length = 128 };
	if (inet_pton(prefix->version == 4 ? AF_INET : AF_INET6, address,
		      prefix->address) != 1)
		return false;
	if (!text[bytes])
		return true;

	length = strtoul(text + bytes + 1, &end, 10);
	if (!isdigit((uint8_t)text[bytes + 1]) || *end ||
	    length > prefix->length)
		return false;
	prefix->length = length;
	return true;
}

bool prefix_covers(const struct smaf_prefix *outer,
		   const struct smaf_prefix *inner)
{
	unsigned int bytes = outer->length / 8, bits = outer->length % 8;

	if (outer->version != inner->version || outer->length > inner->length ||
	    memcmp(outer->address, inner->address, bytes) != 0)
		return false;
	return !bits ||
	       !((outer->address[bytes] ^ inner->address[bytes]) >> (8 - bits));
}

unsigned int text_distance(const char *a, const char *b)
{
	size_t a_length = strnlen(a, WORD_BYTES);
	size_t b_length = strnlen(b, WORD_BYTES);
	unsigned int row[WORD_BYTES + 1];

	for (size_t j = 0; j <= b_length; j++)
		row[j] = j;
	for (size_t i = 0; i < a_length; i++) {
		unsigned int diagonal = row[0]++;

		for (size_t j = 0; j < b_length; j++) {
			unsigned int replace =
				diagonal + (tolower((uint8_t)a[i]) !=
					    tolower((uint8_t)b[j]));

			diagonal = row[j + 1];
			row[j + 1] = SMAF_MIN(row[j], diagonal) + 1;
			row[j + 1] = SMAF_MIN(row[j + 1], replace);
		}
	}
	return row[b_length];
}
