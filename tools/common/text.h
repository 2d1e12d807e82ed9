/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text that cannot be trusted, and the text forms of ids, rates, prefixes. */
#ifndef SMAF_COMMON_TEXT_H
#define SMAF_COMMON_TEXT_H

#include "forward/table.h"

/* Enough room for text_plain() to cut nothing from @length bytes. */
#define TEXT_PLAIN_BYTES(length) (4 * (length) + 1)

/*
 * Copies @text as printable UTF-8. Each byte of a control character, of a
 * character that reorders or breaks a line, or of invalid UTF-8 becomes "\xNN".
 * Doing it twice changes nothing. Returns @out.
 */
char *text_plain(char *out, size_t size, const char *text, size_t length);

/* Whether text_plain() would leave @text as it is. */
bool text_is_plain(const char *text);
bool text_is_utf8(const char *text);

/* For use within one expression: printf("%s", text_node(id).text). */
struct text {
	char text[52];
};

struct text text_node(smaf_node node); /* eight hex digits */
struct text text_rate(smaf_rate rate);
struct text text_prefix(const struct smaf_prefix *prefix);
struct text text_address(const struct smaf_prefix *prefix); /* no length */

bool text_parse_node(const char *text, smaf_node *node);
/* A bare address gets the full length. Bits past the length are kept. */
bool text_parse_prefix(const char *text, struct smaf_prefix *prefix);

/* Whether @inner is @outer or lies within it. */
bool prefix_covers(const struct smaf_prefix *outer,
		   const struct smaf_prefix *inner);

/* @address alone, whatever length it came with. */
static inline struct smaf_prefix prefix_host(struct smaf_prefix address)
{
	address.length = address.version == 4 ? 32 : 128;
	return address;
}

/* The edits that turn one word into the other, ignoring case; for typos. */
unsigned int text_distance(const char *a, const char *b);

#endif
