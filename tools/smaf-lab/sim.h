/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A whole mesh in one process and in virtual time: lib/mesh and lib/forward on
 * every node, over the lab's air. The same links and options give the same run.
 * Read the structures freely.
 */
#ifndef SMAF_LAB_SIM_H
#define SMAF_LAB_SIM_H

#include "mesh/mesh.h"
#include "tools/smaf-lab/agenda.h"
#include "tools/smaf-lab/air.h"
#include "tools/smaf-lab/dice.h"

#define SIM_SECOND_US ((uint64_t)1000000)
#define SIM_FLOWS_MAX 64

/* How a driver tells the engine that a frame has left. */
enum sim_feedback {
	SIM_FEEDBACK_ECHO,
	SIM_FEEDBACK_BACKLOG,
	SIM_FEEDBACK_NONE,
};

struct sim_options {
	struct air_options air; /* its seed is the whole run's */
	uint32_t relays_max; /* 0 for the default */
	smaf_rate only_rate; /* 0 for all of the mesh's */
	enum sim_feedback feedback;
	uint32_t wake_delay_us; /* from a frame's arrival to the node's turn */
	uint32_t numbers_before_wrap; /* 0 for the default */
};

struct sim_pair {
	uint32_t src, dst;
};

/* A frame, as a station's radio passes it up. */
struct sim_frame {
	uint32_t sender;
	uint32_t receiver;
	smaf_rate rate;
	const uint8_t *data;
	size_t length;
};

struct sim_node {
	struct sim *sim;
	uint32_t index;
	/* These two take effect when it next starts. */
	smaf_node id;
	struct smaf_keys keys;
	struct dice dice;

	/* Both are NULL while the node is down. */
	struct smaf_engine *engine;
	struct smaf_mesh *mesh;
	uint64_t mesh_due_us;
	uint64_t clock_offset_us; /* no two clocks agree */

	size_t memory_bytes;
	size_t memory_peak_bytes;
	double alloc_failure; /* the chance that an allocation fails */
};

struct sim_flow;

struct sim_flow_type {
	void (*timer)(struct sim_flow *flow);
	void (*packet)(struct sim_flow *flow, uint32_t node,
		       const uint8_t *packet, size_t length);
	/* May be NULL. @node carries on a packet that it had from @sender. */
	void (*relayed)(struct sim_flow *flow, uint32_t node, uint32_t sender,
			const uint8_t *packet, size_t length);
	void (*release)(struct sim_flow *flow);
};

struct sim_flow {
	const struct sim_flow_type *type;
	struct sim *sim;
	uint16_t port;
};

struct sim {
	const struct links *links;
	struct sim_options options;
	uint64_t now_us;
	struct air *air;
	struct agenda agenda; /* of nodes, then of flows */
	struct sim_node *nodes;
	uint32_t node_count;
	smaf_rate rates[SMAF_RATES_MAX]; /* the mesh's */
	struct smaf_interface interface; /* of every node */
	struct smaf_counters retired; /* of engines that were stopped */

	struct sim_flow *flows[SIM_FLOWS_MAX];
	uint16_t last_port;
	struct sim_outgoing *outgoing, **outgoing_end;
	uint32_t sender; /* of the frame that a node is reading */
	uint32_t strays; /* delivered packets that no flow can have sent */

	/* May be set. Sees each frame first, and says whether it arrives. */
	bool (*tap)(void *context, const struct sim_frame *frame);
	void *tap_context;
};

/* Says on standard error why, if @links cannot be simulated. */
bool sim_accepts(const struct links *links);

/* Every node is down at first. @links must outlive the simulation. */
struct sim *sim_new(const struct links *links,
		    const struct sim_options *options);
void sim_free(struct sim *sim);
void sim_run(struct sim *sim, uint64_t duration_us);

/* A node's ids, however often it gets a new one, all end in its index. */
static inline uint32_t sim_node_index(smaf_node id)
{
	return id % SMAF_NODES_MAX;
}

void sim_node_draw_id(struct sim_node *node);

/* Returns false if an allocation failed. */
bool sim_node_start(struct sim_node *node);
/* As in a power cut: the node says no goodbye. */
void sim_node_stop(struct sim_node *node);
/* The node says goodbye, and then waits to be stopped. */
void sim_node_leave(struct sim_node *node);
void sim_node_hear(struct sim_node *node, const struct sim_frame *frame);
/* What its engine now forwards by; empty while it is down. */
const struct smaf_table *sim_node_table(const struct sim_node *node);
uint64_t sim_node_clock_us(const struct sim_node *node);
/* Starts every node that is down, one after another within 100 ms. */
void sim_start_all(struct sim *sim);

/* The sums over every engine that has run. */
struct smaf_counters sim_counters(const struct sim *sim);

/* Gives the flow a port, and calls its timer at once. */
void sim_flow_begin(struct sim *sim, struct sim_flow *flow,
		    const struct sim_flow_type *type);
void sim_flow_wake(struct sim_flow *flow, uint64_t due_us);
/* Frees the flow. Its packets that are under way will be ignored. */
void sim_flow_end(struct sim_flow *flow);
/* Hands a packet to a node, as its IP stack would. */
void sim_send(struct sim *sim, uint32_t node, const uint8_t *packet,
	      size_t length);

/* smaf-lab sim */
int sim_main(int argc, char **argv);

#endif
