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
#define SAMPLES_PER_S 6.0f
#define BATCH_SAMPLES_MAX 32.0f
/* Chance alone gathers this much about once in e^9 samples. */
#define EVIDENCE_ENOUGH 9.0f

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

/* Whether the delivery has moved from @was to something like @other. */
static bool shifted(struct mesh_shift *shift, const struct mesh_samples *batch,
		    float was, float other)
{
	float missed = batch->sent - batch->heard;

	shift->evidence += batch->heard * logf(other / was) +
			   missed * logf((1 - other) / (1 - was));
	add(&shift->since, batch);
	if (shift->evidence <= 0)
		*shift = (struct mesh_shift){ 0 };
	return shift->evidence > EVIDENCE_ENOUGH;
}

void mesh_estimate_add(struct mesh_estimate *estimate, uint32_t heard,
		       uint32_t sent, uint64_t elapsed_us)
{
	struct mesh_samples batch = { SMAF_MIN(heard, sent), sent };
	struct mesh_samples *all = &estimate->all;
	float elapsed_s = elapsed_us / 1e6f;
	float worth =
		SMAF_CLAMP(elapsed_s * SAMPLES_PER_S, 2.0f, BATCH_SAMPLES_MAX);
	float was = (all->heard + 0.5f) / (all->sent + 1);

	if (batch.sent > worth)
		scale(&batch, worth / batch.sent);
	scale(all, MEMORY_S / (MEMORY_S + elapsed_s));
	add(all, &batch);

	was = SMAF_CLAMP(was, 0.1f, 0.9f);
	if (shifted(&estimate->fall, &batch, was, was / 3))
		*estimate =
			(struct mesh_estimate){ .all = estimate->fall.since };
	else if (shifted(&estimate->rise, &batch, was, 1 - (1 - was) / 3))
		*estimate =
			(struct mesh_estimate){ .all = estimate->rise.since };

	if (all->sent > MEMORY_SAMPLES)
		scale(all, MEMORY_SAMPLES / all->sent);
}

/* Routing picks the luckiest of many estimates, so each leans low. */
float mesh_samples_delivery(const struct mesh_samples *samples)
{
	float doubt = SMAF_MIN(0.3f, samples->heard / 2);

	return (samples->heard - doubt) / (samples->sent + 0.5f);
}
