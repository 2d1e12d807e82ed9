// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "mesh/state.h"

#define FLOODS_MAX 1024
#define FLOOD_LIFE_US (10 * MESH_SECOND)
#define SENDS_MAX 5
#define LAZY_PROBES 3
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

struct mesh_flood {
	struct smaf_list node;
	struct mesh_advert *advert;
	uint64_t ends_us; /* if slow, when it stops waiting for a probe */
	enum mesh_urgency urgency;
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

/* A random wait lets one node's copy spare the others theirs. */
static uint64_t delay_us(struct smaf_mesh *mesh,
			 const struct mesh_interface *interface, bool alarm)
{
	uint32_t window_us =
		2 * interface->airtimes_us[mesh_interface_slowest(interface)];

	window_us = SMAF_CLAMP(window_us, 2000U, 30000U) * (alarm ? 1 : 5);
	/*
	 * When all start at once there is much to tell, and probes to tell it.
	 */
	if (!alarm && mesh_interface_is_young(mesh, interface))
		window_us = YOUNG_WINDOW_US;
	return window_us / 8 + mesh_random(mesh) % window_us;
}

static bool owed(const struct mesh_flood *flood,
		 const struct mesh_interface *interface,
		 const struct mesh_neighbor *neighbor)
{
	return neighbor->interface == interface &&
	       flood->misses[neighbor->slot] > MISS_TOLERATED &&
	       flood->sends[interface->config.index] < SENDS_MAX;
}

static bool owed_anywhere(const struct smaf_mesh *mesh,
			  const struct mesh_flood *flood)
{
	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		if (owed(flood, mesh->neighbors.all[i]->interface,
			 mesh->neighbors.all[i]))
			return true;
	return false;
}

/* Sees that a frame will go wherever the flood is owed. */
static void arm(struct smaf_mesh *mesh, const struct mesh_flood *flood)
{
	bool alarm = flood->urgency == MESH_ALARM;

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		struct mesh_interface *interface =
			mesh->neighbors.all[i]->interface;

		if (flood->urgency == MESH_SLOW ||
		    !owed(flood, interface, mesh->neighbors.all[i]))
			continue;
		if (interface->flood_us == SMAF_NEVER ||
		    (alarm && !interface->flood_alarm))
			interface->flood_us =
				mesh->now_us + delay_us(mesh, interface, alarm);
		interface->flood_alarm |= alarm;
	}
}

static void escalate(struct smaf_mesh *mesh, struct mesh_flood *flood,
		     enum mesh_urgency urgency)
{
	struct mesh_floods *floods = &mesh->floods;

	if (urgency > MESH_SLOW)
		flood->ends_us = mesh->now_us + FLOOD_LIFE_US;
	if (urgency <= flood->urgency)
		return;
	flood->urgency = urgency;
	smaf_list_remove(&flood->node);
	smaf_list_add(urgency == MESH_ALARM ? floods->queue.next :
					      &floods->queue,
		      &flood->node);
}

static struct mesh_flood *open_flood(struct smaf_mesh *mesh,
				     struct mesh_advert *advert,
				     enum mesh_urgency urgency)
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
		flood->urgency = MESH_SLOW;
		flood->repair = true;
		flood->ends_us = mesh->now_us +
				 LAZY_PROBES * mesh_probes_interval_us(mesh);
		advert->flood = flood;
		smaf_list_add(&floods->lazy, &flood->node);
		floods->count++;
	}
	escalate(mesh, flood, urgency);
	return flood;
}

/*
 * Each node answers for the neighbors that are its best way to somewhere. Some
 * route crosses every cut of the mesh, so that leaves nobody out. Those closer
 * to the origin will have heard before us, unless a link has just broken.
 */
static bool answers_for(const struct smaf_mesh *mesh,
			const struct mesh_flood *flood,
			const struct mesh_node *origin,
			const struct mesh_neighbor *neighbor)
{
	if (neighbor->standing >= MESH_SUSPECT)
		return false;
	if (flood->urgency == MESH_ALARM)
		return neighbor->in_lone_hop ||
		       mesh_measure_best_out(&neighbor->measure) >=
			       MESH_GOOD_DELIVERY;
	if (neighbor->in_lone_hop)
		return !origin->routed ||
		       !smaf_ring_test(origin->closer, neighbor->slot);
	/* A newcomer needs our advert to connect, and can then ask for more. */
	return origin->id == mesh->id && flood->advert->link_count &&
	       !mesh_database_connects(&mesh->database, neighbor->node);
}

