// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/* Parts of the air: for the whole crowd, and at most for one node. */
#define QUICK_SHARED 0.28f
#define STEADY_SHARED 0.016f
#define STEADY_MAX 0.001f
/* Until adverts tell, a node guesses at the crowd that it cannot hear. */
#define YOUNG_CROWD_MIN 12U

#define QUICK_INTERVAL_MIN_US (300 * MESH_MS) /* at one rate */
#define STEADY_INTERVAL_MIN_US MESH_SECOND
#define INTERVAL_MAX_US (120 * MESH_SECOND)

/* Haste lasts for a time, and has faded out after this many such times. */
#define FADE_TIMES 8
#define BOOST_US (5 * MESH_SECOND)
#define BOOST_AGAIN_US (120 * MESH_SECOND)

#define IN_USE_WEIGHT 3.0f
#define DEBT_PROBES_MAX 16

#define HELLO_GAP_US (120 * MESH_MS)
#define FIRST_HELLOS 8U
#define CHALLENGES_PER_PROBE 6
#define CHALLENGES_PER_HELLO 24

#define OWN_PROBES 4
/* Bounds the search for adverts that fit what is left of a probe. */
#define TRIES_PER_PROBE 64

unsigned int mesh_probes_crowd(const struct smaf_mesh *mesh,
			       const struct mesh_interface *interface)
{
	unsigned int heard = 1;

	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		heard += mesh->neighbors.all[i]->interface == interface;
	if (mesh_interface_is_young(mesh, interface))
		heard = SMAF_MAX(5 * heard / 2, YOUNG_CROWD_MIN);
	if (mesh_interface_is_wire(interface))
		return heard;
	return SMAF_MAX(heard, mesh->routes.crowd);
}

/* 1 for @full_us, and then falling as 1 / t, down to 0. */
static float haste_after(uint64_t elapsed_us, uint64_t full_us)
{
	float times = (float)elapsed_us / full_us;

	if (times <= 1)
		return 1;
	return SMAF_MAX((FADE_TIMES - times) / (FADE_TIMES - 1) / times, 0.0f);
}

static float haste(const struct smaf_mesh *mesh,
		   const struct mesh_interface *interface)
{
	uint64_t boosted_us = interface->prober.boosted_us;
	float start =
		haste_after(mesh->now_us - interface->opened_us, MESH_YOUNG_US);
	float boost = boosted_us == SMAF_NEVER ?
			      0 :
			      haste_after(mesh->now_us - boosted_us, BOOST_US);

	return SMAF_MAX(start, boost);
}

bool mesh_probes_hurried(const struct smaf_mesh *mesh,
			 const struct mesh_interface *interface)
{
	return haste(mesh, interface) > 0.5f;
}

/* Each rate gets airtime in proportion to its weight. */
static float weight(const struct mesh_interface *interface, unsigned int rate)
{
	return interface->rates_in_use >> rate & 1 ? IN_USE_WEIGHT : 1;
}

static float mean_airtime_us(const struct mesh_interface *interface)
{
	float airtime = 0, probes = 0;

	for (unsigned int i = 0; i < interface->config.rate_count; i++) {
		airtime += weight(interface, i);
		probes += weight(interface, i) / interface->airtimes_us[i];
	}
	return airtime / probes;
}

static unsigned int take_turn(struct mesh_interface *interface)
{
	float *turns_us = interface->prober.turns_us;
	unsigned int next = 0;
	float least_us;

	for (unsigned int i = 1; i < interface->config.rate_count; i++)
		if (turns_us[i] < turns_us[next])
			next = i;
	least_us = turns_us[next];
	for (unsigned int i = 0; i < interface->config.rate_count; i++)
		turns_us[i] -= least_us;
	turns_us[next] = interface->airtimes_us[next] / weight(interface, next);
	return next;
}

/* The mean time between probes, before any debt. */
static float interval_us(const struct smaf_mesh *mesh,
			 const struct mesh_interface *interface)
{
	float airtime_us = mean_airtime_us(interface);
	float crowd = mesh_probes_crowd(mesh, interface);
	float quick_us = airtime_us * crowd / QUICK_SHARED;
	float steady_us =
		airtime_us / SMAF_MIN(STEADY_SHARED / crowd, STEADY_MAX);

	quick_us = SMAF_MAX(quick_us, (float)QUICK_INTERVAL_MIN_US /
					      interface->config.rate_count);
	steady_us =
		SMAF_CLAMP(steady_us, STEADY_INTERVAL_MIN_US, INTERVAL_MAX_US);
	return 1 / SMAF_MAX(haste(mesh, interface) / quick_us, 1 / steady_us);
}

uint64_t mesh_probes_interval_us(const struct smaf_mesh *mesh)
{
	const struct mesh_interface *interface;
	uint64_t longest_us = 0;

	mesh_for_each_interface(interface, mesh)
		longest_us =
			SMAF_MAX(longest_us, interface->prober.interval_us);
	return longest_us;
}

/* Debt at most doubles an interval, so that measuring never stops. */
static void schedule(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	struct mesh_prober *prober = &interface->prober;
	float airtime_us = mean_airtime_us(interface);
	float paid_us = SMAF_MIN(prober->debt_us, airtime_us);

	prober->debt_us -= paid_us;
	prober->interval_us =
		interval_us(mesh, interface) * (1 + paid_us / airtime_us);
	prober->next_us =
		mesh->now_us + mesh_jitter_us(mesh, prober->interval_us);
}

void mesh_probes_defer(const struct smaf_mesh *mesh,
		       struct mesh_interface *interface, float airtime_us)
{
	struct mesh_prober *prober = &interface->prober;
	float max_us = DEBT_PROBES_MAX * mean_airtime_us(interface);

