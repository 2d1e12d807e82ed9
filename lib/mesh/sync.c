// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

#define DELAY_US (200 * MESH_MS)
#define GAP_MIN_US (500 * MESH_MS)
#define GAP_MAX_US (16 * MESH_SECOND)
/* Until the gap has grown past this, a summary with no answer is repeated. */
#define RETRY_GAP_MAX_US (4 * MESH_SECOND)
#define BUSY_US (1500 * MESH_MS)
/* News that never stops must not put repairs off for ever. */
#define STARVED_US (15 * MESH_SECOND)
#define FRAMES_PER_SUMMARY 4

#define ENTRIES_MAX                                         \
	((SMAF_CONTROL_MAX_BYTES - MESH_ITEM_HEADER_BYTES - \
	  MESH_SUMMARY_HEADER_BYTES) /                      \
	 MESH_SUMMARY_ENTRY_BYTES)

struct summary {
	uint16_t buckets;
	smaf_node first, last;
	const uint8_t *entry, *end;
};

/* Entries ascend by node and then part, which are their first five bytes. */
static uint64_t entry_key(const uint8_t *entry)
{
	return smaf_load(entry, 5);
}

static uint64_t advert_key(const struct mesh_advert *advert)
{
	return (uint64_t)advert->header.node << 8 | advert->header.part;
}

bool mesh_summary_valid(const uint8_t *value, size_t length)
{
	uint64_t previous = 0;

	if ((length - MESH_SUMMARY_HEADER_BYTES) % MESH_SUMMARY_ENTRY_BYTES)
		return false;
	for (size_t at = MESH_SUMMARY_HEADER_BYTES; at < length;
	     at += MESH_SUMMARY_ENTRY_BYTES) {
		if (entry_key(value + at) <= previous)
			return false;
		previous = entry_key(value + at);
	}
	return true;
}

static void want(struct smaf_mesh *mesh)
{
	struct mesh_sync *sync = &mesh->sync;

	if (sync->wanted)
		return;
	if (mesh->now_us >= sync->sent_us + 3 * sync->gap_us)
		sync->gap_us = GAP_MIN_US;
	sync->wanted = true;
	sync->due_us = SMAF_MAX(mesh->now_us, sync->sent_us + sync->gap_us) +
		       mesh_jitter_us(mesh, DELAY_US);
}

void mesh_sync_on_digests(struct smaf_mesh *mesh,
			  struct mesh_neighbor *neighbor,
			  const uint8_t *digests)
{
	struct mesh_sync *sync = &mesh->sync;

	neighbor->differs = 0;
	for (unsigned int i = 0; i < MESH_BUCKETS; i++) {
		neighbor->digests[i] = smaf_load(digests + 4 * i, 4);
		if (neighbor->digests[i] != mesh->database.digests[i] &&
		    (mesh->now_us >= sync->busy_until_us[i] ||
		     mesh->now_us >= sync->busy_since_us[i] + STARVED_US))
			neighbor->differs |= 1 << i;
	}
	if (neighbor->differs)
		want(mesh);
}

void mesh_sync_note(struct smaf_mesh *mesh, const struct mesh_advert *advert,
		    const struct mesh_neighbor *neighbor)
{
	struct mesh_sync *sync = &mesh->sync;
	unsigned int bucket = mesh_bucket_of(advert->header.node);

	if (advert->header.age_s < 2) {
		if (mesh->now_us >= sync->busy_until_us[bucket])
			sync->busy_since_us[bucket] = mesh->now_us;
		sync->busy_until_us[bucket] = mesh->now_us + BUSY_US;
	} else if (neighbor->admitted.port == sync->asked) {
		sync->gap_us = GAP_MIN_US;
	}
}

void mesh_sync_update(struct smaf_mesh *mesh, struct mesh_advert *advert,
		      uint64_t version, const struct mesh_neighbor *neighbor)
{
	bool slow = mesh_versions_agree(version, advert->header.version);

	mesh_flood_repair(mesh, advert, neighbor,
			  slow ? MESH_SLOW : MESH_PROMPT);
}

