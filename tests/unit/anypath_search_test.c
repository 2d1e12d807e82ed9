// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <limits.h>

#include "tests/unit/anypath_fixture.h"

#define SMALL_NODES 8
#define RELAYS_MAX 64

struct mesh {
	uint32_t nodes;
	unsigned int modes;
	struct smaf_graph *graph;
	struct smaf_search *search;
};

/* @context, if any, counts down the allocations that may still succeed. */
static void *heap_alloc(void *context, size_t bytes)
{
	int *allowance = context;

	if (allowance && (*allowance)-- <= 0)
		return NULL;
	return malloc(bytes);
}

static void heap_free(void *context, void *block)
{
	(void)context;
	free(block);
}

/* Every mode starts with an airtime of 1, which makes the metric EATX. */
static struct mesh new_mesh(uint32_t nodes, unsigned int modes)
{
	const struct smaf_memory heap = { heap_alloc, heap_free, NULL };
	struct mesh mesh = { .nodes = nodes, .modes = modes };

	mesh.graph = smaf_graph_new(&heap, nodes, modes);
	mesh.search = smaf_search_new(mesh.graph);
	for (uint32_t i = 0; i < nodes * modes; i++)
		smaf_graph_set_airtime(mesh.graph, i / modes, i % modes, 1);
	return mesh;
}

static void free_mesh(struct mesh *mesh)
{
	smaf_search_free(mesh->search);
	smaf_graph_free(mesh->graph);
}

static void add(struct mesh *mesh, uint32_t from, uint32_t to,
		unsigned int mode, float delivery)
{
	assert_int_equal(smaf_graph_set_delivery(mesh->graph, from, to, mode,
						 delivery),
			 0);
}

/* Sparse draws leave one-way links and separate parts. */
static struct mesh draw_mesh(uint64_t *seed, uint32_t nodes)
{
	static const unsigned int mode_counts[] = { 1, 2, 4, 8, 9, 32 };
	struct mesh mesh = new_mesh(nodes, mode_counts[draw(seed, 6)]);
	uint32_t links = nodes * (nodes / 100 + 1 + draw(seed, 6));

	for (uint32_t i = 0; i < nodes * mesh.modes; i++)
		smaf_graph_set_airtime(mesh.graph, i / mesh.modes,
				       i % mesh.modes, 250 << draw(seed, 4));
	while (links--) {
		uint32_t from = draw(seed, nodes);
		uint32_t to = (from + 1 + draw(seed, nodes - 1)) % nodes;

		for (unsigned int mode = 0; mode < mesh.modes; mode++)
			if (draw(seed, 3))
				add(&mesh, from, to, mode, draw_delivery(seed));
	}
	return mesh;
}

static float cost_us(const struct mesh *mesh, uint32_t node)
{
	return smaf_search_cost_us(mesh->search, node);
}

static unsigned int best_relays(const struct mesh *mesh, uint32_t node,
				struct smaf_candidate *relays)
{
	return smaf_search_relays(mesh->search, node,
				  smaf_search_mode(mesh->search, node), relays,
				  RELAYS_MAX);
}

static float best_airtime_us(const struct mesh *mesh, uint32_t node)
{
	return smaf_graph_airtime_us(mesh->graph, node,
				     smaf_search_mode(mesh->search, node));
}

static void papers_example_costs_5_5_and_leaves_the_far_node_out(void **state)
{
	enum {
		DESTINATION,
		A,
		B,
		FAR,
		SOURCE
	};
	struct mesh mesh = new_mesh(5, 1);
	struct smaf_candidate relays[RELAYS_MAX];

	(void)state;
	add(&mesh, A, DESTINATION, 0, 1 / 3.0f);
	add(&mesh, B, DESTINATION, 0, 1 / 3.0f);
	add(&mesh, FAR, DESTINATION, 0, 1 / 9.0f);
	add(&mesh, SOURCE, FAR, 0, 1 / 4.0f);
	add(&mesh, SOURCE, B, 0, 1 / 5.0f);
	add(&mesh, SOURCE, A, 0, 1 / 4.0f);
	assert_int_equal(
		smaf_search_run(mesh.search, DESTINATION, SMAF_SEARCH_ALL), 5);
	assert_close(cost_us(&mesh, SOURCE), 5.5);
	assert_int_equal(best_relays(&mesh, SOURCE, relays), 2);
	assert_int_equal(relays[0].node, A);
	assert_int_equal(relays[1].node, B);
	free_mesh(&mesh);
}

