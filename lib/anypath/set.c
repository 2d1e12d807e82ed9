// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Under a cap the best set is not a prefix of the ranking: the first relays are
 * the far ones, which rarely hear. A set's cost is a ratio, spent / heard, so
 * it beats a cost c exactly when its excess, spent - c * heard, is negative.
 * Each round finds the set of least excess and takes its cost as the next c
 * (Dinkelbach's method). A few rounds reach the optimum.
 *
 * A round is a branch and bound. Its bound, by dynamic programming, charges a
 * relay's extra cost only when no earlier relay heard. With no extra costs it
 * is exact, and the search walks straight to the answer.
 */
#include "anypath/set.h"

#include "anypath/rank.h"

#define ROUNDS_MAX 32
/* Keeps a round short whatever the figures; real meshes need a few dozen. */
#define ROUND_STEPS_MAX 8192

struct choice {
	unsigned int count;
	unsigned int members[SMAF_SET_CAP_MAX];
};

struct problem {
	struct smaf_candidate ranked[SMAF_SET_CANDIDATES_MAX];
	unsigned int count;
	unsigned int cap;
	double to_beat_us;
	/* The most that k more relays, from rank i on, can lower the excess. */
	double bound_us[SMAF_SET_CANDIDATES_MAX + 1][SMAF_SET_CAP_MAX + 1];
};

/* A set under construction, and the rank to try adding to it next. */
struct branch {
	double excess_us;
	double missed;
	unsigned int next;
};

float smaf_set_cost_us(float airtime_us, const struct smaf_candidate *relays,
		       unsigned int count)
{
	double spent_us = airtime_us;
	double heard = 0;

	for (unsigned int i = 0; i < count; i++) {
		double share = (1 - heard) * relays[i].delivery;

		spent_us += relays[i].extra_us;
		if (share > 0)
			spent_us += share * relays[i].cost_us;
		heard += share;
	}
	return heard > 0 ? (float)(spent_us / heard) : INFINITY;
}

void smaf_set_shares(const struct smaf_candidate *relays, unsigned int count,
		     float *shares)
{
	double heard = 0;

	for (unsigned int i = 0; i < count; i++) {
		shares[i] = (float)((1 - heard) * relays[i].delivery);
		heard += shares[i];
	}
	for (unsigned int i = 0; i < count && heard > 0; i++)
		shares[i] = (float)(shares[i] / heard);
}

/* What @relay does to the excess if no relay before it heard. */
static double effect_us(const struct problem *problem,
			const struct smaf_candidate *relay)
{
	return relay->delivery * (relay->cost_us - problem->to_beat_us);
}

static void compute_bounds(struct problem *problem)
{
	for (unsigned int k = 0; k <= problem->cap; k++)
		problem->bound_us[problem->count][k] = 0;

	for (unsigned int i = problem->count; i--;) {
		const struct smaf_candidate *relay = &problem->ranked[i];
		const double *later = problem->bound_us[i + 1];
		double own_us = relay->extra_us + effect_us(problem, relay);

		problem->bound_us[i][0] = 0;
		for (unsigned int k = 1; k <= problem->cap; k++) {
			double with_us =
				own_us + (1.0 - relay->delivery) * later[k - 1];

			problem->bound_us[i][k] = with_us < later[k] ? with_us :
								       later[k];
		}
	}
}

/* Whether adding up to @room relays to @branch might beat @least_us. */
static bool promising(const struct problem *problem,
		      const struct branch *branch, unsigned int room,
		      double least_us)
{
	double bound_us = problem->bound_us[branch->next][room];

	return bound_us < 0 &&
	       branch->excess_us + branch->missed * bound_us < least_us;
}

static struct branch extend(const struct problem *problem,
			    const struct branch *branch, unsigned int rank)
{
	const struct smaf_candidate *relay = &problem->ranked[rank];

	return (struct branch){
		.excess_us = branch->excess_us + relay->extra_us +
			     branch->missed * effect_us(problem, relay),
		.missed = branch->missed * (1.0 - relay->delivery),
		.next = rank + 1,
	};
}

/* The set that the bounds point to, which gives the search a start. */
static double follow_bounds(const struct problem *problem, struct branch branch,
			    struct choice *choice)
{
	choice->count = 0;
	for (unsigned int i = 0; i < problem->count && branch.missed > 0; i++) {
		unsigned int room = problem->cap - choice->count;

		if (problem->bound_us[i][room] <
		    problem->bound_us[i + 1][room]) {
			branch = extend(problem, &branch, i);
			choice->members[choice->count++] = i;
		}
	}
	return branch.excess_us;
}

static struct choice least_excess(const struct problem *problem,
				  float airtime_us)
{
	struct branch stack[SMAF_SET_CAP_MAX + 1];
	struct choice best, trial = { 0 };
	double least_us;

	stack[0] = (struct branch){ .excess_us = airtime_us, .missed = 1 };
	least_us = follow_bounds(problem, stack[0], &best);

	for (unsigned int step = 0; step < ROUND_STEPS_MAX; step++) {
		struct branch *branch = &stack[trial.count];

		if (!promising(problem, branch, problem->cap - trial.count,
			       least_us)) {
			if (!trial.count)
				break;
			trial.count--;
			continue;
		}
		trial.members[trial.count++] = branch->next;
		branch[1] = extend(problem, branch, branch->next);
		branch->next++;
		if (branch[1].excess_us < least_us) {
			least_us = branch[1].excess_us;
			best = trial;
		}
	}
	return best;
}

static struct smaf_set make_set(const struct problem *problem,
				const struct choice *choice, float airtime_us)
{
	struct smaf_set set = { .count = choice->count };

	for (unsigned int i = 0; i < set.count; i++)
		set.relays[i] = problem->ranked[choice->members[i]];
	set.cost_us = smaf_set_cost_us(airtime_us, set.relays, set.count);
	return set;
}

static bool keep_if_better(struct smaf_set *best, const struct smaf_set *set)
{
	if (!(set->cost_us < best->cost_us))
		return false;
	*best = *set;
	return true;
}

bool smaf_set_improve(struct smaf_set *best, float airtime_us,
		      const struct smaf_candidate *candidates,
		      unsigned int count, unsigned int cap)
{
	struct problem problem;
	bool improved = false;

	problem.count = 0;
	problem.cap = cap < SMAF_SET_CAP_MAX ? cap : SMAF_SET_CAP_MAX;
	for (unsigned int i = 0; i < count && cap; i++) {
		const struct smaf_candidate *relay = &candidates[i];
		float alone_us = smaf_set_cost_us(airtime_us, relay, 1);

		if (!(relay->delivery > 0 && relay->cost_us < best->cost_us))
			continue;
		problem.count = smaf_rank(problem.ranked, problem.count,
					  SMAF_SET_CANDIDATES_MAX, relay);
		if (alone_us < best->cost_us) {
			*best = (struct smaf_set){ alone_us, 1, { *relay } };
			improved = true;
		}
	}
	if (problem.cap < 2 || problem.count < 2 || isinf(best->cost_us))
		return improved;

	for (unsigned int round = 0; round < ROUNDS_MAX; round++) {
		struct choice choice;
		struct smaf_set set;

		problem.to_beat_us = best->cost_us;
		compute_bounds(&problem);
		choice = least_excess(&problem, airtime_us);
		set = make_set(&problem, &choice, airtime_us);
		if (!keep_if_better(best, &set))
			break;
		improved = true;
	}
	return improved;
}
