// SPDX-License-Identifier: GPL-2.0-or-later
/* The phases that follow single packets: whether they arrive, and when. */
#include <math.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_flow.h"
#include "tools/smaf-lab/sim_study.h"

#define PING_BYTES (1400 + 28)
#define PING_COUNT 20
#define PING_INTERVAL_US 500000
#define LOAD_RAMP_US (2 * SIM_SECOND_US)

/* Runs a flow to its last packet, and waits for stragglers. */
static struct sim_udp *send_all(struct sim_study *study,
				const struct sim_udp_options *options)
{
	struct sim_udp *udp = sim_udp_start(study->sim, options);

	sim_measure(study, (uint64_t)options->count * options->interval_us);
	sim_rest(study);
	return udp;
}

static void put_fates(json_t *object, const struct sim_udp *udp)
{
	sim_put_count(object, "sent", udp->sent);
	sim_put_real(object, "arrived_share", (double)udp->arrived / udp->sent);
	sim_put_count(object, "twice", udp->twice);
	sim_put_count(object, "out_of_order", udp->out_of_order);
	sim_put_real(object, "two_relays_share",
		     (double)udp->forked / udp->sent);
}

void sim_phase_paced(struct sim_study *study)
{
	struct sim_udp sum = { 0 };

	for (uint32_t i = 0; i < study->pair_count; i++) {
		const struct sim_udp_options options = {
			.pair = study->pairs[i],
			.packet_bytes = SMAF_MTU,
			.interval_us =
				sim_interval_us(study->options->paced_load *
						study->limits_kbps[i]),
			.count = study->options->paced_packets,
		};
		struct sim_udp *udp = send_all(study, &options);

		put_fates(sim_add_row(study, i), udp);
		sum.sent += udp->sent;
		sum.arrived += udp->arrived;
		sum.twice += udp->twice;
		sum.out_of_order += udp->out_of_order;
		sum.forked += udp->forked;
		sim_flow_end(&udp->flow);
	}
	put_fates(study->result, &sum);
}

static void put_round_trips(json_t *object, struct sim_samples *round_trips_ms,
			    uint32_t sent)
{
	sim_put_real(object, "answered_share",
		     (double)round_trips_ms->count / sent);
	sim_put_real(object, "round_trip_median_ms",
		     sim_samples_quantile(round_trips_ms, 0.5));
	sim_put_real(object, "round_trip_mean_ms",
		     sim_samples_mean(round_trips_ms));
	sim_put_real(object, "round_trip_p95_ms",
		     sim_samples_quantile(round_trips_ms, 0.95));
	free(round_trips_ms->values);
}

static void ping(struct sim_study *study, uint32_t pair,
		 struct sim_samples *all_ms)
{
	const struct sim_udp_options options = {
		.pair = study->pairs[pair],
		.packet_bytes = PING_BYTES,
		.interval_us = PING_INTERVAL_US,
		.count = PING_COUNT,
		.echoed = true,
	};
	struct sim_udp *udp = send_all(study, &options);
	struct sim_samples own_ms = { 0 };

	for (uint32_t i = 0; i < udp->sent; i++) {
		const struct sim_udp_packet *packet = &udp->packets[i];
		double round_trip_ms;

		if (!packet->arrived_us)
			continue;
		round_trip_ms = (packet->arrived_us - packet->sent_us) / 1e3;
		sim_samples_add(&own_ms, round_trip_ms);
		sim_samples_add(all_ms, round_trip_ms);
	}
	put_round_trips(sim_add_row(study, pair), &own_ms, PING_COUNT);
	sim_flow_end(&udp->flow);
}

void sim_phase_ping(struct sim_study *study)
{
	struct sim_samples all_ms = { 0 };

	for (uint32_t i = 0; i < study->pair_count; i++)
		ping(study, i, &all_ms);
	put_round_trips(study->result, &all_ms, study->pair_count * PING_COUNT);
}

void sim_phase_loaded(struct sim_study *study)
{
	struct sim_samples all_ms = { 0 };

	for (uint32_t i = 0; i < study->pair_count; i++) {
		struct sim_tcp *tcp =
			sim_tcp_start(study->sim, study->pairs[i]);

		sim_run(study->sim, LOAD_RAMP_US);
		ping(study, i, &all_ms);
		sim_flow_end(&tcp->flow);
		sim_rest(study);
	}
	put_round_trips(study->result, &all_ms, study->pair_count * PING_COUNT);
}