static void try_every_set(const struct mesh *mesh, uint32_t node,
			  double *costs_us)
{
	const struct smaf_graph *graph = mesh->graph;

	for (unsigned int mode = 0; mode < mesh->modes; mode++) {
		float airtime_us = smaf_graph_airtime_us(graph, node, mode);
		struct smaf_candidate all[SMALL_NODES];
		unsigned int count = 0;
		double least_us;

		for (uint32_t to = 0; to < mesh->nodes; to++) {
			float p = smaf_graph_delivery(graph, node, to, mode);

			if (p > 0 && isfinite(costs_us[to]))
				all[count++] = (struct smaf_candidate){
					to, (float)costs_us[to], p, 0
				};
		}
		least_us = exhaustive_cost_us(airtime_us, all, count, INT_MAX);
		costs_us[node] = fmin(costs_us[node], least_us);
	}
}

/* Bellman and Ford over every subset, which rests on none of the lemmas. */
static void check_against_exhaustive_search(const struct mesh *mesh)
{
	double costs_us[SMALL_NODES] = { 0 };

	for (uint32_t node = 1; node < mesh->nodes; node++)
		costs_us[node] = INFINITY;
	for (uint32_t round = 0; round < mesh->nodes; round++)
		for (uint32_t node = 1; node < mesh->nodes; node++)
			try_every_set(mesh, node, costs_us);
	for (uint32_t node = 0; node < mesh->nodes; node++)
		assert_close(cost_us(mesh, node), costs_us[node]);
}

static void costs_match_exhaustive_search(void **state)
{
	uint64_t seed = announce_seed(3);
	unsigned int split = 0;

	(void)state;
	for (int trial = 0; trial < 400; trial++) {
		struct mesh mesh =
			draw_mesh(&seed, 2 + draw(&seed, SMALL_NODES - 1));

		smaf_search_use_vectors(mesh.search, trial % 2);
		split += smaf_search_run(mesh.search, 0, SMAF_SEARCH_ALL) <
			 mesh.nodes;
		check_against_exhaustive_search(&mesh);
		free_mesh(&mesh);
	}
	assert_in_range(split, 40, 360);
}

static void check_routes(void (*check)(const struct mesh *, uint32_t node))
{
	uint64_t seed = announce_seed(4);
	unsigned int checked = 0;

	for (int trial = 0; trial < 150; trial++) {
		struct mesh mesh = draw_mesh(&seed, SMALL_NODES);

		smaf_search_run(mesh.search, 0, SMAF_SEARCH_ALL);
		for (uint32_t node = 1; node < mesh.nodes; node++) {
			if (isinf(cost_us(&mesh, node)))
				continue;
			check(&mesh, node);
			checked++;
		}
		free_mesh(&mesh);
	}
	assert_true(checked > 500);
}

static void check_relays_are_cheaper(const struct mesh *mesh, uint32_t node)
{
	struct smaf_candidate relays[RELAYS_MAX];
	unsigned int count = best_relays(mesh, node, relays);

	assert_close(smaf_set_cost_us(best_airtime_us(mesh, node), relays,
				      count),
		     cost_us(mesh, node));
	for (unsigned int i = 0; i < count; i++)
		assert_true(cost_us(mesh, relays[i].node) <
			    cost_us(mesh, node));
}

static void lemma_2_no_relay_costs_more_than_its_sender(void **state)
{
	(void)state;
	check_routes(check_relays_are_cheaper);
}

