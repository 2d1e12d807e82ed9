// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/*
 * An unreachable node is kept well past MESH_RETIRE_US, so that a neighbor that
 * heard of it later cannot hand it back as news.
 */
#define FORGET_US (600 * MESH_SECOND)
#define FORGET_EARLY_US (3 * MESH_RETIRE_US)
/* The rest is kept for nodes that are connected to grow into. */
#define STRANGERS_MAX_BYTES (SMAF_DATABASE_MAX_BYTES / 8 * 7)
#define CROWDED_LIMITS                                   \
	(1 << SMAF_LIMIT_NODES | 1 << SMAF_LIMIT_LINKS | \
	 1 << SMAF_LIMIT_PREFIXES | 1 << SMAF_LIMIT_DATABASE)

/* Without a branch on the ids, which no predictor could guess. */
uint32_t mesh_seek(const smaf_node *ids, uint32_t count, smaf_node id)
{
	uint32_t low = 0;

	for (; count > 1; count -= count / 2)
		low += (ids[low + count / 2 - 1] < id) * (count / 2);
	return low + (count && ids[low] < id);
}

uint32_t mesh_database_seek(const struct mesh_database *database, smaf_node id)
{
	return mesh_seek(database->ids, database->count, id);
}

struct mesh_node *mesh_database_node(const struct mesh_database *database,
				     smaf_node id)
{
	uint32_t at = mesh_database_seek(database, id);

	if (at == database->count || database->ids[at] != id)
		return NULL;
	return database->nodes[at];
}

struct mesh_advert *mesh_database_advert(const struct mesh_database *database,
					 smaf_node id, uint8_t part)
{
	struct mesh_node *node = mesh_database_node(database, id);
	struct mesh_advert *advert = node ? node->adverts : NULL;

	while (advert && advert->header.part != part)
		advert = advert->next;
	return advert;
}

const struct mesh_link *mesh_database_link(const struct mesh_database *database,
					   smaf_port from, smaf_port to)
{
	const struct mesh_node *node =
		mesh_database_node(database, smaf_port_node(to));
	const struct mesh_advert *advert;

	if (!node || mesh_node_departed(node))
		return NULL;
	mesh_for_each_advert(advert, node) {
		const struct mesh_link *link =
			mesh_advert_link(advert, from, smaf_port_interface(to));

		if (link || advert->header.part >= MESH_LINK_PARTS)
			return link;
	}
	return NULL;
}

bool mesh_database_connects(const struct mesh_database *database, smaf_node id)
{
	const struct mesh_node *node = mesh_database_node(database, id);

	return node && node->connected;
}

unsigned int mesh_bucket_of(smaf_node id)
{
	return smaf_mix(0, id) >> 28;
}

bool mesh_node_live(const struct mesh_node *node, uint64_t now_us)
{
	return node->connected || now_us < node->seen_us + MESH_RETIRE_US;
}

bool mesh_node_departed(const struct mesh_node *node)
{
	return node->adverts && node->adverts->departed;
}

const char *mesh_node_name(const struct mesh_node *node)
{
	return node && node->adverts ? node->adverts->name : "";
}

/* Adds an advert to its bucket's digest, or takes it out again. */
static void toggle_digest(struct mesh_database *database,
			  const struct mesh_advert *advert)
{
	const struct mesh_advert_header *header = &advert->header;
	uint32_t hash = smaf_mix(0, header->node);

	hash = smaf_mix(hash, mesh_version_major(header->version));
	hash = smaf_mix(hash, header->part << 16 |
				      mesh_version_boot(header->version));
	database->digests[mesh_bucket_of(header->node)] ^= hash;
}

void mesh_database_connect(struct smaf_mesh *mesh, struct mesh_node *node,
			   bool connected)
{
	const struct mesh_advert *advert;

	if (node->connected == connected)
		return;
	node->connected = connected;
	node->seen_us = node->lost_us = mesh->now_us;
	mesh_for_each_advert(advert, node) {
		toggle_digest(&mesh->database, advert);
		/* Its accusations begin or cease to count. */
		for (unsigned int i = 0; i < advert->link_count; i++)
			if (mesh_link_accuses(&advert->links[i]))
				mesh_routes_invalidate(mesh, MESH_PROMPT);
	}
}

static bool reserve_node(struct smaf_mesh *mesh)
{
	struct mesh_database *database = &mesh->database;
	uint32_t capacity = SMAF_MAX(2 * database->capacity, 16U);
	struct mesh_node **nodes;

	if (database->count < database->capacity)
		return true;
	nodes = mesh_alloc(mesh,
			   capacity * (sizeof(*nodes) + sizeof(smaf_node)));
	if (!nodes)
		return false;
	database->ids = (smaf_node *)(nodes + capacity);
	for (uint32_t i = 0; i < database->count; i++) {
		nodes[i] = database->nodes[i];
		database->ids[i] = nodes[i]->id;
	}
	mesh_free(mesh, database->nodes);
	database->nodes = nodes;
	database->capacity = capacity;
	return true;
}

