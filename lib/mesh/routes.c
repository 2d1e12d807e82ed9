// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/*
 * The least time from one round to the next. A round takes longer in a larger
 * mesh, so each has a part for every node.
 */
static const struct holdoff {
	uint32_t gather_us; /* for changes that come together */
	uint32_t base_us;
	uint32_t per_node_us;
} holdoffs[] = {
	[MESH_SLOW] = { 100000, 2000000, 50000 },
	[MESH_PROMPT] = { 10000, 50000, 1000 },
	[MESH_ALARM] = { 0, 20000, 250 },
};

/* Prompt changes that never stop get a round at this many holdoffs. */
#define SUSTAINED_HOLDOFFS 12
#define BURST_ROUNDS 4

void mesh_routes_invalidate(struct smaf_mesh *mesh, enum mesh_urgency urgency)
{
	struct mesh_routes *routes = &mesh->routes;

	if (urgency <= routes->wanted)
		return;
	routes->wanted = urgency;
	routes->wanted_us = mesh->now_us;
	mesh_wake(mesh, 0);
}

static uint64_t holdoff_us(const struct smaf_mesh *mesh,
			   enum mesh_urgency urgency)
{
	return holdoffs[urgency].base_us +
	       (uint64_t)holdoffs[urgency].per_node_us * mesh->routes.connected;
}

static uint64_t sustained_us(const struct smaf_mesh *mesh)
{
	return SUSTAINED_HOLDOFFS * holdoff_us(mesh, MESH_PROMPT);
}

static uint64_t due_us(const struct smaf_mesh *mesh)
{
	const struct mesh_routes *routes = &mesh->routes;
	enum mesh_urgency urgency = routes->wanted;
	uint64_t at_us, paced_us;

	if (urgency == MESH_UNCHANGED)
		return SMAF_NEVER;
	at_us = SMAF_MAX(routes->wanted_us + holdoffs[urgency].gather_us,
			 routes->started_us + holdoff_us(mesh, urgency));
	paced_us = mesh_pace_next_us(&routes->pace,
				     BURST_ROUNDS * sustained_us(mesh));
	if (urgency != MESH_ALARM)
		at_us = SMAF_MAX(at_us, paced_us);
	return SMAF_MAX(at_us, routes->retry_us);
}

static void fail_round(struct smaf_mesh *mesh)
{
	struct mesh_routes *routes = &mesh->routes;

	mesh_topology_free(mesh, routes->building);
	routes->building = NULL;
	routes->stage = MESH_IDLE;
	routes->retry_us = mesh->now_us + MESH_QUICK_TICK_US;
	mesh_routes_invalidate(mesh, MESH_PROMPT);
}

static void start_round(struct smaf_mesh *mesh)
{
	struct mesh_routes *routes = &mesh->routes;

	if (routes->wanted == MESH_PROMPT)
		mesh_pace_charge(&routes->pace, mesh->now_us,
				 sustained_us(mesh));
	routes->wanted = MESH_UNCHANGED;
	routes->started_us = mesh->now_us;
	routes->round++;
	routes->stage = MESH_BUILDING;
	routes->building = mesh_topology_new(
		mesh, routes->topology ? routes->topology->modes_used : 0);
	if (!routes->building)
		fail_round(mesh);
}

/* Usable links work both ways, so whoever reaches us can be reached. */
static void find_connected(struct smaf_mesh *mesh)
{
	const struct mesh_topology *topology = mesh->routes.topology;
	struct mesh_database *database = &mesh->database;

	mesh->routes.connected = smaf_search_run(
		topology->search, topology->self, SMAF_SEARCH_ALL);
	for (uint32_t i = 0; i < database->count; i++) {
		struct mesh_node *node = database->nodes[i];
		uint32_t vertex = mesh_topology_vertex(topology, node->id);

		mesh_database_connect(mesh, node,
				      smaf_search_cost_us(topology->search,
							  vertex) < INFINITY);
	}
	mesh->work += database->count + topology->links / 16;
}

