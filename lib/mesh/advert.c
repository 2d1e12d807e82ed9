// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "mesh/state.h"

struct mesh_advert_header mesh_advert_header(const uint8_t *value)
{
	return (struct mesh_advert_header){
		.node = smaf_load(value, 4),
		.part = value[4],
		.version = smaf_load(value + 5, 8),
		.age_s = smaf_load(value + 13, 3),
	};
}

static size_t field_bytes(const uint8_t *field)
{
	return MESH_FIELD_HEADER_BYTES + field[1];
}

bool mesh_advert_valid(const uint8_t *value, size_t length)
{
	size_t at = MESH_ADVERT_HEADER_BYTES;

	if (!mesh_advert_header(value).node)
		return false;
	while (at + MESH_FIELD_HEADER_BYTES <= length)
		at += field_bytes(value + at);
	return at == length;
}

/* Where an advert's name is kept: just after the structure. */
static char *name_of(struct mesh_advert *advert)
{
	return (char *)(advert + 1);
}

static void read_name(struct mesh_advert *advert, const uint8_t *value,
		      size_t length)
{
	length = SMAF_MIN(length, SMAF_NAME_BYTES - 1);
	memcpy(name_of(advert), value, length);
	name_of(advert)[length] = '\0';
}

static void read_location(struct mesh_advert *advert, const uint8_t *value,
			  size_t length)
{
	int64_t latitude = (int32_t)smaf_load(value, 4);
	int64_t longitude = (int32_t)smaf_load(value + 4, 4);

	if (llabs(latitude) <= 90000000 && llabs(longitude) <= 180000000)
		advert->location =
			(struct smaf_location){ true, latitude, longitude };
}

static void read_link(struct mesh_advert *advert, const uint8_t *value,
		      size_t length)
{
	struct mesh_link link = {
		.from = smaf_load(value, SMAF_PORT_BYTES),
		.interface = value[5],
		.suspect = value[6] & MESH_LINK_SUSPECT,
		.count = SMAF_MIN(value[7], SMAF_RATES_MAX),
		.deliveries = value + MESH_LINK_BYTES,
	};
	smaf_node sender = smaf_port_node(link.from);

	if (length < MESH_LINK_BYTES + (size_t)value[7] * MESH_DELIVERY_BYTES ||
	    !sender || sender == advert->header.node ||
	    advert->header.part >= MESH_LINK_PARTS)
		return;
	for (unsigned int i = 0; i < link.count; i++) {
		uint8_t delivery = link.deliveries[i * MESH_DELIVERY_BYTES + 2];

		if (delivery > link.best &&
		    smaf_rate_valid(mesh_link_rate(&link, i)))
			link.best = delivery;
	}
	if (link.best)
		advert->links[advert->links_listed++] = link;
}

static void read_prefix(struct mesh_advert *advert, const uint8_t *value,
			size_t length)
{
	struct smaf_announcement announced = {
		.metric_us = smaf_load(value, 4),
		.prefix = { .version = value[4], .length = value[5] },
	};
	size_t bytes = (announced.prefix.length + 7) / 8;

	if (bytes <= sizeof(announced.prefix.address) &&
	    length >= MESH_PREFIX_BYTES + bytes) {
		memcpy(announced.prefix.address, value + MESH_PREFIX_BYTES,
		       bytes);
		if (smaf_prefix_routable(&announced.prefix)) {
			advert->prefixes[advert->prefixes_listed++] = announced;
			return;
		}
	}
	advert->prefixes_refused++;
}

static void read_departed(struct mesh_advert *advert, const uint8_t *value,
			  size_t length)
{
	advert->departed = true;
}

static const struct field_type {
	uint8_t min_bytes;
	bool first_part_only;
	void (*read)(struct mesh_advert *advert, const uint8_t *value,
		     size_t length);
} field_types[] = {
	[MESH_FIELD_NAME] = { 0, true, read_name },
	[MESH_FIELD_LOCATION] = { MESH_LOCATION_BYTES, true, read_location },
	[MESH_FIELD_LINK] = { MESH_LINK_BYTES, false, read_link },
	[MESH_FIELD_PREFIX] = { MESH_PREFIX_BYTES, false, read_prefix },
	[MESH_FIELD_DEPARTED] = { 0, true, read_departed },
};

static bool readable(const uint8_t *field)
{
	return field[0] < SMAF_ARRAY_SIZE(field_types) &&
	       field_types[field[0]].read &&
	       field[1] >= field_types[field[0]].min_bytes;
}

/* A block with room for all that @body may hold, and a copy of it. */
static struct mesh_advert *allocate(struct smaf_mesh *mesh, const uint8_t *body,
				    size_t length)
{
	size_t counts[SMAF_ARRAY_SIZE(field_types)] = { 0 };
	size_t links_at, prefixes_at, body_at;
	struct mesh_advert *advert;
	uint8_t *block;

	for (size_t at = 0; at < length; at += field_bytes(body + at))
		if (readable(body + at))
			counts[body[at]]++;
	links_at = sizeof(*advert) + SMAF_NAME_BYTES;
	prefixes_at =
		links_at + counts[MESH_FIELD_LINK] * sizeof(*advert->links);
	body_at = prefixes_at +
		  counts[MESH_FIELD_PREFIX] * sizeof(*advert->prefixes);

	block = mesh_alloc(mesh, body_at + length);
	if (!block)
		return NULL;
	advert = (struct mesh_advert *)block;
	advert->bytes = body_at + length;
	advert->name = name_of(advert);
	advert->links = (struct mesh_link *)(block + links_at);
	advert->prefixes = (struct smaf_announcement *)(block + prefixes_at);
	advert->body = memcpy(block + body_at, body, length);
	advert->length = length;
	return advert;
}

static int compare_links(const void *left, const void *right)
{
	const struct mesh_link *a = left, *b = right;

	if (a->from != b->from)
		return a->from < b->from ? -1 : 1;
	return a->interface - b->interface;
}

struct mesh_advert *mesh_advert_new(struct smaf_mesh *mesh,
				    const struct mesh_advert_header *header,
				    const uint8_t *body, size_t length)
{
	struct mesh_advert *advert = allocate(mesh, body, length);

	if (!advert)
		return NULL;
	advert->header = *header;
	advert->received_us = mesh->now_us;

	for (size_t at = 0; at < length; at += field_bytes(body + at)) {
		const uint8_t *field = advert->body + at;

		if (readable(field) &&
		    !(header->part && field_types[field[0]].first_part_only))
			field_types[field[0]].read(
				advert, field + MESH_FIELD_HEADER_BYTES,
				field[1]);
	}
	qsort(advert->links, advert->links_listed, sizeof(*advert->links),
	      compare_links);
	return advert;
}

uint64_t mesh_advert_age_us(const struct mesh_advert *advert, uint64_t now_us)
{
	return advert->header.age_s * MESH_SECOND +
	       mesh_elapsed_us(advert->received_us, now_us);
}

const struct mesh_link *mesh_advert_link(const struct mesh_advert *advert,
					 smaf_port from, uint8_t interface)
{
	const struct mesh_link key = { .from = from, .interface = interface };

	return bsearch(&key, advert->links, advert->link_count, sizeof(key),
		       compare_links);
}

float mesh_link_delivery_at(const struct mesh_link *link, smaf_rate rate)
{
	for (unsigned int i = 0; link && i < link->count; i++)
		if (mesh_link_rate(link, i) == rate)
			return mesh_link_delivery(link, i);
	return 0;
}
