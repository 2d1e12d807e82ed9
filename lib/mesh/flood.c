// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "mesh/state.h"

#define FLOODS_MAX 1024
#define FLOOD_LIFE_US (10 * MESH_SECOND)
#define SENDS_MAX 5
#define YOUNG_WINDOW_US (600 * MESH_MS)
#define HELPERS_MAX 4

/* Chances, in 255ths. */
#define CERTAIN 255
#define MISS_TOLERATED 25

/* How many floods choose the rate of a frame, and how many may then fill it. */
#define VOTERS 8
#define RIDERS 64
/* Below this a neighbor gains too little from a frame to ask for a place. */
#define USEFUL_DELIVERY 0.1f
#define ADVERT_WORK 20

/* A node that issues a part more often than this is not followed. */
#define ORIGIN_GAP_US (400 * MESH_MS)
#define ORIGIN_BURST_US (10 * ORIGIN_GAP_US)

struct mesh_flood {
	struct smaf_list node;
	struct mesh_advert *advert;
	uint64_t ends_us;
	bool alarm;
	bool repair;
	uint8_t sends[SMAF_INTERFACES_MAX];
	uint8_t misses[SMAF_NEIGHBORS_MAX]; /* by slot */
};

static float arrives(float delivery, size_t bytes)
{
	return bytes < SMAF_MTU / 2 ? sqrtf(delivery) : delivery;
}

/* Until a neighbor's advert tells, we go by how the handshake went. */
static float reach(const struct mesh_neighbor *neighbor, unsigned int rate)
{
	const struct mesh_interface *interface = neighbor->interface;

	if (mesh_measure_best_out(&neighbor->measure) > 0)
		return neighbor->measure.out[rate];
	if (interface->config.rates[rate] == neighbor->admitted.short_rate)
		return MESH_GOOD_DELIVERY;
	return 0;
}

/*
 * Each node answers for the neighbors that are its best way to somewhere. Some
 * route crosses every cut of the mesh, so that leaves nobody out.
 */
static bool answers_for(const struct smaf_mesh *mesh,
			const struct mesh_flood *flood,
			const struct mesh_neighbor *neighbor)
{
	if (neighbor->standing >= MESH_SUSPECT)
		return false;
	if (neighbor->in_lone_hop)
		return true;
	if (flood->alarm &&
	    mesh_measure_best_out(&neighbor->measure) >= MESH_GOOD_DELIVERY)
		return true;
	/* A newcomer needs our advert to connect, and can then ask for more. */
	return flood->advert->header.node == mesh->id &&
	       flood->advert->link_count &&
	       !mesh_database_connects(&mesh->database, neighbor->node);
}

/* A random wait lets one node's copy spare the others theirs. */
static uint64_t delay_us(struct smaf_mesh *mesh,
			 const struct mesh_interface *interface, bool alarm)
{
	uint32_t window_us =
		2 * interface->airtimes_us[mesh_interface_slowest(interface)];

	window_us = SMAF_CLAMP(window_us, 2000U, 30000U) * (alarm ? 1 : 5);
	/* When all start at once there is much to tell, and probes to tell it.
	 */
	if (!alarm && mesh_interface_is_young(mesh, interface))
		window_us = YOUNG_WINDOW_US;
	return window_us / 8 + mesh_random(mesh) % window_us;
}

static void owe(struct smaf_mesh *mesh, struct mesh_flood *flood,
		const struct mesh_neighbor *neighbor, uint8_t miss)
{
	struct mesh_interface *interface = neighbor->interface;

	flood->misses[neighbor->slot] =
		SMAF_MAX(flood->misses[neighbor->slot], miss);
	flood->sends[interface->config.index] = 0;
	if (interface->flood_us == SMAF_NEVER ||
	    (flood->alarm && !interface->flood_alarm))
		interface->flood_us =
			mesh->now_us + delay_us(mesh, interface, flood->alarm);
	interface->flood_alarm |= flood->alarm;
}

