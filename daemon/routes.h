/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The kernel routes that lead into the mesh. Each names only the mesh's device,
 * so a new relay or gateway changes no kernel route, and all of them vanish
 * with the device however the daemon ends.
 *
 * Changes are made a few at a time, between other events.
 */
#ifndef SMAF_DAEMON_ROUTES_H
#define SMAF_DAEMON_ROUTES_H

#include <ev.h>

#include "daemon/config.h"
#include "daemon/rtnl.h"

struct routes;

/* Returns NULL if memory is short. */
struct routes *routes_new(struct ev_loop *loop, struct nl_sock *socket,
			  int ifindex, const struct config *config);
void routes_free(struct routes *routes);

/* @owners ascend by smaf_prefix_compare(). Returns 0 or -ENOMEM. */
int routes_set(struct routes *routes, const struct smaf_owner *owners,
	       size_t count);

/* Moves to another table, protocol or metric, adding before it deletes. */
void routes_reconfigure(struct routes *routes, const struct config *config);

/* Another program deleted or replaced @route, which may have been ours. */
void routes_displaced(struct routes *routes, const struct rtnl_entry *route);
/* Any of our routes may be missing. */
void routes_doubt(struct routes *routes);

/* How many the kernel refuses, and in @error its last reason. */
unsigned int routes_refused(const struct routes *routes, int *error);

#endif
