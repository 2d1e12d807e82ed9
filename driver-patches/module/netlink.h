/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The generic netlink family. */
#ifndef SMAF_MODULE_NETLINK_H
#define SMAF_MODULE_NETLINK_H

#include <net/genetlink.h>

extern struct genl_family smaf_family;

int smaf_netlink_register(void);
void smaf_netlink_unregister(void);

u64 smaf_requests_malformed(struct net *net);

#endif
