// SPDX-License-Identifier: GPL-2.0-or-later
/* The prefixes that this node announces, and their places in its advert. */
#include <stdlib.h>

#include "mesh/state.h"

#define FIELD_MAX_BYTES (MESH_FIELD_HEADER_BYTES + MESH_PREFIX_BYTES + 16)
/* A few stand beside the links, so that most adverts have one part. */
#define FIRST_PART_PREFIXES 8
#define PART_PREFIXES (SMAF_ADVERT_MAX_BYTES / FIELD_MAX_BYTES)
#define NO_PART UINT8_MAX

_Static_assert(FIRST_PART_PREFIXES + PART_PREFIXES * (SMAF_ADVERT_PARTS_MAX -
						      MESH_LINK_PARTS) >=
		       SMAF_OWN_PREFIXES_MAX,
	       "every prefix has a place");

static const struct smaf_prefix unroutable[] = {
	{ 4, 8, { 0 } }, /* this network */
	{ 4, 8, { 127 } }, /* loopback */
	{ 4, 16, { 169, 254 } }, /* link-local */
	{ 4, 4, { 224 } }, /* multicast */
	{ 4, 32, { 255, 255, 255, 255 } }, /* broadcast */
	{ 6, 127, { 0 } }, /* unspecified and loopback */
	{ 6, 96, { [10] = 0xff, 0xff } }, /* IPv4-mapped */
	{ 6, 10, { 0xfe, 0x80 } }, /* link-local */
	{ 6, 8, { 0xff } }, /* multicast */
};

const struct smaf_prefix *smaf_prefix_reserved(const struct smaf_prefix *prefix)
{
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(unroutable); i++) {
		struct smaf_prefix outer = *prefix;

		if (prefix->version != unroutable[i].version ||
		    prefix->length < unroutable[i].length)
			continue;
		outer.length = unroutable[i].length;
		smaf_prefix_mask(&outer);
		if (!smaf_prefix_compare(&outer, &unroutable[i]))
			return &unroutable[i];
	}
	return NULL;
}

bool smaf_prefix_routable(const struct smaf_prefix *prefix)
{
	return smaf_prefix_valid(prefix) && !smaf_prefix_reserved(prefix);
}

/* An own prefix starts with its struct smaf_prefix. */
static int compare(const void *a, const void *b)
{
	return smaf_prefix_compare(a, b);
}

static struct mesh_own_prefix *find(struct mesh_own_prefix *prefixes,
				    size_t count,
				    const struct smaf_prefix *prefix)
{
	if (!count)
		return NULL;
	return bsearch(prefix, prefixes, count, sizeof(*prefixes), compare);
}

bool mesh_own_prefix(const struct smaf_mesh *mesh,
		     const struct smaf_prefix *prefix)
{
	return find(mesh->issuer.prefixes, mesh->issuer.prefix_count, prefix);
}

/* Returns how many are left. */
static size_t sort_and_merge(struct mesh_own_prefix *prefixes, size_t count)
{
	size_t kept = 0;

	qsort(prefixes, count, sizeof(*prefixes), compare);
	for (size_t i = 0; i < count; i++) {
		if (!kept || compare(&prefixes[kept - 1], &prefixes[i]))
			prefixes[kept++] = prefixes[i];
		else if (prefixes[i].announced.metric_us <
			 prefixes[kept - 1].announced.metric_us)
			prefixes[kept - 1] = prefixes[i];
	}
	return kept;
}

static void place(struct smaf_mesh *mesh, struct mesh_own_prefix *prefixes,
		  size_t count)
{
	unsigned int loads[SMAF_ADVERT_PARTS_MAX] = { 0 };
	unsigned int part = 0;

	for (uint32_t i = 0; i < mesh->issuer.prefix_count; i++) {
		const struct mesh_own_prefix *old = &mesh->issuer.prefixes[i];
		struct mesh_own_prefix *own =
			find(prefixes, count, &old->announced.prefix);

		if (!own ||
		    own->announced.metric_us != old->announced.metric_us)
			mesh_issue_want(mesh, old->part, MESH_ALARM);
		if (own) {
			own->part = old->part;
			loads[own->part]++;
		}
	}
	for (size_t i = 0; i < count; i++) {
		if (prefixes[i].part != NO_PART)
			continue;
		while (loads[part] ==
		       (part ? PART_PREFIXES : FIRST_PART_PREFIXES))
			part = part ? part + 1 : MESH_LINK_PARTS;
		prefixes[i].part = part;
		loads[part]++;
		mesh_issue_want(mesh, part, MESH_ALARM);
	}
}

int smaf_mesh_set_prefixes(struct smaf_mesh *mesh,
			   const struct smaf_announcement *prefixes,
			   size_t count)
{
	struct mesh_own_prefix *own;

	if (count > SMAF_OWN_PREFIXES_MAX)
		return -E2BIG;
	for (size_t i = 0; i < count; i++)
		if (!smaf_prefix_routable(&prefixes[i].prefix))
			return -EINVAL;
	own = mesh_alloc(mesh, SMAF_MAX(count, 1U) * sizeof(*own));
	if (!own)
		return -ENOMEM;

	for (size_t i = 0; i < count; i++)
		own[i] = (struct mesh_own_prefix){ prefixes[i], NO_PART };
	count = sort_and_merge(own, count);
	place(mesh, own, count);
	mesh_free(mesh, mesh->issuer.prefixes);
	mesh->issuer.prefixes = own;
	mesh->issuer.prefix_count = count;
	return 0;
}