static struct mesh_flood *open_flood(struct smaf_mesh *mesh,
				     struct mesh_advert *advert, bool alarm)
{
	struct mesh_floods *floods = &mesh->floods;
	struct mesh_flood *flood = advert->flood;

	if (!flood) {
		if (floods->count >= FLOODS_MAX &&
		    advert->header.node != mesh->id)
			return NULL;
		flood = mesh_alloc(mesh, sizeof(*flood));
		if (!flood)
			return NULL;
		flood->advert = advert;
		advert->flood = flood;
		smaf_list_add(&floods->queue, &flood->node);
		floods->count++;
	}
	flood->ends_us = mesh->now_us + FLOOD_LIFE_US;
	if (alarm) {
		flood->alarm = true;
		smaf_list_remove(&flood->node);
		smaf_list_add(floods->queue.next, &flood->node);
	}
	return flood;
}

void mesh_flood_start(struct smaf_mesh *mesh, struct mesh_advert *advert,
		      enum mesh_urgency urgency)
{
	struct mesh_flood *flood;

	mesh_probes_carry(mesh, advert);
	if (urgency <= MESH_SLOW)
		return;
	flood = open_flood(mesh, advert, urgency == MESH_ALARM);
	if (!flood)
		return;
	flood->repair = false;
	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		if (answers_for(mesh, flood, mesh->neighbors.all[i]))
			owe(mesh, flood, mesh->neighbors.all[i],
			    CERTAIN / (1 + mesh->neighbors.all[i]->helpers));
}

void mesh_flood_repair(struct smaf_mesh *mesh, struct mesh_advert *advert,
		       const struct mesh_neighbor *neighbor)
{
	bool flooding = advert->flood && !advert->flood->repair;
	struct mesh_flood *flood = open_flood(mesh, advert, false);

	if (!flood)
		return;
	flood->repair = !flooding;
	owe(mesh, flood, neighbor, CERTAIN);
}

void mesh_flood_hand_over(struct mesh_advert *old, struct mesh_advert *advert)
{
	advert->flood = old->flood;
	old->flood = NULL;
	if (advert->flood)
		advert->flood->advert = advert;
}

void mesh_flood_end(struct smaf_mesh *mesh, struct mesh_advert *advert)
{
	if (!advert->flood)
		return;
	smaf_list_remove(&advert->flood->node);
	mesh->floods.count--;
	mesh_free(mesh, advert->flood);
	advert->flood = NULL;
}

void mesh_floods_excuse(struct smaf_mesh *mesh,
			const struct mesh_neighbor *neighbor)
{
	struct mesh_flood *flood;

	smaf_list_for_each(flood, &mesh->floods.queue, node)
		flood->misses[neighbor->slot] = 0;
}

void mesh_floods_prepare(struct smaf_mesh *mesh)
{
	struct mesh_neighbor **all = mesh->neighbors.all;

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		all[i]->helpers = 0;
		for (unsigned int j = 0;
		     j < mesh->neighbors.count && all[i]->helpers < HELPERS_MAX;
		     j++) {
			const struct mesh_link *link = mesh_database_link(
				&mesh->database, all[j]->admitted.port,
				all[i]->admitted.port);

			mesh->work++;
			all[i]->helpers += link && all[j]->in_lone_hop &&
					   all[j]->node != all[i]->node &&
					   mesh_delivery_of(link->best) >=
						   MESH_GOOD_DELIVERY;
		}
	}
}

/* The chance that each neighbor missed the message that we have just heard. */
static void guess_misses(struct smaf_mesh *mesh, struct mesh_arrival *arrival)
{
	const struct smaf_origin *origin = &arrival->origin;

	arrival->misses_known = true;
	mesh->work += 2 * mesh->neighbors.count;
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		const struct mesh_neighbor *neighbor = mesh->neighbors.all[i];
		const struct mesh_link *link = mesh_database_link(
			&mesh->database, origin->port, neighbor->admitted.port);
		float heard = arrives(mesh_link_delivery_at(link, origin->rate),
				      arrival->length);

		if (neighbor->node == arrival->neighbor->node)
			heard = 1;
		arrival->misses[neighbor->slot] = (1 - heard) * CERTAIN;
	}
}

