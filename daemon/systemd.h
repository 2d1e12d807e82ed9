/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the daemon tells its service manager, and takes from it. Outside
 * systemd, and in a build with SYSTEMD=0, all of this does nothing.
 */
#ifndef SMAFD_SYSTEMD_H
#define SMAFD_SYSTEMD_H

#include <ev.h>

/* Feeds the watchdog from @loop by @timer, which the caller stops on exit. */
void systemd_watchdog_start(struct ev_loop *loop, ev_timer *timer);

/* Call it when started, and again after each reload, even one that failed. */
void systemd_ready(void);
void systemd_reloading(void);
void systemd_stopping(void);

/* The line that "systemctl status" shows. The control module keeps it fresh. */
void systemd_status(const char *line);

/* The listening socket that socket activation passed, or -1. */
int systemd_socket(void);

#endif
