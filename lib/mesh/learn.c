// SPDX-License-Identifier: GPL-2.0-or-later
/* What a node does with an advert that a neighbor sends. */
#include "mesh/state.h"

/* A node that issues a part more often than this is not followed. */
#define ORIGIN_GAP_US (400 * MESH_MS)
#define ORIGIN_BURST_US (10 * ORIGIN_GAP_US)

#define ADVERT_WORK 20

/* Passes on a well-founded doubt of a node that we too have for a neighbor. */
static void share_doubts(struct smaf_mesh *mesh,
			 const struct mesh_advert *advert)
{
	if (advert->header.age_s >= MESH_NEWS_S)
		return;
	if (advert->departed)
		mesh_neighbors_doubt(mesh, advert->header.node);
	for (unsigned int i = 0; i < advert->link_count; i++) {
		const struct mesh_link *link = &advert->links[i];

		if (mesh_link_accuses(link))
			mesh_neighbors_doubt(mesh, smaf_port_node(link->from));
	}
}

static bool within_rate(struct smaf_mesh *mesh, struct mesh_advert *old)
{
	if (mesh->now_us < mesh_pace_next_us(&old->pace, ORIGIN_BURST_US)) {
		mesh_limit(mesh, SMAF_LIMIT_ADVERT_RATE);
		return false;
	}
	mesh_pace_charge(&old->pace, mesh->now_us, ORIGIN_GAP_US);
	return true;
}

static void spread(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		   struct mesh_advert *advert, enum mesh_urgency urgency,
		   bool first)
{
	bool news = advert->header.age_s < MESH_NEWS_S;

	if (urgency > MESH_SLOW)
		mesh_sync_note(mesh, advert, arrival->neighbor);
	if (urgency == MESH_ALARM)
		share_doubts(mesh, advert);
	/* What a node learns as it starts is old to everyone else. */
	if (first && !news && mesh_interface_is_young(mesh, arrival->interface))
		return;
	mesh_flood_start(mesh, advert,
			 news ? urgency : SMAF_MIN(urgency, MESH_PROMPT));
	mesh_flood_overhear(mesh, arrival, advert);
}

static void accept(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		   const struct mesh_advert_header *header, const uint8_t *body,
		   size_t length, bool first)
{
	struct mesh_advert *advert =
		mesh_advert_new(mesh, header, body, length);
	enum mesh_urgency urgency;

	mesh->work += ADVERT_WORK + length / 8;
	/* A flood of made-up nodes must not lock a real neighbor out. */
	if (advert && header->node == arrival->neighbor->node)
		mesh_database_make_room(mesh, advert);
	urgency = advert ? mesh_database_store(mesh, advert) : MESH_UNCHANGED;
	if (urgency == MESH_UNCHANGED)
		return;
	mesh->counters.adverts_accepted++;
	mesh->counters.refused_prefixes += advert->prefixes_refused;
	if (header->node == mesh->id) {
		mesh_flood_end(mesh, advert);
		mesh_issue_overtaken(mesh, header->part);
	} else {
		spread(mesh, arrival, advert, urgency, first);
	}
}

void mesh_learn_advert(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		       const uint8_t *value, size_t length)
{
	struct mesh_advert_header header = mesh_advert_header(value);
	struct mesh_advert *old =
		mesh_database_advert(&mesh->database, header.node, header.part);

	mesh->work += 2;
	/* A later version may have raised these: the rest of its message
	 * counts. */
	if (header.part >= SMAF_ADVERT_PARTS_MAX ||
	    length - MESH_ADVERT_HEADER_BYTES > SMAF_ADVERT_MAX_BYTES) {
		mesh->counters.refused_limit++;
		return;
	}
	if (old && header.version == old->header.version)
		mesh_flood_overhear(mesh, arrival, old);
	else if (old && header.version < old->header.version)
		mesh_sync_update(mesh, old, header.version, arrival->neighbor);
	else if (header.node == mesh->id &&
		 !mesh_issue_can_pass(header.version))
		mesh_issue_duplicate(mesh);
	else if (!old || within_rate(mesh, old))
		accept(mesh, arrival, &header, value + MESH_ADVERT_HEADER_BYTES,
		       length - MESH_ADVERT_HEADER_BYTES, !old);
}
