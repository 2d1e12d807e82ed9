/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A fixed number of numbered timers, and which of them is next. Of timers that
 * are due together, the lowest number comes first.
 */
#ifndef SMAF_LAB_AGENDA_H
#define SMAF_LAB_AGENDA_H

#include "radio/base.h"

/* A binary heap that holds every timer, set or not. */
struct agenda {
	uint32_t count;
	uint64_t *due_us; /* by timer; SMAF_NEVER if it is not set */
	uint32_t *place; /* by timer: where it is in the heap */
	uint32_t *heap;
};

void agenda_init(struct agenda *agenda, uint32_t count);
void agenda_free(struct agenda *agenda);

/* SMAF_NEVER cancels. */
void agenda_set(struct agenda *agenda, uint32_t timer, uint64_t due_us);

static inline uint64_t agenda_next_us(const struct agenda *agenda)
{
	return agenda->due_us[agenda->heap[0]];
}

/* Cancels the next timer, and returns its number. */
uint32_t agenda_take(struct agenda *agenda);

#endif
