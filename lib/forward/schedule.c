// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

#define PACKETS_ROOM_BYTES (SMAF_PACKET_HEADER_BYTES + SMAF_MTU)

static bool resolve(struct smaf_engine *engine, const struct smaf_hop *hop,
		    struct smaf_flight_set *set)
{
	set->rate = hop->rate;
	set->count = 0;
	for (unsigned int rank = 0; rank < hop->relay_count; rank++) {
		struct smaf_link *link = smaf_link_find(engine, hop->interface,
							hop->relays[rank]);

		if (link && !link->stats.silent)
			set->relays[set->count++] = link;
	}
	return set->count &&
	       smaf_iface_rate_index(set->relays[0]->iface, hop->rate) >= 0;
}

/* False unless the queue's next frame is for @iface. */
static bool choose_set(struct smaf_engine *engine,
		       const struct smaf_iface *iface,
		       const struct smaf_queue *queue, bool alone,
		       struct smaf_flight_set *set)
{
	const struct smaf_route *route = queue->route;

	return route &&
	       (resolve(engine, alone ? &route->lone : &route->burst, set) ||
		resolve(engine, alone ? &route->burst : &route->lone, set)) &&
	       set->relays[0]->iface == iface;
}

/* A frame that no others of its queue go with pays for its reports alone. */
static bool goes_alone(const struct smaf_packet *packet, unsigned int others)
{
	return !others && !(packet->flags & SMAF_PACKET_MORE);
}

static bool plan_repeat(struct smaf_engine *engine, struct smaf_iface *iface,
			struct smaf_plan *plan)
{
	struct smaf_flight *flight;

	while ((flight = smaf_flights_review(engine, iface))) {
		struct smaf_queue *queue = flight->queue;
		bool alone =
			goes_alone(smaf_list_first(&flight->packets,
						   struct smaf_packet, node),
				   queue->count + queue->flights - 1);

		if (flight->tries >= SMAF_TRIES_MAX) {
			engine->counters.dropped_retry_limit +=
				smaf_packets_free(engine, &flight->packets);
		} else if (choose_set(engine, iface, queue, alone,
				      &plan->set)) {
			plan->repeat = flight;
			plan->queue = queue;
			return true;
		} else {
			smaf_queue_return(engine, queue, &flight->packets);
			smaf_wake(engine, engine->now_us);
		}
		smaf_flight_end(engine, flight);
	}
	return false;
}

static bool has_spare_flight(struct smaf_engine *engine)
{
	struct smaf_flight *flight;

	if (!smaf_list_empty(&engine->spare_flights))
		return true;
	flight = smaf_alloc(engine, sizeof(*flight));
	if (flight)
		smaf_list_add(&engine->spare_flights, &flight->node);
	return flight;
}

/*
 * A relay that misses poll after poll is most likely drowned by a sender that
 * we cannot sense: the next hop of these very packets. More frames from us
 * would be lost too, and keep the relay from emptying its queue.
 */
static bool is_drowned(const struct smaf_link *relay)
{
	return relay->poll.unanswered >= SMAF_POLLS_HOLD;
}

bool smaf_schedule_plan(struct smaf_engine *engine, struct smaf_iface *iface,
			struct smaf_plan *plan)
{
	unsigned int flights_max =
		smaf_iface_is_wire(iface) ||
				smaf_pacer_has_evidence(&iface->pacer) ?
			SMAF_FLIGHTS_PER_QUEUE :
			SMAF_FLIGHTS_BLIND;
	struct smaf_queue *queue;

	if (plan_repeat(engine, iface, plan))
		return true;
	if ((uint16_t)(iface->next_number - smaf_flights_oldest(iface)) >=
	    SMAF_WINDOW)
		return false;

	smaf_list_for_each(queue, &engine->turns, node) {
		struct smaf_packet *packet;
		bool alone;

		if (queue->flights >= flights_max ||
		    queue->flying_packets >= smaf_flying_limit(engine))
			continue;
		packet = smaf_queue_peek(engine, queue);
		if (!packet)
			continue;
		alone = goes_alone(packet,
				   queue->flights +
					   (queue->count - queue->acks > 1));
		if (!choose_set(engine, iface, queue, alone, &plan->set) ||
		    (!alone && is_drowned(plan->set.relays[0])))
			continue;
		plan->repeat = NULL;
		plan->queue = queue;
		return has_spare_flight(engine);
	}
	return false;
}

static struct smaf_flight *new_flight(struct smaf_engine *engine,
				      struct smaf_iface *iface,
				      struct smaf_queue *queue)
{
	struct smaf_flight *flight = smaf_list_first(&engine->spare_flights,
						     struct smaf_flight, node);

	smaf_list_move(&iface->flights, &flight->node);
	smaf_list_init(&flight->packets);
	flight->queue = queue;
	flight->number = iface->next_number++;
	flight->tries = 0;
	flight->bytes = smaf_queue_take(engine, queue, PACKETS_ROOM_BYTES,
					&flight->packets);
	flight->packet_count = smaf_list_count(&flight->packets);
	queue->flying_packets += flight->packet_count;
	queue->flights++;
	return flight;
}

void smaf_schedule_write(struct smaf_engine *engine, struct smaf_iface *iface,
			 const struct smaf_plan *plan,
			 struct smaf_writer *writer)
{
	const struct smaf_flight_set *set = &plan->set;
	struct smaf_flight *flight =
		plan->repeat ? plan->repeat :
			       new_flight(engine, iface, plan->queue);
	uint8_t *at = smaf_write_record(
		writer, SMAF_RECORD_DATA,
		SMAF_DATA_BYTES + set->count * SMAF_PORT_BYTES + flight->bytes);
	struct smaf_packet *packet;

	at = smaf_store(at, plan->queue->destination, 4);
	at = smaf_store(at, flight->number, 2);
	at = smaf_store(at, smaf_flights_oldest(iface), 2);
	*at++ = set->count;
	for (unsigned int rank = 0; rank < set->count; rank++)
		at = smaf_store(at, set->relays[rank]->neighbor.port,
				SMAF_PORT_BYTES);
	smaf_list_for_each(packet, &flight->packets, node)
		at = smaf_packet_write(at, packet, engine->now_us);

	smaf_flight_launch(engine, iface, flight, set);
}

static bool hop_has(const struct smaf_hop *hop, const struct smaf_link *link)
{
	for (unsigned int rank = 0; rank < hop->relay_count; rank++)
		if (hop->relays[rank] == link->neighbor.port)
			return true;
	return false;
}

bool smaf_schedule_on_pause(struct smaf_engine *engine,
			    const struct smaf_arrival *arrival,
			    const uint8_t *body, size_t length)
{
	struct smaf_queue *queue = smaf_queue_find(engine, smaf_load(body, 4));
	uint64_t until_us =
		engine->now_us + smaf_load(body + 4, 2) * SMAF_PAUSE_UNIT_US;

	if (queue && queue->route &&
	    (hop_has(&queue->route->burst, arrival->link) ||
	     hop_has(&queue->route->lone, arrival->link))) {
		queue->paused_until_us =
			SMAF_MAX(queue->paused_until_us, until_us);
		engine->counters.pauses_heard++;
	}
	return true;
}
