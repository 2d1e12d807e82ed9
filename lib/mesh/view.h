/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reads a mesh node's state, for operators and tests. No view changes what the
 * node does. What a visitor is given is valid only during the call, and it may
 * use other views. Names come from the air: they hold any byte but zero.
 */
#ifndef SMAF_MESH_VIEW_H
#define SMAF_MESH_VIEW_H

#include "mesh/counters.h"
#include "mesh/mesh.h"

/* Costs are the expected airtime of a frame this long: a full packet's. */
#define SMAF_COST_FRAME_BYTES 1590

struct smaf_status_view {
	smaf_node node;
	const char *name;
	struct smaf_location location;
	uint32_t neighbors;
	uint32_t nodes; /* known, with this one */
	uint32_t routes; /* other nodes that are reachable */
	uint32_t prefixes; /* reached through the mesh */
	uint32_t own_prefixes;
	smaf_node gateway_ipv4, gateway_ipv6; /* 0 for none, or if we are one */
	uint32_t database_bytes;
	/* Equal on nodes that agree on all but slow changes of delivery. */
	uint32_t database_digest;
	bool computing; /* routes do not yet reflect the database */

	/* Warnings, which clear by themselves. */
	bool duplicate_identity;
	uint32_t limits; /* 1 << enum smaf_limit, for each reached lately */
	struct smaf_wrong_rate {
		smaf_node witness; /* 0 unless our driver ignores rates */
		smaf_rate claimed;
		smaf_rate arrived;
	} wrong_rates[SMAF_INTERFACES_MAX];
};

void smaf_view_status(const struct smaf_mesh *mesh, uint64_t now_us,
		      struct smaf_status_view *status);
const struct smaf_mesh_counters *
smaf_view_counters(const struct smaf_mesh *mesh);

/*
 * "" if the node or its name is unknown. Valid until the mesh is next called.
 */
const char *smaf_view_name(const struct smaf_mesh *mesh, smaf_node node);
/* Returns how many nodes have @name, and one in @node, reachable if any is. */
unsigned int smaf_view_find(const struct smaf_mesh *mesh, const char *name,
			    smaf_node *node);

struct smaf_delivery {
	smaf_rate rate;
	float delivery;
};

struct smaf_neighbor_view {
	smaf_port port;
	const char *name;
	uint8_t interface; /* ours */
	bool silent; /* it has stopped answering */
	bool wrong_rate; /* its driver ignores rates */
	uint64_t age_us; /* since it was admitted */
	uint64_t unheard_us;
	smaf_rate short_rate; /* of our reports to it */
	unsigned int in_count, out_count;
	struct smaf_delivery in[SMAF_RATES_MAX]; /* at its rates, as measured */
	struct smaf_delivery
		out[SMAF_RATES_MAX]; /* at ours, as it advertises */
};

/* Ascending by port. */
void smaf_view_neighbors(const struct smaf_mesh *mesh, uint64_t now_us,
			 void (*visit)(void *context,
				       const struct smaf_neighbor_view *view),
			 void *context);

struct smaf_route_view {
	smaf_node destination;
	const char *name;
	float cost_us; /* SMAF's, with no cap on relays and no reports */
	struct smaf_hop burst, lone; /* as installed */
};

/* One for each reachable node, ascending by destination. */
void smaf_view_routes(const struct smaf_mesh *mesh,
		      void (*visit)(void *context,
				    const struct smaf_route_view *view),
		      void *context);
bool smaf_view_route(const struct smaf_mesh *mesh, smaf_node destination,
		     struct smaf_route_view *view);

/* The best forwarding set in one of our modes. */
struct smaf_mode_view {
	uint8_t interface;
	smaf_rate rate;
	bool chosen; /* then the set is the one installed for bursts */
	float cost_us; /* with reports; INFINITY if no relay hears this mode */
	unsigned int relay_count;
	struct smaf_relay_view {
		smaf_port port;
		const char *name;
		float delivery;
		float cost_us; /* from the relay on */
		float share; /* of the packets, which it carries on */
	} relays[SMAF_RELAYS_MAX];
};

/*
 * Explains a route: visits each of our modes. Uses the mesh's working memory,
 * so the visitor may not call it again. Returns false if there is no route.
 */
bool smaf_view_explain(const struct smaf_mesh *mesh, smaf_node destination,
		       void (*visit)(void *context,
				     const struct smaf_mode_view *view),
		       void *context);

struct smaf_node_view {
	smaf_node node;
	const char *name;
	struct smaf_location location;
	bool reachable; /* true of this node itself */
	bool departed; /* it said goodbye */
	uint64_t age_us; /* since its advert last changed */
	uint64_t unreachable_us; /* for how long; 0 if it is reachable */
	float cost_us; /* from here; INFINITY if it is not reachable */
};

/* Every known node, this one too, ascending. */
void smaf_view_nodes(const struct smaf_mesh *mesh, uint64_t now_us,
		     void (*visit)(void *context,
				   const struct smaf_node_view *view),
		     void *context);

struct smaf_prefix_view {
	struct smaf_prefix prefix;
	smaf_node owner;
	uint32_t metric_us;
	bool chosen; /* we send to this owner; never true of our own */
};

/* What @node announces, or with 0 what every node does, ascending by node. */
void smaf_view_prefixes(const struct smaf_mesh *mesh, smaf_node node,
			void (*visit)(void *context,
				      const struct smaf_prefix_view *view),
			void *context);

/* One direction of a link, as its receiver advertises it. */
struct smaf_link_view {
	smaf_port from, to;
	bool suspect; /* the sender has stopped answering the receiver */
	bool usable; /* the receiver can answer, so routes may use it */
	float worth; /* 0 to 1: routes multiply the deliveries by this */
	unsigned int count;
	struct smaf_delivery deliveries[SMAF_RATES_MAX]; /* none is 0 */
};

/* Both ends of each are among smaf_view_nodes(). Ascending by receiver. */
void smaf_view_links(const struct smaf_mesh *mesh,
		     void (*visit)(void *context,
				   const struct smaf_link_view *view),
		     void *context);
/* Those into one node. */
void smaf_view_links_into(const struct smaf_mesh *mesh, smaf_node node,
			  void (*visit)(void *context,
					const struct smaf_link_view *view),
			  void *context);

#endif
