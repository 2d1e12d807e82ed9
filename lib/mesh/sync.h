/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The repair of what floods missed. A node whose digests differ from those in a
 * neighbor's hello sends that neighbor a summary of what it holds in those
 * buckets, and is sent what it lacks. Summaries that bring nothing come ever
 * more rarely (as in Trickle, RFC 6206).
 */
#ifndef SMAF_MESH_SYNC_H
#define SMAF_MESH_SYNC_H

#include "mesh/receive.h"

struct mesh_sync {
	bool wanted;
	uint64_t due_us, sent_us;
	uint64_t gap_us; /* between summaries */
	smaf_port asked; /* by the latest summary */
	smaf_node next_node; /* where one that was cut short goes on */
	/* While news of a bucket is still travelling. */
	uint64_t busy_since_us[MESH_BUCKETS], busy_until_us[MESH_BUCKETS];
};

void mesh_sync_on_digests(struct smaf_mesh *mesh,
			  struct mesh_neighbor *neighbor,
			  const uint8_t *digests);
bool mesh_summary_valid(const uint8_t *value, size_t length);
void mesh_sync_on_summary(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
			  const uint8_t *value, size_t length);

/* @neighbor has shown an older @version of @advert. */
void mesh_sync_update(struct smaf_mesh *mesh, struct mesh_advert *advert,
		      uint64_t version, const struct mesh_neighbor *neighbor);
/* @advert, from @neighbor, has changed a digest. */
void mesh_sync_note(struct smaf_mesh *mesh, const struct mesh_advert *advert,
		    const struct mesh_neighbor *neighbor);
void mesh_sync_run(struct smaf_mesh *mesh);

#endif
