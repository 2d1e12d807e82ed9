// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/log.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "tools/common/text.h"

#define MESSAGE_BYTES 2048

static int level = LOG_INFO;

void log_set_level(int priority)
{
	level = priority;
}

/* A child of a service inherits the variable but may write elsewhere. */
static bool writes_to_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char ours[48];

	if (!stream || fstat(STDERR_FILENO, &status))
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev,
		 (uintmax_t)status.st_ino);
	return !strcmp(ours, stream);
}

static const char *prefix_of(int priority)
{
	static const char *const journal[] = { "<0>", "<1>", "<2>", "<3>",
					       "<4>", "<5>", "<6>", "<7>" };

	if (writes_to_journal())
		return journal[LOG_PRI(priority)];
	if (priority <= LOG_ERR)
		return "smafd: error: ";
	return priority == LOG_WARNING ? "smafd: warning: " : "smafd: ";
}

static bool within_limit(struct log_limit *limit)
{
	struct timespec now;
	uint64_t now_s;

	clock_gettime(CLOCK_MONOTONIC, &now);
	now_s = now.tv_sec;
	limit->full_at_s = SMAF_MAX(limit->full_at_s, now_s);
	if (limit->full_at_s - now_s > (LOG_BURST - 1) * LOG_INTERVAL_S)
		return false;
	limit->full_at_s += LOG_INTERVAL_S;
	return true;
}

/* Routing must not stop because nobody reads the log. */
static bool has_room(void)
{
	struct pollfd stream = { .fd = STDERR_FILENO, .events = POLLOUT };

	return poll(&stream, 1, 0) == 1 && stream.revents == POLLOUT;
}

static void print(int priority, const char *message, uint32_t suppressed)
{
	char plain[MESSAGE_BYTES], note[48] = "";

	if (suppressed)
		snprintf(note, sizeof(note), " (and %u more like this)",
			 suppressed);
	fprintf(stderr, "%s%s%s\n", prefix_of(priority),
		text_plain(plain, sizeof(plain), message, strlen(message)),
		note);
}

void log_write(struct log_limit *limit, int priority, const char *format, ...)
{
	char message[MESSAGE_BYTES];
	int saved_errno = errno;
	va_list arguments;

	if (priority > level)
		return;
	if ((limit && !within_limit(limit)) || !has_room()) {
		if (limit)
			limit->suppressed++;
		errno = saved_errno;
		return;
	}

	errno = saved_errno;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	print(priority, message, limit ? limit->suppressed : 0);
	if (limit)
		limit->suppressed = 0;
	errno = saved_errno;
}
