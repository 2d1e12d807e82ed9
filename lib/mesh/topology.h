/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The database as a graph for SMAF, built a slice at a time. A vertex is a node
 * that was known when the build began. The database may change meanwhile: that
 * asks for another build anyway.
 */
#ifndef SMAF_MESH_TOPOLOGY_H
#define SMAF_MESH_TOPOLOGY_H

#include "anypath/search.h"
#include "mesh/database.h"

#define MESH_NO_VERTEX UINT32_MAX

struct mesh_topology {
	struct smaf_graph *graph;
	struct smaf_search *search; /* NULL until the graph is whole */
	uint32_t count;
	uint32_t self;
	uint32_t links;

	unsigned int modes; /* room for each vertex */
	unsigned int modes_used; /* by any one */
	uint32_t *mode_keys; /* by vertex: interface << 16 | rate, or 0 */
	uint32_t next; /* vertex whose links are to be added */

	smaf_node ids[]; /* ascending */
};

/* @modes is a guess, which the build corrects. NULL if memory is short. */
struct mesh_topology *mesh_topology_new(struct smaf_mesh *mesh,
					unsigned int modes);
void mesh_topology_free(struct smaf_mesh *mesh, struct mesh_topology *topology);

/*
 * Returns 0 once it is whole, -EAGAIN if the run's work is spent, or -ENOMEM.
 */
int mesh_topology_build(struct smaf_mesh *mesh, struct mesh_topology *topology);

uint32_t mesh_topology_vertex(const struct mesh_topology *topology,
			      smaf_node id);

/*
 * The factor, 0 to 1, by which routes discount the deliveries of a @link into
 * @receiver. It is 0 if the receiver cannot answer.
 */
float mesh_link_worth(const struct mesh_database *database, smaf_node receiver,
		      const struct mesh_link *link);

/* How many nodes lie within a few radio hops, this one included. */
unsigned int mesh_topology_crowd(struct smaf_mesh *mesh);

#endif
