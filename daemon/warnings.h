/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Standing faults, gathered from each module whenever status is asked for. */
#ifndef SMAF_DAEMON_WARNINGS_H
#define SMAF_DAEMON_WARNINGS_H

struct warnings {
	void (*visit)(void *context, const char *warning);
	void *context;
};

void warnings_add(const struct warnings *warnings, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
