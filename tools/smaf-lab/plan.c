// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/plan.h"

#include <stdlib.h>

#include "tools/common/heap.h"
#include "tools/smaf-lab/must.h"

static float airtime_us(const struct links *links, uint32_t rate)
{
	return (float)(8 * LINKS_PACKET_BYTES / links->rates_mbps[rate]);
}

struct plan_solver plan_solver_new(const struct links *links, int rate)
{
	struct smaf_graph *graph = must(smaf_graph_new(
		&heap_memory, links->node_count, links->rate_count));

	for (uint32_t i = 0; i < links->link_count; i++) {
		const struct links_link *link = &links->links[i];

		if (!plan_allows(rate, link->rate))
			continue;
		smaf_graph_set_airtime(graph, link->src, link->rate,
				       airtime_us(links, link->rate));
		if (smaf_graph_set_delivery(graph, link->src, link->dst,
					    link->rate,
					    (float)link->delivery) == -ENOMEM)
			must(NULL);
	}
	return (struct plan_solver){ graph, must(smaf_search_new(graph)) };
}

void plan_solver_free(struct plan_solver *solver)
{
	smaf_search_free(solver->search);
	smaf_graph_free(solver->graph);
}

static void add_rival(struct plan *plan, int rate)
{
	plan->rivals[plan->rival_count++].rate = rate;
}

static void compare(struct plan_rival *rival, double rival_us, double own_us)
{
	double ratio = rival_us / own_us;

	if (isinf(rival_us)) {
		rival->pairs_cut_off++;
		return;
	}
	rival->pairs++;
	rival->ratio_sum += ratio;
	rival->ratio_max = fmax(rival->ratio_max, ratio);
}

static void count_route(struct plan *plan, const struct plan_route *route)
{
	plan->pairs++;
	plan->pairs_by_rate[route->rate]++;
	plan->cost_sum_us += route->cost_us;
	plan->relay_sum += route->relay_count;
	plan->relay_max = SMAF_MAX(plan->relay_max, route->relay_count);
}

struct planner {
	struct plan *plan;
	struct plan_solver own;
	struct plan_solver fixed[LINKS_RATES_MAX]; /* by rival */
	float *single_us; /* by node */
	struct smaf_candidate *relays;
	plan_route_fn *each_route;
	void *context;
};

static void plan_pair(struct planner *planner, uint32_t source,
		      uint32_t destination)
{
	const struct smaf_search *search = planner->own.search;
	struct plan *plan = planner->plan;
	unsigned int fixed_count = plan->rival_count - 1;
	struct plan_route route = {
		.source = source,
		.destination = destination,
		.cost_us = smaf_search_cost_us(search, source),
		.rate = smaf_search_mode(search, source),
		.relays = planner->relays,
	};

	if (source == destination || isinf(route.cost_us))
		return;
	route.relay_count = smaf_search_relays(search, source, route.rate,
					       planner->relays,
					       plan->links->node_count);
	count_route(plan, &route);
	for (unsigned int i = 0; i < fixed_count; i++)
		compare(&plan->rivals[i],
			smaf_search_cost_us(planner->fixed[i].search, source),
			route.cost_us);
	compare(&plan->rivals[fixed_count], planner->single_us[source],
		route.cost_us);
	if (planner->each_route)
		planner->each_route(planner->context, &route);
}

static void plan_destination(struct planner *planner, uint32_t destination)
{
	struct smaf_search *search = planner->own.search;
	uint32_t nodes = planner->plan->links->node_count;

	smaf_search_run_single_path(search, destination, SMAF_SEARCH_ALL);
	for (uint32_t node = 0; node < nodes; node++)
		planner->single_us[node] = smaf_search_cost_us(search, node);
	for (unsigned int i = 0; i + 1 < planner->plan->rival_count; i++)
		smaf_search_run(planner->fixed[i].search, destination,
				SMAF_SEARCH_ALL);
	smaf_search_run(search, destination, SMAF_SEARCH_ALL);
	for (uint32_t node = 0; node < nodes; node++)
		plan_pair(planner, node, destination);
}

void plan_make(struct plan *plan, const struct links *links, int rate,
	       plan_route_fn *each_route, void *context)
{
	struct planner planner = { .plan = plan,
				   .own = plan_solver_new(links, rate),
				   .each_route = each_route,
				   .context = context };
	uint32_t nodes = links->node_count;

	*plan = (struct plan){ .links = links, .rate = rate };
	if (rate == PLAN_ALL_RATES && links->rate_count > 1) {
		for (uint32_t i = 0; i < links->rate_count; i++) {
			planner.fixed[i] = plan_solver_new(links, (int)i);
			add_rival(plan, (int)i);
		}
	}
	add_rival(plan, PLAN_ALL_RATES);
	planner.single_us = must_calloc(nodes, sizeof(float));
	planner.relays = must_calloc(nodes, sizeof(*planner.relays));

	for (uint32_t destination = 0; destination < nodes; destination++)
		plan_destination(&planner, destination);
	plan_find_cuts(plan);

	for (uint32_t i = 0; i < links->rate_count; i++)
		plan_solver_free(&planner.fixed[i]);
	plan_solver_free(&planner.own);
	free(planner.single_us);
	free(planner.relays);
}

void plan_release(struct plan *plan)
{
	free(plan->cuts);
}
