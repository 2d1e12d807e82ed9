/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Small text files as editors save them. On failure these return NULL with
 * @problem set to a static string; otherwise the caller frees the result.
 */
#ifndef SMAF_COMMON_TEXTFILE_H
#define SMAF_COMMON_TEXTFILE_H

#include <stddef.h>

/* All the bytes of a file, which has at most @most. Never waits for a writer.
 */
char *textfile_read(const char *path, size_t most, size_t *length,
		    const char **problem);

/*
 * Gives a string with no byte-order mark and with "\n" for each line ending.
 * UTF-16 with a mark becomes UTF-8.
 */
char *textfile_decode(const char *bytes, size_t length, const char **problem);

#endif
