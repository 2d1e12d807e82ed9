// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/textfile.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define UTF8_MARK "\xef\xbb\xbf"
#define PIPE_PATIENCE_MS 2000

/* A pipe, as in "--key-file <(command)", gets a moment to fill. */
static ssize_t read_all(int fd, char *bytes, size_t size)
{
	struct pollfd wait = { .fd = fd, .events = POLLIN };
	size_t length = 0;

	while (length < size) {
		ssize_t got = read(fd, bytes + length, size - length);

		if (!got)
			break;
		if (got > 0)
			length += got;
		else if (errno != EAGAIN ||
			 poll(&wait, 1, PIPE_PATIENCE_MS) < 1)
			return -1;
	}
	return length;
}

char *textfile_read(const char *path, size_t most, size_t *length,
		    const char **problem)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	char *bytes = fd < 0 ? NULL : malloc(most + 1);
	ssize_t got = bytes ? read_all(fd, bytes, most + 1) : -1;

	*problem = strerror(got < 0 ? errno : EFBIG);
	if (fd >= 0)
		close(fd);
	if (got < 0 || (size_t)got > most) {
		free(bytes);
		return NULL;
	}
	*length = got;
	return bytes;
}

/* Without a mark, UTF-16 shows by the zero byte of an ASCII first character. */
static const char *wide_encoding(const char *bytes, size_t length)
{
	if (length < 2)
		return NULL;
	if (length >= 4 && !memcmp(bytes, "\xff\xfe\0\0", 4))
		return "UTF-32LE";
	if (length >= 4 && !memcmp(bytes, "\0\0\xfe\xff", 4))
		return "UTF-32BE";
	if (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1]))
		return "UTF-16LE";
	if (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1]))
		return "UTF-16BE";
	return NULL;
}

static ssize_t convert(const char *encoding, const char *bytes, size_t length,
		       char *text, size_t size)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	char *in = (char *)bytes, *out = text;
	size_t status;

	if ((intptr_t)converter == -1)
		return -1;
	status = iconv(converter, &in, &length, &out, &size);
	iconv_close(converter);
	return status == (size_t)-1 ? -1 : out - text;
}

char *textfile_to_utf8(const char *bytes, size_t length, ssize_t *used)
{
	const char *encoding = wide_encoding(bytes, length);
	size_t size = encoding ? 2 * length : length;
	char *text = calloc(1, size + 1);

	*used = length;
	if (text && encoding)
		*used = convert(encoding, bytes, length, text, size);
	else if (text && length)
		memcpy(text, bytes, length);
	return text;
}

static void tidy(char *text)
{
	const char *in = text;

	if (!strncmp(in, UTF8_MARK, strlen(UTF8_MARK)))
		in += strlen(UTF8_MARK);
	for (; *in; in++)
		if (in[0] != '\r' || in[1] != '\n')
			*text++ = *in == '\r' ? '\n' : *in;
	*text = '\0';
}

char *textfile_decode(const char *bytes, size_t length, const char **problem)
{
	ssize_t used;
	char *text = textfile_to_utf8(bytes, length, &used);

	*problem = strerror(ENOMEM);
	if (!text)
		return NULL;
	*problem = "this is not text; save it as UTF-8";
	if (used < 0 || strlen(text) != (size_t)used) {
		free(text);
		return NULL;
	}
	tidy(text);
	return text;
}
