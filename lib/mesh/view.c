// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/view.h"

#include "mesh/state.h"

static smaf_node gateway(const struct smaf_mesh *mesh, uint8_t version)
{
	const struct smaf_prefix everything = { .version = version };

	return mesh_prefix_owner(mesh, &everything);
}

void smaf_view_status(const struct smaf_mesh *mesh, uint64_t now_us,
		      struct smaf_status_view *status)
{
	const struct mesh_routes *routes = &mesh->routes;

	*status = (struct smaf_status_view){
		.node = mesh->id,
		.name = mesh->issuer.name,
		.location = mesh->issuer.location,
		.neighbors = mesh->neighbors.count,
		.nodes = mesh->database.count,
		.routes = routes->count,
		.prefixes = mesh->prefixes.count,
		.own_prefixes = mesh->issuer.prefix_count,
		.gateway_ipv4 = gateway(mesh, 4),
		.gateway_ipv6 = gateway(mesh, 6),
		.database_bytes = mesh->database.bytes,
		.computing = routes->stage != MESH_IDLE ||
			     routes->wanted > MESH_SLOW ||
			     routes->table_stale || mesh->prefixes.stale,
		.duplicate_identity = now_us < mesh->issuer.duplicate_until_us,
		.limits = mesh_limits(mesh, now_us),
	};
	for (unsigned int i = 0; i < MESH_BUCKETS; i++)
		status->database_digest = smaf_mix(status->database_digest,
						   mesh->database.digests[i]);
	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (now_us < mesh->interfaces[i].wrong_rate_until_us)
			status->wrong_rates[i] = mesh->interfaces[i].wrong_rate;
}

const struct smaf_mesh_counters *
smaf_view_counters(const struct smaf_mesh *mesh)
{
	return &mesh->counters;
}

const char *smaf_view_name(const struct smaf_mesh *mesh, smaf_node node)
{
	if (node == mesh->id)
		return mesh->issuer.name;
	return mesh_node_name(mesh_database_node(&mesh->database, node));
}

static bool reachable(const struct smaf_mesh *mesh,
		      const struct mesh_node *node)
{
	return node->routed || node->id == mesh->id;
}

unsigned int smaf_view_find(const struct smaf_mesh *mesh, const char *name,
			    smaf_node *node)
{
	unsigned int count = 0;

	for (uint32_t i = 0; *name && i < mesh->database.count; i++) {
		const struct mesh_node *known = mesh->database.nodes[i];

		if (strcmp(name, known->id == mesh->id ?
					 mesh->issuer.name :
					 mesh_node_name(known)) != 0)
			continue;
		if (!count++ || reachable(mesh, known))
			*node = known->id;
	}
	return count;
}

static void describe_neighbor(const struct smaf_mesh *mesh,
			      const struct mesh_neighbor *neighbor,
			      uint64_t now_us, struct smaf_neighbor_view *view)
{
	const struct smaf_interface *config = &neighbor->interface->config;
	const struct mesh_measure *measure = &neighbor->measure;

	*view = (struct smaf_neighbor_view){
		.port = neighbor->admitted.port,
		.name = smaf_view_name(mesh, neighbor->node),
		.interface = config->index,
		.silent = neighbor->standing >= MESH_SUSPECT,
		.wrong_rate = measure->wrong_rate,
		.age_us = mesh_elapsed_us(neighbor->admitted_us, now_us),
		.unheard_us = mesh_elapsed_us(neighbor->heard_us, now_us),
		.short_rate = neighbor->admitted.short_rate,
		.in_count = measure->count,
		.out_count = config->rate_count,
	};
	for (unsigned int i = 0; i < view->in_count; i++)
		view->in[i] = (struct smaf_delivery){
			measure->in[i].tally.rate,
			mesh_delivery_of(measure->in[i].delivery)
		};
	for (unsigned int i = 0; i < view->out_count; i++)
		view->out[i] = (struct smaf_delivery){ config->rates[i],
						       measure->out[i] };
}

void smaf_view_neighbors(const struct smaf_mesh *mesh, uint64_t now_us,
			 void (*visit)(void *context,
				       const struct smaf_neighbor_view *view),
			 void *context)
{
	struct smaf_neighbor_view view;

	for (unsigned int i = 0; i < mesh->neighbors.count; i++) {
		describe_neighbor(mesh, mesh->neighbors.all[i], now_us, &view);
		visit(context, &view);
	}
}

bool smaf_view_route(const struct smaf_mesh *mesh, smaf_node destination,
		     struct smaf_route_view *view)
{
	const struct mesh_node *node =
		mesh_database_node(&mesh->database, destination);

	if (!node || !node->routed)
		return false;
	*view = (struct smaf_route_view){ node->id, mesh_node_name(node),
					  node->cost_us, node->burst,
					  node->lone };
	return true;
}

void smaf_view_routes(const struct smaf_mesh *mesh,
		      void (*visit)(void *context,
				    const struct smaf_route_view *view),
		      void *context)
{
	struct smaf_route_view view;

	for (uint32_t i = 0; i < mesh->database.count; i++)
		if (smaf_view_route(mesh, mesh->database.nodes[i]->id, &view))
			visit(context, &view);
}