static struct mesh_node *add_node(struct smaf_mesh *mesh, smaf_node id)
{
	struct mesh_database *database = &mesh->database;
	uint32_t at = mesh_database_seek(database, id);
	struct mesh_node *node;

	if (database->count == SMAF_NODES_MAX) {
		mesh_limit(mesh, SMAF_LIMIT_NODES);
		return NULL;
	}
	node = reserve_node(mesh) ? mesh_alloc(mesh, sizeof(*node)) : NULL;
	if (!node)
		return NULL;
	node->id = id;
	node->lost_us = mesh->now_us;
	memmove(database->nodes + at + 1, database->nodes + at,
		(database->count - at) * sizeof(*database->nodes));
	memmove(database->ids + at + 1, database->ids + at,
		(database->count - at) * sizeof(id));
	database->nodes[at] = node;
	database->ids[at] = id;
	database->count++;
	database->bytes += sizeof(*node);
	return node;
}

/* Puts as much of the advert to use as the limits allow. */
static void grant(struct smaf_mesh *mesh, struct mesh_advert *advert)
{
	struct mesh_database *database = &mesh->database;
	uint32_t links = advert->links_listed - advert->link_count;
	uint32_t prefixes = advert->prefixes_listed - advert->prefix_count;

	/* Our own are bounded already, and must never be crowded out. */
	if (advert->header.node != mesh->id) {
		links = SMAF_MIN(links, SMAF_LINKS_MAX - database->links);
		prefixes = SMAF_MIN(prefixes,
				    SMAF_PREFIXES_MAX - database->prefixes);
		database->links += links;
		database->prefixes += prefixes;
	}
	advert->link_count += links;
	advert->prefix_count += prefixes;

	if (links)
		mesh_routes_invalidate(mesh, MESH_SLOW);
	if (advert->link_count < advert->links_listed)
		mesh_limit(mesh, SMAF_LIMIT_LINKS);
	if (advert->prefix_count < advert->prefixes_listed)
		mesh_limit(mesh, SMAF_LIMIT_PREFIXES);
}

/* Takes the advert out of every total and list but its node's. */
static void withdraw(struct smaf_mesh *mesh, const struct mesh_node *node,
		     struct mesh_advert *advert)
{
	struct mesh_database *database = &mesh->database;

	if (node->connected)
		toggle_digest(database, advert);
	if (node != database->self) {
		database->links -= advert->link_count;
		database->prefixes -= advert->prefix_count;
	}
	database->bytes -= advert->bytes;
	mesh_flood_end(mesh, advert);
}

static bool has_room(struct smaf_mesh *mesh, const struct mesh_node *node,
		     const struct mesh_advert *advert,
		     const struct mesh_advert *old)
{
	uint32_t old_bytes = old ? old->bytes : 0;
	uint32_t max_bytes = node && node->connected ? SMAF_DATABASE_MAX_BYTES :
						       STRANGERS_MAX_BYTES;

	if (node == mesh->database.self || advert->bytes <= old_bytes ||
	    mesh->database.bytes - old_bytes + advert->bytes <= max_bytes)
		return true;
	mesh_limit(mesh, SMAF_LIMIT_DATABASE);
	return false;
}

/* Whether a link that worked in @old is now suspect, or the reverse. */
static bool suspicion_changed(const struct mesh_advert *advert,
			      const struct mesh_advert *old)
{
	for (unsigned int i = 0; i < advert->link_count; i++) {
		const struct mesh_link *link = &advert->links[i];
		const struct mesh_link *was =
			mesh_advert_link(old, link->from, link->interface);

		if (was && was->suspect != link->suspect)
			return true;
	}
	return false;
}

static enum mesh_urgency judge(const struct mesh_advert *advert,
			       const struct mesh_advert *old)
{
	if (!old)
		return MESH_PROMPT;
	if (advert->departed != old->departed || suspicion_changed(advert, old))
		return MESH_ALARM;
	if (mesh_versions_agree(advert->header.version, old->header.version))
		return MESH_SLOW;
	return MESH_PROMPT;
}

static bool same_prefixes(const struct mesh_advert *advert,
			  const struct mesh_advert *old)
{
	if (advert->prefix_count != (old ? old->prefix_count : 0))
		return false;
	for (unsigned int i = 0; i < advert->prefix_count; i++) {
		const struct smaf_announcement *a = &advert->prefixes[i];
		const struct smaf_announcement *b = &old->prefixes[i];

		if (a->metric_us != b->metric_us ||
		    smaf_prefix_compare(&a->prefix, &b->prefix))
			return false;
	}
	return true;
}

static enum mesh_urgency replace(struct smaf_mesh *mesh, struct mesh_node *node,
				 struct mesh_advert *advert,
				 struct mesh_advert *old)
{
	struct mesh_advert **place = &node->adverts;
	enum mesh_urgency urgency;

