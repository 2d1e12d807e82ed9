/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel's routes, rules and addresses, in the daemon's own terms.
 * Functions return 0 or a negative errno.
 */
#ifndef SMAF_DAEMON_RTNL_H
#define SMAF_DAEMON_RTNL_H

#include "forward/table.h"
#include "tools/common/netlink.h"

#include <linux/rtnetlink.h>

struct rtnl_entry {
	struct smaf_prefix prefix;
	uint32_t table;
	uint32_t metric;
	int ifindex; /* of its first live next hop; 0 if there is none */
	uint8_t protocol;
	uint8_t type; /* RTN_UNICAST and so on */
};

struct rtnl_policy {
	uint8_t version; /* of IP */
	uint8_t protocol;
	uint32_t priority;
	uint32_t table;
	bool skip_default; /* the table's default route does not count */
};

/* False unless it is an IPv4 or IPv6 route that holds for any source. */
bool rtnl_parse_route(struct nlmsghdr *message, struct rtnl_entry *route);

/* @type is RTM_NEWROUTE or RTM_DELROUTE, and likewise below. */
int rtnl_change_route(struct nl_sock *socket, int type, int flags,
		      const struct rtnl_entry *route);
int rtnl_change_rule(struct nl_sock *socket, int type,
		     const struct rtnl_policy *rule);
int rtnl_change_address(struct nl_sock *socket, int type, int ifindex,
			const struct smaf_prefix *address);

/* Keeps the kernel from giving a device a link-local address. */
int rtnl_forgo_link_local(struct nl_sock *socket, int ifindex);
/* Whether it has an IPv6 link-local address that is ready to send from. */
bool rtnl_has_link_local(struct nl_sock *socket, int ifindex);

#endif
