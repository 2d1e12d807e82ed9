/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Netlink requests that keep the kernel's errno, which libnl's own error codes
 * blur. Functions return 0 or a negative errno.
 */
#ifndef SMAF_COMMON_NETLINK_H
#define SMAF_COMMON_NETLINK_H

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

typedef void netlink_visitor(void *context, struct nlmsghdr *message);

/* Returns NULL with errno set. nl_socket_free() closes it. */
struct nl_sock *netlink_open(int protocol);

/* A request that starts with @header. NULL if memory is short. */
struct nl_msg *netlink_message(int type, int flags, const void *header,
			       size_t header_bytes);

/*
 * Sends and frees @request, which may be NULL for lack of memory, and gives
 * each reply to @visit, which may be NULL too.
 */
int netlink_request(struct nl_sock *socket, struct nl_msg *request,
		    netlink_visitor *visit, void *context);

/* The halves of netlink_request(), for a caller that must not wait. */
int netlink_send(struct nl_sock *socket, struct nl_msg *request);
/* Reads one datagram. Returns 1 unless it ends a reply or fails. */
int netlink_read(struct nl_sock *socket, netlink_visitor *visit, void *context);

#endif