/* The neighbor has something that we lack, whatever its digests last said. */
static void ask_back(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
		     const uint8_t *entry)
{
	unsigned int bucket = mesh_bucket_of(smaf_load(entry, 4));

	neighbor->differs |= 1 << bucket;
	neighbor->digests[bucket] = ~mesh->database.digests[bucket];
	want(mesh);
}

static void compare(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
		    struct summary *summary, const struct mesh_node *node,
		    struct mesh_advert *advert)
{
	uint64_t key = advert_key(advert), ours = advert->header.version,
		 theirs;

	for (; summary->entry < summary->end && entry_key(summary->entry) < key;
	     summary->entry += MESH_SUMMARY_ENTRY_BYTES)
		ask_back(mesh, neighbor, summary->entry);
	if (summary->entry == summary->end || entry_key(summary->entry) > key) {
		if (mesh_node_live(node, mesh->now_us))
			mesh_flood_repair(mesh, advert, neighbor, MESH_PROMPT);
		return;
	}

	theirs = smaf_load(summary->entry + 5, 8);
	if (theirs < ours)
		mesh_sync_update(mesh, advert, theirs, neighbor);
	else if (!mesh_versions_agree(theirs, ours))
		ask_back(mesh, neighbor, summary->entry);
	summary->entry += MESH_SUMMARY_ENTRY_BYTES;
}

void mesh_sync_on_summary(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
			  const uint8_t *value, size_t length)
{
	const struct mesh_database *database = &mesh->database;
	struct summary summary = {
		.buckets = smaf_load(value + 5, 2),
		.first = smaf_load(value + 7, 4),
		.last = smaf_load(value + 11, 4),
		.entry = value + MESH_SUMMARY_HEADER_BYTES,
		.end = value + length,
	};
	struct mesh_advert *advert;

	/* One a message, since each may walk the whole database. */
	if (smaf_load(value, SMAF_PORT_BYTES) !=
		    smaf_port_of(mesh->id, arrival->origin.interface) ||
	    arrival->summarized)
		return;
	arrival->summarized = true;
	/* The entries say better than any digest whether we need to ask. */
	arrival->neighbor->differs &= ~summary.buckets;
	for (uint32_t i = mesh_database_seek(database, summary.first);
	     i < database->count && database->nodes[i]->id <= summary.last;
	     i++) {
		const struct mesh_node *node = database->nodes[i];

		mesh->work++;
		if (summary.buckets >> mesh_bucket_of(node->id) & 1)
			mesh_for_each_advert(advert, node)
				compare(mesh, arrival->neighbor, &summary, node,
					advert);
	}
	for (; summary.entry < summary.end;
	     summary.entry += MESH_SUMMARY_ENTRY_BYTES)
		ask_back(mesh, arrival->neighbor, summary.entry);
}

/* Returns the end of the node's entries, or NULL if they do not all fit. */
static uint8_t *write_entries(const struct mesh_node *node, uint8_t *at,
			      const uint8_t *end)
{
	const struct mesh_advert *advert;

	mesh_for_each_advert(advert, node) {
		if (at == end)
			return NULL;
		at = smaf_store(at, advert_key(advert), 5);
		at = smaf_store(at, advert->header.version, 8);
	}
	return at;
}

/* Lists nodes from sync->next_node on. Leaves that at 0 after the last. */
static void write_summary(struct smaf_mesh *mesh,
			  const struct mesh_neighbor *neighbor,
			  struct mesh_message *message)
{
	const struct mesh_database *database = &mesh->database;
	uint8_t entries[ENTRIES_MAX * MESH_SUMMARY_ENTRY_BYTES];
	smaf_node first = mesh->sync.next_node, last = UINT32_MAX;
	uint8_t *end = entries, *at;

