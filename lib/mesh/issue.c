// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>
#include <stdlib.h>

#include "mesh/state.h"

/* Changes of delivery that are worth a slow and a prompt advert, in 255ths. */
#define DRIFT 10
#define LEAP 90

#define ALARM_GAP_US MESH_SECOND
#define ALARM_BURST_US (3 * ALARM_GAP_US)
/* Every advert reaches every node, so a larger mesh waits longer. */
#define PROMPT_GAP_US (1500 * MESH_MS)
#define PROMPT_GAP_PER_NODE_US (20 * MESH_MS)
#define SLOW_GAP_US (3 * MESH_SECOND)
#define SLOW_GAP_PROBES 8
#define SLOW_GAP_NODES 40

/* Far enough to pass every copy of what an earlier boot last issued. */
#define JUMP (256 * MESH_VERSION_MAJOR)
#define JUMPS_EXCUSED 2
#define YIELD_MAX_US (128 * MESH_SECOND)
#define DUPLICATE_US (3 * YIELD_MAX_US)

struct body {
	size_t length;
	uint8_t bytes[SMAF_ADVERT_MAX_BYTES];
};

void mesh_issue_want(struct smaf_mesh *mesh, unsigned int part,
		     enum mesh_urgency urgency)
{
	struct mesh_issuer *issuer = &mesh->issuer;

	if (urgency <= issuer->parts[part].wanted)
		return;
	issuer->parts[part].wanted = urgency;
	issuer->wanted = SMAF_MAX(issuer->wanted, urgency);
	mesh_wake(mesh, 0);
}

void smaf_mesh_set_name(struct smaf_mesh *mesh, const char *name)
{
	char cut[SMAF_NAME_BYTES] = "";

	if (name)
		memcpy(cut, name, strnlen(name, sizeof(cut) - 1));
	if (!strcmp(cut, mesh->issuer.name))
		return;
	memcpy(mesh->issuer.name, cut, sizeof(cut));
	mesh_issue_want(mesh, 0, MESH_PROMPT);
}

void smaf_mesh_set_location(struct smaf_mesh *mesh,
			    const struct smaf_location *location)
{
	struct smaf_location *old = &mesh->issuer.location;

	if (location->known == old->known &&
	    location->latitude_udeg == old->latitude_udeg &&
	    location->longitude_udeg == old->longitude_udeg)
		return;
	*old = *location;
	mesh_issue_want(mesh, 0, MESH_PROMPT);
}

void mesh_issue_init(struct smaf_mesh *mesh,
		     const struct smaf_mesh_config *config)
{
	struct mesh_issuer *issuer = &mesh->issuer;
	uint16_t minor = -config->numbers_before_wrap;

	issuer->boot = mesh_random(mesh);
	issuer->first_version = minor * MESH_VERSION_MINOR;
	smaf_mesh_set_name(mesh, config->name);
	smaf_mesh_set_location(mesh, &config->location);
	mesh_issue_want(mesh, 0, MESH_PROMPT);
}

/* Silence within its grace is our own affair. */
static enum mesh_standing public_standing(const struct mesh_neighbor *neighbor)
{
	return neighbor->standing == MESH_SILENT ? MESH_ANSWERING :
						   neighbor->standing;
}

/* A leap matters at a rate that data might use, or if it lets reports pass. */
static enum mesh_urgency judge_deliveries(const struct mesh_measure *measure)
{
	enum mesh_urgency urgency = MESH_UNCHANGED;
	float best_speed = 0;
	uint8_t best_flooded = 0;

	for (unsigned int i = 0; i < measure->count; i++) {
		const struct mesh_inward *in = &measure->in[i];

		best_speed = fmaxf(best_speed, in->delivery / in->airtime_us);
		best_flooded = SMAF_MAX(best_flooded, in->flooded);
	}
	for (unsigned int i = 0; i < measure->count; i++) {
		const struct mesh_inward *in = &measure->in[i];
		float speed =
			SMAF_MAX(in->delivery, in->flooded) / in->airtime_us;

		if (abs(in->delivery - in->flooded) >= LEAP &&
		    (2 * speed >= best_speed || best_flooded < LEAP / 2))
			return MESH_PROMPT;
		if (abs(in->delivery - in->issued) >= DRIFT)
			urgency = MESH_SLOW;
	}
	return urgency;
}

