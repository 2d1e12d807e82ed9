/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the paper's algorithm makes of a mesh: 1500-byte packets, an airtime of
 * size / rate, and no cap on forwarding sets. A plan compares multirate anypath
 * with its rivals over all pairs of nodes, and finds the mesh's weak points.
 */
#ifndef SMAF_LAB_PLAN_H
#define SMAF_LAB_PLAN_H

#include "anypath/search.h"
#include "tools/smaf-lab/links.h"

#define PLAN_ALL_RATES (-1)

/* SMAF on one graph. Its modes are the indexes of the mesh's rates. */
struct plan_solver {
	struct smaf_graph *graph;
	struct smaf_search *search;
};

/* A rival's cost over the plan's, across the pairs that both connect. */
struct plan_rival {
	/* Of anypath at a fixed rate; PLAN_ALL_RATES for single path. */
	int rate;
	uint64_t pairs;
	uint64_t pairs_cut_off;
	double ratio_sum;
	double ratio_max;
};

/* A node whose loss splits the part of the mesh that it is in. */
struct plan_cut {
	uint32_t node;
	uint32_t cuts_off; /* nodes, from the largest piece that is left */
};

struct plan {
	const struct links *links;
	int rate; /* the only one allowed, or PLAN_ALL_RATES */
	uint64_t pairs; /* that have a route */
	uint64_t pairs_by_rate[LINKS_RATES_MAX];
	uint64_t relay_sum;
	unsigned int relay_max;
	double cost_sum_us;
	struct plan_rival rivals[LINKS_RATES_MAX + 1];
	unsigned int rival_count;
	/* These two count only links that work both ways, as smafd does. */
	uint32_t parts;
	struct plan_cut *cuts; /* worst first */
	uint32_t cut_count;
};

struct plan_route {
	uint32_t source;
	uint32_t destination;
	double cost_us;
	uint32_t rate;
	const struct smaf_candidate *relays;
	unsigned int relay_count;
};

typedef void plan_route_fn(void *context, const struct plan_route *route);

/* Calls @each_route, if there is one, as it goes. */
void plan_make(struct plan *plan, const struct links *links, int rate,
	       plan_route_fn *each_route, void *context);
void plan_release(struct plan *plan);

/* The part of plan_make() that sets parts and cuts. */
void plan_find_cuts(struct plan *plan);

static inline bool plan_allows(int only_rate, uint32_t rate)
{
	return only_rate == PLAN_ALL_RATES || (int)rate == only_rate;
}

struct plan_solver plan_solver_new(const struct links *links, int rate);
void plan_solver_free(struct plan_solver *solver);

/* Makes the plan and prints it. */
void plan_print_report(const struct links *links, int rate, bool with_routes,
		       FILE *out);
void plan_print_json(const struct links *links, int rate, FILE *out);

/* smaf-lab plan */
int plan_main(int argc, char **argv);

#endif
