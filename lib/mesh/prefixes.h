/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The choice of an owner for each prefix that reachable nodes announce: the
 * cheapest, with hysteresis. A change of gateway breaks connections through
 * NAT, so a default route moves only for a large and lasting gain.
 */
#ifndef SMAF_MESH_PREFIXES_H
#define SMAF_MESH_PREFIXES_H

#include "mesh/database.h"

struct mesh_claim {
	struct smaf_announcement announced;
	smaf_node node;
};

struct mesh_prefixes {
	struct mesh_claim *claims; /* ascending by prefix and node */
	uint32_t claim_count;
	bool stale; /* the claims are */
	bool costs_changed;
	uint64_t gather_us; /* the claims are not gathered again before */

	struct smaf_owner *owners; /* as chosen, ascending */
	uint32_t count;
	bool untold; /* to the host */

	/* For IPv4 and IPv6: since when a better gateway has been waiting. */
	struct mesh_challenger {
		bool waiting;
		uint64_t since_us;
	} challengers[2];
};

void mesh_prefixes_invalidate(struct smaf_mesh *mesh);
/* Chooses owners if need be, and marks the table stale if they changed. */
void mesh_prefixes_run(struct smaf_mesh *mesh);
/* Hands the host the owners, if it has not seen them. */
void mesh_prefixes_tell(struct smaf_mesh *mesh);
/* 0 if the prefix has no owner. */
smaf_node mesh_prefix_owner(const struct smaf_mesh *mesh,
			    const struct smaf_prefix *prefix);
void mesh_prefixes_release(struct smaf_mesh *mesh);

#endif
