/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's clock, and an alarm on it that is exact to some microseconds.
 * libev's own timers are rounded up to a millisecond, longer than many frames.
 */
#ifndef SMAF_DAEMON_ALARM_H
#define SMAF_DAEMON_ALARM_H

#include <ev.h>
#include <stdint.h>

struct alarm {
	ev_io watcher;
	uint64_t due_us;
	void (*ring)(void *context);
	void *context;
};

uint64_t alarm_now_us(void);

/* Returns 0 or a negative errno. */
int alarm_open(struct alarm *alarm, struct ev_loop *loop,
	       void (*ring)(void *context), void *context);
void alarm_close(struct alarm *alarm, struct ev_loop *loop);

/*
 * Rings once, at @due_us or before: an earlier time that is already set stands,
 * which spares a system call for every packet.
 */
void alarm_set(struct alarm *alarm, uint64_t due_us);

#endif
