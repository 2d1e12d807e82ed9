// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "mesh/state.h"

/* Counted from the engine's notice. */
#define WITHDRAW_US (4 * MESH_SECOND)
#define DROP_US (30 * MESH_SECOND)

#define CHECK_GAP_US (2 * MESH_SECOND)
#define RIVAL_GAP_US (5 * MESH_SECOND)
#define ACCUSED_US (6 * MESH_SECOND)
/*
 * Routes already avoid an accused neighbor, so traffic may recover before we
 * check it. We must be done before its accuser withdraws the link.
 */
#define DOUBT_DELAY_US MESH_SECOND
#define DOUBT_SPREAD_US (2 * MESH_SECOND)
#define FIRST_INTERVAL_US (5 * MESH_SECOND)

/* An idle neighbor is checked once its missed probes are this unlikely. */
#define UNLIKELY 0.003f
#define PATIENCE_MIN_US (3 * MESH_SECOND)
#define PATIENCE_MAX_US (600 * MESH_SECOND)
#define RELAY_PATIENCE_PROBES 30.0f

struct mesh_neighbor *mesh_neighbor_find(const struct smaf_mesh *mesh,
					 uint8_t interface, smaf_port port)
{
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		struct mesh_neighbor *neighbor = mesh->neighbors.all[i];

		if (neighbor->admitted.port == port &&
		    neighbor->admitted.interface == interface)
			return neighbor;
	}
	return NULL;
}

static void check(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	neighbor->checked_us = mesh->now_us;
	mesh_command(mesh, mesh->commands->check(mesh->engine,
						 neighbor->admitted.interface,
						 neighbor->admitted.port));
}

/*
 * The clone that stays keeps its rival out only while it answers. Missed probes
 * alone could take ten minutes to show that it has gone.
 */
static bool keeps_out(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
		      uint64_t session)
{
	if (!neighbor->contested || neighbor->rival_session != session ||
	    neighbor->standing >= MESH_WITHDRAWN)
		return false;
	if (mesh->now_us >=
	    SMAF_MAX(neighbor->heard_us, neighbor->checked_us) + RIVAL_GAP_US)
		check(mesh, neighbor);
	return true;
}

bool mesh_neighbor_welcome(struct smaf_mesh *mesh,
			   const struct smaf_origin *origin)
{
	struct mesh_neighbor *old =
		mesh_neighbor_find(mesh, origin->interface, origin->port);

	if (old)
		return !keeps_out(mesh, old, origin->session);
	if (mesh->neighbors.count < SMAF_NEIGHBORS_MAX)
		return true;
	mesh_limit(mesh, SMAF_LIMIT_NEIGHBORS);
	return false;
}

static void tell(struct smaf_mesh *mesh, const struct mesh_neighbor *neighbor,
		 enum smaf_event_type type)
{
	struct smaf_event event = {
		.type = type,
		.node = neighbor->node,
		.neighbor = { neighbor->admitted.interface,
			      neighbor->admitted.port },
	};

	mesh_raise(mesh, &event);
}

static void enter(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	struct mesh_neighbors *neighbors = &mesh->neighbors;
	unsigned int at = neighbors->count++;

	for (; at &&
	       neighbors->all[at - 1]->admitted.port > neighbor->admitted.port;
	     at--)
		neighbors->all[at] = neighbors->all[at - 1];
	neighbors->all[at] = neighbor;

	while (neighbors->slot_taken[neighbor->slot])
		neighbor->slot++;
	neighbors->slot_taken[neighbor->slot] = true;
}

static struct smaf_neighbor first_rates(const struct mesh_arrival *arrival,
					const struct mesh_candidate *candidate)
{
	const struct mesh_interface *interface = arrival->interface;
	const struct smaf_origin *origin = &arrival->origin;
	smaf_rate rate = interface->config.rates[mesh_interface_rate_or_slowest(
		interface, candidate->hears_rate)];

	return (struct smaf_neighbor){
		.port = origin->port,
		.session = origin->session,
		.counter = origin->counter,
		.interface = origin->interface,
		.short_rate = rate,
		.robust_rate = rate,
	};
}

static struct mesh_neighbor *add(struct smaf_mesh *mesh,
				 const struct smaf_neighbor *admitted)
{
	struct mesh_neighbor *neighbor = mesh_alloc(mesh, sizeof(*neighbor));

	if (!neighbor)
		return NULL;
	if (!mesh_command(mesh,
			  mesh->commands->admit(mesh->engine, admitted))) {
		mesh_free(mesh, neighbor);
		return NULL;
	}
	neighbor->admitted = *admitted;
	neighbor->interface = &mesh->interfaces[admitted->interface];
	neighbor->node = smaf_port_node(admitted->port);
	neighbor->vertex = MESH_NO_VERTEX;
	enter(mesh, neighbor);
	mesh_floods_excuse(mesh, neighbor);
	return neighbor;
}

