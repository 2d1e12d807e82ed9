// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/air_horizon.h"

#include "tools/smaf-lab/air_private.h"

/* How long after it fires a timer can first lead to a callback. */
static uint32_t lead_ns(const struct air_station *station, enum air_timer timer)
{
	const struct air_queued *head = station->head;

	if (timer == AIR_TIMER_ACK)
		return smaf_frame_ns(station->ack_rate, AIR_ACK_BYTES);
	if (timer == AIR_TIMER_ACCESS && station->state == AIR_CONTENDING)
		return smaf_frame_ns(head->frame.chain[head->step].rate,
				     head->frame.air_bytes);
	return 0;
}

/* Timers that are set are at the top of the heap, and few. */
static uint64_t horizon_below(const struct air *air, uint32_t place)
{
	uint64_t own_us, left_us, right_us;
	uint32_t timer;

	if (place >= air->agenda.count)
		return SMAF_NEVER;
	timer = air->agenda.heap[place];
	own_us = air->agenda.due_us[timer];
	if (own_us == SMAF_NEVER)
		return SMAF_NEVER;
	own_us += (lead_ns(&air->stations[timer % air->station_count],
			   timer / air->station_count) +
		   999) /
		  1000;
	left_us = horizon_below(air, 2 * place + 1);
	right_us = horizon_below(air, 2 * place + 2);
	return SMAF_MIN(own_us, SMAF_MIN(left_us, right_us));
}

uint64_t air_horizon_us(const struct air *air)
{
	return horizon_below(air, 0);
}
