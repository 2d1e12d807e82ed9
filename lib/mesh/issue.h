/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Our own advert. A part is issued anew when something in it changes, and the
 * more urgent the change the sooner. A link or a prefix stays in its part for
 * as long as it fits, since it may seem absent while two parts travel apart.
 *
 * No version is stored. A node that meets a newer advert of its own jumps past
 * it; one that has to do so again and again has a clone, and backs off.
 */
#ifndef SMAF_MESH_ISSUE_H
#define SMAF_MESH_ISSUE_H

#include "mesh/neighbor.h"
#include "mesh/tuning.h"

struct mesh_own_prefix {
	struct smaf_announcement announced;
	uint8_t part;
};

struct mesh_issuer {
	char name[SMAF_NAME_BYTES];
	struct smaf_location location;
	struct mesh_own_prefix *prefixes; /* ascending */
	uint32_t prefix_count;

	uint16_t boot;
	uint64_t first_version;
	struct mesh_own_part {
		enum mesh_urgency wanted;
		bool overtaken; /* the database holds another's version */
		uint8_t jumps;
	} parts[SMAF_ADVERT_PARTS_MAX];
	enum mesh_urgency wanted; /* the most of any part */

	uint64_t issued_us, prompt_us, retry_us;
	struct mesh_pace alarms;
	uint64_t jumped_us, yield_until_us, duplicate_until_us;
};

void mesh_issue_init(struct smaf_mesh *mesh,
		     const struct smaf_mesh_config *config);
void mesh_issue_want(struct smaf_mesh *mesh, unsigned int part,
		     enum mesh_urgency urgency);
/* Sees whether our advert still does justice to the link from @neighbor. */
void mesh_issue_review(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor);
void mesh_issue_run(struct smaf_mesh *mesh);

/* Whether we could issue a version after this one. */
bool mesh_issue_can_pass(uint64_t version);
/* The database took a version of our @part that we did not issue. */
void mesh_issue_overtaken(struct smaf_mesh *mesh, unsigned int part);
/* Another live node has our id. */
void mesh_issue_duplicate(struct smaf_mesh *mesh);
/* Issues and returns the advert that says we have left, or NULL. */
const struct mesh_advert *mesh_issue_departure(struct smaf_mesh *mesh);

/* In own_prefixes.c. */
bool mesh_own_prefix(const struct smaf_mesh *mesh,
		     const struct smaf_prefix *prefix);

#endif
