/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Wires and tunnels: each frame is one UDP datagram to a link-local IPv6
 * multicast group. The kernel fragments what the link's MTU will not take.
 */
#ifndef SMAF_DAEMON_WIRE_H
#define SMAF_DAEMON_WIRE_H

#include <netinet/in.h>
#include <stddef.h>

struct wire {
	int fd;
	struct sockaddr_in6 group;
};

/* These return 0 or a negative errno. Each datagram on @fd is a frame. */
int wire_open(struct wire *wire, int ifindex, uint16_t port);
int wire_send(const struct wire *wire, const uint8_t *frame, size_t length);

#endif
