/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Small text files as editors save them. On failure these return NULL with
 * @problem set to a static string; otherwise the caller frees the result.
 */
#ifndef SMAF_COMMON_TEXTFILE_H
#define SMAF_COMMON_TEXTFILE_H

#include <sys/types.h>

/*
 * All the bytes of a file, which has at most @most. Never waits for a writer.
 */
char *textfile_read(const char *path, size_t most, size_t *length,
		    const char **problem);

/*
 * A copy in UTF-8 of text that may be UTF-16 or UTF-32, with a zero after its
 * @used bytes. @used is -1 if it cannot be converted. NULL if memory is short.
 */
char *textfile_to_utf8(const char *bytes, size_t length, ssize_t *used);

/* The same, with no byte-order mark and with "\n" for each line ending. */
char *textfile_decode(const char *bytes, size_t length, const char **problem);

#endif
