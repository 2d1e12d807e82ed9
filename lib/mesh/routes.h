/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Keeps the engine's table current. Changes are batched into rounds; a round
 * builds the graph, routes the destinations that carry traffic and installs
 * them, and then routes the rest. All of it goes a slice at a time.
 */
#ifndef SMAF_MESH_ROUTES_H
#define SMAF_MESH_ROUTES_H

#include "mesh/topology.h"
#include "mesh/tuning.h"

#define MESH_BUSY_MAX 128

enum mesh_stage {
	MESH_IDLE,
	MESH_BUILDING,
	MESH_ROUTING_BUSY,
	MESH_ROUTING_REST,
};

struct mesh_routes {
	struct mesh_topology *topology; /* NULL before the first round */
	struct mesh_topology *building;
	uint32_t connected; /* nodes, with this one */
	uint32_t crowd; /* see mesh_topology_crowd() */
	uint32_t count; /* nodes with a route */

	enum mesh_urgency wanted; /* of the changes that no round has seen */
	uint64_t wanted_us; /* since when it is this urgent */
	uint64_t started_us;
	struct mesh_pace pace;

	enum mesh_stage stage;
	uint32_t round;
	smaf_node busy[MESH_BUSY_MAX];
	uint32_t busy_count, busy_next;
	smaf_node next_node; /* carried over, so that cut rounds starve none */
	uint32_t nodes_left;

	bool table_stale;
	uint64_t retry_us; /* after a lack of memory */
};

void mesh_routes_invalidate(struct smaf_mesh *mesh, enum mesh_urgency urgency);
void mesh_routes_run(struct smaf_mesh *mesh);
void mesh_routes_release(struct smaf_mesh *mesh);

#endif