	while (*place && (*place)->header.part < advert->header.part)
		place = &(*place)->next;
	advert->next = old ? old->next : *place;
	*place = advert;
	if (old) {
		advert->pace = old->pace;
		mesh_flood_hand_over(old, advert);
		withdraw(mesh, node, old);
	}

	node->seen_us = mesh->now_us;
	mesh->database.bytes += advert->bytes;
	if (node->connected)
		toggle_digest(&mesh->database, advert);
	grant(mesh, advert);

	if (!same_prefixes(advert, old))
		mesh_prefixes_invalidate(mesh);
	urgency = judge(advert, old);
	mesh_free(mesh, old);
	return urgency;
}

enum mesh_urgency mesh_database_store(struct smaf_mesh *mesh,
				      struct mesh_advert *advert)
{
	smaf_node id = advert->header.node;
	struct mesh_node *node = mesh_database_node(&mesh->database, id);
	struct mesh_advert *old =
		mesh_database_advert(&mesh->database, id, advert->header.part);
	enum mesh_urgency urgency;

	if (!has_room(mesh, node, advert, old))
		node = NULL;
	else if (!node)
		node = add_node(mesh, id);
	if (!node) {
		mesh_free(mesh, advert);
		return MESH_UNCHANGED;
	}
	urgency = replace(mesh, node, advert, old);
	mesh_routes_invalidate(mesh, urgency);
	return urgency;
}

static void free_node(struct smaf_mesh *mesh, struct mesh_node *node)
{
	while (node->adverts) {
		struct mesh_advert *advert = node->adverts;

		node->adverts = advert->next;
		withdraw(mesh, node, advert);
		mesh_free(mesh, advert);
	}
	mesh->database.bytes -= sizeof(*node);
	mesh_free(mesh, node);
}

static void grant_freed_room(struct smaf_mesh *mesh)
{
	struct mesh_database *database = &mesh->database;
	uint32_t prefixes = database->prefixes;
	struct mesh_advert *advert;

	for (uint32_t i = 0; i < database->count; i++)
		if (database->nodes[i]->connected)
			mesh_for_each_advert(advert, database->nodes[i])
				grant(mesh, advert);
	if (database->prefixes != prefixes)
		mesh_prefixes_invalidate(mesh);
}

static uint64_t forget_us(const struct mesh_node *node, bool crowded)
{
	return crowded || mesh_node_departed(node) ? FORGET_EARLY_US :
						     FORGET_US;
}

void mesh_database_sweep(struct smaf_mesh *mesh)
{
	struct mesh_database *database = &mesh->database;
	bool crowded = mesh_limits(mesh, mesh->now_us) & CROWDED_LIMITS;
	uint32_t kept = 0;

	for (uint32_t i = 0; i < database->count; i++) {
		struct mesh_node *node = database->nodes[i];

		if (!node->connected && !node->routed &&
		    mesh->now_us >= node->seen_us + forget_us(node, crowded)) {
			free_node(mesh, node);
			continue;
		}
		database->ids[kept] = node->id;
		database->nodes[kept++] = node;
	}
	database->count = kept;
	if (crowded)
		grant_freed_room(mesh);
}

static bool fits(const struct mesh_database *database,
		 const struct mesh_advert *advert, bool known)
{
	return (known || database->count < SMAF_NODES_MAX) &&
	       database->bytes + advert->bytes <= STRANGERS_MAX_BYTES &&
	       database->links + advert->links_listed <= SMAF_LINKS_MAX &&
	       database->prefixes + advert->prefixes_listed <=
		       SMAF_PREFIXES_MAX;
}

void mesh_database_make_room(struct smaf_mesh *mesh,
			     const struct mesh_advert *advert)
{
	struct mesh_database *database = &mesh->database;
	bool known = mesh_database_node(database, advert->header.node);
	uint32_t count = database->count, kept = 0;

	if (fits(database, advert, known))
		return;
	mesh->work += count;
	for (uint32_t i = 0; i < count; i++) {
		struct mesh_node *node = database->nodes[i];

		if (!node->connected && !node->routed &&
		    node->id != advert->header.node &&
		    !fits(database, advert, known)) {
			free_node(mesh, node);
			database->count--;
			continue;
		}
		database->ids[kept] = node->id;
		database->nodes[kept++] = node;
	}
}

bool mesh_database_init(struct smaf_mesh *mesh)
{
	mesh->database.self = add_node(mesh, mesh->id);
	if (!mesh->database.self)
		return false;
	mesh->database.self->connected = true;
	return true;
}

void mesh_database_release(struct smaf_mesh *mesh)
{
	for (uint32_t i = 0; i < mesh->database.count; i++)
		free_node(mesh, mesh->database.nodes[i]);
	mesh_free(mesh, mesh->database.nodes);
}
