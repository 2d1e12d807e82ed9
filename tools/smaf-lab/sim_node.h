/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the simulator's loop and its nodes ask of each other. */
#ifndef SMAF_LAB_SIM_NODE_H
#define SMAF_LAB_SIM_NODE_H

#include "tools/smaf-lab/sim.h"

void sim_node_run(struct sim_node *node);
void sim_node_send(struct sim_node *node, const uint8_t *packet, size_t length);
/* The air is done with a frame that the node sent. */
void sim_node_sent(struct sim_node *node, const struct air_frame *frame);

/* The running flow that a packet belongs to, or NULL. */
struct sim_flow *sim_flow_of(struct sim *sim, const uint8_t *packet,
			     size_t length);

void sim_counters_add(struct smaf_counters *sum, const struct sim_node *node);

#endif
