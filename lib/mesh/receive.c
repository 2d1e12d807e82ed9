// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/* From each source, so that replays and echoes cannot crowd out neighbors. */
#define BACKLOG_MAX 128
#define MESSAGE_WORK 100

struct waiting {
	struct smaf_list node;
	enum mesh_source source;
	struct smaf_origin origin; /* from afar, only the port's node */
	uint64_t came_us;
	size_t length;
	uint8_t bytes[];
};

static void keep(struct smaf_mesh *mesh, const struct waiting *head,
		 const uint8_t *bytes)
{
	struct waiting *waiting;

	if (!mesh->commands || mesh->departed || !head->length)
		return;
	if (mesh->backlog.counts[head->source] == BACKLOG_MAX) {
		mesh->counters.refused_backlog++;
		return;
	}
	mesh_wake(mesh, 0);
	waiting = mesh_alloc(mesh, sizeof(*waiting) + head->length);
	if (!waiting)
		return;
	*waiting = *head;
	memcpy(waiting->bytes, bytes, head->length);
	smaf_list_add(&mesh->backlog.messages, &waiting->node);
	mesh->backlog.counts[head->source]++;
}

void smaf_mesh_on_control(struct smaf_mesh *mesh,
			  const struct smaf_origin *origin,
			  const uint8_t *message, size_t length,
			  uint64_t now_us)
{
	const struct waiting head = {
		.source = origin->admitted ? MESH_FROM_NEIGHBOR :
					     MESH_FROM_STRANGER,
		.origin = *origin,
		.came_us = now_us,
		.length = length,
	};

	keep(mesh, &head, message);
}

void smaf_mesh_on_routed(struct smaf_mesh *mesh, smaf_node source,
			 const uint8_t *message, size_t length, uint64_t now_us)
{
	const struct waiting head = {
		.source = MESH_FROM_AFAR,
		.origin.port = smaf_port_of(source, 0),
		.came_us = now_us,
		.length = length,
	};

	keep(mesh, &head, message);
}

static void on_hello(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		     const uint8_t *value, size_t length)
{
	arrival->young = value[0] & MESH_HELLO_YOUNG;
	if (!arrival->neighbor)
		return;
	arrival->neighbor->interval_us =
		smaf_load(value + 1, 2) * MESH_INTERVAL_UNIT_US;
	arrival->digests = value + 3;
}

static void on_hello_wanted(struct smaf_mesh *mesh,
			    struct mesh_arrival *arrival, const uint8_t *value,
			    size_t length)
{
	if (smaf_load(value, SMAF_PORT_BYTES) ==
	    smaf_port_of(mesh->id, arrival->origin.interface))
		mesh_probes_greet(mesh, arrival->interface);
}

static void on_goodbye(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		       const uint8_t *value, size_t length)
{
	const struct mesh_node *node =
		mesh_database_node(&mesh->database, arrival->neighbor->node);

	/* Its last advert has told everyone already. */
	mesh_neighbor_drop(mesh, arrival->neighbor,
			   node && mesh_node_departed(node) ? MESH_SLOW :
							      MESH_ALARM);
	arrival->neighbor = NULL;
}

static bool nonces_valid(const uint8_t *value, size_t length)
{
	return length % MESH_NONCE_BYTES == 0;
}

static bool challenges_valid(const uint8_t *value, size_t length)
{
	return length % MESH_CHALLENGE_BYTES == 0;
}

static const struct item_type {
	uint8_t min_bytes;
	bool for_strangers;
	bool (*valid)(const uint8_t *value, size_t length); /* may be NULL */
	void (*act)(struct smaf_mesh *mesh, struct mesh_arrival *arrival,
		    const uint8_t *value, size_t length);
} item_types[] = {
	[MESH_ITEM_RESPONSES] = { 0, true, nonces_valid,
				  mesh_handshake_on_responses },
	[MESH_ITEM_CHALLENGES] = { 0, true, challenges_valid,
				   mesh_handshake_on_challenges },
	[MESH_ITEM_HELLO] = { MESH_HELLO_BYTES, true, NULL, on_hello },
	[MESH_ITEM_ADVERT] = { MESH_ADVERT_HEADER_BYTES, false,
			       mesh_advert_valid, mesh_learn_advert },
	[MESH_ITEM_SUMMARY] = { MESH_SUMMARY_HEADER_BYTES, false,
				mesh_summary_valid, mesh_sync_on_summary },
	[MESH_ITEM_WRONG_RATE] = { MESH_WRONG_RATE_BYTES, false, NULL,
				   mesh_wrong_rate_on_item },
	[MESH_ITEM_GOODBYE] = { 0, false, NULL, on_goodbye },
	[MESH_ITEM_HELLO_WANTED] = { SMAF_PORT_BYTES, false, NULL,
				     on_hello_wanted },
};

