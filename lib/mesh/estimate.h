/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The delivery of one link at one rate. A long memory keeps it steady, and a
 * test for a sudden change (Page's CUSUM) cuts that memory short.
 */
#ifndef SMAF_MESH_ESTIMATE_H
#define SMAF_MESH_ESTIMATE_H

#include <stdint.h>

struct mesh_samples {
	float heard;
	float sent;
};

/* All zero is an estimate with no sample. */
struct mesh_estimate {
	struct mesh_samples all;
	struct mesh_shift {
		float evidence;
		struct mesh_samples since;
	} fall, rise;
};

/* Chance alone gathers this much evidence about once in e^9 samples. */
#define MESH_EVIDENCE_ENOUGH 9.0f

/*
 * Adds the frames that were sent in the @elapsed_us since the last call.
 * Returns what they add to the evidence of a fall, which a link's rates may
 * pool.
 */
float mesh_estimate_add(struct mesh_estimate *estimate, uint32_t heard,
			uint32_t sent, uint64_t elapsed_us);

/* The link as a whole has fallen: keeps only the samples since. */
void mesh_estimate_fall(struct mesh_estimate *estimate);

/* From 0 to 1, and the lower the fewer the samples. */
float mesh_samples_delivery(const struct mesh_samples *samples);

#endif
