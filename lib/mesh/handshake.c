// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

#define NONCE_LIFE_US (60 * MESH_SECOND)
#define CANDIDATE_LIFE_US (600 * MESH_SECOND)

/* Frames sent just for a candidate. After them its challenge only rides. */
#define TRIES 1
#define EAGER_TRIES 6
#define RETRY_US (200 * MESH_MS)
#define RESPONSE_RIDES 3

#define DELAY_US (40 * MESH_MS)
#define GAP_US (150 * MESH_MS)
#define CHALLENGES_PER_FRAME 24
#define RESPONSES_PER_FRAME 24

#define for_each_candidate(candidate, mesh)                       \
	for ((candidate) = (mesh)->handshakes.candidates;         \
	     (candidate) <                                        \
	     (mesh)->handshakes.candidates + SMAF_CANDIDATES_MAX; \
	     (candidate)++)

static bool waits_on(const struct smaf_mesh *mesh,
		     const struct mesh_candidate *candidate, uint8_t interface)
{
	return candidate->port && candidate->interface == interface &&
	       mesh->now_us < candidate->heard_us + CANDIDATE_LIFE_US;
}

static struct mesh_candidate *find(struct smaf_mesh *mesh,
				   const struct smaf_origin *origin)
{
	struct mesh_candidate *candidate;

	for_each_candidate(candidate, mesh)
		if (candidate->port == origin->port &&
		    candidate->session == origin->session &&
		    waits_on(mesh, candidate, origin->interface))
			return candidate;
	return NULL;
}

/* A random victim, so that no order of replays can keep a live node out. */
static struct mesh_candidate *make_room(struct smaf_mesh *mesh)
{
	struct mesh_candidate *candidate;

	for_each_candidate(candidate, mesh)
		if (!waits_on(mesh, candidate, candidate->interface))
			return candidate;
	return &mesh->handshakes
			.candidates[mesh_random(mesh) % SMAF_CANDIDATES_MAX];
}

static void renew_nonce(struct smaf_mesh *mesh,
			struct mesh_candidate *candidate)
{
	mesh->host->random(mesh->context, &candidate->nonce,
			   sizeof(candidate->nonce));
	candidate->nonce_us = mesh->now_us;
}

static void send_soon(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	uint64_t at_us = mesh->now_us + mesh_random(mesh) % DELAY_US;

	interface->handshake_us = SMAF_MIN(interface->handshake_us, at_us);
}

/* Whether it may be more than one more weak link to a node that we reach. */
static bool matters(const struct smaf_mesh *mesh,
		    const struct mesh_arrival *arrival)
{
	const struct smaf_origin *origin = &arrival->origin;

	return arrival->young ||
	       mesh_interface_is_young(mesh, arrival->interface) ||
	       mesh_interface_is_wire(arrival->interface) ||
	       mesh_neighbor_find(mesh, origin->interface, origin->port) ||
	       !mesh_database_connects(&mesh->database,
				       smaf_port_node(origin->port));
}

void mesh_handshake_stranger(struct smaf_mesh *mesh,
			     const struct mesh_arrival *arrival)
{
	const struct smaf_origin *origin = &arrival->origin;
	struct mesh_candidate *candidate = find(mesh, origin);

	if (!mesh_neighbor_welcome(mesh, origin))
		return;
	if (!candidate) {
		candidate = make_room(mesh);
		*candidate = (struct mesh_candidate){
			.port = origin->port,
			.session = origin->session,
			.interface = origin->interface,
			.tries_max = matters(mesh, arrival) ? EAGER_TRIES :
							      TRIES,
		};
		renew_nonce(mesh, candidate);
	}
	candidate->heard_us = mesh->now_us;
	candidate->heard_rate = origin->rate;
	candidate->young = arrival->young;
	if (arrival->hears_rate) {
		candidate->hears_rate = arrival->hears_rate;
		/* It hears us and is trying: one more try is likely to work. */
		if (candidate->tries &&
		    candidate->tries == candidate->tries_max)
			candidate->tries--;
	}
	if (candidate->tries < candidate->tries_max)
		send_soon(mesh, arrival->interface);
}

static struct mesh_response *place_response(struct mesh_handshakes *handshakes,
					    uint8_t interface, uint64_t nonce)
{
	struct mesh_response *responses = handshakes->responses;
	struct mesh_response *unused = NULL;

	for (unsigned int i = 0; i < MESH_RESPONSES_MAX; i++) {
		if (!responses[i].rides)
			unused = &responses[i];
		else if (responses[i].nonce == nonce &&
			 responses[i].interface == interface)
			return &responses[i];
	}
	if (!unused)
		unused = &responses[handshakes->next_response++ %
				    MESH_RESPONSES_MAX];
	*unused = (struct mesh_response){ .nonce = nonce,
					  .interface = interface };
	return unused;
}