static void lemma_3_a_neighbor_of_equal_cost_is_redundant(void **state)
{
	struct mesh mesh = new_mesh(3, 1);
	struct smaf_candidate relays[RELAYS_MAX];

	(void)state;
	for (uint32_t node = 1; node <= 2; node++) {
		add(&mesh, node, 0, 0, 0.25f);
		add(&mesh, node, 3 - node, 0, 0.75f);
	}
	smaf_search_run(mesh.search, 0, SMAF_SEARCH_ALL);
	for (uint32_t node = 1; node <= 2; node++) {
		assert_close(cost_us(&mesh, node), 4);
		assert_int_equal(best_relays(&mesh, node, relays), 1);
	}
	free_mesh(&mesh);
}

static void check_set_has_no_gap(const struct mesh *mesh, uint32_t node)
{
	struct smaf_candidate relays[RELAYS_MAX];
	unsigned int count = best_relays(mesh, node, relays);
	unsigned int mode = smaf_search_mode(mesh->search, node);
	float airtime_us = best_airtime_us(mesh, node);
	unsigned int cheaper = 0;

	for (uint32_t to = 0; to < mesh->nodes; to++)
		if (smaf_graph_delivery(mesh->graph, node, to, mode) > 0)
			cheaper += cost_us(mesh, to) <
				   relays[count - 1].cost_us;
	assert_true(cheaper < count);
	assert_close(exhaustive_cost_us(airtime_us, relays, count, INT_MAX),
		     cost_us(mesh, node));
}

static void lemma_4_the_best_set_is_the_cheapest_neighbors(void **state)
{
	(void)state;
	check_routes(check_set_has_no_gap);
}

static void check_cost_falls(const struct mesh *mesh, uint32_t node)
{
	struct smaf_candidate relays[RELAYS_MAX];
	unsigned int count = best_relays(mesh, node, relays);
	float airtime_us = best_airtime_us(mesh, node);

	for (unsigned int i = 1; i <= count; i++)
		assert_true(smaf_set_cost_us(airtime_us, relays, i) <=
			    smaf_set_cost_us(airtime_us, relays, i - 1) *
				    1.000001f);
}

static void lemma_5_cost_falls_with_each_relay_in_turn(void **state)
{
	(void)state;
	check_routes(check_cost_falls);
}

static void vector_and_portable_code_agree_bit_for_bit(void **state)
{
	uint64_t seed = announce_seed(5);

	(void)state;
	for (int trial = 0; trial < 20; trial++) {
		struct mesh mesh = draw_mesh(&seed, 200 + draw(&seed, 400));
		struct smaf_search *portable = smaf_search_new(mesh.graph);

		assert_false(smaf_search_use_vectors(portable, false));
		smaf_search_run(mesh.search, trial, SMAF_SEARCH_ALL);
		smaf_search_run(portable, trial, SMAF_SEARCH_ALL);
		for (uint32_t node = 0; node < mesh.nodes; node++) {
			float own_us = smaf_search_cost_us(portable, node);

			assert_true(cost_us(&mesh, node) == own_us);
			assert_int_equal(smaf_search_mode(mesh.search, node),
					 smaf_search_mode(portable, node));
			if (own_us > 0 && isfinite(own_us))
				check_relays_are_cheaper(&mesh, node);
		}
		smaf_search_free(portable);
		free_mesh(&mesh);
	}
}

static void stopped_run_has_settled_every_cheaper_node(void **state)
{
	uint64_t seed = announce_seed(8);
	struct mesh mesh = draw_mesh(&seed, 300);
	struct smaf_search *stopped = smaf_search_new(mesh.graph);

	(void)state;
	assert_true(smaf_search_run(mesh.search, 0, SMAF_SEARCH_ALL) > 100);
	for (uint32_t last = 0; last < mesh.nodes; last++) {
		smaf_search_run(stopped, 0, last);
		for (uint32_t node = 0; node < mesh.nodes; node++) {
			float seen_us = smaf_search_cost_us(stopped, node);

			if (cost_us(&mesh, node) > cost_us(&mesh, last))
				assert_true(isinf(seen_us));
			else if (cost_us(&mesh, node) < cost_us(&mesh, last) ||
				 node == last)
				assert_true(seen_us == cost_us(&mesh, node));
		}
	}
	smaf_search_free(stopped);
	free_mesh(&mesh);
}