static bool was_flooded(const struct mesh_measure *measure)
{
	for (unsigned int i = 0; i < measure->count; i++)
		if (measure->in[i].flooded)
			return true;
	return false;
}

static enum mesh_urgency judge_link(const struct smaf_mesh *mesh,
				    const struct mesh_neighbor *neighbor)
{
	const struct mesh_measure *measure = &neighbor->measure;
	enum mesh_standing standing = public_standing(neighbor);
	bool heard = mesh_measure_best_in(measure) > 0;

	if (standing != neighbor->issued_standing && heard)
		return standing == MESH_WITHDRAWN ? MESH_PROMPT : MESH_ALARM;
	if (standing != MESH_ANSWERING)
		return MESH_UNCHANGED;
	/* However weak, it may be the only way to that node. */
	if (heard && !was_flooded(measure) &&
	    !mesh_database_connects(&mesh->database, neighbor->node))
		return MESH_PROMPT;
	return judge_deliveries(measure);
}

void mesh_issue_review(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	mesh_issue_want(mesh, neighbor->part, judge_link(mesh, neighbor));
}

/* Returns where the field's @length bytes go, or NULL if they do not fit. */
static uint8_t *add_field(struct body *body, enum mesh_field type,
			  size_t length)
{
	uint8_t *at = body->bytes + body->length;

	if (body->length + MESH_FIELD_HEADER_BYTES + length >
	    sizeof(body->bytes))
		return NULL;
	body->length += MESH_FIELD_HEADER_BYTES + length;
	at[0] = type;
	at[1] = length;
	return at + MESH_FIELD_HEADER_BYTES;
}

static void write_identity(const struct mesh_issuer *issuer, struct body *body)
{
	size_t length = strlen(issuer->name);
	uint8_t *at;

	if (length)
		memcpy(add_field(body, MESH_FIELD_NAME, length), issuer->name,
		       length);
	if (!issuer->location.known)
		return;
	at = add_field(body, MESH_FIELD_LOCATION, MESH_LOCATION_BYTES);
	at = smaf_store(at, (uint32_t)issuer->location.latitude_udeg, 4);
	smaf_store(at, (uint32_t)issuer->location.longitude_udeg, 4);
}

/* No part is given more prefixes than fit it. */
static void write_prefixes(const struct mesh_issuer *issuer, unsigned int part,
			   struct body *body)
{
	for (uint32_t i = 0; i < issuer->prefix_count; i++) {
		const struct smaf_announcement *own =
			&issuer->prefixes[i].announced;
		size_t bytes = (own->prefix.length + 7) / 8;
		uint8_t *at;

		if (issuer->prefixes[i].part != part)
			continue;
		at = add_field(body, MESH_FIELD_PREFIX,
			       MESH_PREFIX_BYTES + bytes);
		at = smaf_store(at, own->metric_us, 4);
		at = smaf_store(at, own->prefix.version, 1);
		at = smaf_store(at, own->prefix.length, 1);
		memcpy(at, own->prefix.address, bytes);
	}
}

/* Returns false if the link does not fit. */
static bool write_link(const struct mesh_neighbor *neighbor, struct body *body)
{
	const struct mesh_measure *measure = &neighbor->measure;
	bool suspect = neighbor->standing == MESH_SUSPECT;
	unsigned int count = 0;
	uint8_t *at;

	for (unsigned int i = 0; i < measure->count; i++)
		count += measure->in[i].delivery > 0;
	if (!count || neighbor->standing == MESH_WITHDRAWN)
		return true;
	at = add_field(body, MESH_FIELD_LINK,
		       MESH_LINK_BYTES + count * MESH_DELIVERY_BYTES);
	if (!at)
		return false;

	at = smaf_store(at, neighbor->admitted.port, SMAF_PORT_BYTES);
	at = smaf_store(at, neighbor->admitted.interface, 1);
	at = smaf_store(at, suspect ? MESH_LINK_SUSPECT : 0, 1);
	at = smaf_store(at, count, 1);
	for (unsigned int i = 0; i < measure->count; i++) {
		if (!measure->in[i].delivery)
			continue;
		at = smaf_store(at, measure->in[i].tally.rate, 2);
		at = smaf_store(at, measure->in[i].delivery, 1);
	}
	return true;
}