void mesh_handshake_on_challenges(struct smaf_mesh *mesh,
				  struct mesh_arrival *arrival,
				  const uint8_t *value, size_t length)
{
	uint8_t index = arrival->origin.interface;

	for (size_t at = 0; at < length; at += MESH_CHALLENGE_BYTES) {
		smaf_rate rate = smaf_load(value + at + SMAF_PORT_BYTES, 2);
		struct mesh_response *response;

		if (smaf_load(value + at, SMAF_PORT_BYTES) !=
		    smaf_port_of(mesh->id, index))
			continue;
		response = place_response(&mesh->handshakes, index,
					  smaf_load(value + at + 7,
						    MESH_NONCE_BYTES));
		response->rides = RESPONSE_RIDES;
		if (rate) {
			response->rate = arrival->hears_rate = rate;
			send_soon(mesh, arrival->interface);
		}
	}
}

static bool quotes(const uint8_t *value, size_t length, uint64_t nonce)
{
	for (size_t at = 0; at < length; at += MESH_NONCE_BYTES)
		if (smaf_load(value + at, MESH_NONCE_BYTES) == nonce)
			return true;
	return false;
}

void mesh_handshake_on_responses(struct smaf_mesh *mesh,
				 struct mesh_arrival *arrival,
				 const uint8_t *value, size_t length)
{
	const struct smaf_origin *origin = &arrival->origin;
	struct mesh_candidate *candidate, *other;

	candidate = arrival->neighbor ? NULL : find(mesh, origin);
	if (!candidate || !quotes(value, length, candidate->nonce) ||
	    mesh->now_us >= candidate->nonce_us + 2 * NONCE_LIFE_US)
		return;

	if (smaf_port_node(origin->port) == mesh->id) {
		mesh_issue_duplicate(mesh);
		renew_nonce(mesh, candidate);
		candidate->tries = candidate->tries_max = 0;
		return;
	}
	arrival->neighbor = mesh_neighbor_admit(mesh, arrival, candidate);
	if (!arrival->neighbor)
		return;

	/* A withheld response must not bring an earlier session back. */
	for_each_candidate(other, mesh)
		if (other->port == origin->port &&
		    other->interface == origin->interface)
			other->port = 0;
}

static void write_responses(struct smaf_mesh *mesh, uint8_t interface,
			    struct mesh_message *message)
{
	uint8_t nonces[RESPONSES_PER_FRAME * MESH_NONCE_BYTES];
	uint8_t *at = nonces;

	for (unsigned int i = 0; i < MESH_RESPONSES_MAX; i++) {
		struct mesh_response *response = &mesh->handshakes.responses[i];

		if (!response->rides || response->interface != interface ||
		    at == nonces + sizeof(nonces))
			continue;
		at = smaf_store(at, response->nonce, MESH_NONCE_BYTES);
		response->rides--;
	}
	if (at > nonces)
		memcpy(mesh_message_add(message, MESH_ITEM_RESPONSES,
					at - nonces),
		       nonces, at - nonces);
}

static uint8_t *write_challenge(struct smaf_mesh *mesh,
				struct mesh_candidate *candidate, uint8_t *at)
{
	bool urgent = mesh->now_us < candidate->try_us ||
		      candidate->tries < candidate->tries_max;

	if (mesh->now_us >= candidate->nonce_us + NONCE_LIFE_US)
		renew_nonce(mesh, candidate);
	mesh->counters.challenges_sent++;
	at = smaf_store(at, candidate->port, SMAF_PORT_BYTES);
	at = smaf_store(at, urgent ? candidate->heard_rate : 0, 2);
	return smaf_store(at, candidate->nonce, MESH_NONCE_BYTES);
}

static void write_challenges(struct smaf_mesh *mesh, uint8_t interface,
			     struct mesh_message *message, unsigned int room)
{
	struct mesh_handshakes *handshakes = &mesh->handshakes;
	uint8_t entries[CHALLENGES_PER_FRAME * MESH_CHALLENGE_BYTES];
	uint8_t *at = entries;

