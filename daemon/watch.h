/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel's notices of changes to interfaces, addresses, routes and rules.
 */
#ifndef SMAF_DAEMON_WATCH_H
#define SMAF_DAEMON_WATCH_H

#include <ev.h>

#include "daemon/rtnl.h"

struct watch_handlers {
	/*
	 * An interface or an address changed. IPv4 routes may have gone with
	 * it, for which the kernel sends no notice.
	 */
	void (*interface)(void *context, int ifindex);
	/* @displaces: it was deleted, or it replaced another route. */
	void (*route)(void *context, const struct rtnl_entry *route,
		      bool displaces);
	void (*rule_deleted)(void *context);
	/* Notices were lost, so anything may have changed. */
	void (*overrun)(void *context);
};

struct watch {
	struct nl_sock *socket;
	ev_io watcher;
	uint32_t own_port;
	const struct watch_handlers *handlers;
	void *context;
};

/* Leaves out changes to routes made through @own. Returns 0 or -errno. */
int watch_open(struct watch *watch, struct ev_loop *loop, struct nl_sock *own,
	       const struct watch_handlers *handlers, void *context);
void watch_close(struct watch *watch, struct ev_loop *loop);

#endif
