/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One node of a mesh, as its host drives it. It finds neighbors, measures
 * links, floods adverts, computes routes and keeps an engine's table current.
 * docs/routing.md describes the protocol, and mesh/view.h reads the state.
 *
 * Calls only record what is wanted: after any of them, and after any notice,
 * the host calls smaf_mesh_run() and then lets the engine run. Only
 * smaf_mesh_run(), smaf_mesh_echo() and smaf_mesh_goodbye() command the engine
 * or raise events, so the others may be called from within the engine.
 */
#ifndef SMAF_MESH_MESH_H
#define SMAF_MESH_MESH_H

#include "forward/commands.h"
#include "mesh/event.h"
#include "mesh/limits.h"

#define SMAF_RELAYS_DEFAULT 3
/* Frames of a burst that share one report from each relay. */
#define SMAF_FRAMES_PER_REPORT 8.0f
#define SMAF_ECHO_MIN_BYTES 20

struct smaf_mesh;

/* In millionths of a degree. */
struct smaf_location {
	bool known;
	int32_t latitude_udeg;
	int32_t longitude_udeg;
};

struct smaf_mesh_config {
	smaf_node node;
	const char *name; /* may be NULL; cut to SMAF_NAME_BYTES */
	struct smaf_location location;
	unsigned int relays_max; /* 0 for the default; to SMAF_RELAYS_MAX */
	/* For tests: where advert versions start, counted back from a wrap. */
	uint32_t numbers_before_wrap; /* 0 for the default */
};

/* A callback may use mesh/view.h, and no other call on the mesh. */
struct smaf_mesh_host {
	/* Zeroed memory, or NULL. free() is never given NULL. */
	void *(*alloc)(void *context, size_t bytes);
	void (*free)(void *context, void *memory);
	/* Unpredictable bytes: challenges rest on them. */
	void (*random)(void *context, void *bytes, size_t length);

	/* The rest may be NULL. Pointers are valid only during the call. */
	void (*event)(void *context, const struct smaf_event *event);
	/* Whether to use a prefix that @owner announces. */
	bool (*accept)(void *context, const struct smaf_prefix *prefix,
		       smaf_node owner);
	/*
	 * Every prefix that is now reached through the mesh, with its chosen
	 * owner, ascending by smaf_prefix_compare(). Called when that changes.
	 * A prefix that this node announces itself is never among them.
	 */
	void (*prefixes)(void *context, const struct smaf_owner *owners,
			 size_t count);
};

/* A prefix of ours. Among owners, the least route cost plus metric wins. */
struct smaf_announcement {
	struct smaf_prefix prefix;
	uint32_t metric_us;
};

/*
 * @host must outlive the mesh. Returns NULL if memory is short or the node is
 * 0. Nothing is stored between runs: a node needs only to keep its id.
 */
struct smaf_mesh *smaf_mesh_new(const struct smaf_mesh_config *config,
				const struct smaf_mesh_host *host,
				void *context);
/* Sends nothing, and leaves the engine alone. */
void smaf_mesh_free(struct smaf_mesh *mesh);

/*
 * Gives the mesh a fresh engine, whose keys the host sets. It may replace an
 * earlier one: interfaces and the table are then set again, and neighbors are
 * met anew. With @commands NULL the mesh has no engine, and waits.
 */
void smaf_mesh_attach(struct smaf_mesh *mesh,
		      const struct smaf_commands *commands, void *engine);

/*
 * Opens an interface, changes its rates, or with no rates closes it. A wire has
 * one rate, from smaf_rate_wire(). Returns 0 or -EINVAL.
 */
int smaf_mesh_set_interface(struct smaf_mesh *mesh,
			    const struct smaf_interface *config);

/*
 * Replaces our prefixes, given in any order; of repeats the least metric
 * counts. Returns 0, or with nothing changed: -EINVAL if one is not
 * smaf_prefix_routable(), -E2BIG past SMAF_OWN_PREFIXES_MAX, or -ENOMEM.
 */
int smaf_mesh_set_prefixes(struct smaf_mesh *mesh,
			   const struct smaf_announcement *prefixes,
			   size_t count);
/* Valid, and not within multicast, loopback, link-local or "this network". */
bool smaf_prefix_routable(const struct smaf_prefix *prefix);
/* The range that is never routed and that holds @prefix, or NULL. */
const struct smaf_prefix *
smaf_prefix_reserved(const struct smaf_prefix *prefix);

void smaf_mesh_set_name(struct smaf_mesh *mesh, const char *name);
void smaf_mesh_set_location(struct smaf_mesh *mesh,
			    const struct smaf_location *location);
/* The host's accept() would now answer differently. */
void smaf_mesh_refilter(struct smaf_mesh *mesh);

/* The engine's three notices; see struct smaf_notices. */
void smaf_mesh_on_control(struct smaf_mesh *mesh,
			  const struct smaf_origin *origin,
			  const uint8_t *message, size_t length,
			  uint64_t now_us);
void smaf_mesh_on_routed(struct smaf_mesh *mesh, smaf_node source,
			 const uint8_t *message, size_t length,
			 uint64_t now_us);
void smaf_mesh_on_silent(struct smaf_mesh *mesh, uint8_t interface,
			 smaf_port port, bool silent, uint64_t now_us);

/*
 * Does a bounded slice of what is due. Returns when to call it next: @now_us if
 * there is more to do at once; SMAF_NEVER with no engine or after a goodbye.
 */
uint64_t smaf_mesh_run(struct smaf_mesh *mesh, uint64_t now_us);

/*
 * Asks @node to answer with SMAF_EVENT_ECHO_REPLY, which quotes @id. The mesh
 * keeps no state: the caller times out. @bytes is raised to
 * SMAF_ECHO_MIN_BYTES. A traced echo's path ends where it would pass SMAF_MTU.
 * Returns 0, -EMSGSIZE past SMAF_MTU, -EHOSTUNREACH or -ENOBUFS.
 */
int smaf_mesh_echo(struct smaf_mesh *mesh, smaf_node node, uint32_t id,
		   size_t bytes, bool traced, uint64_t now_us);

/*
 * Tells the neighbors that this node is leaving. The host should let the engine
 * run for SMAF_GOODBYE_US more. The mesh does nothing after this.
 */
#define SMAF_GOODBYE_US 100000
void smaf_mesh_goodbye(struct smaf_mesh *mesh, uint64_t now_us);

#endif
