/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A forwarder hosts lib/forward: in this process, or in the kernel module.
 *
 * It creates the mesh's network device, and moves packets and frames between
 * that and the interfaces that are attached. The daemon prepares interfaces,
 * brings the device up, and gives it addresses and routes.
 */
#ifndef SMAF_DAEMON_FORWARDER_H
#define SMAF_DAEMON_FORWARDER_H

#include <ev.h>

#include "forward/commands.h"

enum link_kind {
	LINK_RADIO, /* an interface that speaks radiotap */
	LINK_WIRE, /* UDP to a link-local multicast group */
};

struct forwarder_link {
	uint8_t index; /* as in struct smaf_interface */
	enum link_kind kind;
	int ifindex;
	uint16_t udp_port; /* of a wire */
};

/* Calls come from the event loop, never from within a command or an op. */
struct forwarder_setup {
	struct ev_loop *loop;
	const char *device; /* the name to create, with an MTU of SMAF_MTU */
	smaf_node node;
	const struct smaf_notices *notices; /* outlives the forwarder */
	/* The forwarder has stopped for good and should be closed. */
	void (*failed)(void *context, int error);
	void *context;
};

struct config;
struct forwarder;

struct forwarder_ops {
	const char *name; /* "user" or "kernel" */
	const struct smaf_commands *commands;
	/* The interface is up and tuned. Returns 0 or a negative errno. */
	int (*attach)(struct forwarder *forwarder,
		      const struct forwarder_link *link);
	/* The interface may be gone already. */
	void (*detach)(struct forwarder *forwarder, uint8_t index);
	/* Follows each batch of commands, so that the engine runs. */
	void (*flush)(struct forwarder *forwarder);
	/* Removes the device and frees the forwarder. */
	void (*close)(struct forwarder *forwarder);
};

/* Each kind of forwarder embeds this in its own structure. */
struct forwarder {
	const struct forwarder_ops *ops;
	void *engine; /* the first argument of ops->commands */
	int ifindex; /* of the device */
};

/*
 * These return 0 or a negative errno, and log nothing. The module gives
 * -ENOENT when it is not loaded. It serves radios only.
 */
int user_forwarder_open(const struct forwarder_setup *setup,
			struct forwarder **forwarder);
int module_forwarder_open(const struct forwarder_setup *setup,
			  struct forwarder **forwarder);

/*
 * Opens the kind that @config asks for. Logs why and returns NULL if it cannot.
 */
struct forwarder *forwarder_open(const struct forwarder_setup *setup,
				 const struct config *config);

#endif
