// SPDX-License-Identifier: GPL-2.0-or-later
/* The order of a study's phases, its pairs, and the phases with no traffic. */
#include "tools/smaf-lab/sim_study.h"

#include <math.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_truth.h"

#define REACH_STEP_US 100000
#define REST_US (3 * SIM_SECOND_US)

const struct sim_study_options sim_study_defaults = {
	.sim = { .air.seed = 1, .wake_delay_us = 100 },
	.phases = 1u << SIM_PHASE_IDLE | 1u << SIM_PHASE_UDP |
		  1u << SIM_PHASE_PACED,
	.pair_count = 50,
	.warm_up_s = 180,
	.idle_s = 60,
	.udp_s = 5,
	.tcp_s = 15,
	.paced_packets = 200,
	.paced_load = 0.25,
	.flow_count = 8,
};

void sim_put_real(json_t *object, const char *key, double value)
{
	json_object_set_new(object, key,
			    isfinite(value) ? json_real(value) : json_null());
}

void sim_put_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer(count));
}

json_t *sim_add_row(struct sim_study *study, uint32_t pair)
{
	const struct links_node *nodes = study->sim->links->nodes;
	json_t *row = must(json_pack(
		"{ss ss}", "source", nodes[study->pairs[pair].src].name,
		"destination", nodes[study->pairs[pair].dst].name));

	if (!json_object_get(study->result, "pairs"))
		json_object_set_new(study->result, "pairs", json_array());
	json_array_append_new(json_object_get(study->result, "pairs"), row);
	return row;
}

/* Adds the present readings to @meter, or with a @sign of -1 takes them off. */
static void read_meter(struct sim_meter *meter, const struct sim *sim, int sign)
{
	struct smaf_counters counters = sim_counters(sim);
	struct air_account air = air_account(sim->air);

	meter->air.idle_us += sign * air.idle_us;
	meter->air.backoff_us += sign * air.backoff_us;
	meter->air.success_us += sign * air.success_us;
	meter->air.collision_us += sign * air.collision_us;
#define ADD(name, help) meter->counters.name += sign * counters.name;
	SMAF_COUNTERS(ADD)
#undef ADD
}

void sim_measure(struct sim_study *study, uint64_t duration_us)
{
	read_meter(&study->meter, study->sim, -1);
	sim_run(study->sim, duration_us);
	read_meter(&study->meter, study->sim, 1);
}

void sim_rest(struct sim_study *study)
{
	sim_run(study->sim, REST_US);
}

static void put_meter(json_t *result, const struct sim_meter *meter)
{
	const struct smaf_counters *counts = &meter->counters;
	const struct air_account *air = &meter->air;
	double total_us = air->idle_us + air->backoff_us + air->success_us +
			  air->collision_us;
	json_t *channel, *airtime, *counters;

	if (total_us <= 0)
		return;
	json_object_set_new(result, "channel", channel = json_object());
	sim_put_real(channel, "idle", air->idle_us / total_us);
	sim_put_real(channel, "backoff", air->backoff_us / total_us);
	sim_put_real(channel, "success", air->success_us / total_us);
	sim_put_real(channel, "collision", air->collision_us / total_us);

	json_object_set_new(result, "airtime", airtime = json_object());
	sim_put_real(airtime, "data", counts->airtime_data_us / total_us);
	sim_put_real(airtime, "repeat", counts->airtime_repeat_us / total_us);
	sim_put_real(airtime, "report", counts->airtime_report_us / total_us);
	sim_put_real(airtime, "grant", counts->airtime_grant_us / total_us);
	sim_put_real(airtime, "control", counts->airtime_control_us / total_us);

	json_object_set_new(result, "counters", counters = json_object());
#define PUT(name, help) sim_put_count(counters, #name, counts->name);
	SMAF_COUNTERS(PUT)
#undef PUT
}

static void put_reachable(struct sim_study *study)
{
	sim_put_count(study->result, "reachable_pairs",
		      sim_connected_pairs(study->sim, study->parts) -
			      sim_unreachable_pairs(study->sim, study->parts,
						    NULL));
}

