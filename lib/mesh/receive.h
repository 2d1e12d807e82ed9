/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Messages that the engine hands up. A notice may not command the engine, so
 * they wait in a short queue until the mesh next runs.
 */
#ifndef SMAF_MESH_RECEIVE_H
#define SMAF_MESH_RECEIVE_H

#include "mesh/neighbor.h"

/* A control message, while its items are acted on. */
struct mesh_arrival {
	struct smaf_origin origin;
	size_t length;
	struct mesh_interface *interface;
	struct mesh_neighbor *neighbor; /* NULL for a stranger */
	bool young; /* by its hello */
	bool summarized;
	smaf_rate hears_rate; /* by its challenge to us, or 0 */
	const uint8_t *digests; /* in its hello, or NULL */

	/* By slot, in 255ths; worked out when a flood first needs it. */
	bool misses_known;
	uint8_t misses[SMAF_NEIGHBORS_MAX];
};

enum mesh_source {
	MESH_FROM_NEIGHBOR,
	MESH_FROM_STRANGER,
	MESH_FROM_AFAR, /* a routed message */
	MESH_SOURCES,
};

struct mesh_backlog {
	struct smaf_list messages;
	unsigned int counts[MESH_SOURCES];
};

/* In learn.c. */
void mesh_learn_advert(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		       const uint8_t *value, size_t length);

void mesh_backlog_run(struct smaf_mesh *mesh);
void mesh_backlog_clear(struct smaf_mesh *mesh);

#endif
