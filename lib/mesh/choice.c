// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/*
 * A relay must be cheaper than we are by this part of our quickest frame. Then
 * two nodes whose databases differ a little never choose each other.
 */
#define PROGRESS 0.2f
/* A hop gives way to one that saves this part of a frame. */
#define HYSTERESIS 0.05f
/* A lone frame pays for reports on the later hops too. */
#define LONE_ONWARD 1.3f

static void find_usable(const struct smaf_mesh *mesh,
			struct mesh_neighbor *neighbor)
{
	const struct smaf_interface *config = &neighbor->interface->config;
	const struct mesh_link *link = mesh_database_link(
		&mesh->database, smaf_port_of(mesh->id, config->index),
		neighbor->admitted.port);
	float worth =
		link ? mesh_link_worth(&mesh->database, neighbor->node, link) :
		       0;

	for (unsigned int i = 0; i < config->rate_count; i++)
		neighbor->usable[i] =
			worth * mesh_link_delivery_at(link, config->rates[i]);
}

/* A node that hears one of our radios on two of its own relays only once. */
static void keep_better(struct mesh_neighbor *a, struct mesh_neighbor *b)
{
	for (unsigned int i = 0; i < SMAF_RATES_MAX; i++) {
		if (a->usable[i] < b->usable[i])
			a->usable[i] = 0;
		else
			b->usable[i] = 0;
	}
}

void mesh_choice_prepare(struct smaf_mesh *mesh)
{
	struct mesh_neighbor **all = mesh->neighbors.all;

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		all[i]->vertex = mesh_topology_vertex(mesh->routes.topology,
						      all[i]->node);
		find_usable(mesh, all[i]);
		for (unsigned int j = i; j-- && all[j]->node == all[i]->node;)
			if (all[j]->interface == all[i]->interface)
				keep_better(all[j], all[i]);
	}
}

static float quickest_us(const struct smaf_mesh *mesh)
{
	const struct mesh_interface *interface;
	float least_us = INFINITY;

	mesh_for_each_interface(interface, mesh)
		for (unsigned int i = 0; i < interface->config.rate_count; i++)
			least_us =
				SMAF_MIN(least_us, interface->airtimes_us[i]);
	return least_us;
}

uint32_t mesh_options_find(const struct smaf_mesh *mesh, smaf_node destination,
			   struct mesh_options *options)
{
	const struct mesh_topology *topology = mesh->routes.topology;
	uint32_t vertex = mesh_topology_vertex(topology, destination);
	uint32_t settled, work;
	float most_us;

	options->mesh = mesh;
	options->count = 0;
	options->cost_us = INFINITY;
	if (vertex == MESH_NO_VERTEX)
		return 0;
	settled = smaf_search_run(topology->search, vertex, topology->self);
	options->cost_us =
		smaf_search_cost_us(topology->search, topology->self);
	most_us = options->cost_us - PROGRESS * quickest_us(mesh);

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		const struct mesh_neighbor *neighbor = mesh->neighbors.all[i];
		float cost_us =
			smaf_search_cost_us(topology->search, neighbor->vertex);

		if (cost_us < options->cost_us && cost_us <= most_us &&
		    neighbor->measure.report_us > 0)
			options->all[options->count++] =
				(struct mesh_option){ neighbor, cost_us };
	}
	work = settled * (1 + topology->links / topology->count / 16);
	return work + topology->count / 16 + 8 * options->count;
}

static struct smaf_candidate candidate(const struct mesh_options *options,
				       unsigned int i, unsigned int rate)
{
	const struct mesh_neighbor *neighbor = options->all[i].neighbor;

	return (struct smaf_candidate){
		.node = i,
		.cost_us = options->all[i].cost_us,
		.delivery = neighbor->usable[rate],
		.extra_us =
			neighbor->measure.report_us / SMAF_FRAMES_PER_REPORT,
	};
}

bool mesh_options_improve(const struct mesh_options *options,
			  const struct mesh_interface *interface,
			  unsigned int rate, struct smaf_set *set)
{
	struct smaf_candidate candidates[SMAF_NEIGHBORS_MAX];
	float airtime_us = interface->airtimes_us[rate];
	float least_us = INFINITY;
	unsigned int count = 0;

	for (unsigned int i = 0; i < options->count; i++) {
		const struct mesh_option *option = &options->all[i];

		if (option->neighbor->interface != interface ||
		    !(option->neighbor->usable[rate] > 0))
			continue;
		candidates[count++] = candidate(options, i, rate);
		least_us = SMAF_MIN(least_us, option->cost_us);
	}
	return count && airtime_us + least_us < set->cost_us &&
	       smaf_set_improve(set, airtime_us, candidates, count,
				options->mesh->relays_max);
}