/* It restarted where it stood, so what we measured of it still holds. */
static bool renew(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
		  const struct smaf_neighbor *admitted)
{
	if (!mesh_command(mesh, mesh->commands->admit(mesh->engine, admitted)))
		return false;
	neighbor->contested = neighbor->rival_session == admitted->session;
	neighbor->rival_session = neighbor->admitted.session;
	neighbor->admitted = *admitted;
	neighbor->found_silent = false;
	neighbor->standing = MESH_ANSWERING;
	mesh_measure_restart(&neighbor->measure);
	mesh_issue_review(mesh, neighbor);
	return true;
}

struct mesh_neighbor *
mesh_neighbor_admit(struct smaf_mesh *mesh, const struct mesh_arrival *arrival,
		    const struct mesh_candidate *candidate)
{
	struct smaf_neighbor admitted = first_rates(arrival, candidate);
	struct mesh_neighbor *neighbor =
		mesh_neighbor_find(mesh, admitted.interface, admitted.port);
	bool restarted = neighbor != NULL;

	if (!mesh_neighbor_welcome(mesh, &arrival->origin))
		return NULL;
	if (restarted ? !renew(mesh, neighbor, &admitted) :
			!(neighbor = add(mesh, &admitted)))
		return NULL;

	neighbor->admitted_us = neighbor->heard_us = mesh->now_us;
	neighbor->interval_us = FIRST_INTERVAL_US;
	mesh_measure_outward(mesh, neighbor);
	if (candidate->young || restarted ||
	    !mesh_database_connects(&mesh->database, neighbor->node))
		mesh_probes_boost(mesh, neighbor->interface, candidate->young);
	mesh->tick_us =
		SMAF_MIN(mesh->tick_us, mesh->now_us + MESH_QUICK_TICK_US);
	mesh->counters.neighbors_admitted++;
	tell(mesh, neighbor, SMAF_EVENT_NEIGHBOR_UP);
	return neighbor;
}

void mesh_neighbor_drop(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
			enum mesh_urgency urgency)
{
	struct mesh_neighbors *neighbors = &mesh->neighbors;
	unsigned int kept = 0;

	for (unsigned int i = 0; i < neighbors->count; i++)
		if (neighbors->all[i] != neighbor)
			neighbors->all[kept++] = neighbors->all[i];
	neighbors->count = kept;
	neighbors->slot_taken[neighbor->slot] = false;

	/* It fails only if the engine has forgotten the neighbor already. */
	mesh->commands->drop(mesh->engine, neighbor->admitted.interface,
			     neighbor->admitted.port);
	if (neighbor->issued_standing != MESH_WITHDRAWN)
		mesh_issue_want(mesh, neighbor->part, urgency);
	if (neighbor->in_burst_hop || neighbor->in_lone_hop)
		mesh_routes_invalidate(mesh, MESH_ALARM);
	mesh->counters.neighbors_lost++;
	tell(mesh, neighbor, SMAF_EVENT_NEIGHBOR_DOWN);
	mesh_free(mesh, neighbor);
}

void mesh_neighbors_drop_on(struct smaf_mesh *mesh, uint8_t interface)
{
	for (unsigned int i = mesh->neighbors.count; i--;)
		if (mesh->neighbors.all[i]->admitted.interface == interface)
			mesh_neighbor_drop(mesh, mesh->neighbors.all[i],
					   MESH_ALARM);
}

void mesh_neighbors_doubt(struct smaf_mesh *mesh, smaf_node node)
{
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		struct mesh_neighbor *neighbor = mesh->neighbors.all[i];

		if (neighbor->node != node)
			continue;
		neighbor->accused_until_us = mesh->now_us + ACCUSED_US;
		mesh->neighbors.review_us = 0;
		if (!neighbor->doubt_us)
			neighbor->doubt_us =
				mesh->now_us + DOUBT_DELAY_US +
				mesh_random(mesh) % DOUBT_SPREAD_US;
	}
}

static void settle_doubt(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	if (mesh->now_us < neighbor->doubt_us) {
		mesh->neighbors.review_us =
			SMAF_MIN(mesh->neighbors.review_us, neighbor->doubt_us);
		return;
	}
	neighbor->doubt_us = 0;
	if (mesh->now_us >= neighbor->checked_us + CHECK_GAP_US &&
	    mesh_measure_round_trip(&neighbor->measure) > 0)
		check(mesh, neighbor);
}

void smaf_mesh_on_silent(struct smaf_mesh *mesh, uint8_t interface,
			 smaf_port port, bool silent, uint64_t now_us)
{
	struct mesh_neighbor *neighbor =
		mesh_neighbor_find(mesh, interface, port);

	if (!neighbor || neighbor->found_silent == silent)
		return;
	neighbor->found_silent = silent;
	neighbor->silent_us = now_us;
	neighbor->seconded = now_us < neighbor->accused_until_us;
	mesh->neighbors.review_us = 0;
	mesh_wake(mesh, 0);
}

/* On a weak link a dozen polls do fail by chance: let a few more go out. */
static uint64_t grace_us(const struct mesh_neighbor *neighbor)
{
	float round_trip = mesh_measure_round_trip(&neighbor->measure);

	if (round_trip >= MESH_GOOD_DELIVERY)
		return 0;
	if (round_trip >= MESH_GOOD_DELIVERY / 2)
		return 150 * MESH_MS;
	/* One that no route leans on is not worth two adverts. */
	return neighbor->in_lone_hop || neighbor->seconded ? 800 * MESH_MS :
							     WITHDRAW_US;
}

