// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The simulator's loop, which takes the air, nodes and flows in time's order.
 */
#include "tools/common/cipher.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_ip.h"
#include "tools/smaf-lab/sim_node.h"

#define START_SPREAD_US 100000

/* An engine may not be called from its own callback, so packets wait here. */
struct sim_outgoing {
	struct sim_outgoing *next;
	uint32_t node;
	size_t length;
	uint8_t packet[];
};

bool sim_accepts(const struct links *links)
{
	if (links->node_count < 2 || links->node_count > SMAF_NODES_MAX) {
		fprintf(stderr,
			"smaf-lab: the mesh has %u nodes, and smafd routes 2 to %d\n",
			links->node_count, SMAF_NODES_MAX);
		return false;
	}
	if (!links->rate_count) {
		fputs("smaf-lab: the mesh has no link\n", stderr);
		return false;
	}
	return links_suit_radio(links);
}

static void on_receive(void *context, const struct air_frame *frame,
		       const struct air_reception *reception)
{
	struct sim *sim = context;
	const struct sim_frame heard = {
		.sender = frame->sender,
		.receiver = reception->station,
		.rate = reception->rate,
		.data = frame->data,
		.length = frame->length,
	};

	if (!sim->tap || sim->tap(sim->tap_context, &heard))
		sim_node_hear(&sim->nodes[heard.receiver], &heard);
}

static void on_sent(void *context, const struct air_frame *frame,
		    const struct air_outcome *outcome)
{
	struct sim *sim = context;

	(void)outcome;
	sim_node_sent(&sim->nodes[frame->sender], frame);
}

static void make_nodes(struct sim *sim)
{
	struct dice dice = dice_fork(dice_seeded(sim->options.air.seed), 'n');
	struct smaf_keys keys = { .count = 1 };

	dice_fill(&dice, keys.keys[0].bytes, SMAF_KEY_BYTES);
	cipher_key_from_bytes(&keys.keys[0], keys.keys[0].bytes);
	sim->nodes = must_calloc(sim->node_count, sizeof(*sim->nodes));
	for (uint32_t i = 0; i < sim->node_count; i++) {
		sim->nodes[i] = (struct sim_node){
			.sim = sim,
			.index = i,
			.keys = keys,
			.dice = dice_fork(dice, i),
		};
		sim_node_draw_id(&sim->nodes[i]);
		air_switch(sim->air, i, false);
	}
}

struct sim *sim_new(const struct links *links,
		    const struct sim_options *options)
{
	static const struct air_callbacks callbacks = { on_receive, on_sent };
	struct sim *sim = must_calloc(1, sizeof(*sim));
	struct smaf_interface *interface = &sim->interface;

	if (!cipher_init()) {
		fputs("smaf-lab: libsodium cannot start\n", stderr);
		exit(EXIT_FAILURE);
	}
	sim->links = links;
	sim->options = *options;
	sim->air = air_new(links, &options->air, &callbacks, sim, 0);
	sim->node_count = links->node_count;
	sim->outgoing_end = &sim->outgoing;
	agenda_init(&sim->agenda, sim->node_count + SIM_FLOWS_MAX);
	for (uint32_t i = 0; i < links->rate_count; i++) {
		smaf_rate rate = links_radio_rate(links, i);

		sim->rates[i] = rate;
		if (!options->only_rate || rate == options->only_rate)
			interface->rates[interface->rate_count++] = rate;
	}
	make_nodes(sim);
	return sim;
}

static void flush_outgoing(struct sim *sim)
{
	while (sim->outgoing) {
		struct sim_outgoing *outgoing = sim->outgoing;

		sim->outgoing = outgoing->next;
		if (!sim->outgoing)
			sim->outgoing_end = &sim->outgoing;
		sim_node_send(&sim->nodes[outgoing->node], outgoing->packet,
			      outgoing->length);
		free(outgoing);
	}
}

void sim_free(struct sim *sim)
{
	for (uint32_t i = 0; i < SIM_FLOWS_MAX; i++)
		if (sim->flows[i])
			sim_flow_end(sim->flows[i]);
	for (uint32_t i = 0; i < sim->node_count; i++)
		sim_node_stop(&sim->nodes[i]);
	flush_outgoing(sim);
	air_free(sim->air);
	agenda_free(&sim->agenda);
	free(sim->nodes);
	free(sim);
}

static void fire(struct sim *sim, uint32_t timer)
{
	struct sim_flow *flow;

	if (timer < sim->node_count) {
		sim_node_run(&sim->nodes[timer]);
		return;
	}
	flow = sim->flows[timer - sim->node_count];
	flow->type->timer(flow);
}

void sim_run(struct sim *sim, uint64_t duration_us)
{
	uint64_t end_us = sim->now_us + duration_us;

	for (;;) {
		uint64_t next_us;

		flush_outgoing(sim);
		next_us = SMAF_MIN(air_next_us(sim->air),
				   agenda_next_us(&sim->agenda));
		sim->now_us = SMAF_CLAMP(next_us, sim->now_us, end_us);
		air_run(sim->air, sim->now_us);
		if (next_us > end_us)
			return;
		if (agenda_next_us(&sim->agenda) <= sim->now_us)
			fire(sim, agenda_take(&sim->agenda));
	}
}

void sim_start_all(struct sim *sim)
{
	for (uint32_t i = 0; i < sim->node_count; i++) {
		if (!sim->nodes[i].engine)
			sim_node_start(&sim->nodes[i]);
		sim_run(sim, START_SPREAD_US / sim->node_count);
	}
}

struct smaf_counters sim_counters(const struct sim *sim)
{
	struct smaf_counters sum = sim->retired;

	for (uint32_t i = 0; i < sim->node_count; i++)
		sim_counters_add(&sum, &sim->nodes[i]);
	return sum;
}

void sim_flow_begin(struct sim *sim, struct sim_flow *flow,
		    const struct sim_flow_type *type)
{
	for (uint32_t i = 0; i < SIM_FLOWS_MAX; i++) {
		if (sim->flows[++sim->last_port % SIM_FLOWS_MAX])
			continue;
		*flow = (struct sim_flow){ type, sim, sim->last_port };
		sim->flows[flow->port % SIM_FLOWS_MAX] = flow;
		sim_flow_wake(flow, sim->now_us);
		return;
	}
	abort();
}

void sim_flow_wake(struct sim_flow *flow, uint64_t due_us)
{
	agenda_set(&flow->sim->agenda,
		   flow->sim->node_count + flow->port % SIM_FLOWS_MAX, due_us);
}

void sim_flow_end(struct sim_flow *flow)
{
	sim_flow_wake(flow, SMAF_NEVER);
	flow->sim->flows[flow->port % SIM_FLOWS_MAX] = NULL;
	flow->type->release(flow);
}

struct sim_flow *sim_flow_of(struct sim *sim, const uint8_t *packet,
			     size_t length)
{
	struct sim_flow *flow;

	if (length < SIM_IP_BYTES + SIM_UDP_BYTES)
		return NULL;
	flow = sim->flows[sim_ip_port(packet) % SIM_FLOWS_MAX];
	return flow && flow->port == sim_ip_port(packet) ? flow : NULL;
}

void sim_send(struct sim *sim, uint32_t node, const uint8_t *packet,
	      size_t length)
{
	struct sim_outgoing *outgoing =
		must_realloc(NULL, 1, sizeof(*outgoing) + length);

	*outgoing = (struct sim_outgoing){ .node = node, .length = length };
	memcpy(outgoing->packet, packet, length);
	*sim->outgoing_end = outgoing;
	sim->outgoing_end = &outgoing->next;
}
