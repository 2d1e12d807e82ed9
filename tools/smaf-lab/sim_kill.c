// SPDX-License-Identifier: GPL-2.0-or-later
/* The phase in which a TCP transfer loses a relay. */
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_flow.h"
#include "tools/smaf-lab/sim_node.h"
#include "tools/smaf-lab/sim_study.h"
#include "tools/smaf-lab/sim_truth.h"

#define BEFORE_US (5 * SIM_SECOND_US)
#define AFTER_US (10 * SIM_SECOND_US)
#define SETTLE_US (60 * SIM_SECOND_US)
#define STEP_US 10000

static uint64_t data_airtime_us(const struct sim *sim, uint32_t node)
{
	struct smaf_counters counters = { 0 };

	sim_counters_add(&counters, &sim->nodes[node]);
	return counters.airtime_data_us;
}

/* The busiest relay among those that the pair can do without. */
static uint32_t choose_victim(const struct sim *sim, struct sim_pair pair,
			      const uint64_t *used_us)
{
	uint64_t most_us = used_us[pair.src] / 4;
	uint32_t victim = SIM_NOBODY;

	for (uint32_t i = 0; i < sim->node_count; i++) {
		uint32_t *parts;

		if (i == pair.src || i == pair.dst || used_us[i] <= most_us)
			continue;
		parts = sim_find_parts(sim, i);
		if (parts[pair.src] == parts[pair.dst]) {
			victim = i;
			most_us = used_us[i];
		}
		free(parts);
	}
	return victim;
}

static uint32_t await_victim(struct sim *sim, struct sim_pair pair)
{
	uint64_t *used_us = must_calloc(sim->node_count, sizeof(*used_us));
	uint32_t victim;

	for (uint32_t i = 0; i < sim->node_count; i++)
		used_us[i] = data_airtime_us(sim, i);
	sim_run(sim, BEFORE_US);
	for (uint32_t i = 0; i < sim->node_count; i++)
		used_us[i] = data_airtime_us(sim, i) - used_us[i];
	victim = choose_victim(sim, pair, used_us);
	free(used_us);
	return victim;
}

/* What was past the relay still arrives, so the first pause is not the one. */
static double longest_pause_s(struct sim_study *study,
			      const struct sim_tcp *tcp)
{
	uint64_t pause_us = 0, longest_us = 0;

	for (unsigned int i = 0; i < AFTER_US / STEP_US; i++) {
		uint64_t bytes = tcp->received_bytes;

		sim_measure(study, STEP_US);
		pause_us = tcp->received_bytes > bytes ? 0 : pause_us + STEP_US;
		longest_us = SMAF_MAX(longest_us, pause_us);
	}
	return longest_us / 1e6;
}

static void kill_relay(struct sim_study *study, uint32_t pair,
		       struct sim_samples *resumes_s)
{
	struct sim *sim = study->sim;
	struct sim_tcp *tcp = sim_tcp_start(sim, study->pairs[pair]);
	uint32_t victim = await_victim(sim, study->pairs[pair]);
	double resume_s;
	json_t *row;

	if (victim == SIM_NOBODY) {
		sim_flow_end(&tcp->flow);
		sim_rest(study);
		return;
	}
	sim_node_stop(&sim->nodes[victim]);
	resume_s = longest_pause_s(study, tcp);
	sim_samples_add(resumes_s, resume_s);

	row = sim_add_row(study, pair);
	json_object_set_new(row, "relay",
			    json_string(sim->links->nodes[victim].name));
	sim_put_real(row, "resume_s", resume_s);

	sim_flow_end(&tcp->flow);
	sim_node_start(&sim->nodes[victim]);
	sim_run(sim, SETTLE_US);
}

void sim_phase_kill(struct sim_study *study)
{
	struct sim_samples resumes_s = { 0 };

	for (uint32_t i = 0; i < study->pair_count; i++)
		kill_relay(study, i, &resumes_s);
	sim_put_count(study->result, "relays_killed", resumes_s.count);
	sim_put_real(study->result, "resume_median_s",
		     sim_samples_quantile(&resumes_s, 0.5));
	sim_put_real(study->result, "resume_max_s",
		     sim_samples_quantile(&resumes_s, 1));
	free(resumes_s.values);
}
