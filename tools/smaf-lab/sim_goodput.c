// SPDX-License-Identifier: GPL-2.0-or-later
/* The phases that fill the channel and measure what gets through. */
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_flow.h"
#include "tools/smaf-lab/sim_ip.h"
#include "tools/smaf-lab/sim_study.h"

#define UDP_PAYLOAD_BYTES (SMAF_MTU - SIM_IP_BYTES - SIM_UDP_BYTES)
#define UDP_OVERLOAD 1.25
#define UDP_RAMP_US SIM_SECOND_US

static double kbps(uint64_t bytes, uint64_t duration_us)
{
	return bytes * 8000.0 / duration_us;
}

static void put_goodputs(struct sim_study *study, struct sim_samples *goodputs)
{
	struct sim_samples limits = { study->limits_kbps, study->pair_count };
	struct sim_samples shares = { 0 };
	json_t *result = study->result;

	for (uint32_t i = 0; i < goodputs->count; i++)
		sim_samples_add(&shares,
				goodputs->values[i] / study->limits_kbps[i]);
	sim_put_real(result, "goodput_mean_kbps", sim_samples_mean(goodputs));
	sim_put_real(result, "goodput_median_kbps",
		     sim_samples_quantile(goodputs, 0.5));
	sim_put_real(result, "goodput_min_kbps",
		     sim_samples_quantile(goodputs, 0));
	sim_put_real(result, "limit_mean_kbps", sim_samples_mean(&limits));
	sim_put_real(result, "of_limit_mean_share", sim_samples_mean(&shares));
	sim_put_real(result, "of_limit_min_share",
		     sim_samples_quantile(&shares, 0));
	free(shares.values);
	free(goodputs->values);
}

static json_t *add_goodput(struct sim_study *study, uint32_t pair,
			   struct sim_samples *goodputs, double goodput_kbps)
{
	json_t *row = sim_add_row(study, pair);

	sim_samples_add(goodputs, goodput_kbps);
	sim_put_real(row, "goodput_kbps", goodput_kbps);
	sim_put_real(row, "limit_kbps", study->limits_kbps[pair]);
	sim_put_real(row, "of_limit_share",
		     goodput_kbps / study->limits_kbps[pair]);
	return row;
}

static double saturate(struct sim_study *study, uint32_t pair)
{
	uint64_t duration_us = study->options->udp_s * SIM_SECOND_US;
	uint32_t interval_us =
		sim_interval_us(UDP_OVERLOAD * study->limits_kbps[pair]);
	const struct sim_udp_options options = {
		.pair = study->pairs[pair],
		.packet_bytes = SMAF_MTU,
		.interval_us = interval_us,
		.count = (UDP_RAMP_US + duration_us) / interval_us + 1,
	};
	struct sim_udp *udp = sim_udp_start(study->sim, &options);
	uint64_t packets;

	sim_run(study->sim, UDP_RAMP_US);
	packets = udp->arrived;
	sim_measure(study, duration_us);
	packets = udp->arrived - packets;
	sim_flow_end(&udp->flow);
	sim_rest(study);
	return kbps(packets * UDP_PAYLOAD_BYTES, duration_us);
}

void sim_phase_udp(struct sim_study *study)
{
	struct sim_samples goodputs = { 0 };

	for (uint32_t i = 0; i < study->pair_count; i++)
		add_goodput(study, i, &goodputs, saturate(study, i));
	put_goodputs(study, &goodputs);
}

/* Runs TCP on @count pairs at once. Returns the sum of their goodputs. */
static double transfer(struct sim_study *study, uint32_t first, uint32_t count,
		       struct sim_samples *goodputs)
{
	uint64_t duration_us = study->options->tcp_s * SIM_SECOND_US;
	struct sim_tcp **flows = must_calloc(count, sizeof(*flows));
	double total_kbps = 0;

	for (uint32_t i = 0; i < count; i++)
		flows[i] = sim_tcp_start(study->sim, study->pairs[first + i]);
	sim_measure(study, duration_us);
	for (uint32_t i = 0; i < count; i++) {
		struct sim_tcp *tcp = flows[i];
		double goodput_kbps = kbps(tcp->received_bytes, duration_us);
		json_t *row =
			add_goodput(study, first + i, goodputs, goodput_kbps);

		sim_put_count(row, "retransmissions", tcp->retransmissions);
		sim_put_count(row, "timeouts", tcp->timeouts);
		total_kbps += goodput_kbps;
		sim_flow_end(&tcp->flow);
	}
	free(flows);
	sim_rest(study);
	return total_kbps;
}

void sim_phase_tcp(struct sim_study *study)
{
	struct sim_samples goodputs = { 0 };

	for (uint32_t i = 0; i < study->pair_count; i++)
		transfer(study, i, 1, &goodputs);
	put_goodputs(study, &goodputs);
}

void sim_phase_many(struct sim_study *study)
{
	uint32_t count =
		SMAF_MIN(study->options->flow_count, study->pair_count);
	struct sim_samples goodputs = { 0 }, totals = { 0 };

	for (uint32_t i = 0; count && i + count <= study->pair_count;
	     i += count)
		sim_samples_add(&totals, transfer(study, i, count, &goodputs));

	sim_put_count(study->result, "flows", count);
	sim_put_real(study->result, "total_mean_kbps",
		     sim_samples_mean(&totals));
	sim_put_real(study->result, "goodput_median_kbps",
		     sim_samples_quantile(&goodputs, 0.5));
	sim_put_real(study->result, "goodput_min_kbps",
		     sim_samples_quantile(&goodputs, 0));
	free(goodputs.values);
	free(totals.values);
}
