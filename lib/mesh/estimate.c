// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/estimate.h"

#include <math.h>

#include "radio/base.h"

#define MEMORY_SAMPLES 200.0f
#define MEMORY_S 1800.0f
/*
 * Frames that come close together share their luck and their collisions, so a
 * flood of data counts for little more than quick probing does.
 */
#define SAMPLES_PER_S 2.0f
#define BATCH_SAMPLES_MAX 32.0f
/* Nearer to 0 or 1, one frame would be taken for proof. */
#define TESTED_MIN 0.1f
#define DOUBTED_SAMPLES 4.0f

static void add(struct mesh_samples *samples, const struct mesh_samples *more)
{
	samples->heard += more->heard;
	samples->sent += more->sent;
}

static void scale(struct mesh_samples *samples, float factor)
{
	samples->heard *= factor;
	samples->sent *= factor;
}

/* The log of the odds that @batch came from a delivery of @other, not @was. */
static float evidence(const struct mesh_samples *batch, float was, float other)
{
	return batch->heard * logf(other / was) +
	       (batch->sent - batch->heard) * logf((1 - other) / (1 - was));
}

static bool shifted(struct mesh_shift *shift, const struct mesh_samples *batch,
		    float more)
{
	shift->evidence += more;
	add(&shift->since, batch);
	if (shift->evidence <= 0)
		*shift = (struct mesh_shift){ 0 };
	return shift->evidence > MESH_EVIDENCE_ENOUGH;
}

static void restart(struct mesh_estimate *estimate, struct mesh_samples samples)
{
	*estimate = (struct mesh_estimate){ .all = samples };
}

float mesh_estimate_add(struct mesh_estimate *estimate, uint32_t heard,
			uint32_t sent, uint64_t elapsed_us)
{
	struct mesh_samples batch = { SMAF_MIN(heard, sent), sent };
	struct mesh_samples *all = &estimate->all;
	float elapsed_s = elapsed_us / 1e6f;
	float worth =
		SMAF_CLAMP(elapsed_s * SAMPLES_PER_S, 1.5f, BATCH_SAMPLES_MAX);
	float was = (all->heard + 0.5f) / (all->sent + 1);
	bool telling = was >= TESTED_MIN && all->sent >= 2;
	float fall;

	if (batch.sent > worth)
		scale(&batch, worth / batch.sent);
	scale(all, MEMORY_S / (MEMORY_S + elapsed_s));
	add(all, &batch);

	was = SMAF_CLAMP(was, TESTED_MIN, 1 - TESTED_MIN);
	fall = telling ? evidence(&batch, was, was / 3) : 0;
	if (shifted(&estimate->fall, &batch, fall))
		restart(estimate, estimate->fall.since);
	else if (shifted(&estimate->rise, &batch,
			 evidence(&batch, was, 1 - (1 - was) / 3)))
		restart(estimate, estimate->rise.since);

	if (all->sent > MEMORY_SAMPLES)
		scale(all, MEMORY_SAMPLES / all->sent);
	return fall;
}

/* A rate that has shown no fall of its own keeps its figure, loosely. */
void mesh_estimate_fall(struct mesh_estimate *estimate)
{
	if (estimate->fall.since.sent >= DOUBTED_SAMPLES)
		restart(estimate, estimate->fall.since);
	else if (estimate->all.sent > DOUBTED_SAMPLES)
		scale(&estimate->all, DOUBTED_SAMPLES / estimate->all.sent);
}

/* Routing picks the luckiest of many estimates, so each leans low. */
float mesh_samples_delivery(const struct mesh_samples *samples)
{
	float doubt = SMAF_MIN(0.3f, samples->heard / 2);

	return (samples->heard - doubt) / (samples->sent + 0.5f);
}
