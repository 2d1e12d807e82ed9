/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A packet socket on an interface that speaks radiotap. */
#ifndef SMAF_DAEMON_MONITOR_H
#define SMAF_DAEMON_MONITOR_H

#include "forward/table.h"

#define MONITOR_CHARGES 64

struct monitor {
	int fd;
	smaf_port port;
	/* What the kernel charged the socket for each recent frame. */
	int charged_bytes[MONITOR_CHARGES];
	unsigned int sent;
	bool drained; /* nothing was charged after the last one */
};

/*
 * These return 0 or a negative errno. What is read from @fd is for
 * smaf_dot11_unwrap(); other networks' frames stay in the kernel.
 */
int monitor_open(struct monitor *monitor, int ifindex, smaf_port port);
int monitor_send(struct monitor *monitor, smaf_rate rate, const uint8_t *frame,
		 size_t length);

/* How many of our frames the driver has yet to release. */
unsigned int monitor_backlog(const struct monitor *monitor);

#endif
