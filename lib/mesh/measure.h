/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The links to and from one neighbor. We measure the inward one from the
 * engine's tallies; the neighbor's advert tells of the outward one, and from
 * that come the rates at which the engine polls and answers it.
 */
#ifndef SMAF_MESH_MEASURE_H
#define SMAF_MESH_MEASURE_H

#include "mesh/estimate.h"
#include "mesh/interface.h"

struct mesh_arrival;
struct mesh_neighbor;

/* The inward link at one of the neighbor's rates. */
struct mesh_inward {
	struct smaf_tally tally; /* as last read */
	uint64_t advanced_us;
	struct mesh_estimate estimate;
	float airtime_us;
	uint8_t delivery; /* as an advert would give it now */
	uint8_t issued; /* in our latest advert */
	uint8_t flooded; /* in the latest with a new major version */
};

struct mesh_measure {
	unsigned int count;
	struct mesh_inward in[SMAF_RATES_MAX];
	float fall_evidence; /* of all rates together */
	float out[SMAF_RATES_MAX]; /* at our rates; all 0 until it tells */
	float report_us; /* what it costs to get a report from it */

	/* Whether its driver ignores rates, and the evidence since. */
	bool wrong_rate;
	smaf_rate claimed, arrived;
	uint32_t frames, wrong_frames; /* as last read */
	struct mesh_rate_trial {
		uint32_t frames, wrong, at_stake;
	} trial;
};

struct mesh_traffic {
	uint64_t data_us, repeat_us, failures; /* the engine's, as last read */
	uint64_t greet_us; /* failures bring no hellos before */
};

/* Reads the engine's tallies, and has our advert follow. */
void mesh_measure_tick(struct smaf_mesh *mesh);
/* The engine's counts for the link start again from 0. */
void mesh_measure_restart(struct mesh_measure *measure);
/* Reads the neighbor's advert, and keeps the engine's rates for it current. */
void mesh_measure_outward(struct smaf_mesh *mesh,
			  struct mesh_neighbor *neighbor);
/* The rates of @interface, which may be another's, have changed. */
void mesh_neighbor_reindex(struct smaf_mesh *mesh,
			   struct mesh_neighbor *neighbor,
			   const struct mesh_interface *interface);

float mesh_measure_best_in(const struct mesh_measure *measure);
float mesh_measure_best_out(const struct mesh_measure *measure);
/* The chance that a poll and its answer both arrive, at the surest rates. */
float mesh_measure_round_trip(const struct mesh_measure *measure);
/* The part of its probes that we hear. */
float mesh_measure_probes_heard(const struct mesh_measure *measure);

/* Tells neighbors on @interface that their drivers ignore rates. */
void mesh_wrong_rates_write(const struct smaf_mesh *mesh,
			    const struct mesh_interface *interface,
			    struct mesh_message *message);
void mesh_wrong_rate_on_item(struct smaf_mesh *mesh,
			     struct mesh_arrival *arrival, const uint8_t *value,
			     size_t length);

#endif
