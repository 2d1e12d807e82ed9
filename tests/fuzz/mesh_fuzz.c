// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Control and routed messages. A script plays the neighbors of a mesh node,
 * over an engine that only keeps the list of them. The seed is what a real
 * neighbor says in its first seconds.
 */
#include "forward/wire.h"
#include "mesh/view.h"
#include "mesh/wire.h"
#include "tests/fuzz/fuzz.h"

#define NEIGHBORS 4
#define SESSION 7
#define RUNS_MAX 24
#define SEED_TICK 10 /* as the argument of a STEP_TIME: 10 ms */
#define SEED_TICKS 600

enum step_kind {
	STEP_CONTROL,
	STEP_ROUTED,
	STEP_TIME,
	STEP_SILENT,
	STEP_NO_MEMORY,
	STEP_KINDS,
};

/* Bits of a step's argument, above those that name the neighbor. */
enum {
	ARGUMENT_OTHER_SESSION = 0x04,
	ARGUMENT_SLOW = 0x08,
	ARGUMENT_OWN_NODE = 0x10,
};

struct node {
	smaf_node id;
	struct smaf_mesh *mesh;
	struct node *peer; /* while the seed is made */
	struct smaf_neighbor admitted[NEIGHBORS + 1];
	unsigned int admitted_count;
};

static struct node tested;
static uint64_t now_us, counter;
static unsigned int unrecorded_ticks;

static struct smaf_neighbor *find(struct node *node, smaf_port port)
{
	for (unsigned int i = 0; i < node->admitted_count; i++)
		if (node->admitted[i].port == port)
			return &node->admitted[i];
	return NULL;
}

static void hear(struct node *node, smaf_node sender, uint64_t session,
		 smaf_rate rate, const uint8_t *message, size_t length)
{
	const struct smaf_neighbor *known = find(node, smaf_port_of(sender, 0));
	const struct smaf_origin origin = {
		.port = smaf_port_of(sender, 0),
		.session = session,
		.counter = ++counter,
		.rate = rate,
		.admitted = known && known->session == session,
	};

	smaf_mesh_on_control(node->mesh, &origin, message, length, now_us);
}

static int set_interface(void *engine, const struct smaf_interface *config)
{
	return 0;
}

static int admit(void *engine, const struct smaf_neighbor *neighbor)
{
	struct node *node = engine;
	struct smaf_neighbor *known = find(node, neighbor->port);

	assert(smaf_rate_valid(neighbor->short_rate) &&
	       smaf_rate_valid(neighbor->robust_rate));
	*(known ? known : &node->admitted[node->admitted_count++]) = *neighbor;
	return 0;
}

static int drop(void *engine, uint8_t interface, smaf_port port)
{
	struct node *node = engine;
	struct smaf_neighbor *known = find(node, port);

	if (!known)
		return -ENOENT;
	*known = node->admitted[--node->admitted_count];
	return 0;
}

static int check(void *engine, uint8_t interface, smaf_port port)
{
	return find(engine, port) ? 0 : -ENOENT;
}

static int set_table(void *engine, const struct smaf_table *table)
{
	assert(smaf_table_valid(table));
	return 0;
}

static void record(smaf_rate rate, const uint8_t *message, size_t length)
{
	unsigned int argument = SEED_TICK;
	size_t at = 0;

	while ((argument * argument) < unrecorded_ticks * SEED_TICK * SEED_TICK)
		argument++;
	if (unrecorded_ticks)
		fuzz_add_step(STEP_TIME, argument, NULL, 0);
	unrecorded_ticks = 0;

	/* Padding would only dilute the mutations. */
	while (at + MESH_ITEM_HEADER_BYTES <= length && message[at])
		at += MESH_ITEM_HEADER_BYTES + smaf_load(message + at + 1, 2);
	fuzz_add_step(STEP_CONTROL,
		      rate == smaf_rate_legacy(1000) ? ARGUMENT_SLOW : 0,
		      message, at);
}

static int send_control(void *engine, uint8_t interface, smaf_rate rate,
			const uint8_t *message, size_t length)
{
	struct node *node = engine;

	assert(length <= SMAF_CONTROL_MAX_BYTES);
	fuzz_touch(message, length);
	if (node->peer)
		hear(node->peer, node->id, SESSION, rate, message, length);
	if (node->peer == &tested)
		record(rate, message, length);
	return 0;
}

