// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/netlink.h"

#include <errno.h>
#include <sys/socket.h>

/* The most that the kernel puts in one datagram of a dump. */
#define DATAGRAM_BYTES 32768

struct nl_sock *netlink_open(int protocol)
{
	struct nl_sock *socket = nl_socket_alloc();

	if (socket && nl_connect(socket, protocol) < 0) {
		int error = errno;

		nl_socket_free(socket);
		errno = error;
		return NULL;
	}
	return socket;
}

struct nl_msg *netlink_message(int type, int flags, const void *header,
			       size_t header_bytes)
{
	struct nl_msg *message = nlmsg_alloc_simple(type, flags);

	if (message && nlmsg_append(message, (void *)header, header_bytes,
				    NLMSG_ALIGNTO) < 0) {
		nlmsg_free(message);
		return NULL;
	}
	return message;
}

int netlink_send(struct nl_sock *socket, struct nl_msg *request)
{
	int error = 0;

	if (!request)
		return -ENOMEM;
	if (nl_send_auto(socket, request) < 0)
		error = -errno;
	nlmsg_free(request);
	return error;
}

int netlink_read(struct nl_sock *socket, netlink_visitor *visit, void *context)
{
	union {
		struct nlmsghdr first;
		char bytes[DATAGRAM_BYTES];
	} buffer;
	int left = recv(nl_socket_get_fd(socket), &buffer, sizeof(buffer), 0);

	if (left < 0)
		return errno == EINTR ? 1 : -errno;
	for (struct nlmsghdr *message = &buffer.first; nlmsg_ok(message, left);
	     message = nlmsg_next(message, &left)) {
		/* Both of these begin with an error number. */
		if (message->nlmsg_type == NLMSG_ERROR ||
		    message->nlmsg_type == NLMSG_DONE)
			return *(int *)nlmsg_data(message);
		if (visit)
			visit(context, message);
	}
	return 1;
}

int netlink_request(struct nl_sock *socket, struct nl_msg *request,
		    netlink_visitor *visit, void *context)
{
	int status = netlink_send(socket, request);

	if (status)
		return status;
	do
		status = netlink_read(socket, visit, context);
	while (status > 0);
	return status;
}
