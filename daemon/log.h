/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The log: one line a message on standard error, with a priority prefix when
 * that is the journal. Every message is made plain text, so a name from the
 * mesh may be passed as it is. Each call site has its own rate limit, so no
 * fault can flood the log or hide another. "%m" works, and errno is kept.
 */
#ifndef SMAFD_LOG_H
#define SMAFD_LOG_H

#include <stdint.h>
#include <syslog.h>

/* A call site may log this many messages at once, then one an interval. */
#define LOG_BURST 20
#define LOG_INTERVAL_S 60

struct log_limit {
	uint64_t full_at_s; /* when the whole burst is allowed again */
	uint32_t suppressed;
};

/* Messages less urgent than @priority are left out. LOG_INFO at first. */
void log_set_level(int priority);

/* With a NULL @limit, the message is never held back. */
void log_write(struct log_limit *limit, int priority, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#define log_at(priority, ...)                                  \
	do {                                                   \
		static struct log_limit log_site;              \
		log_write(&log_site, (priority), __VA_ARGS__); \
	} while (0)

#define log_error(...) log_at(LOG_ERR, __VA_ARGS__)
#define log_warning(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_notice(...) log_at(LOG_NOTICE, __VA_ARGS__)
#define log_info(...) log_at(LOG_INFO, __VA_ARGS__)
#define log_debug(...) log_write(NULL, LOG_DEBUG, __VA_ARGS__)

#endif
