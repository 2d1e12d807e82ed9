/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Which data goes next on an interface, and to which forwarding set. Repeats
 * come first; then the destinations take turns, a frame each.
 */
#ifndef SMAF_FORWARD_SCHEDULE_H
#define SMAF_FORWARD_SCHEDULE_H

#include "forward/flight.h"

struct smaf_plan {
	struct smaf_flight *repeat; /* or NULL for a new frame from the queue */
	struct smaf_queue *queue;
	struct smaf_flight_set set;
};

/* Reviews the flights, and says what could be sent. False if nothing. */
bool smaf_schedule_plan(struct smaf_engine *engine, struct smaf_iface *iface,
			struct smaf_plan *plan);
/* Writes the planned data record, which must be the frame's first. */
void smaf_schedule_write(struct smaf_engine *engine, struct smaf_iface *iface,
			 const struct smaf_plan *plan,
			 struct smaf_writer *writer);

bool smaf_schedule_on_pause(struct smaf_engine *engine,
			    const struct smaf_arrival *arrival,
			    const uint8_t *body, size_t length);

#endif
