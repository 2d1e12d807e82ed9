// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/watch.h"

#include <linux/if_addr.h>

#define NOTICES_PER_TURN 256
#define BUFFER_BYTES (256 * 1024)

static void dispatch(void *context, struct nlmsghdr *message)
{
	const struct watch *watch = context;
	const struct watch_handlers *handlers = watch->handlers;
	const struct ifinfomsg *link = nlmsg_data(message);
	const struct ifaddrmsg *address = nlmsg_data(message);
	struct rtnl_entry route;

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		handlers->interface(watch->context, link->ifi_index);
		break;
	case RTM_NEWADDR:
	case RTM_DELADDR:
		handlers->interface(watch->context, address->ifa_index);
		break;
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		if (message->nlmsg_pid != watch->own_port &&
		    rtnl_parse_route(message, &route))
			handlers->route(watch->context, &route,
					message->nlmsg_type == RTM_DELROUTE ||
						message->nlmsg_flags &
							NLM_F_REPLACE);
		break;
	case RTM_DELRULE:
		handlers->rule_deleted(watch->context);
		break;
	}
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct watch *watch = watcher->data;

	for (int i = 0; i < NOTICES_PER_TURN; i++) {
		int status = netlink_read(watch->socket, dispatch, watch);

		if (status == -ENOBUFS)
			watch->handlers->overrun(watch->context);
		else if (status < 0)
			return;
	}
}

int watch_open(struct watch *watch, struct ev_loop *loop, struct nl_sock *own,
	       const struct watch_handlers *handlers, void *context)
{
	static const int groups[] = {
		RTNLGRP_LINK,	    RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR,
		RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE,	 RTNLGRP_IPV4_RULE,
		RTNLGRP_IPV6_RULE,
	};

	watch->socket = netlink_open(NETLINK_ROUTE);
	if (!watch->socket)
		return -errno;
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(groups); i++)
		if (nl_socket_add_membership(watch->socket, groups[i]) < 0)
			return -errno;
	nl_socket_set_buffer_size(watch->socket, BUFFER_BYTES, 0);
	nl_socket_set_nonblocking(watch->socket);

	watch->own_port = nl_socket_get_local_port(own);
	watch->handlers = handlers;
	watch->context = context;
	ev_io_init(&watch->watcher, on_readable,
		   nl_socket_get_fd(watch->socket), EV_READ);
	watch->watcher.data = watch;
	ev_io_start(loop, &watch->watcher);
	return 0;
}

void watch_close(struct watch *watch, struct ev_loop *loop)
{
	ev_io_stop(loop, &watch->watcher);
	nl_socket_free(watch->socket);
}
