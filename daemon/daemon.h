/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The running daemon: one mesh node, the forwarder that it commands, and the
 * interfaces and kernel routes around them. This is what main() and the
 * control socket see of it.
 */
#ifndef SMAF_DAEMON_DAEMON_H
#define SMAF_DAEMON_DAEMON_H

#include <net/if.h>

#include "daemon/forwarder.h"

#define DAEMON_MESSAGE_BYTES 256

struct config;
struct daemon;
struct smaf_mesh;
struct smaf_event;

enum interface_state {
	INTERFACE_ABSENT, /* waiting for it to appear */
	INTERFACE_DOWN, /* waiting for it to come up */
	INTERFACE_REFUSED, /* it cannot be used as it is; tried again later */
	INTERFACE_UP,
};

struct interface_status {
	uint8_t index; /* as the mesh and the engine know it */
	char name[IFNAMSIZ]; /* as configured */
	/* What is sent on: a radio's monitor interface. */
	char device[IFNAMSIZ];
	enum link_kind kind;
	enum interface_state state;
	char problem[DAEMON_MESSAGE_BYTES]; /* cause and cure; empty when up */
	char driver[32]; /* empty if unknown */
	uint32_t frequency_mhz; /* 0 if unknown */
	uint32_t width_mhz;
	uint8_t rate_count;
	smaf_rate rates[SMAF_RATES_MAX];
};

/* Any member may be NULL. An observer only reads the daemon. */
struct daemon_observer {
	void (*mesh_event)(void *context, const struct smaf_event *event);
	void (*interface_changed)(void *context,
				  const struct interface_status *status);
};

/* Takes over @config. Logs why and returns NULL if it cannot start. */
struct daemon *daemon_start(struct ev_loop *loop, struct config *config);
/* Says goodbye to the mesh, undoes what it did to the system, and frees. */
void daemon_stop(struct daemon *daemon);
/* Whether the daemon broke the event loop because it could not go on. */
bool daemon_failed(const struct daemon *daemon);
void daemon_observe(struct daemon *daemon,
		    const struct daemon_observer *observer, void *context);

/*
 * Takes over @config and applies how it differs from the one in use. The
 * caller has given keys that need a restart their running values.
 */
void daemon_reconfigure(struct daemon *daemon, struct config *config);

const struct config *daemon_config(const struct daemon *daemon);
const struct forwarder *daemon_forwarder(const struct daemon *daemon);
struct smaf_mesh *daemon_mesh(const struct daemon *daemon);
/* Follows any call that gave the mesh something to do, such as a ping. */
void daemon_wake(struct daemon *daemon);
/* The clock that the mesh and the engine are given. */
uint64_t daemon_now_us(void);
uint64_t daemon_uptime_us(const struct daemon *daemon);

/* NULL if no interface has this index, which is below SMAF_INTERFACES_MAX. */
const struct interface_status *daemon_interface(const struct daemon *daemon,
						unsigned int index);
const char *interface_state_name(enum interface_state state);

/* Calls @visit with each thing outside the mesh that wants an operator. */
void daemon_warnings(const struct daemon *daemon,
		     void (*visit)(void *context, const char *warning),
		     void *context);

#endif
