// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "mesh/state.h"

/* A new owner must cost less than this part of the present one. */
#define BETTER 0.9f
#define BETTER_GATEWAY 0.67f
#define GATEWAY_WAIT_US (30 * MESH_SECOND)

#define GATHER_GAP_US (20 * MESH_MS)
#define GATHER_GAP_PER_CLAIM_US 50
#define CLAIM_WORK 4

void mesh_prefixes_invalidate(struct smaf_mesh *mesh)
{
	mesh->prefixes.stale = true;
	mesh_wake(mesh, 0);
}

void smaf_mesh_refilter(struct smaf_mesh *mesh)
{
	mesh_prefixes_invalidate(mesh);
}

/* An owner starts with its struct smaf_prefix. */
static int compare_prefixes(const void *a, const void *b)
{
	return smaf_prefix_compare(a, b);
}

static smaf_node owner_among(const struct smaf_owner *owners, size_t count,
			     const struct smaf_prefix *prefix)
{
	const struct smaf_owner *owner = count ? bsearch(prefix, owners, count,
							 sizeof(*owners),
							 compare_prefixes) :
						 NULL;

	return owner ? owner->node : 0;
}

smaf_node mesh_prefix_owner(const struct smaf_mesh *mesh,
			    const struct smaf_prefix *prefix)
{
	return owner_among(mesh->prefixes.owners, mesh->prefixes.count, prefix);
}

static int compare_claims(const void *left, const void *right)
{
	const struct mesh_claim *a = left, *b = right;
	int order =
		smaf_prefix_compare(&a->announced.prefix, &b->announced.prefix);

	return order ? order : (a->node > b->node) - (a->node < b->node);
}

static bool acceptable(const struct smaf_mesh *mesh,
		       const struct smaf_prefix *prefix, smaf_node owner)
{
	return !mesh_own_prefix(mesh, prefix) &&
	       (!mesh->host->accept ||
		mesh->host->accept(mesh->context, prefix, owner));
}

static uint32_t add_claims(const struct smaf_mesh *mesh,
			   const struct mesh_node *node,
			   struct mesh_claim *claims)
{
	const struct mesh_advert *advert;
	uint32_t count = 0;

	mesh_for_each_advert(advert, node)
		for (unsigned int i = 0; i < advert->prefix_count; i++)
			if (acceptable(mesh, &advert->prefixes[i].prefix,
				       node->id))
				claims[count++] = (struct mesh_claim){
					advert->prefixes[i], node->id
				};
	return count;
}

static void gather(struct smaf_mesh *mesh)
{
	const struct mesh_database *database = &mesh->database;
	struct mesh_prefixes *prefixes = &mesh->prefixes;
	struct mesh_claim *claims =
		mesh_alloc(mesh, (database->prefixes + 1) * sizeof(*claims));
	uint32_t count = 0;

	prefixes->gather_us = mesh->now_us + GATHER_GAP_US +
			      database->prefixes * GATHER_GAP_PER_CLAIM_US;
	if (!claims)
		return;
	for (uint32_t i = 0; i < database->count; i++)
		if (database->nodes[i]->routed)
			count += add_claims(mesh, database->nodes[i],
					    claims + count);
	qsort(claims, count, sizeof(*claims), compare_claims);
	mesh->work += CLAIM_WORK * count;

	mesh_free(mesh, prefixes->claims);
	prefixes->claims = claims;
	prefixes->claim_count = count;
	prefixes->stale = false;
	prefixes->costs_changed = true;
}

static float claim_cost_us(const struct smaf_mesh *mesh,
			   const struct mesh_claim *claim)
{
	const struct mesh_node *node =
		mesh_database_node(&mesh->database, claim->node);

	if (!node || !node->routed)
		return INFINITY;
	return node->cost_us + claim->announced.metric_us;
}

static struct mesh_challenger *challenger_for(struct smaf_mesh *mesh,
					      const struct smaf_prefix *prefix)
{
	return &mesh->prefixes.challengers[prefix->version == 6];
}

static bool gateway_yields(struct smaf_mesh *mesh,
			   const struct smaf_prefix *prefix, float present_us,
			   float best_us)
{
	struct mesh_challenger *challenger = challenger_for(mesh, prefix);
	bool better = best_us < BETTER_GATEWAY * present_us;

	if (!challenger->waiting)
		challenger->since_us = mesh->now_us;
	challenger->waiting =
		better && present_us < INFINITY &&
		!mesh_due(mesh, challenger->since_us + GATEWAY_WAIT_US);
	return better && !challenger->waiting;
}

