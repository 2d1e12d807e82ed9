// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/agenda.h"

#include <stdlib.h>

#include "tools/smaf-lab/must.h"

void agenda_init(struct agenda *agenda, uint32_t count)
{
	agenda->count = count;
	agenda->due_us = must_calloc(count, sizeof(*agenda->due_us));
	agenda->place = must_calloc(count, sizeof(*agenda->place));
	agenda->heap = must_calloc(count, sizeof(*agenda->heap));
	for (uint32_t i = 0; i < count; i++) {
		agenda->due_us[i] = SMAF_NEVER;
		agenda->place[i] = i;
		agenda->heap[i] = i;
	}
}

void agenda_free(struct agenda *agenda)
{
	free(agenda->due_us);
	free(agenda->place);
	free(agenda->heap);
}

static bool before(const struct agenda *agenda, uint32_t a, uint32_t b)
{
	if (agenda->due_us[a] != agenda->due_us[b])
		return agenda->due_us[a] < agenda->due_us[b];
	return a < b;
}

static void put(struct agenda *agenda, uint32_t place, uint32_t timer)
{
	agenda->heap[place] = timer;
	agenda->place[timer] = place;
}

void agenda_set(struct agenda *agenda, uint32_t timer, uint64_t due_us)
{
	const uint32_t *heap = agenda->heap;
	uint32_t place = agenda->place[timer];

	if (agenda->due_us[timer] == due_us)
		return;
	agenda->due_us[timer] = due_us;

	while (place && before(agenda, timer, heap[(place - 1) / 2])) {
		put(agenda, place, heap[(place - 1) / 2]);
		place = (place - 1) / 2;
	}
	while (2 * place + 1 < agenda->count) {
		uint32_t child = 2 * place + 1;

		if (child + 1 < agenda->count &&
		    before(agenda, heap[child + 1], heap[child]))
			child++;
		if (!before(agenda, heap[child], timer))
			break;
		put(agenda, place, heap[child]);
		place = child;
	}
	put(agenda, place, timer);
}

uint32_t agenda_take(struct agenda *agenda)
{
	uint32_t timer = agenda->heap[0];

	agenda_set(agenda, timer, SMAF_NEVER);
	return timer;
}
