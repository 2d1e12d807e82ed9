/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a node installs toward one destination. SMAF gives every node's cost as
 * if reports were free and sets had no cap. From the neighbors that are cheaper
 * than we are, this picks the few that are worth their reports.
 */
#ifndef SMAF_MESH_CHOICE_H
#define SMAF_MESH_CHOICE_H

#include "mesh/neighbor.h"
#include "mesh/topology.h"

/* The neighbors that may relay toward one destination. */
struct mesh_options {
	const struct smaf_mesh *mesh;
	float cost_us; /* ours; INFINITY if there is no way */
	unsigned int count;
	struct mesh_option {
		const struct mesh_neighbor *neighbor;
		float cost_us;
	} all[SMAF_NEIGHBORS_MAX];
};

/* Ties each neighbor to a topology that has just been built. */
void mesh_choice_prepare(struct smaf_mesh *mesh);

/* Runs SMAF toward @destination. Returns the work that it took. */
uint32_t mesh_options_find(const struct smaf_mesh *mesh, smaf_node destination,
			   struct mesh_options *options);

/*
 * In these two sets a relay's node is its position among the options. The first
 * improves on @set in one mode; the second prices a hop as it stands, and
 * returns false if one of its relays is no longer an option.
 */
bool mesh_options_improve(const struct mesh_options *options,
			  const struct mesh_interface *interface,
			  unsigned int rate, struct smaf_set *set);
bool mesh_options_price(const struct mesh_options *options,
			const struct smaf_hop *hop, struct smaf_set *set);

/* Each replaces @hop unless it is nearly as good. False if there is no hop. */
bool mesh_choose_burst(const struct mesh_options *options,
		       struct smaf_hop *hop);
bool mesh_choose_lone(const struct mesh_options *options, struct smaf_hop *hop);

#endif
