/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The air's insides. air.c keeps the queues and the clock, air_access.c plays
 * 802.11's channel access, and air_loss.c decides who hears what.
 */
#ifndef SMAF_LAB_AIR_PRIVATE_H
#define SMAF_LAB_AIR_PRIVATE_H

#include "tools/smaf-lab/agenda.h"
#include "tools/smaf-lab/air.h"
#include "tools/smaf-lab/dice.h"

#define AIR_ACK_BYTES 14
#define AIR_NOBODY UINT32_MAX

/* A station's timers. A frame that ends does not meet one that then starts. */
enum air_timer {
	AIR_TIMER_END, /* of its transmission */
	AIR_TIMER_ACCESS, /* backoff is over, or the wait for an ACK is */
	AIR_TIMER_ACK, /* it owes one */
	AIR_TIMERS,
};

struct air_queued {
	struct air_queued *next;
	unsigned int holders;
	struct air_frame frame;
	struct air_outcome outcome;
	uint8_t step; /* in the chain */
	uint8_t data[];
};

struct air_link {
	uint32_t dst;
	bool exists; /* it delivers something at some rate */
	bool sensing; /* @dst senses the transmission that is under way */
	float delivery[LINKS_RATES_MAX];
};

struct air_transmission {
	enum {
		AIR_SILENT,
		AIR_DATA,
		AIR_ACK,
		AIR_CUT_OFF
	} kind;
	smaf_rate rate;
	uint32_t air_bytes;
	uint32_t airtime_us; /* with the mean wait for the channel */
	bool collided;
};

struct air_station {
	bool on;
	enum {
		AIR_EMPTY,
		AIR_CONTENDING,
		AIR_SENDING,
		AIR_AWAITING
	} state;
	uint32_t busy; /* transmissions that it senses, its own included */
	uint32_t receiving; /* whose transmission is still clean here */
	uint64_t quiet_from_us;
	uint64_t sensed_us;

	uint32_t window; /* in slots */
	uint32_t slots; /* left of its backoff */
	uint64_t counting_from_us;

	struct air_transmission transmission;
	uint32_t ack_to;
	smaf_rate ack_rate;

	struct air_queued *head;
	struct air_queued *tail;
	unsigned int backlog;

	struct air_link *links;
	uint32_t link_count;
};

struct air {
	struct air_options options;
	struct air_callbacks callbacks;
	void *context;
	struct dice dice;
	struct agenda agenda;
	uint64_t now_us;

	smaf_rate rates[LINKS_RATES_MAX];
	uint32_t rate_count;
	struct air_station *stations;
	uint32_t station_count;
	uint32_t *hearers; /* room for one transmission's */

	struct air_account account;
	uint32_t queued; /* frames, at all stations */
	uint32_t on_air; /* transmissions */
	uint32_t colliding; /* of those */
};

static inline void air_set_timer(struct air *air, enum air_timer timer,
				 uint32_t station, uint64_t due_us)
{
	agenda_set(&air->agenda, timer * air->station_count + station, due_us);
}

/* Takes the first frame off the queue, reports it, and starts on the next. */
void air_finish_frame(struct air *air, uint32_t station);
void air_release(struct air_queued *queued);

void air_start_frame(struct air *air, uint32_t station);
void air_timer_fired(struct air *air, enum air_timer timer, uint32_t station);

/* Lists in air->hearers who gets @sender's transmission. Returns how many. */
uint32_t air_draw_hearers(struct air *air, uint32_t sender);

#endif