static void build(struct smaf_mesh *mesh)
{
	struct mesh_routes *routes = &mesh->routes;
	int result = mesh_topology_build(mesh, routes->building);

	if (result == -ENOMEM)
		fail_round(mesh);
	if (result)
		return;
	mesh_topology_free(mesh, routes->topology);
	routes->topology = routes->building;
	routes->building = NULL;
	find_connected(mesh);
	routes->crowd = mesh_topology_crowd(mesh);
	mesh_choice_prepare(mesh);

	result = mesh->commands->read_busy(mesh->engine, routes->busy,
					   MESH_BUSY_MAX);
	routes->busy_count = mesh_command(mesh, result) ? result : 0;
	routes->busy_next = 0;
	routes->nodes_left = mesh->database.count;
	routes->stage = MESH_ROUTING_BUSY;
}

static bool same_hop(const struct smaf_hop *a, const struct smaf_hop *b)
{
	return a->interface == b->interface && a->rate == b->rate &&
	       a->relay_count == b->relay_count &&
	       !memcmp(a->relays, b->relays,
		       a->relay_count * sizeof(*a->relays));
}

static void set_routed(struct smaf_mesh *mesh, struct mesh_node *node,
		       bool routed)
{
	struct smaf_event event = {
		.type = routed ? SMAF_EVENT_NODE_UP : SMAF_EVENT_NODE_DOWN,
		.node = node->id,
		.route = { node->cost_us, node->burst },
	};

	if (node->routed == routed)
		return;
	node->routed = routed;
	mesh->routes.count += routed ? 1 : -1;
	mesh->routes.table_stale = true;
	mesh_prefixes_invalidate(mesh);
	mesh_raise(mesh, &event);
}

static void set_hops(struct smaf_mesh *mesh, struct mesh_node *node,
		     const struct smaf_hop *burst, const struct smaf_hop *lone)
{
	bool changed = !same_hop(burst, &node->burst);
	struct smaf_event event = {
		.type = SMAF_EVENT_ROUTE_CHANGED,
		.node = node->id,
		.route = { node->cost_us, *burst },
	};

	mesh->routes.table_stale |= changed || !same_hop(lone, &node->lone);
	node->burst = *burst;
	node->lone = *lone;
	if (changed && node->routed) {
		mesh->counters.route_changes++;
		mesh_raise(mesh, &event);
	}
}

static void route(struct smaf_mesh *mesh, struct mesh_node *node)
{
	struct smaf_hop burst, lone;
	struct mesh_options options;

	mesh->work++;
	if (!node || node == mesh->database.self ||
	    node->round == mesh->routes.round)
		return;
	node->round = mesh->routes.round;
	if (!node->connected) {
		node->burst = node->lone = (struct smaf_hop){ 0 };
		set_routed(mesh, node, false);
		return;
	}

	mesh->counters.route_computations++;
	mesh->work += mesh_options_find(mesh, node->id, &options);
	burst = node->burst;
	lone = node->lone;
	/*
	 * With no relay, adverts lag behind the neighbors: keep what we have.
	 */
	if (!mesh_choose_burst(&options, &burst) ||
	    !mesh_choose_lone(&options, &lone))
		return;
	node->cost_us = options.cost_us;
	memset(node->closer, 0, sizeof(node->closer));
	for (unsigned int i = 0; i < options.count; i++)
		smaf_ring_set(node->closer, options.all[i].neighbor->slot);
	set_hops(mesh, node, &burst, &lone);
	set_routed(mesh, node, true);
}

static void install(struct smaf_mesh *mesh)
{
	const struct mesh_database *database = &mesh->database;
	struct smaf_table table = { .owners = mesh->prefixes.owners,
				    .owner_count = mesh->prefixes.count };
	struct smaf_route *routes;

	if (!mesh->routes.table_stale)
		return;
	routes = mesh_alloc(mesh, (mesh->routes.count + 1) * sizeof(*routes));
	if (!routes)
		return;
	for (uint32_t i = 0; i < database->count; i++) {
		const struct mesh_node *node = database->nodes[i];

		if (node->routed)
			routes[table.route_count++] =
				(struct smaf_route){ node->id, node->burst,
						     node->lone };
	}
	table.routes = routes;
	mesh->work += table.route_count + table.owner_count / 2;
	if (mesh_command(mesh,
			 mesh->commands->set_table(mesh->engine, &table))) {
		mesh->routes.table_stale = false;
		mesh->counters.tables_installed++;
	}
	mesh_free(mesh, routes);
}

