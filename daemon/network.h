/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The mesh's place in the kernel's network: the device's addresses, the routes
 * and rules that lead into it, and the prefixes that we offer in return. What
 * another program removes is put back.
 */
#ifndef SMAF_DAEMON_NETWORK_H
#define SMAF_DAEMON_NETWORK_H

#include "daemon/announce.h"

struct network;

struct network_setup {
	struct announce_setup announce;
	struct nl_sock *rtnl;
	/* Some interface or address changed. Takes the announcer's context. */
	void (*interfaces_changed)(void *context);
};

/* @config must stay valid until it is replaced. Returns 0 or -errno. */
int network_open(const struct network_setup *setup, const struct config *config,
		 struct network **network);
void network_close(struct network *network);

/* Adds what is new before it removes what is old. */
void network_reconfigure(struct network *network, const struct config *config);

/* The prefixes to route into the mesh, ascending by smaf_prefix_compare(). */
void network_set_routes(struct network *network,
			const struct smaf_owner *owners, size_t count);

void network_warnings(const struct network *network,
		      const struct warnings *warnings);

#endif
