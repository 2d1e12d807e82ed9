/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The spreading of adverts that cannot wait for a probe. For each, a node keeps
 * the chance that each neighbor that it answers for still lacks it. Every copy
 * that it hears or sends lowers those chances by the links' deliveries, and it
 * sends only while one of them is high, at the rate that lowers them cheapest.
 */
#ifndef SMAF_MESH_FLOOD_H
#define SMAF_MESH_FLOOD_H

#include "mesh/receive.h"
#include "mesh/tuning.h"

struct mesh_floods {
	struct smaf_list queue; /* alarms first */
	unsigned int count;
};

void mesh_flood_on_advert(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
			  const uint8_t *value, size_t length);

/* Spreads an advert that was just stored. A slow change only rides on probes.
 */
void mesh_flood_start(struct smaf_mesh *mesh, struct mesh_advert *advert,
		      enum mesh_urgency urgency);
/* @neighbor has shown that it lacks the advert. */
void mesh_flood_repair(struct smaf_mesh *mesh, struct mesh_advert *advert,
		       const struct mesh_neighbor *neighbor);
/* The advert went out in a frame of @bytes, at the interface's @rate. */
void mesh_flood_sent(const struct smaf_mesh *mesh,
		     const struct mesh_advert *advert,
		     const struct mesh_interface *interface, unsigned int rate,
		     size_t bytes);
/* Whoever lacked @old now needs @advert. */
void mesh_flood_hand_over(struct mesh_advert *old, struct mesh_advert *advert);
void mesh_flood_end(struct smaf_mesh *mesh, struct mesh_advert *advert);
/* @neighbor is new, and is owed nothing of what its slot was. */
void mesh_floods_excuse(struct smaf_mesh *mesh,
			const struct mesh_neighbor *neighbor);

/* After routes change: counts who shares the duty toward each neighbor. */
void mesh_floods_prepare(struct smaf_mesh *mesh);
void mesh_floods_run(struct smaf_mesh *mesh, struct mesh_interface *interface);
/* Gives up on floods that have waited too long: digests will find the gaps. */
void mesh_floods_tick(struct smaf_mesh *mesh);

#endif
