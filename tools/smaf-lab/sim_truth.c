// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/sim_truth.h"

#include "anypath/search.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/plan.h"
#include "tools/smaf-lab/sim_ip.h"

static double best_delivery(const struct sim *sim, uint32_t src, uint32_t dst)
{
	double best = 0;

	for (uint32_t rate = 0; rate < sim->links->rate_count; rate++)
		best = fmax(best, air_delivery(sim->air, src, dst, rate));
	return best;
}

static bool joined(const struct sim *sim, uint32_t a, uint32_t b)
{
	return best_delivery(sim, a, b) >= SIM_CONNECTED_DELIVERY &&
	       best_delivery(sim, b, a) >= SIM_CONNECTED_DELIVERY;
}

uint32_t *sim_find_parts(const struct sim *sim, uint32_t without)
{
	uint32_t *parts = must_calloc(sim->node_count, sizeof(*parts));
	uint32_t *stack = must_calloc(sim->node_count, sizeof(*stack));

	for (uint32_t first = 0; first < sim->node_count; first++) {
		uint32_t depth = 0;

		if (parts[first])
			continue;
		parts[first] = first + 1;
		if (first != without)
			stack[depth++] = first;
		while (depth) {
			uint32_t node = stack[--depth];

			for (uint32_t i = first; i < sim->node_count; i++) {
				if (parts[i] || i == without ||
				    !joined(sim, node, i))
					continue;
				parts[i] = first + 1;
				stack[depth++] = i;
			}
		}
	}
	free(stack);
	return parts;
}

uint64_t sim_connected_pairs(const struct sim *sim, const uint32_t *parts)
{
	uint64_t pairs = 0;

	for (uint32_t a = 0; a < sim->node_count; a++)
		for (uint32_t b = 0; b < a; b++)
			pairs += parts[a] == parts[b] ? 2 : 0;
	return pairs;
}

static bool carries(const struct sim *sim, uint32_t src, uint32_t dst,
		    smaf_rate rate)
{
	for (uint32_t i = 0; i < sim->links->rate_count; i++)
		if (sim->rates[i] == rate)
			return air_delivery(sim->air, src, dst, i) > 0 &&
			       best_delivery(sim, dst, src) > 0;
	return false;
}

static bool leads_on(const struct sim_node *node, const struct smaf_hop *hop,
		     const bool *reaches)
{
	const struct sim *sim = node->sim;

	for (unsigned int i = 0; i < hop->relay_count; i++) {
		smaf_node id = smaf_port_node(hop->relays[i]);
		uint32_t relay = sim_node_index(id);

		if (relay < sim->node_count && reaches[relay] &&
		    sim->nodes[relay].id == id &&
		    carries(sim, node->index, relay, hop->rate))
			return true;
	}
	return false;
}

/* Grows the set of nodes that reach @dst outward, so a loop never joins it. */
static void find_reaching(const struct sim *sim, uint32_t dst, bool *reaches,
			  const struct smaf_route **routes)
{
	struct smaf_prefix address = sim_prefix(dst);
	smaf_node id = sim->nodes[dst].id;
	bool grew = true;

	for (uint32_t i = 0; i < sim->node_count; i++) {
		const struct smaf_table *table = sim_node_table(&sim->nodes[i]);

		reaches[i] = i == dst && sim->nodes[i].engine;
		routes[i] = smaf_table_route(table, id);
	}
	while (grew) {
		grew = false;
		for (uint32_t i = 0; i < sim->node_count; i++) {
			const struct sim_node *node = &sim->nodes[i];

			if (!reaches[i] && routes[i] &&
			    leads_on(node, &routes[i]->burst, reaches) &&
			    leads_on(node, &routes[i]->lone, reaches))
				reaches[i] = grew = true;
		}
	}
	for (uint32_t i = 0; i < sim->node_count; i++)
		if (smaf_table_owner(sim_node_table(&sim->nodes[i]),
				     &address) != id)
			reaches[i] = false;
}

uint64_t sim_unreachable_pairs(const struct sim *sim, const uint32_t *parts,
			       struct sim_pair *first)
{
	const struct smaf_route **routes =
		must_calloc(sim->node_count, sizeof(*routes));
	bool *reaches = must_calloc(sim->node_count, sizeof(*reaches));
	uint64_t count = 0;

	for (uint32_t dst = 0; dst < sim->node_count; dst++) {
		find_reaching(sim, dst, reaches, routes);
		for (uint32_t src = 0; src < sim->node_count; src++) {
			if (src == dst || parts[src] != parts[dst] ||
			    reaches[src])
				continue;
			count++;
			if (first) {
				*first = (struct sim_pair){ src, dst };
				goto done;
			}
		}
	}
done:
	free(reaches);
	free(routes);
	return count;
}

double sim_limit_kbps(const struct links *links, struct sim_pair pair)
{
	struct plan_solver solver = plan_solver_new(links, PLAN_ALL_RATES);
	double cost_us;

	for (uint32_t rate = 0; rate < links->rate_count; rate++) {
		uint32_t airtime_ns = smaf_airtime_ns(
			links_radio_rate(links, rate), SMAF_MTU);

		for (uint32_t node = 0; node < links->node_count; node++)
			smaf_graph_set_airtime(solver.graph, node, rate,
					       airtime_ns / 1000.0f);
	}
	smaf_search_run(solver.search, pair.dst, pair.src);
	cost_us = smaf_search_cost_us(solver.search, pair.src);
	plan_solver_free(&solver);
	return SMAF_MTU * 8 * 1000 / cost_us;
}