static void phase_start(struct sim_study *study)
{
	uint64_t end_us = study->options->warm_up_s * SIM_SECOND_US;
	struct sim *sim = study->sim;
	uint64_t pairs = sim_connected_pairs(sim, study->parts);
	double reachable_s = NAN;
	size_t memory_bytes = 0;
	struct sim_pair missing;

	sim_start_all(sim);
	while (pairs && sim->now_us < end_us && isnan(reachable_s)) {
		sim_measure(study, REACH_STEP_US);
		if (!sim_unreachable_pairs(sim, study->parts, &missing))
			reachable_s = sim->now_us / 1e6;
	}
	if (sim->now_us < end_us)
		sim_measure(study, end_us - sim->now_us);
	for (uint32_t i = 0; i < sim->node_count; i++)
		memory_bytes =
			SMAF_MAX(memory_bytes, sim->nodes[i].memory_peak_bytes);

	sim_put_count(study->result, "connected_pairs", pairs);
	sim_put_real(study->result, "all_reachable_s", reachable_s);
	put_reachable(study);
	sim_put_count(study->result, "node_memory_max_bytes", memory_bytes);
}

static void phase_idle(struct sim_study *study)
{
	uint64_t duration_us = study->options->idle_s * SIM_SECOND_US;
	struct sim *sim = study->sim;
	uint64_t *before_us = must_calloc(sim->node_count, sizeof(*before_us));
	struct sim_samples shares = { 0 };

	for (uint32_t i = 0; i < sim->node_count; i++)
		before_us[i] = air_sensed_us(sim->air, i);
	sim_measure(study, duration_us);
	for (uint32_t i = 0; i < sim->node_count; i++) {
		double sensed_us = air_sensed_us(sim->air, i) - before_us[i];

		sim_samples_add(&shares, sensed_us / duration_us);
	}
	free(before_us);

	sim_put_real(study->result, "sensed_max_share",
		     sim_samples_quantile(&shares, 1));
	sim_put_real(study->result, "sensed_mean_share",
		     sim_samples_mean(&shares));
	put_reachable(study);
	free(shares.values);
}

/* Every connected pair is as likely as any other, and none comes twice. */
static void draw_pairs(struct sim_study *study)
{
	const struct sim *sim = study->sim;
	struct dice dice = dice_fork(dice_seeded(sim->options.air.seed), 'p');
	uint32_t wanted = study->options->pair_count;
	uint32_t seen = 0;

	for (uint32_t src = 0; src < sim->node_count; src++) {
		for (uint32_t dst = 0; dst < sim->node_count; dst++) {
			uint32_t place;

			if (src == dst ||
			    study->parts[src] != study->parts[dst])
				continue;
			place = dice_below(&dice, ++seen);
			if (seen <= wanted)
				study->pairs[seen - 1] = study->pairs[place];
			if (place < wanted)
				study->pairs[place] =
					(struct sim_pair){ src, dst };
		}
	}
	study->pair_count = SMAF_MIN(seen, wanted);
}

static void choose_pairs(struct sim_study *study)
{
	const struct sim_study_options *options = study->options;

	study->pairs = must_calloc(options->pair_count, sizeof(*study->pairs));
	if (options->pair.src != options->pair.dst)
		study->pairs[study->pair_count++] = options->pair;
	else
		draw_pairs(study);

	study->limits_kbps = must_calloc(study->pair_count, sizeof(double));
	for (uint32_t i = 0; i < study->pair_count; i++)
		study->limits_kbps[i] =
			sim_limit_kbps(study->sim->links, study->pairs[i]);
}

static const struct phase {
	const char *name;
	void (*run)(struct sim_study *study);
} phases[SIM_PHASES] = {
	[SIM_PHASE_START] = { "start", phase_start },
	[SIM_PHASE_IDLE] = { "idle", phase_idle },
	[SIM_PHASE_UDP] = { "udp", sim_phase_udp },
	[SIM_PHASE_PACED] = { "paced", sim_phase_paced },
	[SIM_PHASE_PING] = { "ping", sim_phase_ping },
	[SIM_PHASE_TCP] = { "tcp", sim_phase_tcp },
	[SIM_PHASE_LOADED] = { "loaded", sim_phase_loaded },
	[SIM_PHASE_MANY] = { "many", sim_phase_many },
	[SIM_PHASE_KILL] = { "kill", sim_phase_kill },
};

json_t *sim_study_run(const struct links *links,
		      const struct sim_study_options *options)
{
	struct sim_study study = { .options = options };
	json_t *results = must(json_object());

	study.sim = sim_new(links, &options->sim);
	study.parts = sim_find_parts(study.sim, SIM_NOBODY);
	choose_pairs(&study);

	for (unsigned int i = 0; i < SIM_PHASES; i++) {
		if (i != SIM_PHASE_START && !(options->phases & 1u << i))
			continue;
		study.result = must(json_object());
		study.meter = (struct sim_meter){ 0 };
		phases[i].run(&study);
		put_meter(study.result, &study.meter);
		json_object_set_new(results, phases[i].name, study.result);
	}

	free(study.limits_kbps);
	free(study.pairs);
	free(study.parts);
	sim_free(study.sim);
	return results;
}
