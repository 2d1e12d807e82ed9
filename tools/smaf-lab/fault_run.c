// SPDX-License-Identifier: GPL-2.0-or-later
/* What a seed makes: a mesh, its air, its traffic and its storm. */
#include "tools/smaf-lab/fault.h"
#include "tools/smaf-lab/generate.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_cipher.h"

#define NODES_MIN 3
#define STORM_US (30 * SIM_SECOND_US)
#define CALM_BEFORE_MAX_US (20 * SIM_SECOND_US)
#define FLOW_MEAN_INTERVAL_US 1500000
#define FLOW_PACKETS_MAX 300
#define FLOW_MAX_US 8000000
#define PACKET_MIN_BYTES 40

static bool draw_lasting(struct fault_run *run, struct dice *dice,
			 enum fault_kind kind)
{
	if (dice_below(dice, 2) || run->options.without & 1u << kind)
		return false;
	run->totals->faults[kind]++;
	fault_trace(run, "%s throughout", fault_name(kind));
	return true;
}

static struct sim_options draw_options(struct fault_run *run, struct dice *dice)
{
	uint32_t burst_us = 5000 + dice_below(dice, 100000);
	uint32_t numbers = 1 + dice_below(dice, 1u << dice_below(dice, 10));
	struct sim_options options = { .air.seed = run->options.seed };

	options.relays_max = 1 + dice_below(dice, SMAF_RELAYS_MAX);
	options.feedback = dice_below(dice, SIM_FEEDBACK_NONE + 1);
	options.wake_delay_us = dice_below(dice, 1000);
	if (draw_lasting(run, dice, FAULT_BURSTS))
		options.air.burst_us = burst_us;
	options.air.sense_by_link = draw_lasting(run, dice, FAULT_HIDDEN);
	if (draw_lasting(run, dice, FAULT_WRAP))
		options.numbers_before_wrap = numbers;
	return options;
}

static struct links *draw_mesh(struct fault_run *run, struct dice *dice)
{
	struct generate_options options = { .seed = run->options.seed };

	options.nodes =
		NODES_MIN + dice_below(dice, FAULT_NODES_MAX - NODES_MIN + 1);
	options.phy = dice_below(dice, 3) ? GENERATE_B : GENERATE_G;
	options.neighbors = 2 + dice_below(dice, 4);
	fault_trace(
		run,
		"smaf-lab generate --nodes %u --phy %s --neighbors %u --seed %llu",
		options.nodes, options.phy == GENERATE_B ? "b" : "g",
		options.neighbors, (unsigned long long)options.seed);
	return must(generate_mesh(&options));
}

struct fault_run *fault_run_new(const struct fault_options *options,
				struct fault_totals *totals)
{
	struct fault_run *run = must_calloc(1, sizeof(*run));
	struct dice dice = dice_fork(dice_seeded(options->seed), 'f');
	struct sim_options sim_options;

	run->options = *options;
	run->totals = totals;
	run->storm_dice = dice_fork(dice, 's');
	run->traffic_dice = dice_fork(dice, 't');
	run->frame_dice = dice_fork(dice, 'f');
	for (uint32_t i = 0; i < FAULT_NODES_MAX; i++)
		run->places[i] = i;

	run->links = draw_mesh(run, &dice);
	sim_options = draw_options(run, &dice);
	run->sim = sim_new(run->links, &sim_options);
	run->sim->tap = fault_tap;
	run->sim->tap_context = run;
	sim_cipher_watch(fault_note_nonce, run);
	sim_start_all(run->sim);
	sim_run(run->sim, dice_below(&dice, CALM_BEFORE_MAX_US));
	return run;
}

void fault_run_free(struct fault_run *run)
{
	for (uint32_t i = 0; i < run->flow_count; i++) {
		run->totals->packets_sent += run->flows[i]->sent;
		run->totals->packets_arrived += run->flows[i]->arrived;
	}
	run->totals->frames += run->nonce_count;
	sim_cipher_watch(NULL, NULL);
	sim_free(run->sim);
	links_free(run->links);
	free(run->nonces);
	free(run);
}

/* Anything from a trickle of small packets to a burst that fills the queues. */
static void start_flow(struct fault_run *run)
{
	struct dice *dice = &run->traffic_dice;
	uint32_t nodes = run->links->node_count;
	struct sim_udp_options options = { .packet_bytes = SMAF_MTU };
	struct sim_pair *pair = &options.pair;

	pair->src = dice_below(dice, nodes);
	pair->dst = (pair->src + 1 + dice_below(dice, nodes - 1)) % nodes;
	if (dice_below(dice, 2))
		options.packet_bytes =
			PACKET_MIN_BYTES + dice_below(dice, SMAF_MTU / 2);
	options.interval_us = 200u << dice_below(dice, 11);
	options.count =
		SMAF_MIN(FLOW_PACKETS_MAX, FLOW_MAX_US / options.interval_us);
	fault_trace(run,
		    "flow from %s to %s: %u packets of %u bytes, %u us apart",
		    fault_node_name(run, pair->src),
		    fault_node_name(run, pair->dst), options.count,
		    options.packet_bytes, options.interval_us);
	run->flows[run->flow_count++] = sim_udp_start(run->sim, &options);
}

bool fault_run_storm(struct fault_run *run)
{
	for (uint64_t at_us = 0; at_us < STORM_US; at_us += FAULT_TICK_US) {
		if (dice_below(&run->traffic_dice, FLOW_MEAN_INTERVAL_US) <
			    FAULT_TICK_US &&
		    run->flow_count < SMAF_ARRAY_SIZE(run->flows))
			start_flow(run);
		fault_inject(run);
		sim_run(run->sim, FAULT_TICK_US);
		if (!fault_check_invariants(run))
			return false;
	}
	fault_trace(run, "the faults end");
	fault_end_all(run);
	return true;
}
