/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The prefixes that this node offers the mesh. Its addresses and "announce"
 * always count. A LAN, a default route or an imported route counts only while
 * the kernel has a live route for it that does not lead into the mesh.
 *
 * The kernel's routes are read a datagram at a time, between other events, so a
 * large table stalls nothing.
 */
#ifndef SMAF_DAEMON_ANNOUNCE_H
#define SMAF_DAEMON_ANNOUNCE_H

#include <ev.h>

#include "daemon/config.h"
#include "daemon/rtnl.h"
#include "daemon/warnings.h"
#include "mesh/mesh.h"

struct announce;

struct announce_setup {
	struct ev_loop *loop;
	smaf_node node;
	int mesh_ifindex;
	void (*publish)(void *context, const struct smaf_announcement *prefixes,
			size_t count);
	void *context;
};

/* Returns NULL with errno set. */
struct announce *announce_new(const struct announce_setup *setup);
void announce_free(struct announce *announce);

/* @config must stay valid until the next call. */
void announce_configure(struct announce *announce, const struct config *config);

/* @route was added or deleted; NULL if any route may have been. */
void announce_notice(struct announce *announce, const struct rtnl_entry *route);

/* Whether we offer more than our own addresses in this @version of IP. */
bool announce_needs_forwarding(const struct announce *announce,
			       uint8_t version);
void announce_warnings(const struct announce *announce,
		       const struct warnings *warnings);

#endif