static void cheap_hop_behind_a_huge_cost_keeps_its_relay(void **state)
{
	struct mesh mesh = new_mesh(3, 1);
	struct smaf_candidate relays[RELAYS_MAX];

	(void)state;
	add(&mesh, 2, 0, 0, 1e-9f);
	add(&mesh, 1, 2, 0, 1);
	smaf_search_run(mesh.search, 0, SMAF_SEARCH_ALL);
	assert_close(cost_us(&mesh, 2), 1e9);
	assert_int_equal(best_relays(&mesh, 1, relays), 1);
	free_mesh(&mesh);
}

static void impossible_links_are_refused(void **state)
{
	struct mesh mesh = new_mesh(2, 1);
	struct smaf_graph *graph = mesh.graph;

	(void)state;
	assert_int_equal(smaf_graph_set_delivery(graph, 0, 0, 0, 1), -EINVAL);
	assert_int_equal(smaf_graph_set_delivery(graph, 0, 2, 0, 1), -EINVAL);
	assert_int_equal(smaf_graph_set_delivery(graph, 0, 1, 1, 1), -EINVAL);
	assert_int_equal(smaf_graph_set_delivery(graph, 0, 1, 0, 2), -EINVAL);
	assert_int_equal(smaf_graph_set_delivery(graph, 0, 1, 0, NAN), -EINVAL);
	assert_int_equal(smaf_graph_set_airtime(graph, 0, 0, 0), -EINVAL);
	assert_int_equal(smaf_search_run(mesh.search, 2, SMAF_SEARCH_ALL), 0);
	free_mesh(&mesh);
}

static void failed_allocation_leaves_the_graph_as_it_was(void **state)
{
	int allowance = 0;
	const struct smaf_memory scarce = { heap_alloc, heap_free, &allowance };
	struct smaf_graph *graph;
	unsigned int refused = 0;

	(void)state;
	assert_null(smaf_graph_new(&scarce, 40, 1));
	allowance = 1;
	graph = smaf_graph_new(&scarce, 40, 1);
	assert_null(smaf_search_new(graph));
	for (uint32_t i = 0; i < 400; i++) {
		uint32_t from = i / 20, to = 20 + i % 20;

		for (int n = 0; n < 3; n++) {
			allowance = n;
			if (!smaf_graph_set_delivery(graph, from, to, 0, 0.5f))
				break;
			assert_true(smaf_graph_delivery(graph, from, to, 0) ==
				    0);
			refused++;
		}
	}
	for (uint32_t i = 0; i < 400; i++)
		assert_close(smaf_graph_delivery(graph, i / 20, 20 + i % 20, 0),
			     0.5);
	assert_true(refused > 40);
	smaf_graph_free(graph);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			papers_example_costs_5_5_and_leaves_the_far_node_out),
		cmocka_unit_test(costs_match_exhaustive_search),
		cmocka_unit_test(lemma_2_no_relay_costs_more_than_its_sender),
		cmocka_unit_test(lemma_3_a_neighbor_of_equal_cost_is_redundant),
		cmocka_unit_test(
			lemma_4_the_best_set_is_the_cheapest_neighbors),
		cmocka_unit_test(lemma_5_cost_falls_with_each_relay_in_turn),
		cmocka_unit_test(vector_and_portable_code_agree_bit_for_bit),
		cmocka_unit_test(stopped_run_has_settled_every_cheaper_node),
		cmocka_unit_test(cheap_hop_behind_a_huge_cost_keeps_its_relay),
		cmocka_unit_test(impossible_links_are_refused),
		cmocka_unit_test(failed_allocation_leaves_the_graph_as_it_was),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
