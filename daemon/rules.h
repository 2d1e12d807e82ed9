/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The policy rules that make the kernel look in a table other than main. The
 * order is: main's specific routes, ours, main's default route, ours. So the
 * mesh can hide neither an attached network nor this node's own uplink.
 */
#ifndef SMAF_DAEMON_RULES_H
#define SMAF_DAEMON_RULES_H

#include "daemon/config.h"
#include "daemon/rtnl.h"

/* Adds those that are missing. Returns 0 or a negative errno. */
int rules_install(struct nl_sock *socket, const struct config *config);

/* Deletes the rules of @old, except those that @kept, if any, needs too. */
void rules_remove(struct nl_sock *socket, const struct config *old,
		  const struct config *kept);

#endif