/* Notes when the standing will next change, if the silence lasts. */
static enum mesh_standing standing_now(struct smaf_mesh *mesh,
				       const struct mesh_neighbor *neighbor)
{
	const uint64_t ends_us[] = {
		[MESH_SILENT] = grace_us(neighbor),
		[MESH_SUSPECT] = neighbor->seconded ? 0 : WITHDRAW_US,
	};
	enum mesh_standing standing = SMAF_MAX(neighbor->standing, MESH_SILENT);

	for (; standing < MESH_WITHDRAWN; standing++) {
		uint64_t end_us = neighbor->silent_us + ends_us[standing];

		if (mesh->now_us < end_us) {
			mesh->neighbors.review_us =
				SMAF_MIN(mesh->neighbors.review_us, end_us);
			break;
		}
	}
	return standing;
}

static void review(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	enum mesh_standing was = neighbor->standing;

	if (neighbor->doubt_us)
		settle_doubt(mesh, neighbor);
	neighbor->standing = neighbor->found_silent ?
				     standing_now(mesh, neighbor) :
				     MESH_ANSWERING;
	if (neighbor->standing == was)
		return;
	mesh_issue_review(mesh, neighbor);
	if ((was >= MESH_SUSPECT) != (neighbor->standing >= MESH_SUSPECT))
		tell(mesh, neighbor,
		     was >= MESH_SUSPECT ? SMAF_EVENT_NEIGHBOR_UP :
					   SMAF_EVENT_NEIGHBOR_SILENT);
}

void mesh_neighbors_run(struct smaf_mesh *mesh)
{
	struct mesh_neighbors *neighbors = &mesh->neighbors;

	if (!mesh_due(mesh, neighbors->review_us))
		return;
	neighbors->review_us = SMAF_NEVER;
	for (unsigned int i = 0; i < neighbors->count; i++)
		review(mesh, neighbors->all[i]);
	mesh_wake(mesh, neighbors->review_us);
}

/* For how long the neighbor may go unheard by chance. */
static uint64_t patience_us(const struct mesh_neighbor *neighbor)
{
	float heard = 0.9f * mesh_measure_probes_heard(&neighbor->measure);
	float probes = logf(UNLIKELY) / logf(1 - SMAF_MAX(heard, 0.01f));
	float us;

	if (neighbor->in_lone_hop)
		probes = SMAF_MIN(probes, RELAY_PATIENCE_PROBES);
	/* Its probes may have slowed since we last heard one, as ours have. */
	us = (probes + 0.5f) *
	     SMAF_MAX(neighbor->interval_us,
		      heard < MESH_GOOD_DELIVERY ?
			      neighbor->interface->prober.interval_us :
			      0);
	return SMAF_CLAMP(us, PATIENCE_MIN_US, PATIENCE_MAX_US);
}

/*
 * A neighbor that answers polls but whose probes never come is heard worse than
 * we think. Only a hello's tallies can tell us how many we missed.
 */
static void miss(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	struct mesh_interface *interface = neighbor->interface;
	struct mesh_message message;

	check(mesh, neighbor);
	if (neighbor->missed &&
	    mesh->now_us >= mesh_interface_allowed_us(mesh, interface,
						      MESH_BURST_BULK_US)) {
		message.length = 0;
		smaf_store(mesh_message_add(&message, MESH_ITEM_HELLO_WANTED,
					    SMAF_PORT_BYTES),
			   neighbor->admitted.port, SMAF_PORT_BYTES);
		mesh->counters.hellos_sent += mesh_send(
			mesh, interface,
			mesh_interface_rate_or_slowest(
				interface, neighbor->admitted.robust_rate),
			&message);
	}
	neighbor->missed = true;
}

static void watch(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor)
{
	uint64_t wait_us = patience_us(neighbor);

	if (neighbor->found_silent) {
		if (mesh->now_us >= neighbor->silent_us + DROP_US)
			mesh_neighbor_drop(mesh, neighbor, MESH_PROMPT);
	} else if (mesh->now_us < neighbor->heard_us + wait_us) {
		return;
	} else if (neighbor->in_lone_hop ||
		   mesh_measure_round_trip(&neighbor->measure) >=
			   MESH_GOOD_DELIVERY / 2) {
		if (mesh->now_us >= neighbor->checked_us + CHECK_GAP_US)
			miss(mesh, neighbor);
	} else if (mesh->now_us >= neighbor->heard_us + wait_us + DROP_US) {
		/* Polls would say little, and no route depends on it. */
		mesh_neighbor_drop(mesh, neighbor, MESH_SLOW);
	}
}

void mesh_neighbors_tick(struct smaf_mesh *mesh)
{
	for (unsigned int i = mesh->neighbors.count; i--;)
		watch(mesh, mesh->neighbors.all[i]);
}
