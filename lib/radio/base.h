/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * All that lib/radio and lib/forward take from their surroundings: integer
 * types, mem*() and errno values, from libc or from the kernel.
 */
#ifndef SMAF_RADIO_BASE_H
#define SMAF_RADIO_BASE_H

#ifdef __KERNEL__
#include <linux/errno.h>
#include <linux/stddef.h>
#include <linux/string.h>
#include <linux/types.h>
#else
#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#endif

#define SMAF_ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define SMAF_MIN(a, b) ((a) < (b) ? (a) : (b))
#define SMAF_MAX(a, b) ((a) > (b) ? (a) : (b))
#define SMAF_CLAMP(value, low, high) SMAF_MIN(SMAF_MAX(value, low), high)

/* Times are microseconds on a monotonic clock with any origin. */
#define SMAF_NEVER (~(uint64_t)0)

#endif
