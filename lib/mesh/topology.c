// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/*
 * A suspect link is a last resort, so that an only path outlives a false alarm.
 */
#define SUSPECT_WORTH 0.01f
/* Below this delivery back, lost reports start to cost more than data does. */
#define ANSWER_ENOUGH 0.2f
#define WORTH_MIN 0.01f

#define MODES_STEP 8
#define LINK_WORK 6

#define CROWD_HOPS 4
#define CROWD_MAX 256
#define CROWD_LINKS_MAX 8192

static uint16_t interface_bit(smaf_port port)
{
	return 1 << smaf_port_interface(port) % 16;
}

float mesh_link_worth(const struct mesh_database *database, smaf_node receiver,
		      const struct mesh_link *link)
{
	const struct mesh_link *back = mesh_database_link(
		database, smaf_port_of(receiver, link->interface), link->from);
	const struct mesh_node *sender =
		mesh_database_node(database, smaf_port_node(link->from));
	float worth;

	if (!back)
		return 0;
	worth = SMAF_MIN(mesh_delivery_of(back->best) / ANSWER_ENOUGH, 1.0f);
	worth = SMAF_MAX(worth * worth, WORTH_MIN);
	if (link->suspect || back->suspect ||
	    (sender->accused & interface_bit(link->from)))
		worth *= SUSPECT_WORTH;
	return worth;
}

static void note_accusations(struct mesh_database *database,
			     const struct mesh_advert *advert)
{
	for (unsigned int i = 0; i < advert->link_count; i++) {
		const struct mesh_link *link = &advert->links[i];
		struct mesh_node *sender;

		if (!mesh_link_accuses(link))
			continue;
		sender = mesh_database_node(database,
					    smaf_port_node(link->from));
		if (sender)
			sender->accused |= interface_bit(link->from);
	}
}

/*
 * One neighbor's word takes a dead relay out of every route. If each had to
 * find out and flood its own, the air would be full just as traffic recovers.
 * A node that is cut off cannot take its word back, so that does not count.
 */
static void find_accused(struct smaf_mesh *mesh)
{
	struct mesh_database *database = &mesh->database;
	const struct mesh_advert *advert;

	for (uint32_t i = 0; i < database->count; i++)
		database->nodes[i]->accused = 0;
	for (uint32_t i = 0; i < database->count; i++) {
		if (!database->nodes[i]->connected)
			continue;
		mesh_for_each_advert(advert, database->nodes[i])
			note_accusations(database, advert);
	}
	mesh->work += database->count + database->links / 32;
}

uint32_t mesh_topology_vertex(const struct mesh_topology *topology,
			      smaf_node id)
{
	uint32_t at = mesh_seek(topology->ids, topology->count, id);

	return at < topology->count && topology->ids[at] == id ? at :
								 MESH_NO_VERTEX;
}

static void *take(void *mesh, size_t bytes)
{
	return mesh_alloc(mesh, bytes);
}

static void give_back(void *mesh, void *block)
{
	mesh_free(mesh, block);
}

static void clear(struct smaf_mesh *mesh, struct mesh_topology *topology)
{
	smaf_search_free(topology->search);
	smaf_graph_free(topology->graph);
	mesh_free(mesh, topology->mode_keys);
}

/* Starts an empty graph with room for at least @modes. */
static bool begin(struct smaf_mesh *mesh, struct mesh_topology *topology,
		  unsigned int modes)
{
	const struct smaf_memory memory = { take, give_back, mesh };

	clear(mesh, topology);
	topology->modes = MODES_STEP;
	while (topology->modes < modes)
		topology->modes *= 2;
	topology->next = topology->links = 0;
	topology->graph =
		smaf_graph_new(&memory, topology->count, topology->modes);
	topology->mode_keys = mesh_alloc(
		mesh, sizeof(uint32_t) * topology->modes * topology->count);
	mesh->work += topology->count;
	return topology->graph && topology->mode_keys;
}

struct mesh_topology *mesh_topology_new(struct smaf_mesh *mesh,
					unsigned int modes)
{
	const struct mesh_database *database = &mesh->database;
	struct mesh_topology *topology = mesh_alloc(
		mesh, sizeof(*topology) + database->count * sizeof(smaf_node));

	if (!topology)
		return NULL;
	topology->count = database->count;
	memcpy(topology->ids, database->ids,
	       database->count * sizeof(smaf_node));
	topology->self = mesh_topology_vertex(topology, mesh->id);
	find_accused(mesh);
	if (begin(mesh, topology, modes))
		return topology;
	mesh_topology_free(mesh, topology);
	return NULL;
}

void mesh_topology_free(struct smaf_mesh *mesh, struct mesh_topology *topology)
{
	if (!topology)
		return;
	mesh->work += 2 * topology->count;
	clear(mesh, topology);
	mesh_free(mesh, topology);
}

/*
 * A sender's modes are those at which others hear it. -1 if there is no room.
 */