	if (!mesh_probes_hurried(mesh, interface))
		prober->debt_us =
			SMAF_MIN(prober->debt_us + airtime_us, max_us);
}

void mesh_probes_start(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	struct mesh_prober *prober = &interface->prober;
	unsigned int rates = interface->config.rate_count;

	*prober = (struct mesh_prober){
		.boosted_us = SMAF_NEVER,
		.hellos_left = SMAF_MAX(FIRST_HELLOS, rates),
		.hello_us = mesh->now_us + mesh_random(mesh) % HELLO_GAP_US,
		.hello_rate = mesh_random(mesh) % rates,
	};
	/* Probes count only once we are admitted, so cheap ones go first. */
	for (unsigned int i = 0; i < rates; i++)
		prober->turns_us[i] = interface->airtimes_us[i];
	schedule(mesh, interface);
	prober->next_us += 2 * HELLO_GAP_US;
}

void mesh_probes_boost(struct smaf_mesh *mesh, struct mesh_interface *interface,
		       bool young)
{
	struct mesh_prober *prober = &interface->prober;
	uint64_t next_us = prober->next_us;

	if (prober->boosted_us != SMAF_NEVER &&
	    mesh->now_us < prober->boosted_us + (young ? 0 : BOOST_AGAIN_US))
		return;
	prober->boosted_us = mesh->now_us;
	prober->debt_us = 0;
	schedule(mesh, interface);
	prober->next_us = SMAF_MIN(prober->next_us, next_us);
}

void mesh_probes_greet(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	struct mesh_prober *prober = &interface->prober;

	if (prober->hellos_left)
		return;
	prober->hellos_left = interface->config.rate_count;
	prober->hello_rate = mesh_interface_slowest(interface);
}

void mesh_hello_write(struct smaf_mesh *mesh, struct mesh_interface *interface,
		      struct mesh_message *message, unsigned int challenges)
{
	uint64_t interval =
		interface->prober.interval_us / MESH_INTERVAL_UNIT_US + 1;
	bool young = mesh_interface_is_young(mesh, interface);
	uint8_t *at;

	message->length = 0;
	mesh_handshakes_write(mesh, interface, message, challenges);
	at = mesh_message_add(message, MESH_ITEM_HELLO, MESH_HELLO_BYTES);
	at = smaf_store(at, young ? MESH_HELLO_YOUNG : 0, 1);
	at = smaf_store(at, SMAF_MIN(interval, UINT16_MAX), 2);
	for (unsigned int i = 0; i < MESH_BUCKETS; i++)
		at = smaf_store(at, mesh->database.digests[i], 4);
	mesh_wrong_rates_write(mesh, interface, message);
}

/* Neighbors that no route uses also want to know how well we hear them. */
static void add_own(struct smaf_mesh *mesh,
		    const struct mesh_interface *interface,
		    struct mesh_message *message)
{
	const struct mesh_advert *own = mesh->database.self->adverts;

	if (own && !own->flood &&
	    mesh_advert_age_us(own, mesh->now_us) <
		    OWN_PROBES * interface->prober.interval_us)
		mesh_message_add_advert(message, own, mesh->now_us);
}

static void add_in_turn(struct smaf_mesh *mesh, struct mesh_prober *prober,
			struct mesh_message *message)
{
	const struct mesh_database *database = &mesh->database;
	uint32_t first = mesh_database_seek(database, prober->next_node);
	uint32_t tries = SMAF_MIN(database->count, TRIES_PER_PROBE);
	const struct mesh_advert *advert;

	for (uint32_t i = first; i < first + tries; i++) {
		const struct mesh_node *node =
			database->nodes[i % database->count];

		prober->next_node = node->id;
		mesh_for_each_advert(advert, node) {
			if (!mesh_node_live(node, mesh->now_us) ||
			    advert->header.part < prober->next_part)
				continue;
			prober->next_part = advert->header.part;
			if (!mesh_message_add_advert(message, advert,
						     mesh->now_us))
				return;
		}
		prober->next_node = node->id + 1;
		prober->next_part = 0;
	}
}

static void send_probe(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	unsigned int rate = take_turn(interface);
	struct mesh_message message;

	schedule(mesh, interface);
	mesh_hello_write(mesh, interface, &message, CHALLENGES_PER_PROBE);
	mesh_floods_ride(mesh, interface, rate, &message);
	add_own(mesh, interface, &message);
	add_in_turn(mesh, &interface->prober, &message);

	memset(message.bytes + message.length, MESH_ITEM_END,
	       sizeof(message.bytes) - message.length);
	message.length = sizeof(message.bytes);
	mesh->counters.probes_sent +=
		mesh_send_free(mesh, interface, rate, &message);
}

static void send_hello(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	struct mesh_prober *prober = &interface->prober;
	unsigned int rate = prober->hello_rate++ % interface->config.rate_count;
	struct mesh_message message;

	prober->hellos_left--;
	prober->hello_us = mesh->now_us + mesh_jitter_us(mesh, HELLO_GAP_US);
	if (mesh->now_us <
	    mesh_interface_allowed_us(mesh, interface, MESH_BURST_HANDSHAKE_US))
		return;
	mesh_hello_write(mesh, interface, &message, CHALLENGES_PER_HELLO);
	mesh->counters.hellos_sent +=
		mesh_send(mesh, interface, rate, &message);
}

void mesh_probes_run(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	struct mesh_prober *prober = &interface->prober;

	if (prober->hellos_left && mesh->now_us >= prober->hello_us)
		send_hello(mesh, interface);
	if (prober->hellos_left)
		mesh_wake(mesh, prober->hello_us);
	if (mesh->now_us >= prober->next_us)
		send_probe(mesh, interface);
	mesh_wake(mesh, prober->next_us);
}