	for (uint32_t i = mesh_database_seek(database, first);
	     i < database->count; i++) {
		const struct mesh_node *node = database->nodes[i];

		if (!(neighbor->differs >> mesh_bucket_of(node->id) & 1) ||
		    !mesh_node_live(node, mesh->now_us))
			continue;
		at = write_entries(node, end, entries + sizeof(entries));
		if (!at) {
			last = node->id - 1;
			break;
		}
		end = at;
	}
	mesh->sync.next_node = last + 1;

	message->length = 0;
	at = mesh_message_add(message, MESH_ITEM_SUMMARY,
			      MESH_SUMMARY_HEADER_BYTES + (end - entries));
	at = smaf_store(at, neighbor->admitted.port, SMAF_PORT_BYTES);
	at = smaf_store(at, neighbor->differs, 2);
	at = smaf_store(at, first, 4);
	at = smaf_store(at, last, 4);
	memcpy(at, entries, end - entries);
}

/* By lot, so that one neighbor that never agrees cannot hide the others. */
static struct mesh_neighbor *choose_neighbor(struct smaf_mesh *mesh)
{
	struct mesh_neighbor *chosen = NULL;
	uint32_t tickets = 0;

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		struct mesh_neighbor *neighbor = mesh->neighbors.all[i];
		float quality = mesh_measure_round_trip(&neighbor->measure);
		uint32_t own = 1 + 1000 * quality * quality * quality;

		for (unsigned int b = 0; b < MESH_BUCKETS; b++)
			if (neighbor->digests[b] == mesh->database.digests[b])
				neighbor->differs &= ~(1 << b);
		if (!neighbor->differs || neighbor->found_silent)
			continue;
		tickets += own;
		if (mesh_random(mesh) % tickets < own)
			chosen = neighbor;
	}
	return chosen;
}

static unsigned int summary_rate(const struct smaf_mesh *mesh,
				 const struct mesh_neighbor *neighbor)
{
	bool failing = mesh->sync.gap_us > 2 * GAP_MIN_US &&
		       !neighbor->admitted.hears_well;

	return mesh_interface_rate_or_slowest(
		neighbor->interface, failing ? neighbor->admitted.robust_rate :
					       neighbor->admitted.short_rate);
}

static void summarize(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	struct mesh_sync *sync = &mesh->sync;
	struct mesh_message message;

	for (unsigned int i = 0; i < FRAMES_PER_SUMMARY; i++) {
		write_summary(mesh, neighbor, &message);
		mesh->counters.summaries_sent +=
			mesh_send(mesh, neighbor->interface,
				  summary_rate(mesh, neighbor), &message);
		if (!sync->next_node)
			break;
	}
	sync->asked = neighbor->admitted.port;
	sync->sent_us = mesh->now_us;
	sync->gap_us = SMAF_MIN(2 * sync->gap_us, GAP_MAX_US);

	/* If others still differ after this, their next hellos will say so. */
	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		if (mesh->neighbors.all[i] != neighbor ||
		    (!sync->next_node && sync->gap_us > RETRY_GAP_MAX_US))
			mesh->neighbors.all[i]->differs = 0;
}

void mesh_sync_run(struct smaf_mesh *mesh)
{
	struct mesh_sync *sync = &mesh->sync;
	struct mesh_neighbor *neighbor;

	if (!sync->wanted || !mesh_due(mesh, sync->due_us))
		return;
	neighbor = choose_neighbor(mesh);
	if (neighbor) {
		sync->due_us = mesh_interface_allowed_us(
			mesh, neighbor->interface, MESH_BURST_BULK_US);
		if (!mesh_due(mesh, sync->due_us))
			return;
		summarize(mesh, neighbor);
	}
	sync->wanted = false;
	if (neighbor && neighbor->differs) {
		want(mesh);
		mesh_wake(mesh, sync->due_us);
	}
}