static int send_routed(void *engine, smaf_node destination, bool traced,
		       const uint8_t *message, size_t length)
{
	struct node *node = engine;

	fuzz_touch(message, length);
	if (node->peer)
		smaf_mesh_on_routed(node->peer->mesh, node->id, message, length,
				    now_us);
	if (node->peer == &tested)
		fuzz_add_step(STEP_ROUTED, 0, message, length);
	return length <= SMAF_MTU ? 0 : -EMSGSIZE;
}

/* Every link is good, and carries a long frame each 50 ms at each rate. */
static int read_links(void *engine, struct smaf_link_stats *links,
		      size_t capacity)
{
	const struct node *node = engine;
	uint32_t frames = now_us / 50000;
	size_t count = SMAF_MIN(capacity, node->admitted_count);

	for (size_t i = 0; i < count; i++)
		links[i] = (struct smaf_link_stats){
			.port = node->admitted[i].port,
			.frames = frames,
			.tally_count = 2,
			.tallies = { { smaf_rate_legacy(1000), frames, frames },
				     { smaf_rate_legacy(11000), frames,
				       frames - frames / 4 } },
		};
	return count;
}

static int read_busy(void *engine, smaf_node *destinations, size_t capacity)
{
	destinations[0] = 2;
	return 1;
}

static int read_counters(void *engine, struct smaf_counters *counters)
{
	*counters = (struct smaf_counters){ 0 };
	return 0;
}

static void on_event(void *context, const struct smaf_event *event)
{
	assert(strlen(event->name) < SMAF_NAME_BYTES);
	if (event->type != SMAF_EVENT_ECHO_REPLY)
		return;
	fuzz_touch(event->echo.out,
		   event->echo.out_count * sizeof(struct smaf_step));
	fuzz_touch(event->echo.back,
		   event->echo.back_count * sizeof(struct smaf_step));
}

static void on_prefixes(void *context, const struct smaf_owner *owners,
			size_t count)
{
	for (size_t i = 0; i < count; i++)
		assert(smaf_prefix_routable(&owners[i].prefix));
}

static void start(struct node *node, smaf_node id)
{
	static const struct smaf_commands commands = {
		.set_interface = set_interface,
		.admit = admit,
		.drop = drop,
		.check = check,
		.set_table = set_table,
		.send_control = send_control,
		.send_routed = send_routed,
		.read_links = read_links,
		.read_busy = read_busy,
		.read_counters = read_counters,
	};
	static const struct smaf_mesh_host host = {
		.alloc = fuzz_alloc,
		.free = fuzz_free,
		.random = fuzz_random,
		.event = on_event,
		.prefixes = on_prefixes,
	};
	const struct smaf_mesh_config config = { .node = id,
						 .name = "node",
						 .location = { true, 1, 2 } };
	const struct smaf_interface interface = {
		0, 2, { smaf_rate_legacy(1000), smaf_rate_legacy(11000) }
	};
	const struct smaf_announcement prefixes[] = {
		{ { 4, 32, { 10, 0, 0, id } }, 0 },
		{ { 6, 48, { 0x20, 0x01, 0x0d, 0xb8, 0, id } }, 5 },
	};

	now_us = 1;
	counter = 0;
	*node = (struct node){ id, smaf_mesh_new(&config, &host, NULL) };
	smaf_mesh_attach(node->mesh, &commands, node);
	assert(!smaf_mesh_set_interface(node->mesh, &interface));
	assert(!smaf_mesh_set_prefixes(node->mesh, prefixes, 2));
}

static void pass_time(struct node *node, uint64_t end_us)
{
	for (int i = 0; i < RUNS_MAX; i++) {
		uint64_t due_us = smaf_mesh_run(node->mesh, now_us);

		if (due_us > end_us)
			break;
		now_us = SMAF_MAX(due_us, now_us);
	}
	now_us = end_us;
}

static void play(const struct fuzz_step *step)
{
	uint8_t argument = step->argument;
	smaf_node sender = 2 + argument % NEIGHBORS;
	size_t length = step->length;

	switch (step->kind % STEP_KINDS) {
	case STEP_CONTROL:
		hear(&tested, argument & ARGUMENT_OWN_NODE ? tested.id : sender,
		     SESSION + (argument & ARGUMENT_OTHER_SESSION),
		     smaf_rate_legacy(argument & ARGUMENT_SLOW ? 1000 : 11000),
		     step->data, SMAF_MIN(length, SMAF_LENGTH_MASK));
		break;
	case STEP_ROUTED:
		smaf_mesh_on_routed(tested.mesh, sender, step->data,
				    SMAF_MIN(length, SMAF_MTU), now_us);
		break;
	case STEP_TIME:
		/* With data, the unit is a thousand times as long. */
		pass_time(&tested, now_us + (length ? 100000ULL : 100ULL) *
						    argument * argument);
		break;
	case STEP_SILENT:
		smaf_mesh_on_silent(tested.mesh, 0, smaf_port_of(sender, 0),
				    argument & 0x80, now_us);
		break;
	default:
		fuzz_fail_after(argument);
	}
	pass_time(&tested, now_us);
}