void mesh_flood_start(struct smaf_mesh *mesh, struct mesh_advert *advert,
		      enum mesh_urgency urgency)
{
	const struct mesh_node *origin =
		mesh_database_node(&mesh->database, advert->header.node);
	struct mesh_flood *flood = open_flood(mesh, advert, urgency);

	if (!flood)
		return;
	flood->repair = false;
	memset(flood->sends, 0, sizeof(flood->sends));
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		const struct mesh_neighbor *neighbor = mesh->neighbors.all[i];
		uint8_t *miss = &flood->misses[neighbor->slot];

		if (answers_for(mesh, flood, origin, neighbor))
			*miss = SMAF_MAX(*miss,
					 CERTAIN / (1 + neighbor->helpers));
	}
	arm(mesh, flood);
}

void mesh_flood_repair(struct smaf_mesh *mesh, struct mesh_advert *advert,
		       const struct mesh_neighbor *neighbor,
		       enum mesh_urgency urgency)
{
	struct mesh_flood *flood = open_flood(mesh, advert, urgency);

	if (!flood)
		return;
	flood->misses[neighbor->slot] = CERTAIN;
	flood->sends[neighbor->admitted.interface] = 0;
	arm(mesh, flood);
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
	smaf_list_for_each(flood, &mesh->floods.lazy, node)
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

void mesh_flood_overhear(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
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
	}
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

static void note_sent(const struct smaf_mesh *mesh, struct mesh_flood *flood,
		      const struct mesh_interface *interface, unsigned int rate,
		      size_t bytes)
{
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		const struct mesh_neighbor *neighbor = mesh->neighbors.all[i];

		if (neighbor->interface == interface)
			flood->misses[neighbor->slot] *=
				1 - arrives(reach(neighbor, rate), bytes);
	}
}

/*
 * The first flood always goes, so each frame brings the queue nearer its end.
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

		note_sent(mesh, flood, interface, rate, message.length);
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
	alarm = interface->flood_alarm = batch.count &&
					 batch.floods[0]->urgency == MESH_ALARM;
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

static void ride(struct smaf_mesh *mesh, struct smaf_list *floods,
		 const struct mesh_interface *interface, unsigned int rate,
		 struct mesh_message *probe)
{
	struct mesh_flood *flood;
	unsigned int tries = 0;

	smaf_list_for_each(flood, floods, node) {
		if (tries++ == RIDERS)
			return;
		if (gains(mesh, flood, interface, rate) &&
		    mesh_message_add_advert(probe, flood->advert, mesh->now_us))
			note_sent(mesh, flood, interface, rate,
				  sizeof(probe->bytes));
		else if (!owed_anywhere(mesh, flood))
			mesh_flood_end(mesh, flood->advert);
	}
}

void mesh_floods_ride(struct smaf_mesh *mesh,
		      const struct mesh_interface *interface, unsigned int rate,
		      struct mesh_message *probe)
{
	ride(mesh, &mesh->floods.queue, interface, rate, probe);
	ride(mesh, &mesh->floods.lazy, interface, rate, probe);
}

/* Once one slow change has to pay for a frame, the others share it. */
static void hasten_lazy(struct smaf_mesh *mesh)
{
	struct mesh_flood *flood;
	bool overdue = false;

	smaf_list_for_each(flood, &mesh->floods.lazy, node) {
		if (!overdue && mesh->now_us < flood->ends_us)
			return;
		/* A frame of its own takes a stronger reason than a ride. */
		for (unsigned int slot = 0; slot < SMAF_NEIGHBORS_MAX; slot++)
			flood->misses[slot] /= 3;
		if (!owed_anywhere(mesh, flood)) {
			mesh_flood_end(mesh, flood->advert);
			continue;
		}
		overdue = true;
		escalate(mesh, flood, MESH_PROMPT);
		arm(mesh, flood);
	}
}

void mesh_floods_tick(struct smaf_mesh *mesh)
{
	struct mesh_flood *flood;

	smaf_list_for_each(flood, &mesh->floods.queue, node)
		if (mesh->now_us >= flood->ends_us)
			mesh_flood_end(mesh, flood->advert);
	hasten_lazy(mesh);
}