/* Among the @count claims to one prefix. */
static smaf_node choose_owner(struct smaf_mesh *mesh,
			      const struct mesh_claim *claims, uint32_t count)
{
	const struct smaf_prefix *prefix = &claims->announced.prefix;
	float present_us = INFINITY, best_us = INFINITY;
	smaf_node present, best = claims->node;

	if (count == 1 && prefix->length)
		return best;
	present = mesh_prefix_owner(mesh, prefix);
	for (uint32_t i = 0; i < count; i++) {
		float cost_us = claim_cost_us(mesh, &claims[i]);

		if (claims[i].node == present)
			present_us = SMAF_MIN(present_us, cost_us);
		if (cost_us < best_us) {
			best_us = cost_us;
			best = claims[i].node;
		}
	}
	if (prefix->length ? best_us < BETTER * present_us :
			     gateway_yields(mesh, prefix, present_us, best_us))
		return best;
	return present_us < INFINITY ? present : best;
}

static void tell_change(struct smaf_mesh *mesh, const struct smaf_owner *owner,
			enum smaf_event_type type, smaf_node previous)
{
	struct smaf_event event = {
		.type = type,
		.node = owner->node,
		.prefix = { owner->prefix, previous },
	};

	if (type == SMAF_EVENT_PREFIX_DOWN && !owner->prefix.length)
		challenger_for(mesh, &owner->prefix)->waiting = false;
	mesh->prefixes.untold = mesh->routes.table_stale = true;
	mesh_raise(mesh, &event);
}

static void tell_changes(struct smaf_mesh *mesh, const struct smaf_owner *old,
			 uint32_t old_count)
{
	const struct smaf_owner *owners = mesh->prefixes.owners;
	uint32_t count = mesh->prefixes.count, o = 0, n = 0;

	while (o < old_count || n < count) {
		int order = o == old_count ? 1 :
			    n == count	   ? -1 :
					 compare_prefixes(&old[o], &owners[n]);

		if (order < 0)
			tell_change(mesh, &old[o], SMAF_EVENT_PREFIX_DOWN, 0);
		else if (order > 0 || old[o].node != owners[n].node)
			tell_change(mesh, &owners[n], SMAF_EVENT_PREFIX_UP,
				    order ? 0 : old[o].node);
		o += order <= 0;
		n += order >= 0;
	}
}

static void choose(struct smaf_mesh *mesh)
{
	struct mesh_prefixes *prefixes = &mesh->prefixes;
	const struct mesh_claim *claims = prefixes->claims;
	struct smaf_owner *old = prefixes->owners;
	uint32_t old_count = prefixes->count, count = 0;
	struct smaf_owner *owners =
		mesh_alloc(mesh, (prefixes->claim_count + 1) * sizeof(*owners));

	if (!owners)
		return;
	for (uint32_t i = 0, end; i < prefixes->claim_count; i = end) {
		for (end = i + 1; end < prefixes->claim_count &&
				  !compare_prefixes(&claims[i], &claims[end]);)
			end++;
		owners[count].prefix = claims[i].announced.prefix;
		owners[count++].node = choose_owner(mesh, claims + i, end - i);
	}
	mesh->work += count / 2;
	prefixes->costs_changed = false;
	prefixes->owners = owners;
	prefixes->count = count;
	tell_changes(mesh, old, old_count);
	mesh_free(mesh, old);
}

void mesh_prefixes_run(struct smaf_mesh *mesh)
{
	struct mesh_prefixes *prefixes = &mesh->prefixes;

	if (prefixes->stale && mesh_due(mesh, prefixes->gather_us))
		gather(mesh);
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(prefixes->challengers); i++)
		if (prefixes->challengers[i].waiting &&
		    mesh_due(mesh, prefixes->challengers[i].since_us +
					   GATEWAY_WAIT_US))
			prefixes->costs_changed = true;
	if (prefixes->costs_changed && !prefixes->stale)
		choose(mesh);
}

void mesh_prefixes_tell(struct smaf_mesh *mesh)
{
	struct mesh_prefixes *prefixes = &mesh->prefixes;

	if (prefixes->untold && mesh->host->prefixes)
		mesh->host->prefixes(mesh->context, prefixes->owners,
				     prefixes->count);
	prefixes->untold = false;
}

void mesh_prefixes_release(struct smaf_mesh *mesh)
{
	mesh_free(mesh, mesh->prefixes.claims);
	mesh_free(mesh, mesh->prefixes.owners);
}