static void overhear(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		     const struct mesh_advert *advert)
{
	struct mesh_flood *flood = advert->flood;

	if (!flood)
		return;
	if (!arrival->misses_known)
		guess_misses(mesh, arrival);
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		const struct mesh_neighbor *neighbor = mesh->neighbors.all[i];
		uint8_t *miss = &flood->misses[neighbor->slot];

		*miss = *miss * arrival->misses[neighbor->slot] / CERTAIN;
		/* Its own advert it has, unless this is one from an old boot.
		 */
		if (neighbor->node == advert->header.node && !flood->repair)
			*miss = 0;
	}
}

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

		if (link->suspect &&
		    mesh_delivery_of(link->best) >= MESH_GOOD_DELIVERY)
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
	overhear(mesh, arrival, advert);
}

static void accept(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		   const struct mesh_advert_header *header, const uint8_t *body,
		   size_t length, bool first)
{
	struct mesh_advert *advert =
		mesh_advert_new(mesh, header, body, length);
	enum mesh_urgency urgency;

	mesh->work += ADVERT_WORK + length / 8;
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

void mesh_flood_on_advert(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
			  const uint8_t *value, size_t length)
{
	struct mesh_advert_header header = mesh_advert_header(value);
	struct mesh_advert *old =
		mesh_database_advert(&mesh->database, header.node, header.part);

	mesh->work += 2;
	if (old && header.version == old->header.version)
		overhear(mesh, arrival, old);
	else if (old && header.version < old->header.version)
		mesh_sync_update(mesh, old, header.version, arrival->neighbor);
	else if (header.node == mesh->id &&
		 !mesh_issue_can_pass(header.version))
		mesh_issue_duplicate(mesh);
	else if (!old || within_rate(mesh, old))
		accept(mesh, arrival, &header, value + MESH_ADVERT_HEADER_BYTES,
		       length - MESH_ADVERT_HEADER_BYTES, !old);
}

static bool owed(const struct mesh_flood *flood,
		 const struct mesh_interface *interface,
		 const struct mesh_neighbor *neighbor)
{
	return neighbor->interface == interface &&
	       flood->misses[neighbor->slot] > MISS_TOLERATED &&
	       flood->sends[interface->config.index] < SENDS_MAX;
}

/* The next frame's floods, and how much each neighbor wants the first few. */
struct batch {
	struct mesh_flood *floods[RIDERS];
	unsigned int count;
	size_t bytes;
	float needs[SMAF_NEIGHBORS_MAX]; /* by position */
};

/* Also ends the floods on the way that are owed to nobody any more. */
static void gather(struct smaf_mesh *mesh,
		   const struct mesh_interface *interface, struct batch *batch)
{
	struct mesh_flood *flood;

	smaf_list_for_each(flood, &mesh->floods.queue, node) {
		bool here = false, anywhere = false;

		mesh->work += 1 + mesh->neighbors.count / 32;
		for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
			const struct mesh_neighbor *neighbor =
				mesh->neighbors.all[i];

			anywhere |= owed(flood, neighbor->interface, neighbor);
			if (!owed(flood, interface, neighbor))
				continue;
			here = true;
			if (batch->count < VOTERS)
				batch->needs[i] +=
					flood->misses[neighbor->slot];
		}
		if (!anywhere)
			mesh_flood_end(mesh, flood->advert);
		if (!here)
			continue;
		batch->bytes +=
			MESH_ADVERT_HEADER_BYTES + flood->advert->length;
		batch->floods[batch->count++] = flood;
		if (batch->count == RIDERS)
			return;
	}
}

