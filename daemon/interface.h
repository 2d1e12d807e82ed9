/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One configured interface, followed through absence, down, up and refusal.
 * While it is up, it is attached to the forwarder.
 */
#ifndef SMAF_DAEMON_INTERFACE_H
#define SMAF_DAEMON_INTERFACE_H

#include "daemon/daemon.h"
#include "daemon/radio.h"

/* What all interfaces share. */
struct interface_host {
	struct nl_sock *rtnl;
	struct forwarder *forwarder;
	/* Comes after the forwarder attaches it, and before it detaches it. */
	void (*changed)(void *context, const struct interface_status *status);
	void *context;
};

struct interface {
	const struct interface_host *host;
	struct config_interface config;
	struct interface_status status;
	struct radio radio;
	int ifindex;
	bool wireless;
	bool held_down; /* someone set it down while we were using it */
	bool hopeless; /* only other settings or hardware can help */
};

/* Returns NULL if memory is short. Does nothing until it is examined. */
struct interface *interface_new(const struct interface_host *host,
				uint8_t index,
				const struct config_interface *config);
void interface_free(struct interface *interface);

/*
 * Starts it, or checks that it still works. Being @thorough takes longer, and
 * also finds changes of regulatory domain.
 */
void interface_examine(struct interface *interface, bool thorough);

/* Stays up if it can, as for other rates, another speed or another channel. */
void interface_reconfigure(struct interface *interface,
			   const struct config_interface *config);

#endif
