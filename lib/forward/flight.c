// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

/* Repeating a frame this short costs about what a poll does. */
#define SHORT_FLIGHT_BYTES 300
/* Polls of a lone frame that are made by repeating it. */
#define BLIND_REPEATS 4

static void revoke(struct smaf_flight *flight)
{
	if (flight->granted && !--flight->granted->grants)
		flight->granted->grant_due = false;
	flight->granted = NULL;
}

void smaf_flight_end(struct smaf_engine *engine, struct smaf_flight *flight)
{
	revoke(flight);
	smaf_packets_free(engine, &flight->packets);
	flight->queue->flights--;
	flight->queue->flying_packets -= flight->packet_count;
	smaf_list_move(&engine->spare_flights, &flight->node);
}

uint16_t smaf_flights_oldest(const struct smaf_iface *iface)
{
	if (smaf_list_empty(&iface->flights))
		return iface->next_number;
	return smaf_list_first(&iface->flights, struct smaf_flight, node)
		->number;
}

/* Lets the flight wait for a burst, halved @halvings times. */
static void set_patience(struct smaf_engine *engine,
			 const struct smaf_iface *iface,
			 struct smaf_flight *flight, unsigned int halvings)
{
	uint32_t turn_us = smaf_crowd_turn_us(&iface->crowd);

	halvings = SMAF_MIN(halvings, 2);
	flight->poll_serial =
		flight->queue->serial + (SMAF_BURST_FRAMES >> halvings);
	flight->poll_us =
		engine->now_us +
		(SMAF_MAX(SMAF_BURST_US, SMAF_BURST_TURNS * turn_us) >>
		 halvings);

	/*
	 * In a dense crowd even an urgent frame waits for a report that rides.
	 */
	flight->urgent_us = engine->now_us;
	if (iface->crowd.rest_us > 2 * iface->crowd.wait_us)
		flight->urgent_us += SMAF_URGENT_TURNS * turn_us;
}

static bool urgent(const struct smaf_flight *flight)
{
	return flight->serial <= flight->queue->urgent_serial;
}

void smaf_flight_launch(struct smaf_engine *engine, struct smaf_iface *iface,
			struct smaf_flight *flight,
			const struct smaf_flight_set *set)
{
	struct smaf_queue *queue = flight->queue;
	bool last = flight->tries && urgent(flight) && smaf_queue_empty(queue);
	struct smaf_packet *packet;

	revoke(flight);
	flight->set = *set;
	memset(flight->custody, SMAF_UNKNOWN, sizeof(flight->custody));
	flight->counter = iface->counter + 1;
	if (!flight->tries)
		flight->first_counter = flight->counter;
	flight->serial = ++queue->serial;
	set_patience(engine, iface, flight, flight->tries++);

	/* With nothing to follow it, there is no report worth sharing. */
	packet =
		smaf_list_owner(flight->packets.prev, struct smaf_packet, node);
	if (last || !(packet->flags & SMAF_PACKET_MORE)) {
		queue->urgent_serial = flight->serial;
		if (flight->urgent_us > engine->now_us)
			return;
		if (smaf_queue_empty(queue))
			smaf_poll_renew(set->relays[0]);
		smaf_poll_ask(set->relays[0]);
	}
}

/*
 * The first relay acts unasked, so passing it over risks a duplicate: it gets
 * the benefit of the doubt until it is silent.
 */
static bool passed_over(const struct smaf_flight *flight, unsigned int rank)
{
	const struct smaf_link *link = flight->set.relays[rank];

	if (!link || link->stats.silent || flight->custody[rank] == SMAF_MISSED)
		return true;
	return rank > 0 && link != flight->granted &&
	       link->poll.unanswered >= SMAF_POLLS_PASSED_OVER;
}

static unsigned int awaited_rank(const struct smaf_flight *flight)
{
	unsigned int rank = 0;

	while (rank < flight->set.count && passed_over(flight, rank))
		rank++;
	return rank;
}

static void grant(struct smaf_engine *engine, struct smaf_flight *flight,
		  struct smaf_link *link)
{
	flight->granted = link;
	link->grants++;
	link->grant_due = true;
	smaf_link_attend(link);
	set_patience(engine, link->iface, flight, 1);
	engine->counters.grants_sent++;
}

static bool overdue(struct smaf_engine *engine, const struct smaf_iface *iface,
		    const struct smaf_flight *flight)
{
	return flight->queue->serial >= flight->poll_serial ||
	       2 * flight->queue->flying_packets >= smaf_flying_limit(engine) ||
	       (uint16_t)(iface->next_number - flight->number) >=
		       SMAF_WINDOW / 2 ||
	       (urgent(flight) && !smaf_must_wait(engine, flight->urgent_us)) ||
	       !smaf_must_wait(engine, flight->poll_us);
}

struct smaf_flight *smaf_flights_review(struct smaf_engine *engine,
					struct smaf_iface *iface)
{
	struct smaf_flight *flight, *repeat = NULL;