static unsigned int choose_rate(const struct smaf_mesh *mesh,
				const struct mesh_interface *interface,
				const struct batch *batch)
{
	size_t bytes = SMAF_MIN(batch->bytes, SMAF_CONTROL_MAX_BYTES);
	unsigned int best = mesh_interface_slowest(interface);
	float best_worth = 0;

	for (unsigned int rate = 0; rate < interface->config.rate_count;
	     rate++) {
		float worth = 0;

		for (unsigned int i = 0; i < mesh->neighbors.count; i++)
			if (batch->needs[i] > 0)
				worth += batch->needs[i] *
					 arrives(reach(mesh->neighbors.all[i],
						       rate),
						 bytes);
		worth /= mesh_airtime_us(interface->config.rates[rate],
					 bytes + MESH_SHORT_FRAME_BYTES);
		if (worth > best_worth) {
			best_worth = worth;
			best = rate;
		}
	}
	return best;
}

static bool gains(const struct smaf_mesh *mesh, const struct mesh_flood *flood,
		  const struct mesh_interface *interface, unsigned int rate)
{
	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		if (owed(flood, interface, mesh->neighbors.all[i]) &&
		    reach(mesh->neighbors.all[i], rate) >= USEFUL_DELIVERY)
			return true;
	return false;
}

void mesh_flood_sent(const struct smaf_mesh *mesh,
		     const struct mesh_advert *advert,
		     const struct mesh_interface *interface, unsigned int rate,
		     size_t bytes)
{
	struct mesh_flood *flood = advert->flood;

	for (unsigned int i = 0; flood && i < mesh->neighbors.count; i++) {
		const struct mesh_neighbor *neighbor = mesh->neighbors.all[i];

		if (neighbor->interface == interface)
			flood->misses[neighbor->slot] *=
				1 - arrives(reach(neighbor, rate), bytes);
	}
}

/* The first flood always goes, so each frame brings the queue nearer its end.
 */
static void send_batch(struct smaf_mesh *mesh, struct mesh_interface *interface,
		       struct batch *batch)
{
	unsigned int rate = choose_rate(mesh, interface, batch);
	struct mesh_message message;
	unsigned int count = 0;

	message.length = 0;
	for (unsigned int i = 0; i < batch->count; i++) {
		struct mesh_flood *flood = batch->floods[i];

		if ((!i || gains(mesh, flood, interface, rate)) &&
		    mesh_message_add_advert(&message, flood->advert,
					    mesh->now_us))
			batch->floods[count++] = flood;
	}
	if (!mesh_send(mesh, interface, rate, &message))
		return;
	for (unsigned int i = 0; i < count; i++) {
		struct mesh_flood *flood = batch->floods[i];

		mesh_flood_sent(mesh, flood->advert, interface, rate,
				message.length);
		flood->sends[interface->config.index]++;
		mesh->counters.adverts_repaired += flood->repair;
		mesh->counters.adverts_flooded += !flood->repair;
	}
}

void mesh_floods_run(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	struct batch batch;
	uint64_t allowed_us;
	bool alarm;

	if (!mesh_due(mesh, interface->flood_us))
		return;
	batch = (struct batch){ 0 };
	gather(mesh, interface, &batch);
	alarm = interface->flood_alarm = batch.count && batch.floods[0]->alarm;
	if (!batch.count) {
		interface->flood_us = SMAF_NEVER;
		return;
	}

	allowed_us = mesh_interface_allowed_us(mesh, interface,
					       alarm ? MESH_BURST_ALARM_US :
						       MESH_BURST_BULK_US);
	if (mesh->now_us >= allowed_us)
		send_batch(mesh, interface, &batch);
	/* A long queue has nothing to gain by waiting for company. */
	interface->flood_us =
		SMAF_MAX(mesh->now_us, allowed_us) +
		delay_us(mesh, interface,
			 alarm || batch.bytes > 2 * SMAF_CONTROL_MAX_BYTES);
	mesh_wake(mesh, interface->flood_us);
}

void mesh_floods_tick(struct smaf_mesh *mesh)
{
	struct mesh_flood *flood;

	smaf_list_for_each(flood, &mesh->floods.queue, node)
		if (mesh->now_us >= flood->ends_us)
			mesh_flood_end(mesh, flood->advert);
}
