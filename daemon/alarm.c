// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/alarm.h"

#include <sys/timerfd.h>
#include <unistd.h>

#include "radio/base.h"

uint64_t alarm_now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static void on_expiry(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct alarm *alarm = watcher->data;
	uint64_t expiries;

	if (read(watcher->fd, &expiries, sizeof(expiries)) < 0)
		return;
	alarm->due_us = SMAF_NEVER;
	alarm->ring(alarm->context);
}

int alarm_open(struct alarm *alarm, struct ev_loop *loop,
	       void (*ring)(void *context), void *context)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);

	if (fd < 0)
		return -errno;
	alarm->due_us = SMAF_NEVER;
	alarm->ring = ring;
	alarm->context = context;
	ev_io_init(&alarm->watcher, on_expiry, fd, EV_READ);
	alarm->watcher.data = alarm;
	ev_io_start(loop, &alarm->watcher);
	return 0;
}

void alarm_close(struct alarm *alarm, struct ev_loop *loop)
{
	if (!ev_is_active(&alarm->watcher))
		return;
	ev_io_stop(loop, &alarm->watcher);
	close(alarm->watcher.fd);
}

void alarm_set(struct alarm *alarm, uint64_t due_us)
{
	struct itimerspec time = { 0 };

	if (due_us >= alarm->due_us)
		return;
	alarm->due_us = due_us;
	time.it_value.tv_sec = due_us / 1000000;
	/* A time of zero would disarm the timer. */
	time.it_value.tv_nsec = due_us % 1000000 * 1000 + 1;
	timerfd_settime(alarm->watcher.fd, TFD_TIMER_ABSTIME, &time, NULL);
}