	smaf_list_for_each(flight, &iface->flights, node) {
		unsigned int rank = awaited_rank(flight);
		struct smaf_link *link;

		if (rank == flight->set.count) {
			repeat = repeat ? repeat : flight;
			continue;
		}
		if (flight->granted && flight->granted->stats.silent)
			revoke(flight);
		link = flight->granted ? flight->granted :
					 flight->set.relays[rank];
		if (!flight->granted && flight->custody[rank] == SMAF_HOLDING)
			grant(engine, flight, link);
		if (!link->poll.open && overdue(engine, iface, flight))
			smaf_poll_ask(link);
	}
	return repeat;
}

/*
 * When one frame had one relay, the frame itself was most likely what got lost,
 * and sending it again is a poll too.
 */
void smaf_flights_timed_out(struct smaf_link *link)
{
	unsigned int unanswered = link->poll.unanswered;
	struct smaf_flight *flight;

	smaf_list_for_each(flight, &link->iface->flights, node) {
		if (flight->set.count > 1 || flight->set.relays[0] != link ||
		    flight->counter > link->iface->pacer.left_counter ||
		    !urgent(flight))
			continue;
		if ((flight->bytes <= SHORT_FLIGHT_BYTES ||
		     flight->queue->flights == 1) &&
		    (unanswered <= BLIND_REPEATS || unanswered % 2 == 0))
			flight->custody[0] = SMAF_MISSED;
	}
}

void smaf_flights_forget(struct smaf_link *link)
{
	struct smaf_flight *flight;

	smaf_list_for_each(flight, &link->iface->flights, node) {
		if (flight->granted == link)
			revoke(flight);
		for (unsigned int rank = 0; rank < flight->set.count; rank++)
			if (flight->set.relays[rank] == link)
				flight->set.relays[rank] = NULL;
	}
}

bool smaf_flights_write_grant(struct smaf_link *link,
			      struct smaf_writer *writer)
{
	uint8_t bitmap[SMAF_WINDOW / 8] = { 0 };
	struct smaf_flight *flight;
	uint16_t first = 0;
	size_t bytes = 0;
	uint8_t *at;

	smaf_list_for_each(flight, &link->iface->flights, node) {
		uint16_t offset;

		if (flight->granted != link)
			continue;
		if (!bytes)
			first = flight->number;
		offset = flight->number - first;
		smaf_ring_set(bitmap, offset);
		bytes = offset / 8 + 1;
	}

	at = smaf_write_record(writer, SMAF_RECORD_GRANT,
			       SMAF_GRANT_BYTES + bytes);
	if (!at)
		return false;
	at = smaf_store(at, link->neighbor.port, SMAF_PORT_BYTES);
	memcpy(smaf_store(at, first, 2), bitmap, bytes);
	return true;
}

void smaf_flights_sweep(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_flight *flight;

	smaf_list_for_each(flight, &iface->flights, node) {
		struct smaf_list *packets = &flight->packets;

		if (smaf_list_first(packets, struct smaf_packet, node)
			    ->since_us >= smaf_expired_before(engine))
			continue;
		engine->counters.dropped_retry_limit +=
			smaf_packets_free(engine, packets);
		smaf_flight_end(engine, flight);
	}
}

static void learn(struct smaf_flight *flight, const struct smaf_link *link,
		  enum smaf_custody custody)
{
	for (unsigned int rank = 0; rank < flight->set.count; rank++)
		if (flight->set.relays[rank] == link)
			flight->custody[rank] = custody;
	if (custody == SMAF_MISSED && flight->granted == link)
		revoke(flight);
}

bool smaf_flights_on_report(struct smaf_engine *engine,
			    const struct smaf_arrival *arrival,
			    const uint8_t *body, size_t length)
{
	const uint8_t *states = body + SMAF_REPORT_BYTES;
	size_t count = (length - SMAF_REPORT_BYTES) * 4;
	struct smaf_iface *iface = arrival->iface;
	uint16_t behind = iface->counter - smaf_load(body + 5, 2);
	uint16_t first = smaf_load(body + 7, 2);
	struct smaf_flight *flight;
	uint64_t heard;

	if (smaf_load(body, SMAF_PORT_BYTES) != iface->port ||
	    behind > iface->counter)
		return true;
	heard = iface->counter - behind;

	smaf_list_for_each(flight, &iface->flights, node) {
		uint16_t i = flight->number - first;
		enum smaf_custody custody =
			i < count ? states[i / 4] >> i % 4 * 2 & 3 :
				    SMAF_MISSED;

		/* Then the report is of an older frame with this number. */
		if (heard < flight->first_counter)
			continue;
		/* A frame is missed only once a later one has been heard. */
		if (custody == SMAF_TAKEN)
			smaf_flight_end(engine, flight);
		else if (custody == SMAF_HOLDING ||
			 (custody == SMAF_MISSED && flight->counter <= heard))
			learn(flight, arrival->link, custody);
	}
	smaf_poll_answered(engine, arrival->link, heard);
	return true;
}
