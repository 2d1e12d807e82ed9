/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The spreading of adverts, on probes or in frames of their own. For each, a
 * node keeps the chance that each neighbor that it answers for still lacks it.
 * Every copy that it hears or sends lowers those chances by the links'
 * deliveries, and it sends only while one of them is high, at the rate that
 * lowers them cheapest.
 */
#ifndef SMAF_MESH_FLOOD_H
#define SMAF_MESH_FLOOD_H

#include "mesh/receive.h"
#include "mesh/tuning.h"

struct mesh_floods {
	struct smaf_list queue; /* alarms first */
	struct smaf_list lazy; /* slow changes, oldest first */
	unsigned int count;
};

/* Spreads an advert that was just stored. A slow change waits for a probe. */
void mesh_flood_start(struct smaf_mesh *mesh, struct mesh_advert *advert,
		      enum mesh_urgency urgency);
/* @neighbor has shown that it lacks the advert. */
void mesh_flood_repair(struct smaf_mesh *mesh, struct mesh_advert *advert,
		       const struct mesh_neighbor *neighbor,
		       enum mesh_urgency urgency);
/* A neighbor has sent the same version. */
void mesh_flood_overhear(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
			 const struct mesh_advert *advert);
/* Whoever lacked @old now needs @advert. */
void mesh_flood_hand_over(struct mesh_advert *old, struct mesh_advert *advert);
void mesh_flood_end(struct smaf_mesh *mesh, struct mesh_advert *advert);
/* @neighbor is new, and is owed nothing of what its slot was. */
void mesh_floods_excuse(struct smaf_mesh *mesh,
			const struct mesh_neighbor *neighbor);

/* After routes change: counts who shares the duty toward each neighbor. */
void mesh_floods_prepare(struct smaf_mesh *mesh);
/* Fills a probe that will go at the interface's @rate. */
void mesh_floods_ride(struct smaf_mesh *mesh,
		      const struct mesh_interface *interface, unsigned int rate,
		      struct mesh_message *probe);
void mesh_floods_run(struct smaf_mesh *mesh, struct mesh_interface *interface);
/* Ends floods that have waited too long: digests will find the gaps. */
void mesh_floods_tick(struct smaf_mesh *mesh);

#endif
