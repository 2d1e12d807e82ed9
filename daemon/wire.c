// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/wire.h"

#include <errno.h>
#include <unistd.h>

/* ff12::736d:6166: a transient group of link scope, ending in "smaf". */
static const struct in6_addr group = {
	.s6_addr = { 0xff, 0x12, [12] = 's', 'm', 'a', 'f' },
};

int wire_open(struct wire *wire, int ifindex, uint16_t port)
{
	const struct ipv6_mreq membership = { group, ifindex };
	const int off = 0;
	int error;

	wire->group = (struct sockaddr_in6){
		.sin6_family = AF_INET6,
		.sin6_port = htons(port),
		.sin6_addr = group,
		.sin6_scope_id = ifindex,
	};
	wire->fd =
		socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (wire->fd < 0)
		return -errno;

	/* Bound to the group, it hears this link alone and no unicast. */
	if (!bind(wire->fd, &wire->group, sizeof(wire->group)) &&
	    !setsockopt(wire->fd, IPPROTO_IPV6, IPV6_JOIN_GROUP, &membership,
			sizeof(membership)) &&
	    !setsockopt(wire->fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, &off,
			sizeof(off)))
		return 0;
	error = -errno;
	close(wire->fd);
	return error;
}

int wire_send(const struct wire *wire, const uint8_t *frame, size_t length)
{
	if (sendto(wire->fd, frame, length, 0, &wire->group,
		   sizeof(wire->group)) < 0)
		return -errno;
	return 0;
}
