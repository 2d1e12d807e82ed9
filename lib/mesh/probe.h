/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Probes: full-size frames at each rate in turn, from which neighbors measure
 * our links. Each is also a hello, and is filled up with adverts. They take a
 * large share of the air at first, and then a small one that shrinks as the
 * mesh around grows.
 */
#ifndef SMAF_MESH_PROBE_H
#define SMAF_MESH_PROBE_H

#include "mesh/advert.h"

struct mesh_interface;
struct mesh_message;

struct mesh_prober {
	uint64_t next_us;
	uint64_t interval_us; /* as hellos announce it */
	uint64_t
		boosted_us; /* when a newcomer last asked for haste, or NEVER */
	float debt_us; /* airtime that other messages took */
	float turns_us[SMAF_RATES_MAX]; /* the rate with the least is next */

	uint64_t hello_us;
	unsigned int hellos_left;
	unsigned int hello_rate;

	/* The advert at which the round of the database goes on. */
	smaf_node next_node;
	uint8_t next_part;
};

void mesh_probes_start(struct smaf_mesh *mesh,
		       struct mesh_interface *interface);
void mesh_probes_run(struct smaf_mesh *mesh, struct mesh_interface *interface);

/* A newcomer has to measure us: probes quickly for a few seconds. */
void mesh_probes_boost(struct smaf_mesh *mesh, struct mesh_interface *interface,
		       bool young);
/* Sends a short hello at every rate, which brings tallies up to date. */
void mesh_probes_greet(struct smaf_mesh *mesh,
		       struct mesh_interface *interface);
void mesh_probes_defer(const struct smaf_mesh *mesh,
		       struct mesh_interface *interface, float airtime_us);
/* Whether the interface is young, or was boosted lately. */
bool mesh_probes_hurried(const struct smaf_mesh *mesh,
			 const struct mesh_interface *interface);
/* The longest interval between probes on any interface. */
uint64_t mesh_probes_interval_us(const struct smaf_mesh *mesh);
/* How many nodes are taken to share the interface's air. */
unsigned int mesh_probes_crowd(const struct smaf_mesh *mesh,
			       const struct mesh_interface *interface);

/* Starts @message with up to @challenges challenges, responses and a hello. */
void mesh_hello_write(struct smaf_mesh *mesh, struct mesh_interface *interface,
		      struct mesh_message *message, unsigned int challenges);

#endif
