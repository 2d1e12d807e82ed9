/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One part of a node's advert: its bytes, which are passed on as they came,
 * and what this version of the protocol reads in them.
 */
#ifndef SMAF_MESH_ADVERT_H
#define SMAF_MESH_ADVERT_H

#include "forward/list.h"
#include "mesh/mesh.h"
#include "mesh/pace.h"
#include "mesh/wire.h"

/* A link into the advert's node. */
struct mesh_link {
	smaf_port from;
	const uint8_t *deliveries; /* as on the wire */
	uint8_t interface; /* that hears it */
	uint8_t count;
	uint8_t best; /* of the deliveries */
	bool suspect;
};

struct mesh_advert_header {
	smaf_node node;
	uint8_t part;
	uint32_t age_s;
	uint64_t version;
};

/* One block of memory. */
struct mesh_advert {
	struct mesh_advert_header header; /* as it came */
	uint64_t received_us;
	uint32_t bytes; /* of the block */
	uint16_t length;
	const uint8_t *body;

	const char *name;
	struct smaf_location location;
	bool departed;
	struct mesh_link *links; /* ascending by sender and interface */
	struct smaf_announcement *prefixes;
	uint16_t links_listed, prefixes_listed;
	uint16_t prefixes_refused;

	/* The database's. Limits may leave less in use than is listed. */
	struct mesh_advert *next; /* part */
	uint16_t link_count, prefix_count;
	struct mesh_pace pace;

	struct mesh_flood *flood; /* while it is being spread */
};

/* @value is an item's, of at least MESH_ADVERT_HEADER_BYTES. */
struct mesh_advert_header mesh_advert_header(const uint8_t *value);
/* Whether an item's value is an advert whose fields fill it exactly. */
bool mesh_advert_valid(const uint8_t *value, size_t length);

/* Reads a valid @body, skipping bad fields. NULL if memory is short. */
struct mesh_advert *mesh_advert_new(struct smaf_mesh *mesh,
				    const struct mesh_advert_header *header,
				    const uint8_t *body, size_t length);

uint64_t mesh_advert_age_us(const struct mesh_advert *advert, uint64_t now_us);
const struct mesh_link *mesh_advert_link(const struct mesh_advert *advert,
					 smaf_port from, uint8_t interface);

static inline smaf_rate mesh_link_rate(const struct mesh_link *link,
				       unsigned int i)
{
	return smaf_load(link->deliveries + i * MESH_DELIVERY_BYTES, 2);
}

static inline float mesh_delivery_of(uint8_t byte)
{
	return byte / (float)MESH_DELIVERY_ONE;
}

static inline float mesh_link_delivery(const struct mesh_link *link,
				       unsigned int i)
{
	return mesh_delivery_of(link->deliveries[i * MESH_DELIVERY_BYTES + 2]);
}

/* Whether its sender fell silent on a link too good for that to be chance. */
static inline bool mesh_link_accuses(const struct mesh_link *link)
{
	return link->suspect && link->best >= MESH_ACCUSING_DELIVERY;
}

/* 0 if @link is NULL or lacks @rate. */
float mesh_link_delivery_at(const struct mesh_link *link, smaf_rate rate);

#endif