static bool is_listed(const struct mesh_advert *advert,
		      const struct mesh_neighbor *neighbor)
{
	return advert && mesh_advert_link(advert, neighbor->admitted.port,
					  neighbor->admitted.interface);
}

/*
 * Writes the links that the part's last version @listed, or the others. One
 * that does not fit moves on to the next part.
 */
static void write_links(struct smaf_mesh *mesh, unsigned int part, bool listed,
			struct body *body)
{
	const struct mesh_advert *last =
		mesh_database_advert(&mesh->database, mesh->id, part);
	enum mesh_urgency urgency =
		SMAF_MAX(mesh->issuer.parts[part].wanted, MESH_PROMPT);

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		struct mesh_neighbor *neighbor = mesh->neighbors.all[i];

		if (neighbor->part != part ||
		    is_listed(last, neighbor) != listed ||
		    write_link(neighbor, body))
			continue;
		neighbor->part = (part + 1) % MESH_LINK_PARTS;
		mesh_issue_want(mesh, neighbor->part, urgency);
	}
}

static void note_issued(struct smaf_mesh *mesh, unsigned int part, bool major)
{
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		struct mesh_neighbor *neighbor = mesh->neighbors.all[i];

		if (neighbor->part != part)
			continue;
		neighbor->issued_standing = public_standing(neighbor);
		for (unsigned int r = 0; r < neighbor->measure.count; r++) {
			struct mesh_inward *in = &neighbor->measure.in[r];

			in->issued = in->delivery;
			if (major)
				in->flooded = in->delivery;
		}
	}
}

bool mesh_issue_can_pass(uint64_t version)
{
	return version < UINT64_MAX - 2 * JUMP;
}

static uint64_t next_version(const struct smaf_mesh *mesh, unsigned int part)
{
	const struct mesh_own_part *own = &mesh->issuer.parts[part];
	const struct mesh_advert *old =
		mesh_database_advert(&mesh->database, mesh->id, part);
	uint64_t version = old ? old->header.version :
				 mesh->issuer.first_version;

	version = version - mesh_version_boot(version) + mesh->issuer.boot;
	if (own->overtaken)
		return version + JUMP;
	return version + (own->wanted > MESH_SLOW || !old ? MESH_VERSION_MAJOR :
							    MESH_VERSION_MINOR);
}

static struct mesh_advert *publish(struct smaf_mesh *mesh, unsigned int part,
				   const struct body *body)
{
	const struct mesh_advert_header header = {
		.node = mesh->id,
		.part = part,
		.version = next_version(mesh, part),
	};
	struct mesh_advert *advert =
		mesh_advert_new(mesh, &header, body->bytes, body->length);
	enum mesh_urgency urgency;

	if (!advert)
		return NULL;
	urgency = mesh_database_store(mesh, advert);
	mesh_flood_start(mesh, advert, urgency);
	note_issued(mesh, part, urgency > MESH_SLOW);
	mesh->counters.adverts_issued++;
	return advert;
}

static void note_jump(struct smaf_mesh *mesh, struct mesh_own_part *own)
{
	struct mesh_issuer *issuer = &mesh->issuer;

	own->overtaken = false;
	issuer->jumped_us = mesh->now_us;
	if (own->jumps > JUMPS_EXCUSED)
		issuer->yield_until_us =
			mesh->now_us +
			SMAF_MIN(MESH_SECOND << (own->jumps - JUMPS_EXCUSED),
				 YIELD_MAX_US);
}

static void issue_part(struct smaf_mesh *mesh, unsigned int part)
{
	struct mesh_own_part *own = &mesh->issuer.parts[part];
	struct body body;

	body.length = 0;
	if (!part)
		write_identity(&mesh->issuer, &body);
	write_prefixes(&mesh->issuer, part, &body);
	write_links(mesh, part, true, &body);
	write_links(mesh, part, false, &body);
	if (!publish(mesh, part, &body)) {
		mesh->issuer.retry_us = mesh->now_us + MESH_QUICK_TICK_US;
		return;
	}
	own->wanted = MESH_UNCHANGED;
	if (own->overtaken)
		note_jump(mesh, own);
}

