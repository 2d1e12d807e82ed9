// SPDX-License-Identifier: GPL-2.0-or-later
/* One simulated node: the host of an engine and of a mesh, as smafd is. */
#include "tools/smaf-lab/sim_node.h"

#include "forward/state.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_cipher.h"
#include "tools/smaf-lab/sim_ip.h"

struct block {
	size_t bytes;
	max_align_t memory[];
};

uint64_t sim_node_clock_us(const struct sim_node *node)
{
	return node->sim->now_us + node->clock_offset_us;
}

static void wake(struct sim_node *node, uint32_t delay_us)
{
	struct agenda *agenda = &node->sim->agenda;
	uint64_t due_us = node->sim->now_us + delay_us;

	if (due_us < agenda->due_us[node->index])
		agenda_set(agenda, node->index, due_us);
}

static void *host_alloc(void *context, size_t bytes)
{
	struct sim_node *node = context;
	struct block *block;

	if (node->alloc_failure > 0 &&
	    dice_unit(&node->dice) < node->alloc_failure)
		return NULL;
	block = must_calloc(1, sizeof(*block) + bytes);
	block->bytes = bytes;
	node->memory_bytes += bytes;
	node->memory_peak_bytes =
		SMAF_MAX(node->memory_peak_bytes, node->memory_bytes);
	return block->memory;
}

static void host_free(void *context, void *memory)
{
	struct block *block =
		(void *)((char *)memory - offsetof(struct block, memory));
	struct sim_node *node = context;

	node->memory_bytes -= block->bytes;
	free(block);
}

static void host_random(void *context, void *bytes, size_t length)
{
	struct sim_node *node = context;

	dice_fill(&node->dice, bytes, length);
}

static int host_transmit(void *context, uint8_t interface, smaf_rate rate,
			 const uint8_t *data, size_t length)
{
	struct sim_node *node = context;
	const struct air_frame frame = {
		.sender = node->index,
		.receiver = AIR_GROUP,
		.air_bytes = length + SMAF_LINK_OVERHEAD_BYTES,
		.chain = { { rate, 1 } },
		.data = data,
		.length = length,
	};

	(void)interface;
	return air_send(node->sim->air, &frame);
}

static unsigned int host_backlog(void *context, uint8_t interface)
{
	struct sim_node *node = context;

	(void)interface;
	if (node->sim->options.feedback == SIM_FEEDBACK_NONE)
		return 0;
	return air_backlog(node->sim->air, node->index);
}

static void host_deliver(void *context, const uint8_t *packet, size_t length)
{
	struct sim_node *node = context;
	struct sim_flow *flow = sim_flow_of(node->sim, packet, length);

	if (flow)
		flow->type->packet(flow, node->index, packet, length);
	else if (length < SIM_IP_BYTES + SIM_UDP_BYTES ||
		 sim_ip_port(packet) > node->sim->last_port)
		node->sim->strays++;
}

static void host_relayed(void *context, const uint8_t *packet, size_t length)
{
	struct sim_node *node = context;
	struct sim_flow *flow = sim_flow_of(node->sim, packet, length);

	if (flow && flow->type->relayed)
		flow->type->relayed(flow, node->index, node->sim->sender,
				    packet, length);
}

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	struct sim_node *node = context;

	smaf_mesh_on_control(node->mesh, origin, message, length,
			     sim_node_clock_us(node));
	node->mesh_due_us = 0;
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
	struct sim_node *node = context;

	smaf_mesh_on_routed(node->mesh, source, message, length,
			    sim_node_clock_us(node));
	node->mesh_due_us = 0;
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
	struct sim_node *node = context;

	smaf_mesh_on_silent(node->mesh, interface, port, silent,
			    sim_node_clock_us(node));
	node->mesh_due_us = 0;
}

static const struct smaf_host engine_host = {
	.cipher = { sim_cipher_seal, sim_cipher_open },
	.notices = { on_control, on_routed, on_silent },
	.alloc = host_alloc,
	.free = host_free,
	.random = host_random,
	.transmit = host_transmit,
	.backlog = host_backlog,
	.deliver = host_deliver,
	.relayed = host_relayed,
};

static const struct smaf_mesh_host mesh_host = {
	.alloc = host_alloc,
	.free = host_free,
	.random = host_random,
};

void sim_node_draw_id(struct sim_node *node)
{
	uint32_t high =
		1 + dice_below(&node->dice, UINT32_MAX / SMAF_NODES_MAX);

	node->id = high * SMAF_NODES_MAX + node->index;
}

