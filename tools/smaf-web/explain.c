// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Packets only ever move to cheaper nodes. So visiting nodes from the costliest
 * down, each has received all its traffic before it shares it out.
 */
#include "tools/smaf-web/explain.h"

#include <stdlib.h>

#include "mesh/mesh.h"
#include "radio/rate_name.h"
#include "tools/common/members.h"

/* Each relay answers a burst with one short frame. */
#define REPORT_BYTES 80
/* Hops that see less of the traffic than this are not followed. */
#define TRAFFIC_MIN 0.0005f

struct hop {
	smaf_rate rate;
	bool installed;
	struct smaf_set set;
};

struct walk {
	struct model *model;
	uint32_t from, to;
	const json_t *own_route; /* the daemon's, to the same destination */
	int own_node;
	float *traffic; /* by node; negative once it has been shared out */
};

static json_t *cost_json(float cost_us)
{
	return isfinite(cost_us) ? json_real(cost_us) : json_null();
}

static float cost_us(const struct walk *walk, uint32_t node)
{
	return smaf_search_cost_us(walk->model->search, node);
}

static struct hop estimate_hop(const struct walk *walk, uint32_t node)
{
	const struct model_node *sender = &walk->model->nodes[node];
	struct hop hop = { .set = SMAF_SET_EMPTY };

	for (unsigned int mode = 0; mode < sender->mode_count; mode++) {
		struct smaf_candidate all[SMAF_SET_CANDIDATES_MAX];
		float airtime_us = sender->modes[mode].airtime_us;
		float report_us = smaf_airtime_ns(sender->modes[mode].rate,
						  REPORT_BYTES) /
				  1e3f;
		unsigned int count = smaf_search_relays(walk->model->search,
							node, mode, all,
							SMAF_ARRAY_SIZE(all));

		for (unsigned int i = 0; i < count; i++)
			all[i].extra_us = report_us / SMAF_FRAMES_PER_REPORT;
		if (smaf_set_improve(&hop.set, airtime_us, all, count,
				     SMAF_RELAYS_DEFAULT))
			hop.rate = sender->modes[mode].rate;
	}
	return hop;
}

static float delivery_at(const struct model *model, uint32_t from, uint32_t to,
			 smaf_rate rate)
{
	const struct model_node *sender = &model->nodes[from];
	float best = 0;

	for (unsigned int mode = 0; mode < sender->mode_count; mode++)
		if (sender->modes[mode].rate == rate)
			best = fmaxf(best, smaf_graph_delivery(model->measured,
							       from, to, mode));
	return best;
}

/* Fails if the route and the topology, read at different times, disagree. */
static bool read_installed_hop(const struct walk *walk, struct hop *hop)
{
	const char *rate = member_text(walk->own_route, "rate");
	const json_t *relay;
	size_t i;

	*hop = (struct hop){ smaf_rate_parse(rate, strlen(rate)), true,
			     SMAF_SET_EMPTY };
	json_array_foreach(json_object_get(walk->own_route, "relays"), i,
			   relay) {
		int node = model_find(walk->model, member_text(relay, "id"));

		if (node < 0 || i == SMAF_SET_CAP_MAX ||
		    walk->traffic[node] < 0)
			return false;
		hop->set.relays[hop->set.count++] = (struct smaf_candidate){
			.node = node,
		};
	}
	return hop->set.count;
}

