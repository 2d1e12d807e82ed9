/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Big-endian integers at any alignment, and bitmaps that are used as rings. */
#ifndef SMAF_FORWARD_BITS_H
#define SMAF_FORWARD_BITS_H

#include "radio/base.h"

static inline uint64_t smaf_load(const uint8_t *at, unsigned int bytes)
{
	uint64_t value = 0;

	for (unsigned int i = 0; i < bytes; i++)
		value = value << 8 | at[i];
	return value;
}

/* Returns the position after the value. */
static inline uint8_t *smaf_store(uint8_t *at, uint64_t value,
				  unsigned int bytes)
{
	for (unsigned int i = bytes; i > 0; i--) {
		at[i - 1] = (uint8_t)value;
		value >>= 8;
	}
	return at + bytes;
}

/* @ring is an array of bytes; @n wraps around its size, a power of two. */
#define SMAF_RING_BYTE(ring, n) ((ring)[((uint32_t)(n) >> 3) % sizeof(ring)])
#define smaf_ring_test(ring, n) (SMAF_RING_BYTE(ring, n) >> ((n)&7) & 1)
#define smaf_ring_set(ring, n) (SMAF_RING_BYTE(ring, n) |= 1 << ((n)&7))
#define smaf_ring_clear(ring, n) (SMAF_RING_BYTE(ring, n) &= ~(1 << ((n)&7)))

/* Clears the @count bits from @first on. */
static inline void smaf_ring_wipe(uint8_t *ring, size_t bytes, uint32_t first,
				  uint64_t count)
{
	if (count >= bytes * 8) {
		memset(ring, 0, bytes);
		return;
	}
	for (uint32_t n = first; count > 0; n++, count--)
		ring[(n >> 3) & (bytes - 1)] &= ~(1 << (n & 7));
}

/* Spreads any change of @value over the high bits of the result. */
static inline uint32_t smaf_mix(uint32_t hash, uint32_t value)
{
	hash = (hash ^ value) * 0x9e3779b1U;
	return hash ^ hash >> 15;
}

#endif
