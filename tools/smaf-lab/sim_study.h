/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What `smaf-lab sim` measures. A study starts a mesh and takes it through
 * phases, one after another. Each gives its figures as a JSON object, and the
 * text report is made from the same objects.
 */
#ifndef SMAF_LAB_SIM_STUDY_H
#define SMAF_LAB_SIM_STUDY_H

#include <jansson.h>

#include "tools/smaf-lab/sim.h"

enum sim_phase {
	SIM_PHASE_START, /* always runs */
	SIM_PHASE_IDLE,
	SIM_PHASE_UDP,
	SIM_PHASE_PACED,
	SIM_PHASE_PING,
	SIM_PHASE_TCP,
	SIM_PHASE_LOADED,
	SIM_PHASE_MANY,
	SIM_PHASE_KILL,
	SIM_PHASES,
};

#define SIM_PHASE_NAMES "start|idle|udp|paced|ping|tcp|loaded|many|kill"

struct sim_study_options {
	struct sim_options sim;
	uint32_t phases; /* a bit for each */
	uint32_t pair_count;
	struct sim_pair pair; /* if its ends differ, the only one */
	uint32_t warm_up_s;
	uint32_t idle_s;
	uint32_t udp_s;
	uint32_t tcp_s;
	uint32_t paced_packets;
	double paced_load; /* as a share of the pair's limit */
	uint32_t flow_count;
};

extern const struct sim_study_options sim_study_defaults;

/* Where the air's time went, and what the engines counted. */
struct sim_meter {
	struct air_account air;
	struct smaf_counters counters;
};

/* Numbers to take a mean or a quantile of. */
struct sim_samples {
	double *values;
	size_t count;
};

struct sim_study {
	const struct sim_study_options *options;
	struct sim *sim;
	uint32_t *parts;
	struct sim_pair *pairs;
	double *limits_kbps; /* of each pair */
	uint32_t pair_count;

	/* Of the phase that is running. */
	json_t *result;
	struct sim_meter meter;
};

/* Returns a new object with a member for each phase that ran. */
json_t *sim_study_run(const struct links *links,
		      const struct sim_study_options *options);
/* Runs the study with one relay and at each fixed rate, over several seeds. */
json_t *sim_study_compare(const struct links *links,
			  const struct sim_study_options *options,
			  uint32_t seeds);

void sim_print_study(json_t *study, bool with_pairs);
void sim_print_comparison(json_t *comparison);

/* The rest is for the phases. */

void sim_phase_udp(struct sim_study *study);
void sim_phase_tcp(struct sim_study *study);
void sim_phase_many(struct sim_study *study);
void sim_phase_paced(struct sim_study *study);
void sim_phase_ping(struct sim_study *study);
void sim_phase_loaded(struct sim_study *study);
void sim_phase_kill(struct sim_study *study);

/* Runs the simulation, and adds that time to the phase's meter. */
void sim_measure(struct sim_study *study, uint64_t duration_us);
/* Runs it until what the last flow left in queues is gone. */
void sim_rest(struct sim_study *study);

/* Adds a row for a pair to the phase's result, which owns it. */
json_t *sim_add_row(struct sim_study *study, uint32_t pair);
/* Gives null for a value that is not finite. */
void sim_put_real(json_t *object, const char *key, double value);
void sim_put_count(json_t *object, const char *key, uint64_t count);

void sim_samples_add(struct sim_samples *samples, double value);
/* These give NAN if there is no sample. */
double sim_samples_mean(const struct sim_samples *samples);
double sim_samples_quantile(struct sim_samples *samples, double share);

#endif
