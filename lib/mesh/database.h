/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The link-state database: the newest advert of every known node, ours among
 * them. Digests cover the nodes that links connect to us, so two neighbors
 * agree on them however long each remembers the dead.
 */
#ifndef SMAF_MESH_DATABASE_H
#define SMAF_MESH_DATABASE_H

#include "mesh/advert.h"

struct mesh_node {
	smaf_node id;
	bool connected; /* by usable links, when the graph was last built */
	uint16_t accused; /* its interfaces, as bits, at that time */
	uint64_t seen_us; /* when it was last connected or its advert changed */
	uint64_t lost_us; /* when it was last connected, or first known */
	struct mesh_advert *adverts; /* ascending by part */

	/* See mesh/routes.h. */
	bool routed;
	uint32_t round; /* in which the route was computed */
	float cost_us;
	struct smaf_hop burst, lone;
	uint8_t closer[SMAF_NEIGHBORS_MAX / 8]; /* neighbors, by slot */
};

struct mesh_database {
	struct mesh_node **nodes; /* ascending by id */
	smaf_node *ids; /* theirs, in one block, to search without a miss */
	uint32_t count, capacity;
	struct mesh_node *self;
	uint32_t bytes, links, prefixes;
	uint32_t digests[MESH_BUCKETS];
};

#define mesh_for_each_advert(advert, node) \
	for ((advert) = (node)->adverts; (advert); (advert) = (advert)->next)

/* Adds our own node. Returns false if memory is short. */
bool mesh_database_init(struct smaf_mesh *mesh);
void mesh_database_release(struct smaf_mesh *mesh);

/* The position of the first node whose id is @id or more. */
uint32_t mesh_seek(const smaf_node *ids, uint32_t count, smaf_node id);
uint32_t mesh_database_seek(const struct mesh_database *database, smaf_node id);
struct mesh_node *mesh_database_node(const struct mesh_database *database,
				     smaf_node id);
struct mesh_advert *mesh_database_advert(const struct mesh_database *database,
					 smaf_node id, uint8_t part);
/* The link from one port to another, as its receiver advertises it. */
const struct mesh_link *mesh_database_link(const struct mesh_database *database,
					   smaf_port from, smaf_port to);
bool mesh_database_connects(const struct mesh_database *database, smaf_node id);

/*
 * Takes over @advert in place of any other version, which it frees, and has
 * routes recomputed. Returns how urgent the change is, or MESH_UNCHANGED with
 * @advert freed if there is no room.
 */
enum mesh_urgency mesh_database_store(struct smaf_mesh *mesh,
				      struct mesh_advert *advert);

/* Forgets nodes that are out of reach until @advert fits, if need be. */
void mesh_database_make_room(struct smaf_mesh *mesh,
			     const struct mesh_advert *advert);

void mesh_database_connect(struct smaf_mesh *mesh, struct mesh_node *node,
			   bool connected);
/* Forgets nodes that are long out of reach. */
void mesh_database_sweep(struct smaf_mesh *mesh);

unsigned int mesh_bucket_of(smaf_node id);
/* Whether the node's adverts are still worth passing on. */
bool mesh_node_live(const struct mesh_node *node, uint64_t now_us);
bool mesh_node_departed(const struct mesh_node *node);
/* "" if @node is NULL or has no name. */
const char *mesh_node_name(const struct mesh_node *node);

#endif
