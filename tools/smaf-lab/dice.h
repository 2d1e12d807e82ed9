/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Seeded random numbers for experiments, by SplitMix64. They are no secret. */
#ifndef SMAF_LAB_DICE_H
#define SMAF_LAB_DICE_H

#include "radio/base.h"

struct dice {
	uint64_t state;
};

static inline uint64_t dice_next(struct dice *dice)
{
	uint64_t bits = dice->state += 0x9e3779b97f4a7c15;

	bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
	bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
	return bits ^ bits >> 31;
}

static inline struct dice dice_seeded(uint64_t seed)
{
	struct dice dice = { seed };

	return (struct dice){ dice_next(&dice) };
}

/* A sequence of its own for each @purpose, so that one cannot shift another. */
static inline struct dice dice_fork(struct dice dice, uint64_t purpose)
{
	return dice_seeded(dice_next(&dice) ^ purpose);
}

/* From 0 to @bound - 1. */
static inline uint32_t dice_below(struct dice *dice, uint32_t bound)
{
	return (dice_next(dice) >> 32) * bound >> 32;
}

/* From 0 up to, but never, 1. */
static inline double dice_unit(struct dice *dice)
{
	return (double)(dice_next(dice) >> 11) * 0x1p-53;
}

static inline void dice_fill(struct dice *dice, void *bytes, size_t length)
{
	for (size_t at = 0; at < length; at += sizeof(uint64_t)) {
		uint64_t bits = dice_next(dice);

		memcpy((uint8_t *)bytes + at, &bits,
		       SMAF_MIN(sizeof(bits), length - at));
	}
}

#endif
