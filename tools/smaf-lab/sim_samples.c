// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_study.h"

void sim_samples_add(struct sim_samples *samples, double value)
{
	samples->values = must_realloc(samples->values, samples->count + 1,
				       sizeof(*samples->values));
	samples->values[samples->count++] = value;
}

double sim_samples_mean(const struct sim_samples *samples)
{
	double sum = 0;

	for (size_t i = 0; i < samples->count; i++)
		sum += samples->values[i];
	return samples->count ? sum / samples->count : NAN;
}

static int compare(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static void sort(struct sim_samples *samples)
{
	if (samples->count)
		qsort(samples->values, samples->count, sizeof(double), compare);
}

double sim_samples_quantile(struct sim_samples *samples, double share)
{
	double place, low, high;

	if (!samples->count)
		return NAN;
	sort(samples);
	place = share * (samples->count - 1);
	low = samples->values[(size_t)floor(place)];
	high = samples->values[(size_t)ceil(place)];
	return low + (high - low) * (place - floor(place));
}