static void see_mode(void *context, const struct smaf_mode_view *view)
{
	assert(view->relay_count <= SMAF_RELAYS_MAX);
}

static void see_node(void *context, const struct smaf_node_view *view)
{
	assert(strlen(view->name) < SMAF_NAME_BYTES);
	smaf_view_explain(tested.mesh, view->node, see_mode, NULL);
}

static void see_neighbor(void *context, const struct smaf_neighbor_view *view)
{
	assert(view->in_count <= SMAF_RATES_MAX &&
	       view->out_count <= SMAF_RATES_MAX);
}

static void see_link(void *context, const struct smaf_link_view *view)
{
	assert(view->count <= SMAF_RATES_MAX);
	for (unsigned int i = 0; i < view->count; i++)
		assert(smaf_rate_valid(view->deliveries[i].rate));
}

static void see_prefix(void *context, const struct smaf_prefix_view *view)
{
	assert(smaf_prefix_valid(&view->prefix));
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	struct smaf_status_view status;

	start(&tested, 1);
	fuzz_play(bytes, length, play);
	smaf_view_status(tested.mesh, now_us, &status);
	smaf_view_nodes(tested.mesh, now_us, see_node, NULL);
	smaf_view_neighbors(tested.mesh, now_us, see_neighbor, NULL);
	smaf_view_links(tested.mesh, see_link, NULL);
	smaf_view_prefixes(tested.mesh, 0, see_prefix, NULL);
	smaf_mesh_free(tested.mesh);
}

/* What one neighbor in good health never says. */
static void add_rarities(void)
{
	static const uint8_t responses[] = { MESH_ITEM_RESPONSES,
					     0,
					     8,
					     0x5a,
					     0x5a,
					     0x5a,
					     0x5a,
					     0x5a,
					     0x5a,
					     0x5a,
					     0x5a };
	static const uint8_t senders[] = { ARGUMENT_OWN_NODE, 1,
					   ARGUMENT_OTHER_SESSION };
	uint8_t wrong_rate[MESH_ITEM_HEADER_BYTES + MESH_WRONG_RATE_BYTES] = {
		MESH_ITEM_WRONG_RATE, 0, MESH_WRONG_RATE_BYTES
	};
	uint8_t *at = wrong_rate + MESH_ITEM_HEADER_BYTES;

	at = smaf_store(at, smaf_port_of(tested.id, 0), SMAF_PORT_BYTES);
	at = smaf_store(at, smaf_rate_legacy(11000), 2);
	smaf_store(at, smaf_rate_legacy(1000), 2);
	fuzz_add_step(STEP_CONTROL, 0, wrong_rate, sizeof(wrong_rate));
	for (size_t i = 0; i < 2 * sizeof(senders); i++)
		fuzz_add_step(STEP_CONTROL, senders[i / 2], responses,
			      sizeof(responses));
}

void fuzz_seeds(void)
{
	struct node neighbor;
	struct smaf_route_view route;
	bool routed = false;

	start(&tested, 1);
	start(&neighbor, 2);
	tested.peer = &neighbor;
	neighbor.peer = &tested;
	for (int tick = 0; tick < SEED_TICKS && !routed; tick++) {
		pass_time(&neighbor, now_us);
		pass_time(&tested, now_us + 100 * SEED_TICK * SEED_TICK);
		unrecorded_ticks++;
		routed = smaf_view_route(tested.mesh, 2, &route) &&
			 smaf_view_route(neighbor.mesh, 1, &route);
	}
	assert(routed);
	assert(!smaf_mesh_echo(tested.mesh, 2, 1, 30, true, now_us));
	assert(!smaf_mesh_echo(neighbor.mesh, 1, 1, 30, true, now_us));
	pass_time(&neighbor, now_us);
	fuzz_add_step(STEP_TIME, 200, NULL, 0);
	add_rarities();
	smaf_mesh_goodbye(neighbor.mesh, now_us);
	fuzz_seed_script();
	smaf_mesh_free(neighbor.mesh);
	smaf_mesh_free(tested.mesh);
}
