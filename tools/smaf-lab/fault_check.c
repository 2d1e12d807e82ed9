// SPDX-License-Identifier: GPL-2.0-or-later
/* What must hold during a storm of faults, and after it. */
#include <stdarg.h>

#include "forward/tuning.h"
#include "mesh/view.h"
#include "tools/smaf-lab/fault.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_truth.h"

/* The engine's queues, and as much again for all else in so small a mesh. */
#define MEMORY_MAX_BYTES (2 * SMAF_QUEUE_DEFAULT_BYTES)
#define MEND_MAX_US (120 * SIM_SECOND_US)
#define MEND_STEP_US 250000
/* A packet may wait out its lifetime at every node. */
#define DRAIN_US (FAULT_NODES_MAX * SMAF_LIFETIME_US)
#define TRIAL_PACKETS 20
#define TRIAL_BYTES 200
#define TRIAL_INTERVAL_US 500000

static bool fail(struct fault_run *run, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

static bool fail(struct fault_run *run, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	if (!run->failure[0])
		vsnprintf(run->failure, sizeof(run->failure), format,
			  arguments);
	va_end(arguments);
	return false;
}

static bool fail_pair(struct fault_run *run, struct sim_pair pair,
		      const char *what)
{
	return fail(run, "%s from %s to %s", what,
		    fault_node_name(run, pair.src),
		    fault_node_name(run, pair.dst));
}

static bool check_flow(struct fault_run *run, const struct sim_udp *udp)
{
	struct sim_pair pair = udp->options.pair;

	if (udp->twice) {
		const struct sim_udp_packet *packet =
			&udp->packets[udp->last_twice];

		fault_trace(
			run,
			"packet %u was sent at %.3f, and first came at %.3f",
			udp->last_twice, packet->sent_us / 1e6,
			packet->arrived_us / 1e6);
		return fail_pair(run, pair, "a packet was delivered twice");
	}
	if (udp->altered)
		return fail_pair(run, pair, "a packet was altered");
	if (udp->astray && !run->cloned)
		return fail_pair(run, pair, "a third node was handed a packet");
	if (udp->relayings_max > SMAF_HOP_LIMIT)
		return fail_pair(run, pair, "a packet circulated");
	return true;
}

static bool check_memory(struct fault_run *run, const struct sim_node *node)
{
	const char *name = fault_node_name(run, node->index);

	run->totals->memory_max_bytes = SMAF_MAX(run->totals->memory_max_bytes,
						 node->memory_peak_bytes);
	if (node->memory_peak_bytes > MEMORY_MAX_BYTES)
		return fail(run, "%s took %zu bytes of memory", name,
			    node->memory_peak_bytes);
	if (!node->engine && node->memory_bytes)
		return fail(run, "%s leaked %zu bytes", name,
			    node->memory_bytes);
	return true;
}

bool fault_check_invariants(struct fault_run *run)
{
	if (run->sim->strays)
		return fail(run, "a packet was delivered that nobody sent");
	for (uint32_t i = 0; i < run->flow_count; i++)
		if (!check_flow(run, run->flows[i]))
			return false;
	for (uint32_t i = 0; i < run->sim->node_count; i++)
		if (!check_memory(run, &run->sim->nodes[i]))
			return false;
	return true;
}

static uint32_t digest_of(const struct sim_node *node)
{
	struct smaf_status_view status;

	smaf_view_status(node->mesh, sim_node_clock_us(node), &status);
	return status.database_digest;
}

/* Says what is still wrong, and for which pair; or returns NULL. */
static const char *find_damage(const struct sim *sim, const uint32_t *parts,
			       struct sim_pair *pair)
{
	if (sim_unreachable_pairs(sim, parts, pair))
		return "long after the faults, no route leads";
	for (pair->src = 0; pair->src < sim->node_count; pair->src++)
		for (pair->dst = 0; pair->dst < pair->src; pair->dst++)
			if (parts[pair->src] == parts[pair->dst] &&
			    digest_of(&sim->nodes[pair->src]) !=
				    digest_of(&sim->nodes[pair->dst]))
				return "long after the faults, the database differs";
	return NULL;
}

static bool await_mending(struct fault_run *run, const uint32_t *parts)
{
	uint64_t waited_us = 0;
	struct sim_pair pair;
	const char *damage;

	while ((damage = find_damage(run->sim, parts, &pair))) {
		if (waited_us >= MEND_MAX_US) {
			fault_trace_nodes(run);
			return fail_pair(run, pair, damage);
		}
		sim_run(run->sim, MEND_STEP_US);
		waited_us += MEND_STEP_US;
	}
	fault_trace(run, "mended");
	run->totals->mend_max_us =
		SMAF_MAX(run->totals->mend_max_us, waited_us);
	return true;
}

static bool try_pair(struct fault_run *run, struct sim_pair pair)
{
	const struct sim_udp_options options = {
		.pair = pair,
		.packet_bytes = TRIAL_BYTES,
		.interval_us = TRIAL_INTERVAL_US,
		.count = TRIAL_PACKETS,
	};
	struct sim_udp *udp = sim_udp_start(run->sim, &options);
	bool passed;

	while (!udp->arrived && udp->sent < TRIAL_PACKETS)
		sim_run(run->sim, FAULT_TICK_US);
	passed = udp->arrived ?
			 check_flow(run, udp) :
			 fail_pair(run, pair,
				   "with routes in place, no packet gets");
	sim_flow_end(&udp->flow);
	return passed;
}

static bool try_pairs(struct fault_run *run, const uint32_t *parts)
{
	for (uint32_t src = 0; src < run->sim->node_count; src++)
		for (uint32_t dst = 0; dst < run->sim->node_count; dst++)
			if (src != dst && parts[src] == parts[dst] &&
			    !try_pair(run, (struct sim_pair){ src, dst }))
				return false;
	return true;
}

bool fault_check_mending(struct fault_run *run)
{
	uint32_t *parts = sim_find_parts(run->sim, SIM_NOBODY);
	bool mended = await_mending(run, parts) &&
		      fault_check_invariants(run) && try_pairs(run, parts);

	free(parts);
	return mended;
}

static bool check_silence(struct fault_run *run)
{
	struct smaf_counters before, after;

	sim_run(run->sim, DRAIN_US);
	before = sim_counters(run->sim);
	sim_run(run->sim, SMAF_LIFETIME_US);
	after = sim_counters(run->sim);
	if (after.airtime_data_us != before.airtime_data_us ||
	    after.airtime_repeat_us != before.airtime_repeat_us)
		return fail(run, "packets circulate long after the last flow");
	return true;
}

void fault_note_nonce(void *context, const uint8_t *nonce)
{
	struct fault_run *run = context;
	size_t count = run->nonce_count++;

	if (!(count & (count - 1)))
		run->nonces = must_realloc(run->nonces, 2 * count + 1,
					   SMAF_NONCE_BYTES);
	memcpy(run->nonces[count], nonce, SMAF_NONCE_BYTES);
}

static int compare_nonces(const void *a, const void *b)
{
	return memcmp(a, b, SMAF_NONCE_BYTES);
}

static bool check_nonces(struct fault_run *run)
{
	if (!run->nonce_count)
		return fail(run, "no frame was sealed");
	qsort(run->nonces, run->nonce_count, SMAF_NONCE_BYTES, compare_nonces);
	for (size_t i = 1; i < run->nonce_count; i++)
		if (!compare_nonces(run->nonces[i - 1], run->nonces[i]))
			return fail(run, "a nonce was used twice");
	return true;
}

bool fault_check_end(struct fault_run *run)
{
	if (!check_silence(run) || !check_nonces(run))
		return false;
	for (uint32_t i = 0; i < run->sim->node_count; i++)
		sim_node_stop(&run->sim->nodes[i]);
	return fault_check_invariants(run);
}