/* Slow changes ride on probes, so they come no faster than those carry them. */
static uint64_t slow_gap_us(const struct smaf_mesh *mesh)
{
	uint64_t interval_us =
		mesh_probes_interval_us(mesh) * SLOW_GAP_PROBES *
		SMAF_MAX(mesh->routes.connected, SLOW_GAP_NODES) /
		SLOW_GAP_NODES;

	return SMAF_MAX(interval_us, SLOW_GAP_US);
}

static uint64_t due_us(const struct smaf_mesh *mesh)
{
	const struct mesh_issuer *issuer = &mesh->issuer;
	uint64_t at_us;

	if (issuer->wanted == MESH_UNCHANGED)
		return SMAF_NEVER;
	if (issuer->wanted == MESH_ALARM)
		at_us = mesh_pace_next_us(&issuer->alarms, ALARM_BURST_US);
	else if (issuer->wanted == MESH_PROMPT)
		at_us = issuer->prompt_us;
	else
		at_us = issuer->issued_us + slow_gap_us(mesh);
	return SMAF_MAX(at_us, issuer->retry_us);
}

void mesh_issue_run(struct smaf_mesh *mesh)
{
	struct mesh_issuer *issuer = &mesh->issuer;
	uint64_t gap_us =
		PROMPT_GAP_US + mesh->routes.connected * PROMPT_GAP_PER_NODE_US;

	if (!mesh_due(mesh, due_us(mesh)))
		return;
	if (issuer->wanted == MESH_ALARM)
		mesh_pace_charge(&issuer->alarms, mesh->now_us, ALARM_GAP_US);
	if (issuer->wanted > MESH_SLOW)
		issuer->prompt_us = mesh->now_us + mesh_jitter_us(mesh, gap_us);
	issuer->issued_us = mesh->now_us;

	for (unsigned int part = 0; part < SMAF_ADVERT_PARTS_MAX; part++)
		if (issuer->parts[part].wanted)
			issue_part(mesh, part);
	issuer->wanted = MESH_UNCHANGED;
	for (unsigned int part = 0; part < SMAF_ADVERT_PARTS_MAX; part++)
		issuer->wanted =
			SMAF_MAX(issuer->wanted, issuer->parts[part].wanted);
	mesh_wake(mesh, due_us(mesh));
}

void mesh_issue_duplicate(struct smaf_mesh *mesh)
{
	struct smaf_event event = { .type = SMAF_EVENT_DUPLICATE_IDENTITY,
				    .node = mesh->id };
	bool known = mesh->now_us < mesh->issuer.duplicate_until_us;

	mesh->counters.identity_conflicts++;
	mesh->issuer.duplicate_until_us = mesh->now_us + DUPLICATE_US;
	if (!known)
		mesh_raise(mesh, &event);
}

/*
 * While we yield, the clone's advert stays in our database as in everyone's, so
 * digests agree and nobody keeps sending it to us.
 */
void mesh_issue_overtaken(struct smaf_mesh *mesh, unsigned int part)
{
	struct mesh_issuer *issuer = &mesh->issuer;
	struct mesh_own_part *own = &issuer->parts[part];

	if (own->overtaken)
		return;
	if (mesh->now_us >= issuer->jumped_us + DUPLICATE_US)
		for (unsigned int i = 0; i < SMAF_ADVERT_PARTS_MAX; i++)
			issuer->parts[i].jumps = 0;
	own->overtaken = true;
	own->jumps = SMAF_MIN(own->jumps + 1, 16);
	if (own->jumps > JUMPS_EXCUSED)
		mesh_issue_duplicate(mesh);
	issuer->retry_us = SMAF_MAX(issuer->retry_us, issuer->yield_until_us);
	mesh_issue_want(mesh, part, MESH_ALARM);
}

const struct mesh_advert *mesh_issue_departure(struct smaf_mesh *mesh)
{
	struct body body;

	/* It would take a clone off the mesh. */
	if (mesh->now_us < mesh->issuer.duplicate_until_us)
		return NULL;
	body.length = 0;
	write_identity(&mesh->issuer, &body);
	add_field(&body, MESH_FIELD_DEPARTED, 0);
	mesh->issuer.parts[0].wanted = MESH_ALARM;
	return publish(mesh, 0, &body);
}
