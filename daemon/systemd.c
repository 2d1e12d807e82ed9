// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/systemd.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/socket.h>
#include <time.h>

#if SMAF_SYSTEMD
#include <systemd/sd-daemon.h>

static void notify(const char *state)
{
	sd_notify(0, state);
}

static uint64_t watchdog_us(void)
{
	uint64_t period_us;

	return sd_watchdog_enabled(0, &period_us) > 0 ? period_us : 0;
}

int systemd_socket(void)
{
	int fd = SD_LISTEN_FDS_START;

	if (sd_listen_fds(1) < 1 ||
	    sd_is_socket_unix(fd, SOCK_STREAM, 1, NULL, 0) <= 0)
		return -1;
	return fd;
}
#else
static void notify(const char *state)
{
	(void)state;
}

static uint64_t watchdog_us(void)
{
	return 0;
}

int systemd_socket(void)
{
	return -1;
}
#endif

static void feed_watchdog(struct ev_loop *loop, ev_timer *timer, int events)
{
	notify("WATCHDOG=1");
}

void systemd_watchdog_start(struct ev_loop *loop, ev_timer *timer)
{
	double interval_s = watchdog_us() / 3e6;

	ev_timer_init(timer, feed_watchdog, 0, interval_s);
	if (interval_s > 0)
		ev_timer_start(loop, timer);
}

void systemd_ready(void)
{
	notify("READY=1");
}

void systemd_reloading(void)
{
	struct timespec now;
	char state[64];

	clock_gettime(CLOCK_MONOTONIC, &now);
	snprintf(state, sizeof(state), "RELOADING=1\nMONOTONIC_USEC=%" PRIu64,
		 (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000);
	notify(state);
}

void systemd_stopping(void)
{
	notify("STOPPING=1");
}

void systemd_status(const char *line)
{
	char state[512];

	snprintf(state, sizeof(state), "STATUS=%s", line);
	notify(state);
}
