// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * SMAF from every destination, beside igraph's all-pairs Dijkstra on the same
 * mesh reduced to the best ETT of each link. The contenders take turns, and
 * each is credited with its least processor time.
 *
 * usage: smaf_bench [NODES...]
 */
#include <igraph/igraph.h>
#include <stdlib.h>
#include <time.h>

#include "tools/smaf-lab/generate.h"
#include "tools/smaf-lab/plan.h"

#define NEIGHBORS 20
#define RELAYS 3
#define ROUNDS_MIN 3
#define ROUNDS_TIMES_NODES 5000
/* A prime, so that the table's owner takes every place in the mesh in turn. */
#define OWNER_STRIDE 7919

struct bench {
	struct links *links;
	struct plan_solver solver;
	igraph_t graph;
	igraph_vector_t etts_us;
	igraph_matrix_t distances_us;
};

struct contender {
	const char *name;
	/* Returns a sum of costs, which keeps the work from being skipped. */
	double (*run)(struct bench *bench);
	bool vectors;
};

static double cpu_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static void reduce_for_igraph(struct bench *bench)
{
	const struct links *links = bench->links;
	igraph_vector_int_t ends;

	igraph_vector_int_init(&ends, 0);
	igraph_vector_init(&bench->etts_us, 0);
	for (uint32_t i = 0; i < links->link_count; i++) {
		const struct links_link *link = &links->links[i];
		double ett_us = 8 * LINKS_PACKET_BYTES /
				links->rates_mbps[link->rate] / link->delivery;

		if (i && link[-1].src == link->src &&
		    link[-1].dst == link->dst) {
			ett_us = fmin(ett_us,
				      igraph_vector_pop_back(&bench->etts_us));
		} else {
			igraph_vector_int_push_back(&ends, link->src);
			igraph_vector_int_push_back(&ends, link->dst);
		}
		igraph_vector_push_back(&bench->etts_us, ett_us);
	}
	igraph_create(&bench->graph, &ends, links->node_count, IGRAPH_DIRECTED);
	igraph_vector_int_destroy(&ends);
	igraph_matrix_init(&bench->distances_us, links->node_count,
			   links->node_count);
}

static double run_igraph(struct bench *bench)
{
	igraph_distances_dijkstra(&bench->graph, &bench->distances_us,
				  igraph_vss_all(), igraph_vss_all(),
				  &bench->etts_us, IGRAPH_OUT);
	return MATRIX(bench->distances_us, 1, 0);
}

static double run_all_pairs(struct bench *bench)
{
	struct smaf_search *search = bench->solver.search;
	double sum_us = 0;

	for (uint32_t to = 0; to < bench->links->node_count; to++) {
		smaf_search_run(search, to, SMAF_SEARCH_ALL);
		sum_us += smaf_search_cost_us(search, 0);
	}
	return sum_us;
}

static float choose_route_us(const struct bench *bench, uint32_t owner)
{
	struct smaf_candidate candidates[SMAF_SET_CANDIDATES_MAX];
	struct smaf_set best = SMAF_SET_EMPTY;

	for (unsigned int mode = 0; mode < bench->links->rate_count; mode++) {
		unsigned int count =
			smaf_search_relays(bench->solver.search, owner, mode,
					   candidates, SMAF_SET_CANDIDATES_MAX);

		smaf_set_improve(&best,
				 smaf_graph_airtime_us(bench->solver.graph,
						       owner, mode),
				 candidates, count, RELAYS);
	}
	return best.cost_us;
}

/* A daemon's work: each run stops at the daemon's node, which picks relays. */
static double run_table(struct bench *bench)
{
	uint32_t nodes = bench->links->node_count;
	double sum_us = 0;

	for (uint32_t to = 0; to < nodes; to++) {
		uint32_t owner =
			(to + 1 + to * OWNER_STRIDE % (nodes - 1)) % nodes;

		smaf_search_run(bench->solver.search, to, owner);
		sum_us += choose_route_us(bench, owner);
	}
	return sum_us;
}

static const struct contender contenders[] = {
	{ "igraph, all pairs", run_igraph, false },
	{ "SMAF, a node's full table", run_table, true },
	{ "SMAF, all pairs", run_all_pairs, true },
	{ "portable SMAF, a node's full table", run_table, false },
};

/* Proves that both sides were given the same mesh. */
static bool single_paths_agree(struct bench *bench)
{
	struct smaf_search *search = bench->solver.search;

	smaf_search_run_single_path(search, 0, SMAF_SEARCH_ALL);
	for (uint32_t from = 0; from < bench->links->node_count; from++) {
		double theirs_us = MATRIX(bench->distances_us, from, 0);

		if (fabs(smaf_search_cost_us(search, from) - theirs_us) >
		    1e-5 * theirs_us)
			return false;
	}
	return true;
}

static bool race(struct bench *bench)
{
	uint32_t nodes = bench->links->node_count;
	unsigned int rounds = SMAF_MAX(ROUNDS_TIMES_NODES / nodes, ROUNDS_MIN);
	double least_ms[SMAF_ARRAY_SIZE(contenders)];
	double sums_us[SMAF_ARRAY_SIZE(contenders)];

	for (unsigned int round = 0; round < rounds; round++) {
		for (size_t i = 0; i < SMAF_ARRAY_SIZE(contenders); i++) {
			double start_ms = cpu_ms(), spent_ms;

			smaf_search_use_vectors(bench->solver.search,
						contenders[i].vectors);
			sums_us[i] = contenders[i].run(bench);
			spent_ms = cpu_ms() - start_ms;
			least_ms[i] = round ? fmin(least_ms[i], spent_ms) :
					      spent_ms;
		}
	}
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(contenders); i++)
		printf("  %-36s%10.2f ms%7.2f of igraph\n", contenders[i].name,
		       least_ms[i], least_ms[i] / least_ms[0]);
	return sums_us[1] == sums_us[3] && single_paths_agree(bench);
}

static bool measure(uint32_t nodes)
{
	const struct generate_options options = { nodes, GENERATE_G, 1,
						  NEIGHBORS };
	struct bench bench = { .links = generate_mesh(&options) };
	bool agree;

	if (!bench.links) {
		fprintf(stderr, "smaf_bench: cannot generate %u nodes\n",
			nodes);
		return false;
	}
	bench.solver = plan_solver_new(bench.links, PLAN_ALL_RATES);
	reduce_for_igraph(&bench);
	printf("%u nodes, %ld links, %u rates, %s\n", nodes,
	       (long)igraph_ecount(&bench.graph), bench.links->rate_count,
	       smaf_search_use_vectors(bench.solver.search, true) ?
		       "AVX2" :
		       "no vector instructions");
	agree = race(&bench);
	if (!agree)
		fputs("smaf_bench: the contenders' costs disagree\n", stderr);

	igraph_matrix_destroy(&bench.distances_us);
	igraph_vector_destroy(&bench.etts_us);
	igraph_destroy(&bench.graph);
	plan_solver_free(&bench.solver);
	links_free(bench.links);
	return agree;
}

int main(int argc, char **argv)
{
	bool ok = true;

	if (argc == 1)
		ok = measure(100) && measure(1000) && measure(3000);
	for (int i = 1; ok && i < argc; i++)
		ok = measure(strtoul(argv[i], NULL, 10));
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