struct item {
	const struct item_type *type; /* NULL if unknown */
	const uint8_t *value;
	size_t length;
};

/* Reads the item at *@at and steps past it. False if it is cut short. */
static bool read_item(const struct waiting *message, size_t *at,
		      struct item *item)
{
	const uint8_t *head = message->bytes + *at;

	if (message->length - *at < MESH_ITEM_HEADER_BYTES)
		return false;
	*item = (struct item){
		.type = head[0] < SMAF_ARRAY_SIZE(item_types) ?
				&item_types[head[0]] :
				NULL,
		.value = head + MESH_ITEM_HEADER_BYTES,
		.length = smaf_load(head + 1, 2),
	};
	*at += MESH_ITEM_HEADER_BYTES + item->length;
	return *at <= message->length;
}

static bool has_item(const struct waiting *message, size_t at)
{
	return at < message->length && message->bytes[at] != MESH_ITEM_END;
}

static bool message_valid(const struct waiting *message)
{
	struct item item;

	for (size_t at = 0; has_item(message, at);) {
		if (!read_item(message, &at, &item))
			return false;
		if (item.type && (item.length < item.type->min_bytes ||
				  (item.type->valid &&
				   !item.type->valid(item.value, item.length))))
			return false;
	}
	return smaf_port_node(message->origin.port) != 0;
}

static void on_control(struct smaf_mesh *mesh, const struct waiting *message)
{
	const struct smaf_origin *origin = &message->origin;
	struct mesh_neighbor *known =
		mesh_neighbor_find(mesh, origin->interface, origin->port);
	struct mesh_arrival arrival = {
		.origin = *origin,
		.length = message->length,
		.interface = &mesh->interfaces[origin->interface],
	};
	struct item item;

	if (known && known->admitted.session != origin->session)
		known = NULL;
	/* A message from before the admission may be a replay. */
	if (known && origin->admitted) {
		arrival.neighbor = known;
		known->heard_us = mesh->now_us;
		known->missed = false;
	}

	for (size_t at = 0;
	     has_item(message, at) && read_item(message, &at, &item);)
		if (item.type && (arrival.neighbor || item.type->for_strangers))
			item.type->act(mesh, &arrival, item.value, item.length);

	/* Only now, since the message's adverts may have closed the gap. */
	if (arrival.neighbor && arrival.digests)
		mesh_sync_on_digests(mesh, arrival.neighbor, arrival.digests);
	else if (!arrival.neighbor && !known && !origin->admitted)
		mesh_handshake_stranger(mesh, &arrival);
}

static void act(struct smaf_mesh *mesh, const struct waiting *message)
{
	uint8_t interface = message->origin.interface;

	if (message->source == MESH_FROM_AFAR)
		mesh_echo_on_message(mesh, smaf_port_node(message->origin.port),
				     message->bytes, message->length,
				     message->came_us);
	else if (!message_valid(message))
		mesh->counters.refused_messages++;
	else if (interface < SMAF_INTERFACES_MAX &&
		 mesh->interfaces[interface].config.rate_count)
		on_control(mesh, message);
}

static void discard(struct smaf_mesh *mesh, struct waiting *message)
{
	smaf_list_remove(&message->node);
	mesh->backlog.counts[message->source]--;
	mesh_free(mesh, message);
}

/* Takes half of a run's work at most, so that a flood cannot stop routing. */
void mesh_backlog_run(struct smaf_mesh *mesh)
{
	struct waiting *message;

	smaf_list_for_each(message, &mesh->backlog.messages, node) {
		if (mesh->work > MESH_WORK_PER_RUN / 2) {
			mesh_wake(mesh, mesh->now_us);
			return;
		}
		mesh->work += MESSAGE_WORK;
		act(mesh, message);
		discard(mesh, message);
	}
}

void mesh_backlog_clear(struct smaf_mesh *mesh)
{
	struct waiting *message;

	smaf_list_for_each(message, &mesh->backlog.messages, node)
		discard(mesh, message);
}
