/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A sender's side of anycast. A flight is a data frame that no relay is yet
 * known to have taken.
 *
 * A flight waits on the best relay that is not known to have missed it. If that
 * relay holds it, it gets a grant; if every relay missed it, it is repeated.
 * Most reports come unasked, on the frames that relays forward. A relay is
 * polled only when a flight has waited on it for a burst, or is urgent.
 */
#ifndef SMAF_FORWARD_FLIGHT_H
#define SMAF_FORWARD_FLIGHT_H

#include "forward/queue.h"

struct smaf_arrival;
struct smaf_iface;
struct smaf_link;

/* A hop, with the relays that we can use now. */
struct smaf_flight_set {
	smaf_rate rate;
	uint8_t count;
	struct smaf_link *relays[SMAF_RELAYS_MAX]; /* NULL once dropped */
};

struct smaf_flight {
	struct smaf_list node; /* ascending by number */
	struct smaf_list packets;
	struct smaf_queue *queue;
	struct smaf_flight_set set; /* of its latest transmission */
	uint8_t custody[SMAF_RELAYS_MAX];
	struct smaf_link *granted;
	uint64_t first_counter, counter; /* of its first and latest frame */
	uint64_t poll_serial, poll_us; /* it has waited enough at either */
	uint64_t urgent_us; /* or at this, if it is urgent */
	uint64_t serial;
	uint16_t number;
	uint16_t bytes, packet_count;
	uint8_t tries;
};

/* Ends a flight; its packets are freed unless they were moved away. */
void smaf_flight_end(struct smaf_engine *engine, struct smaf_flight *flight);
/* The flight goes out in the frame being built, to @set. */
void smaf_flight_launch(struct smaf_engine *engine, struct smaf_iface *iface,
			struct smaf_flight *flight,
			const struct smaf_flight_set *set);
uint16_t smaf_flights_oldest(const struct smaf_iface *iface);

/* Grants and polls as needed. Returns the oldest flight to repeat, or NULL. */
struct smaf_flight *smaf_flights_review(struct smaf_engine *engine,
					struct smaf_iface *iface);
/* A poll of @link went unanswered. */
void smaf_flights_timed_out(struct smaf_link *link);
/* @link is about to be freed. */
void smaf_flights_forget(struct smaf_link *link);
/* False if the frame is full. */
bool smaf_flights_write_grant(struct smaf_link *link,
			      struct smaf_writer *writer);
/* Ends flights that have outlived SMAF_LIFETIME_US. */
void smaf_flights_sweep(struct smaf_engine *engine, struct smaf_iface *iface);

/* Record handlers; false if the record is malformed. */
bool smaf_flights_on_report(struct smaf_engine *engine,
			    const struct smaf_arrival *arrival,
			    const uint8_t *body, size_t length);

#endif