static void describe_mode(const struct mesh_options *options,
			  const struct smaf_hop *installed,
			  const struct mesh_interface *interface,
			  unsigned int rate, struct smaf_mode_view *view)
{
	struct smaf_set set;
	float shares[SMAF_SET_CAP_MAX];

	view->interface = interface->config.index;
	view->rate = interface->config.rates[rate];
	view->chosen = view->interface == installed->interface &&
		       view->rate == installed->rate;
	if (!view->chosen || !mesh_options_price(options, installed, &set)) {
		set = SMAF_SET_EMPTY;
		mesh_options_improve(options, interface, rate, &set);
	}
	view->cost_us = set.cost_us;
	view->relay_count = set.count;

	smaf_set_shares(set.relays, set.count, shares);
	for (unsigned int i = 0; i < set.count; i++) {
		const struct smaf_candidate *relay = &set.relays[i];
		const struct mesh_neighbor *neighbor =
			options->all[relay->node].neighbor;

		view->relays[i] = (struct smaf_relay_view){
			neighbor->admitted.port,
			smaf_view_name(options->mesh, neighbor->node),
			relay->delivery, relay->cost_us, shares[i]
		};
	}
}

bool smaf_view_explain(const struct smaf_mesh *mesh, smaf_node destination,
		       void (*visit)(void *context,
				     const struct smaf_mode_view *view),
		       void *context)
{
	const struct mesh_interface *interface;
	struct smaf_route_view route;
	struct mesh_options options;
	struct smaf_mode_view view;

	if (!smaf_view_route(mesh, destination, &route))
		return false;
	mesh_options_find(mesh, destination, &options);
	mesh_for_each_interface(interface, mesh) {
		for (unsigned int i = 0; i < interface->config.rate_count;
		     i++) {
			describe_mode(&options, &route.burst, interface, i,
				      &view);
			visit(context, &view);
		}
	}
	return true;
}

static void describe_node(const struct smaf_mesh *mesh,
			  const struct mesh_node *node, uint64_t now_us,
			  struct smaf_node_view *view)
{
	const struct mesh_advert *advert;

	*view = (struct smaf_node_view){
		.node = node->id,
		.name = smaf_view_name(mesh, node->id),
		.reachable = reachable(mesh, node),
		.departed = mesh_node_departed(node),
		.cost_us = reachable(mesh, node) ? node->cost_us : INFINITY,
	};
	if (!view->reachable)
		view->unreachable_us = mesh_elapsed_us(node->lost_us, now_us);
	if (!node->adverts)
		return;
	view->location = node->adverts->location;
	view->age_us = SMAF_NEVER;
	mesh_for_each_advert(advert, node)
		view->age_us = SMAF_MIN(view->age_us,
					mesh_advert_age_us(advert, now_us));
}

void smaf_view_nodes(const struct smaf_mesh *mesh, uint64_t now_us,
		     void (*visit)(void *context,
				   const struct smaf_node_view *view),
		     void *context)
{
	struct smaf_node_view view;

	for (uint32_t i = 0; i < mesh->database.count; i++) {
		describe_node(mesh, mesh->database.nodes[i], now_us, &view);
		visit(context, &view);
	}
}

static void visit_prefixes(const struct smaf_mesh *mesh,
			   const struct mesh_node *node,
			   void (*visit)(void *context,
					 const struct smaf_prefix_view *view),
			   void *context)
{
	const struct mesh_advert *advert;

	mesh_for_each_advert(advert, node) {
		for (unsigned int i = 0; i < advert->prefix_count; i++) {
			const struct smaf_prefix *prefix =
				&advert->prefixes[i].prefix;
			const struct smaf_prefix_view view = {
				*prefix, node->id,
				advert->prefixes[i].metric_us,
				mesh_prefix_owner(mesh, prefix) == node->id
			};

			visit(context, &view);
		}
	}
}

void smaf_view_prefixes(const struct smaf_mesh *mesh, smaf_node node,
			void (*visit)(void *context,
				      const struct smaf_prefix_view *view),
			void *context)
{
	const struct mesh_database *database = &mesh->database;

	for (uint32_t i = mesh_database_seek(database, node);
	     i < database->count && (!node || database->nodes[i]->id == node);
	     i++)
		visit_prefixes(mesh, database->nodes[i], visit, context);
}

static void describe_link(const struct smaf_mesh *mesh, smaf_node receiver,
			  const struct mesh_link *link,
			  struct smaf_link_view *view)
{
	*view = (struct smaf_link_view){
		.from = link->from,
		.to = smaf_port_of(receiver, link->interface),
		.suspect = link->suspect,
		.worth = mesh_link_worth(&mesh->database, receiver, link),
	};
	view->usable = view->worth > 0;
	for (unsigned int i = 0; i < link->count; i++) {
		struct smaf_delivery delivery = { mesh_link_rate(link, i),
						  mesh_link_delivery(link, i) };

		if (delivery.delivery > 0 && smaf_rate_valid(delivery.rate))
			view->deliveries[view->count++] = delivery;
	}
}

void smaf_view_links_into(const struct smaf_mesh *mesh, smaf_node node,
			  void (*visit)(void *context,
					const struct smaf_link_view *view),
			  void *context)
{
	const struct mesh_node *receiver =
		mesh_database_node(&mesh->database, node);
	const struct mesh_advert *advert;
	struct smaf_link_view view;

	if (!receiver || mesh_node_departed(receiver))
		return;
	mesh_for_each_advert(advert, receiver) {
		for (unsigned int i = 0; i < advert->link_count; i++) {
			const struct mesh_link *link = &advert->links[i];

			if (!mesh_database_node(&mesh->database,
						smaf_port_node(link->from)))
				continue;
			describe_link(mesh, node, link, &view);
			visit(context, &view);
		}
	}
}

void smaf_view_links(const struct smaf_mesh *mesh,
		     void (*visit)(void *context,
				   const struct smaf_link_view *view),
		     void *context)
{
	for (uint32_t i = 0; i < mesh->database.count; i++)
		smaf_view_links_into(mesh, mesh->database.nodes[i]->id, visit,
				     context);
}