/* -1 if the port is not among the options. */
static int find_option(const struct mesh_options *options, uint8_t interface,
		       smaf_port port)
{
	for (unsigned int i = 0; i < options->count; i++) {
		const struct smaf_neighbor *admitted =
			&options->all[i].neighbor->admitted;

		if (admitted->port == port && admitted->interface == interface)
			return i;
	}
	return -1;
}

bool mesh_options_price(const struct mesh_options *options,
			const struct smaf_hop *hop, struct smaf_set *set)
{
	const struct mesh_interface *interface =
		&options->mesh->interfaces[hop->interface];
	int rate = mesh_interface_rate(interface, hop->rate);

	if (rate < 0 || !hop->relay_count)
		return false;
	for (set->count = 0; set->count < hop->relay_count; set->count++) {
		int i = find_option(options, hop->interface,
				    hop->relays[set->count]);

		if (i < 0 || !(options->all[i].neighbor->usable[rate] > 0))
			return false;
		set->relays[set->count] = candidate(options, i, rate);
	}
	set->cost_us = smaf_set_cost_us(interface->airtimes_us[rate],
					set->relays, set->count);
	return true;
}

static float margin_us(const struct smaf_hop *hop)
{
	return HYSTERESIS * mesh_airtime_us(hop->rate, SMAF_COST_FRAME_BYTES);
}

/* A relay that we suspect would cost a timeout in every burst. */
static bool has_suspect(const struct mesh_options *options,
			const struct smaf_set *set)
{
	for (unsigned int i = 0; i < set->count; i++)
		if (options->all[set->relays[i].node].neighbor->standing >=
		    MESH_SUSPECT)
			return true;
	return false;
}

bool mesh_choose_burst(const struct mesh_options *options, struct smaf_hop *hop)
{
	struct smaf_set set = SMAF_SET_EMPTY, old;
	const struct mesh_interface *interface;
	struct smaf_hop best = { 0 };
	bool kept = mesh_options_price(options, hop, &old) &&
		    !has_suspect(options, &old);

	/* Only a set that beats the old one by the margin is of interest. */
	if (kept)
		set.cost_us = old.cost_us - margin_us(hop);
	/*
	 * Rates mostly ascend, and a good set early on spares most of the work.
	 */
	mesh_for_each_interface(interface, options->mesh) {
		for (unsigned int rate = interface->config.rate_count;
		     rate--;) {
			if (!mesh_options_improve(options, interface, rate,
						  &set))
				continue;
			best.interface = interface->config.index;
			best.rate = interface->config.rates[rate];
		}
	}
	if (!set.count)
		return kept;

	for (; best.relay_count < set.count; best.relay_count++)
		best.relays[best.relay_count] =
			options->all[set.relays[best.relay_count].node]
				.neighbor->admitted.port;
	*hop = best;
	return true;
}

/* Each try pays for a report, or for the timeout of about a frame's length. */
static float lone_cost_us(const struct mesh_option *option, unsigned int rate)
{
	const struct mesh_neighbor *neighbor = option->neighbor;
	float airtime_us = neighbor->interface->airtimes_us[rate];
	float tries;

	if (!(neighbor->usable[rate] > 0))
		return INFINITY;
	tries = 1 / neighbor->usable[rate];
	return tries * (airtime_us + neighbor->measure.report_us) +
	       (tries - 1) * airtime_us + LONE_ONWARD * option->cost_us;
}

bool mesh_choose_lone(const struct mesh_options *options, struct smaf_hop *hop)
{
	int old = find_option(options, hop->interface, hop->relays[0]);
	int old_rate = mesh_interface_rate(
		&options->mesh->interfaces[hop->interface], hop->rate);
	float least_us = INFINITY;

	if (old >= 0 && old_rate >= 0)
		least_us = lone_cost_us(&options->all[old], old_rate) -
			   margin_us(hop);
	for (unsigned int i = 0; i < options->count; i++) {
		const struct mesh_neighbor *neighbor = options->all[i].neighbor;
		const struct smaf_interface *config =
			&neighbor->interface->config;

		for (unsigned int rate = 0; rate < config->rate_count; rate++) {
			float cost_us = lone_cost_us(&options->all[i], rate);

			if (!(cost_us < least_us))
				continue;
			least_us = cost_us;
			*hop = (struct smaf_hop){ config->index,
						  1,
						  config->rates[rate],
						  { neighbor->admitted.port } };
		}
	}
	return least_us < INFINITY;
}