static int find_mode(struct mesh_topology *topology, uint32_t vertex,
		     uint8_t interface, smaf_rate rate)
{
	uint32_t *keys = &topology->mode_keys[vertex * topology->modes];
	uint32_t key = (uint32_t)interface << 16 | rate;

	for (unsigned int mode = 0; mode < topology->modes; mode++) {
		if (keys[mode] == key)
			return mode;
		if (keys[mode])
			continue;
		keys[mode] = key;
		topology->modes_used = SMAF_MAX(topology->modes_used, mode + 1);
		smaf_graph_set_airtime(topology->graph, vertex, mode,
				       mesh_airtime_us(rate,
						       SMAF_COST_FRAME_BYTES));
		return mode;
	}
	return -1;
}

/* A neighbor may still advertise a mode that we have given up. */
static bool can_send(const struct smaf_mesh *mesh, smaf_port port,
		     smaf_rate rate)
{
	uint8_t index = smaf_port_interface(port);

	if (smaf_port_node(port) != mesh->id)
		return smaf_rate_valid(rate);
	return index < SMAF_INTERFACES_MAX &&
	       mesh_interface_rate(&mesh->interfaces[index], rate) >= 0;
}

/* Returns 0, -ENOMEM, or -E2BIG if the graph needs more modes. */
static int add_link(struct smaf_mesh *mesh, struct mesh_topology *topology,
		    uint32_t to, const struct mesh_link *link)
{
	uint32_t from =
		mesh_topology_vertex(topology, smaf_port_node(link->from));
	float worth = mesh_link_worth(&mesh->database, topology->ids[to], link);

	mesh->work += LINK_WORK;
	if (from == MESH_NO_VERTEX || !(worth > 0))
		return 0;
	topology->links++;
	for (unsigned int i = 0; i < link->count; i++) {
		float delivery = worth * mesh_link_delivery(link, i);
		int mode;

		if (!can_send(mesh, link->from, mesh_link_rate(link, i)))
			continue;
		mode = find_mode(topology, from,
				 smaf_port_interface(link->from),
				 mesh_link_rate(link, i));
		if (mode < 0 && topology->modes < SMAF_GRAPH_MODES_MAX)
			return -E2BIG;
		/* Two of the receiver's radios may hear the same frame. */
		if (mode >= 0 &&
		    delivery > smaf_graph_delivery(topology->graph, from, to,
						   mode) &&
		    smaf_graph_set_delivery(topology->graph, from, to, mode,
					    delivery))
			return -ENOMEM;
	}
	return 0;
}

static int add_links(struct smaf_mesh *mesh, struct mesh_topology *topology,
		     uint32_t to)
{
	const struct mesh_node *node =
		mesh_database_node(&mesh->database, topology->ids[to]);
	const struct mesh_advert *advert;
	int error = 0;

	mesh->work++;
	if (!node || mesh_node_departed(node))
		return 0;
	mesh_for_each_advert(advert, node)
		for (unsigned int i = 0; i < advert->link_count && !error; i++)
			error = add_link(mesh, topology, to, &advert->links[i]);
	return error;
}

int mesh_topology_build(struct smaf_mesh *mesh, struct mesh_topology *topology)
{
	while (topology->next < topology->count) {
		int error;

		if (mesh_spent(mesh))
			return -EAGAIN;
		error = add_links(mesh, topology, topology->next++);
		if (error == -E2BIG &&
		    begin(mesh, topology, topology->modes + 1))
			continue;
		if (error)
			return -ENOMEM;
	}
	mesh_free(mesh, topology->mode_keys);
	topology->mode_keys = NULL;
	topology->search = smaf_search_new(topology->graph);
	return topology->search ? 0 : -ENOMEM;
}

struct crowd {
	const struct mesh_node *nodes[CROWD_MAX];
	unsigned int count, links;
	uint8_t counted[SMAF_NODES_MAX / 8]; /* by position in the database */
};

static void count_node(const struct mesh_database *database,
		       struct crowd *crowd, smaf_node id)
{
	uint32_t at = mesh_database_seek(database, id);

	if (at == database->count || database->ids[at] != id ||
	    !database->nodes[at]->connected || crowd->count == CROWD_MAX ||
	    smaf_ring_test(crowd->counted, at))
		return;
	smaf_ring_set(crowd->counted, at);
	crowd->nodes[crowd->count++] = database->nodes[at];
}

static void count_heard(const struct mesh_database *database,
			struct crowd *crowd, const struct mesh_node *node)
{
	const struct mesh_advert *advert;

	mesh_for_each_advert(advert, node) {
		for (unsigned int i = 0; i < advert->link_count; i++) {
			const struct mesh_link *link = &advert->links[i];

			if (crowd->links++ < CROWD_LINKS_MAX &&
			    smaf_rate_phy(mesh_link_rate(link, 0)) !=
				    SMAF_PHY_WIRE)
				count_node(database, crowd,
					   smaf_port_node(link->from));
		}
	}
}

unsigned int mesh_topology_crowd(struct smaf_mesh *mesh)
{
	struct crowd crowd = { .count = 0 };
	unsigned int next = 0;

	count_node(&mesh->database, &crowd, mesh->id);
	for (unsigned int hop = 0; hop < CROWD_HOPS; hop++)
		for (unsigned int end = crowd.count;
		     next < end && crowd.links < CROWD_LINKS_MAX; next++)
			count_heard(&mesh->database, &crowd, crowd.nodes[next]);
	mesh->work += crowd.links / 2;
	return crowd.count;
}