static bool assemble(struct sim_node *node)
{
	const struct sim *sim = node->sim;
	const struct smaf_engine_config engine_config = {
		.node = node->id,
		.numbers_before_wrap = sim->options.numbers_before_wrap,
	};
	const struct smaf_mesh_config mesh_config = {
		.node = node->id,
		.name = sim->links->nodes[node->index].name,
		.relays_max = sim->options.relays_max,
		.numbers_before_wrap = sim->options.numbers_before_wrap,
	};
	const struct smaf_announcement address = {
		.prefix = sim_prefix(node->index),
	};

	node->engine = smaf_engine_new(&engine_config, &engine_host, node);
	node->mesh = smaf_mesh_new(&mesh_config, &mesh_host, node);
	if (!node->engine || !node->mesh ||
	    smaf_engine_commands.set_keys(node->engine, &node->keys))
		return false;
	smaf_mesh_attach(node->mesh, &smaf_engine_commands, node->engine);
	return !smaf_mesh_set_interface(node->mesh, &sim->interface) &&
	       !smaf_mesh_set_prefixes(node->mesh, &address, 1);
}

bool sim_node_start(struct sim_node *node)
{
	/* Anything from just booted to up for years, at every magnitude. */
	uint64_t uptime_us = dice_next(&node->dice) >> 16;

	uptime_us >>= dice_below(&node->dice, 48);
	node->clock_offset_us = uptime_us - node->sim->now_us;
	node->mesh_due_us = 0;
	if (!assemble(node)) {
		sim_node_stop(node);
		return false;
	}
	air_switch(node->sim->air, node->index, true);
	wake(node, 0);
	return true;
}

void sim_counters_add(struct smaf_counters *sum, const struct sim_node *node)
{
	struct smaf_counters counters;

	if (!node->engine)
		return;
	smaf_engine_commands.read_counters(node->engine, &counters);
#define ADD(name, help) sum->name += counters.name;
	SMAF_COUNTERS(ADD)
#undef ADD
}

void sim_node_stop(struct sim_node *node)
{
	sim_counters_add(&node->sim->retired, node);
	if (node->mesh)
		smaf_mesh_free(node->mesh);
	smaf_engine_free(node->engine);
	node->mesh = NULL;
	node->engine = NULL;
	air_switch(node->sim->air, node->index, false);
	agenda_set(&node->sim->agenda, node->index, SMAF_NEVER);
}

void sim_node_leave(struct sim_node *node)
{
	smaf_mesh_goodbye(node->mesh, sim_node_clock_us(node));
	wake(node, 0);
}

const struct smaf_table *sim_node_table(const struct sim_node *node)
{
	static const struct smaf_table empty;

	return node->engine ? &node->engine->table : &empty;
}

void sim_node_run(struct sim_node *node)
{
	uint64_t now_us = sim_node_clock_us(node);
	uint64_t due_us;

	if (node->mesh_due_us <= now_us)
		node->mesh_due_us = smaf_mesh_run(node->mesh, now_us);
	due_us = smaf_engine_run(node->engine, now_us);
	due_us = SMAF_MIN(due_us, node->mesh_due_us);
	/* A turn takes some time, so that virtual time cannot stand still. */
	if (due_us != SMAF_NEVER)
		agenda_set(&node->sim->agenda, node->index,
			   SMAF_MAX(due_us, now_us + 1) -
				   node->clock_offset_us);
}

void sim_node_hear(struct sim_node *node, const struct sim_frame *frame)
{
	if (!node->engine)
		return;
	node->sim->sender = frame->sender;
	smaf_engine_receive(node->engine, 0, frame->rate, frame->data,
			    frame->length, sim_node_clock_us(node));
	wake(node, node->sim->options.wake_delay_us);
}

void sim_node_sent(struct sim_node *node, const struct air_frame *frame)
{
	if (!node->engine || node->sim->options.feedback != SIM_FEEDBACK_ECHO)
		return;
	smaf_engine_echo(node->engine, 0, frame->data, frame->length,
			 sim_node_clock_us(node));
	wake(node, node->sim->options.wake_delay_us);
}

void sim_node_send(struct sim_node *node, const uint8_t *packet, size_t length)
{
	if (!node->engine)
		return;
	smaf_engine_send(node->engine, packet, length, sim_node_clock_us(node));
	wake(node, node->sim->options.wake_delay_us);
}