/* Also passes the traffic of @node on to its relays. */
static json_t *take_hop(struct walk *walk, uint32_t node)
{
	const struct model_node *nodes = walk->model->nodes;
	float traffic = walk->traffic[node], shares[SMAF_SET_CAP_MAX];
	json_t *relays = json_array();
	struct hop hop;

	walk->traffic[node] = -1;
	if ((int)node != walk->own_node || !read_installed_hop(walk, &hop))
		hop = estimate_hop(walk, node);
	for (unsigned int i = 0; i < hop.set.count; i++)
		hop.set.relays[i].delivery = delivery_at(
			walk->model, node, hop.set.relays[i].node, hop.rate);
	smaf_set_shares(hop.set.relays, hop.set.count, shares);
	for (unsigned int i = 0; i < hop.set.count; i++) {
		const struct smaf_candidate *relay = &hop.set.relays[i];

		if (walk->traffic[relay->node] >= 0)
			walk->traffic[relay->node] += traffic * shares[i];
		json_array_append_new(
			relays, json_pack("{s:s,s:f,s:f}", "node",
					  nodes[relay->node].id, "delivery",
					  relay->delivery, "share", shares[i]));
	}
	/* clang-format off */
	return json_pack("{s:s,s:f,s:o,s:b,s:o}",
		"node", nodes[node].id,
		"traffic", traffic,
		"mode", model_rate_json(hop.rate),
		"installed", hop.installed,
		"relays", relays);
	/* clang-format on */
}

/* Returns the costliest node that holds traffic, or else the destination. */
static uint32_t next_sender(const struct walk *walk)
{
	uint32_t next = walk->to;

	for (uint32_t node = 0; node < walk->model->node_count; node++)
		if (walk->traffic[node] >= TRAFFIC_MIN &&
		    isfinite(cost_us(walk, node)) &&
		    cost_us(walk, node) > cost_us(walk, next))
			next = node;
	return next;
}

static json_t *hops_json(struct walk *walk)
{
	json_t *hops = json_array();
	uint32_t node;

	walk->traffic = calloc(walk->model->node_count, sizeof(float));
	if (!walk->traffic) {
		json_decref(hops);
		return NULL;
	}
	walk->traffic[walk->from] = 1;
	while ((node = next_sender(walk)) != walk->to)
		json_array_append_new(hops, take_hop(walk, node));
	free(walk->traffic);
	return hops;
}

static json_t *fixed_rates_json(const struct walk *walk)
{
	struct model *model = walk->model;
	json_t *list = json_array();

	for (unsigned int i = 0; i < model->rate_count; i++) {
		if (smaf_rate_phy(model->rates[i]) == SMAF_PHY_WIRE)
			continue;
		model_fix_rate(model, model->rates[i]);
		smaf_search_run(model->search, walk->to, walk->from);
		json_array_append_new(
			list,
			json_pack("{s:o,s:o}", "mode",
				  model_rate_json(model->rates[i]), "cost_us",
				  cost_json(cost_us(walk, walk->from))));
	}
	model_fix_rate(model, 0);
	return list;
}

static const json_t *find_route(const json_t *routes, const char *id)
{
	const json_t *route;
	size_t i;

	json_array_foreach(json_object_get(routes, "routes"), i, route)
		if (!strcmp(member_text(route, "destination"), id))
			return route;
	return NULL;
}

json_t *explain_anypath(struct model *model, const json_t *routes,
			const char *from_id, const char *to_id)
{
	int from = model_find(model, from_id), to = model_find(model, to_id);
	struct walk walk = {
		.model = model,
		.from = from,
		.to = to,
		.own_route = find_route(routes, to_id),
		.own_node =
			model_find(model, member_text(model->topology, "id")),
	};
	json_t *fixed_rates;
	float single_us;

	if (from < 0 || to < 0)
		return json_pack("{s:n,s:n,s:[],s:[]}", "cost_us",
				 "single_path_us", "fixed_rates", "hops");

	fixed_rates = fixed_rates_json(&walk);
	smaf_search_run_single_path(model->search, to, from);
	single_us = cost_us(&walk, from);
	smaf_search_run(model->search, to, SMAF_SEARCH_ALL);
	/* clang-format off */
	return json_pack("{s:o,s:o,s:o,s:o}",
		"cost_us", cost_json(cost_us(&walk, from)),
		"single_path_us", cost_json(single_us),
		"fixed_rates", fixed_rates,
		"hops", hops_json(&walk));
	/* clang-format on */
}
