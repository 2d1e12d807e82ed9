/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A neighbor is another node's port, admitted on one of our interfaces. This
 * module follows whether it is alive; mesh/measure.h, how well it is heard.
 */
#ifndef SMAF_MESH_NEIGHBOR_H
#define SMAF_MESH_NEIGHBOR_H

#include "mesh/handshake.h"
#include "mesh/measure.h"
#include "mesh/tuning.h"

/* A neighbor that stays silent goes through these, and is then dropped. */
enum mesh_standing {
	MESH_ANSWERING,
	MESH_SILENT, /* the link is weak enough for that to be chance */
	MESH_SUSPECT, /* advertised as a last resort */
	MESH_WITHDRAWN, /* not advertised */
};

struct mesh_neighbor {
	struct smaf_neighbor admitted; /* as the engine has it */
	struct mesh_interface *interface;
	smaf_node node;
	uint8_t slot; /* below SMAF_NEIGHBORS_MAX, and fixed */

	enum mesh_standing standing;
	bool missed; /* it was checked, and has sent no message since */
	bool seconded; /* it was accused when we found it silent */
	bool found_silent; /* by the engine's latest notice */
	uint64_t silent_us; /* since when */
	uint64_t admitted_us, heard_us;
	uint64_t checked_us;
	uint64_t accused_until_us; /* another node calls it suspect */
	uint64_t doubt_us; /* when we check that, or 0 */
	uint64_t interval_us; /* between its probes */

	/* Two sessions that take turns are clones, and the first stays. */
	uint64_t rival_session;
	bool contested;

	struct mesh_measure measure;

	/* See mesh/issue.h. */
	uint8_t part;
	enum mesh_standing issued_standing;

	/* See mesh/flood.h. */
	uint8_t helpers; /* our relays that it hears well */

	/* See mesh/sync.h. */
	uint16_t differs; /* buckets, as bits */
	uint32_t digests[MESH_BUCKETS];

	/* See mesh/choice.h. */
	uint32_t vertex;
	float usable[SMAF_RATES_MAX]; /* delivery from us, as routes count it */
	bool in_burst_hop, in_lone_hop; /* of some route */
};

struct mesh_neighbors {
	struct mesh_neighbor *all[SMAF_NEIGHBORS_MAX]; /* ascending by port */
	unsigned int count;
	bool slot_taken[SMAF_NEIGHBORS_MAX];
	uint64_t review_us; /* when a standing may next change */
};

struct mesh_neighbor *mesh_neighbor_find(const struct smaf_mesh *mesh,
					 uint8_t interface, smaf_port port);
/* Whether the sender would be admitted if it proved to be live. */
bool mesh_neighbor_welcome(struct smaf_mesh *mesh,
			   const struct smaf_origin *origin);
/* Replaces any other session of the same port. May return NULL. */
struct mesh_neighbor *
mesh_neighbor_admit(struct smaf_mesh *mesh, const struct mesh_arrival *arrival,
		    const struct mesh_candidate *candidate);
void mesh_neighbor_drop(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
			enum mesh_urgency urgency);
void mesh_neighbors_drop_on(struct smaf_mesh *mesh, uint8_t interface);

/* Another node has lost touch with @node: soon finds out whether we have. */
void mesh_neighbors_doubt(struct smaf_mesh *mesh, smaf_node node);
/* Acts on silence. */
void mesh_neighbors_run(struct smaf_mesh *mesh);
/* Checks, and in the end drops, those that have gone unheard. */
void mesh_neighbors_tick(struct smaf_mesh *mesh);

#endif
