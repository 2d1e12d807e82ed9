// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/wire.h"

#include <netinet/in.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/in6.h>

#define HEADER_BYTES 48 /* IPv6 and UDP */

static int new_socket(void)
{
	return socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

/* Bound to the group, it hears this link alone and no unicast. */
static bool open_receiver(struct wire *wire, const struct sockaddr_in6 *group)
{
	const struct ipv6_mreq membership = { group->sin6_addr,
					      group->sin6_scope_id };

	wire->fd = new_socket();
	return wire->fd >= 0 && !bind(wire->fd, group, sizeof(*group)) &&
	       !setsockopt(wire->fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &membership,
			   sizeof(membership));
}

/*
 * A connected socket keeps its route and source address from frame to frame,
 * but could not also hear the neighbors.
 */
static bool open_sender(struct wire *wire, const struct sockaddr_in6 *group)
{
	const int off = 0;
	int fd = wire->send_fd = new_socket();

	if (fd < 0)
		return false;
	setsockopt(fd, IPPROTO_IPV6, IPV6_AUTOFLOWLABEL, &off, sizeof(off));
	return !setsockopt(fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, &off,
			   sizeof(off)) &&
	       !connect(fd, group, sizeof(*group));
}

/* The kernel will not both split a batch and fragment its parts. */
static void allow_batches(struct wire *wire)
{
	const int unset = 0;
	socklen_t size = sizeof(int);
	int mtu;

	if (setsockopt(wire->send_fd, SOL_UDP, UDP_SEGMENT, &unset,
		       sizeof(unset)) ||
	    getsockopt(wire->send_fd, IPPROTO_IPV6, IPV6_MTU, &mtu, &size))
		return;
	wire->batch = malloc(WIRE_BATCH_FRAMES * SMAF_FRAME_MAX_BYTES);
	if (wire->batch)
		wire->longest_batched =
			SMAF_MIN(mtu - HEADER_BYTES, SMAF_FRAME_MAX_BYTES);
}

int wire_open(struct wire *wire, int ifindex, uint16_t port)
{
	/* ff12::736d:6166: a transient group of link scope. */
	const struct sockaddr_in6 group = {
		.sin6_family = AF_INET6,
		.sin6_port = htons(port),
		.sin6_addr.s6_addr = { 0xff, 0x12, [12] = 's', 'm', 'a', 'f' },
		.sin6_scope_id = ifindex,
	};
	int error;

	*wire = (struct wire){ .send_fd = -1 };
	if (open_receiver(wire, &group) && open_sender(wire, &group)) {
		allow_batches(wire);
		return 0;
	}
	error = -errno;
	wire_close(wire);
	return error;
}

static int send_one(const struct wire *wire, const uint8_t *frame,
		    size_t length)
{
	return send(wire->send_fd, frame, length, 0) < 0 ? -errno : 0;
}

static int send_batch(const struct wire *wire)
{
	union {
		struct cmsghdr header;
		char room[CMSG_SPACE(sizeof(uint16_t))];
	} control = { .header = { .cmsg_len = CMSG_LEN(sizeof(uint16_t)),
				  .cmsg_level = SOL_UDP,
				  .cmsg_type = UDP_SEGMENT } };
	struct iovec frames = { wire->batch, wire->count * wire->frame_bytes };
	const struct msghdr message = {
		.msg_iov = &frames,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = wire->count > 1 ? sizeof(control) : 0,
	};
	const uint16_t frame_bytes = wire->frame_bytes;

	memcpy(CMSG_DATA(&control.header), &frame_bytes, sizeof(frame_bytes));
	return sendmsg(wire->send_fd, &message, 0) < 0 ? -errno : 0;
}

bool wire_flush(struct wire *wire)
{
	int error = wire->count ? send_batch(wire) : 0;

	if (error == -EAGAIN)
		return false;
	/* The MTU has been lowered, or the device cannot take a batch. */
	if (error == -EINVAL || error == -EMSGSIZE || error == -EIO) {
		wire->longest_batched = 0;
		for (unsigned int i = 0; i < wire->count; i++)
			send_one(wire, wire->batch + i * wire->frame_bytes,
				 wire->frame_bytes);
	}
	wire->count = 0;
	return true;
}

int wire_send(struct wire *wire, const uint8_t *frame, size_t length)
{
	if ((length != wire->frame_bytes || wire->count == WIRE_BATCH_FRAMES) &&
	    !wire_flush(wire))
		return -EAGAIN;
	if (length > wire->longest_batched)
		return send_one(wire, frame, length);
	wire->frame_bytes = length;
	memcpy(wire->batch + wire->count++ * length, frame, length);
	return 0;
}

void wire_close(struct wire *wire)
{
	free(wire->batch);
	if (wire->fd >= 0)
		close(wire->fd);
	if (wire->send_fd >= 0)
		close(wire->send_fd);
}