static void route_busy(struct smaf_mesh *mesh)
{
	struct mesh_routes *routes = &mesh->routes;

	while (routes->busy_next < routes->busy_count) {
		if (mesh_spent(mesh))
			return;
		route(mesh,
		      mesh_database_node(&mesh->database,
					 routes->busy[routes->busy_next++]));
	}
	install(mesh);
	routes->stage = MESH_ROUTING_REST;
}

static void note_hop(struct smaf_mesh *mesh, const struct smaf_hop *hop,
		     bool lone)
{
	struct mesh_interface *interface = &mesh->interfaces[hop->interface];
	int rate = mesh_interface_rate(interface, hop->rate);

	if (rate >= 0)
		interface->rates_in_use |= 1 << rate;
	for (unsigned int i = 0; i < hop->relay_count; i++) {
		struct mesh_neighbor *neighbor = mesh_neighbor_find(
			mesh, hop->interface, hop->relays[i]);

		if (neighbor) {
			neighbor->in_lone_hop |= lone;
			neighbor->in_burst_hop |= !lone;
		}
	}
}

/* Probes, floods and checks favour the rates and relays that routes use. */
static void note_use(struct smaf_mesh *mesh)
{
	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++)
		mesh->interfaces[i].rates_in_use = 0;
	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		mesh->neighbors.all[i]->in_burst_hop = false;
		mesh->neighbors.all[i]->in_lone_hop = false;
	}
	for (uint32_t i = 0; i < mesh->database.count; i++) {
		note_hop(mesh, &mesh->database.nodes[i]->burst, false);
		note_hop(mesh, &mesh->database.nodes[i]->lone, true);
	}
	mesh->work += mesh->routes.count;
}

/*
 * An alarm cuts the round short, after one slice at least. Nodes that join the
 * database meanwhile push others out of the count, but ask for a round too.
 */
static void route_rest(struct smaf_mesh *mesh)
{
	const struct mesh_database *database = &mesh->database;
	struct mesh_routes *routes = &mesh->routes;
	uint32_t at = mesh_database_seek(database, routes->next_node);

	for (; routes->nodes_left && !mesh_spent(mesh); routes->nodes_left--) {
		struct mesh_node *node =
			database->nodes[at++ % database->count];

		route(mesh, node);
		routes->next_node = node->id + 1;
	}
	if (routes->nodes_left &&
	    (routes->wanted != MESH_ALARM || mesh->now_us < due_us(mesh)))
		return;
	note_use(mesh);
	mesh_floods_prepare(mesh);
	mesh->prefixes.costs_changed = true;
	routes->stage = MESH_IDLE;
}

static void rest(struct smaf_mesh *mesh)
{
	mesh_prefixes_run(mesh);
	install(mesh);
	mesh_prefixes_tell(mesh);
	if (mesh_due(mesh, due_us(mesh)))
		start_round(mesh);
}

void mesh_routes_run(struct smaf_mesh *mesh)
{
	static void (*const stages[])(struct smaf_mesh * mesh) = {
		[MESH_IDLE] = rest,
		[MESH_BUILDING] = build,
		[MESH_ROUTING_BUSY] = route_busy,
		[MESH_ROUTING_REST] = route_rest,
	};
	enum mesh_stage stage;

	do {
		stage = mesh->routes.stage;
		if (mesh_spent(mesh)) {
			mesh_wake(mesh, mesh->now_us);
			return;
		}
		stages[stage](mesh);
	} while (stage != MESH_IDLE || mesh->routes.stage != MESH_IDLE);
}

void mesh_routes_release(struct smaf_mesh *mesh)
{
	mesh_topology_free(mesh, mesh->routes.topology);
	mesh_topology_free(mesh, mesh->routes.building);
}