	room = SMAF_MIN(room, CHALLENGES_PER_FRAME);
	for (unsigned int i = 0; i < SMAF_CANDIDATES_MAX && room; i++) {
		struct mesh_candidate *candidate =
			&handshakes->candidates[handshakes->next_candidate++ %
						SMAF_CANDIDATES_MAX];

		if (waits_on(mesh, candidate, interface)) {
			at = write_challenge(mesh, candidate, at);
			room--;
		}
	}
	if (at > entries)
		memcpy(mesh_message_add(message, MESH_ITEM_CHALLENGES,
					at - entries),
		       entries, at - entries);
}

void mesh_handshakes_write(struct smaf_mesh *mesh,
			   const struct mesh_interface *interface,
			   struct mesh_message *message,
			   unsigned int challenges)
{
	write_responses(mesh, interface->config.index, message);
	write_challenges(mesh, interface->config.index, message, challenges);
}

/* Some nodes hear only slow rates and some only fast ones, so tries vary. */
static unsigned int try_rate(struct smaf_mesh *mesh,
			     const struct mesh_interface *interface,
			     const struct mesh_candidate *candidate)
{
	if (candidate->tries % 3 == 1)
		return mesh_interface_slowest(interface);
	if (candidate->hears_rate)
		return mesh_interface_rate_or_slowest(interface,
						      candidate->hears_rate);
	if (!candidate->tries)
		return mesh_interface_rate_or_slowest(interface,
						      candidate->heard_rate);
	return mesh_random(mesh) % interface->config.rate_count;
}

/*
 * Picks the rate that most of those who wait would like, and counts a try for
 * all. Returns -1 if none waits, and notes when one next will.
 */
static int take_tries(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	uint8_t index = interface->config.index;
	unsigned int votes[SMAF_RATES_MAX] = { 0 };
	struct mesh_candidate *candidate;
	unsigned int rate = 0;

	for (unsigned int i = 0; i < MESH_RESPONSES_MAX; i++) {
		struct mesh_response *response = &mesh->handshakes.responses[i];

		if (!response->rides || !response->rate ||
		    response->interface != index)
			continue;
		votes[mesh_interface_rate_or_slowest(interface,
						     response->rate)] += 2;
		response->rate = 0;
	}
	for_each_candidate(candidate, mesh) {
		if (!waits_on(mesh, candidate, index) ||
		    candidate->tries >= candidate->tries_max)
			continue;
		if (mesh->now_us >= candidate->try_us) {
			votes[try_rate(mesh, interface, candidate)]++;
			candidate->try_us =
				mesh->now_us + (RETRY_US << candidate->tries++);
		}
		interface->handshake_us =
			SMAF_MIN(interface->handshake_us, candidate->try_us);
	}
	for (unsigned int i = 1; i < interface->config.rate_count; i++)
		if (votes[i] > votes[rate])
			rate = i;
	return votes[rate] ? (int)rate : -1;
}

static uint64_t due_us(const struct smaf_mesh *mesh,
		       const struct mesh_interface *interface)
{
	uint64_t at_us = SMAF_MAX(interface->handshake_us,
				  interface->handshake_after_us);
	uint64_t allowed_us;

	if (at_us > mesh->now_us)
		return at_us;
	allowed_us = mesh_interface_allowed_us(mesh, interface,
					       MESH_BURST_HANDSHAKE_US);
	return SMAF_MAX(at_us, allowed_us);
}

void mesh_handshakes_run(struct smaf_mesh *mesh,
			 struct mesh_interface *interface)
{
	struct mesh_message message;
	int rate;

	if (!mesh_due(mesh, due_us(mesh, interface)))
		return;
	interface->handshake_us = SMAF_NEVER;
	rate = take_tries(mesh, interface);
	if (rate >= 0) {
		mesh_hello_write(mesh, interface, &message,
				 CHALLENGES_PER_FRAME);
		mesh->counters.hellos_sent +=
			mesh_send(mesh, interface, rate, &message);
		interface->handshake_after_us =
			mesh->now_us + mesh_jitter_us(mesh, GAP_US);
	}
	mesh_wake(mesh, due_us(mesh, interface));
}

void mesh_handshakes_forget(struct smaf_mesh *mesh, uint8_t interface)
{
	struct mesh_candidate *candidate;

	for_each_candidate(candidate, mesh)
		if (candidate->interface == interface)
			candidate->port = 0;
	for (unsigned int i = 0; i < MESH_RESPONSES_MAX; i++)
		if (mesh->handshakes.responses[i].interface == interface)
			mesh->handshakes.responses[i].rides = 0;
}
