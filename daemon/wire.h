/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Wires and tunnels: each frame is one UDP datagram to a link-local IPv6
 * multicast group. The kernel fragments what the link's MTU will not take.
 */
#ifndef SMAF_DAEMON_WIRE_H
#define SMAF_DAEMON_WIRE_H

#include "forward/limits.h"
#include "radio/base.h"

#define WIRE_BATCH_FRAMES 16

struct wire {
	int fd; /* each datagram read from it is a frame */
	int send_fd;

	/* Frames of one length, which cross the kernel's stack as one. */
	size_t longest_batched; /* 0 if the link takes no batch */
	size_t frame_bytes;
	unsigned int count;
	uint8_t *batch;
};

/* These two return 0 or a negative errno. */
int wire_open(struct wire *wire, int ifindex, uint16_t port);
/* The frame may wait for wire_flush(). */
int wire_send(struct wire *wire, const uint8_t *frame, size_t length);

/* Returns false if the socket is full, and then keeps the frames. */
bool wire_flush(struct wire *wire);
void wire_close(struct wire *wire);

#endif
