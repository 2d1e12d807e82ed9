// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/ip.h"
#include "forward/state.h"

#define QUANTUM_BYTES (SMAF_PACKET_HEADER_BYTES + SMAF_MTU)

struct smaf_queue *smaf_queue_find(struct smaf_engine *engine,
				   smaf_node destination)
{
	return (struct smaf_queue *)smaf_cache_find(&engine->queues,
						    destination, 0);
}

static struct smaf_queue *recycle_queue(struct smaf_engine *engine)
{
	struct smaf_queue *queue;

	smaf_list_for_each(queue, &engine->queues.entries, cached.node) {
		if (!smaf_queue_empty(queue) || queue->flights)
			continue;
		smaf_cache_remove(&engine->queues, &queue->cached);
		smaf_list_remove(&queue->node);
		memset(queue, 0, sizeof(*queue));
		return queue;
	}
	return NULL;
}

static struct smaf_queue *open_queue(struct smaf_engine *engine,
				     const struct smaf_route *route)
{
	struct smaf_queue *queue = engine->queues.count < SMAF_QUEUES_MAX ?
					   smaf_alloc(engine, sizeof(*queue)) :
					   recycle_queue(engine);

	if (!queue)
		return NULL;
	queue->destination = route->destination;
	queue->route = route;
	queue->stream = smaf_random(engine);
	queue->next_sequence = smaf_first_number(engine);
	smaf_list_init(&queue->node);
	smaf_list_init(&queue->returned);
	smaf_list_init(&queue->sparse);
	smaf_list_init(&queue->bulk);
	for (size_t i = 0; i < SMAF_FLOWS; i++) {
		smaf_list_init(&queue->flows[i].node);
		smaf_list_init(&queue->flows[i].packets);
	}
	smaf_cache_add(&engine->queues, &queue->cached, route->destination, 0);
	return queue;
}

/* The flow's own slot, else the one idle longest, else one that it shares. */
static struct smaf_flow *find_flow(struct smaf_queue *queue, uint32_t hash)
{
	struct smaf_flow *idle = NULL;

	for (size_t i = 0; i < SMAF_FLOWS; i++) {
		struct smaf_flow *flow = &queue->flows[i];

		if (flow->hash == hash)
			return flow;
		if (!flow->count &&
		    (!idle || flow->served_us < idle->served_us))
			idle = flow;
	}
	if (!idle)
		return &queue->flows[hash % SMAF_FLOWS];

	idle->hash = hash;
	idle->served_us = 0;
	idle->has_last = false;
	idle->codel = (struct smaf_codel){ 0 };
	return idle;
}

static struct smaf_packet *flow_head(struct smaf_flow *flow)
{
	return smaf_list_first(&flow->packets, struct smaf_packet, node);
}

static struct smaf_packet *pop(struct smaf_queue *queue, struct smaf_flow *flow)
{
	struct smaf_packet *packet = flow_head(flow);

	smaf_list_remove(&packet->node);
	queue->count--;
	queue->acks -= packet->ack;
	if (packet->numbered)
		queue->transit_bytes -= packet->length;
	if (!--flow->count)
		smaf_list_remove(&flow->node);
	return packet;
}

static void shed(struct smaf_engine *engine, struct smaf_queue *queue)
{
	struct smaf_flow *longest = queue->flows;

	for (size_t i = 1; i < SMAF_FLOWS; i++)
		if (queue->flows[i].count > longest->count)
			longest = &queue->flows[i];
	smaf_packet_free(engine, pop(queue, longest));
	engine->counters.dropped_queue_full++;
}

/* Lets @packet take the place of the ACK before it. */
static bool merge_ack(struct smaf_flow *flow, const struct smaf_packet *packet)
{
	struct smaf_packet *last;

	if (!packet->ack || !flow->count)
		return false;
	last = smaf_list_owner(flow->packets.prev, struct smaf_packet, node);
	if (!last->ack || last->length != packet->length ||
	    !smaf_ip_ack_replaces(packet->data, last->data, packet->length))
		return false;
	memcpy(last->data, packet->data, packet->length);
	return true;
}

/* Packets that other relays brought late go ahead of their successors. */
static struct smaf_list *place_in_flow(struct smaf_flow *flow,
				       const struct smaf_packet *packet)
{
	struct smaf_list *at = &flow->packets;

	while (packet->numbered && at->prev != &flow->packets) {
		struct smaf_packet *before =
			smaf_list_owner(at->prev, struct smaf_packet, node);

		if (!before->numbered || before->source != packet->source ||
		    before->stream != packet->stream ||
		    (int32_t)(packet->sequence - before->sequence) > 0)
			break;
		at = at->prev;
	}
	return at;
}

static void join_turns(struct smaf_engine *engine, struct smaf_queue *queue)
{
	if (smaf_list_empty(&queue->node))
		smaf_list_add(&engine->turns, &queue->node);
	smaf_cache_touch(&engine->queues, &queue->cached);
}

static void push(struct smaf_engine *engine, struct smaf_queue *queue,
		 struct smaf_flow *flow, struct smaf_packet *packet)
{
	if (!queue->count)
		queue->served_us = engine->now_us;
	if (packet->ack && !queue->acks++)
		queue->acks_since_us = engine->now_us;
	if (packet->numbered)
		queue->transit_bytes += packet->length;
	queue->count++;

	smaf_list_move(place_in_flow(flow, packet), &packet->node);
	if (!flow->count++) {
		bool sparse = !flow->served_us ||
			      engine->now_us - flow->served_us > SMAF_SPARSE_US;

		smaf_list_add(sparse ? &queue->sparse : &queue->bulk,
			      &flow->node);
		flow->deficit_bytes = QUANTUM_BYTES;
	}
	join_turns(engine, queue);
}

void smaf_queue_add(struct smaf_engine *engine, struct smaf_packet *packet)
{
	struct smaf_queue *queue = smaf_queue_find(engine, packet->destination);
	const struct smaf_route *route =
		queue ? queue->route :
			smaf_table_route(&engine->table, packet->destination);
	uint32_t hash = smaf_mix(engine->queues.seed, packet->source);
	struct smaf_flow *flow;

	if (route && !queue)
		queue = open_queue(engine, route);
	if (!route || !queue) {
		if (route)
			engine->counters.dropped_queue_full++;
		else
			engine->counters.dropped_no_route++;
		smaf_packet_free(engine, packet);
		return;
	}

	if ((packet->flags & SMAF_PACKET_KIND) == SMAF_PACKET_IP) {
		hash = smaf_ip_flow(packet->data, packet->length, hash);
		packet->ack = !packet->numbered &&
			      smaf_ip_is_ack(packet->data, packet->length);
	}
	flow = find_flow(queue, hash);
	if (merge_ack(flow, packet)) {
		engine->counters.acks_merged++;
		smaf_packet_free(engine, packet);
		return;
	}
	push(engine, queue, flow, packet);
	if (queue->count > SMAF_QUEUE_PACKETS)
		shed(engine, queue);
}

void smaf_queue_return(struct smaf_engine *engine, struct smaf_queue *queue,
		       struct smaf_list *packets)
{
	struct smaf_packet *packet;

	smaf_list_for_each(packet, packets, node)
		smaf_list_move(&queue->returned, &packet->node);
	join_turns(engine, queue);
}

static bool acks_wait(struct smaf_engine *engine,
		      const struct smaf_queue *queue)
{
	return queue->acks == queue->count && queue->inbound_more &&
	       queue->inbound_packets < SMAF_ACK_HOLD_PACKETS &&
	       smaf_must_wait(engine, queue->acks_since_us + SMAF_ACK_HOLD_US);
}

/* A pause is for the flows that filled the relay, not for sparse ones. */
static struct smaf_flow *next_flow(struct smaf_engine *engine,
				   struct smaf_queue *queue)
{
	if (!smaf_list_empty(&queue->sparse))
		return smaf_list_first(&queue->sparse, struct smaf_flow, node);
	if (smaf_list_empty(&queue->bulk) ||
	    smaf_must_wait(engine, queue->paused_until_us))
		return NULL;
	return smaf_list_first(&queue->bulk, struct smaf_flow, node);
}

struct smaf_packet *smaf_queue_peek(struct smaf_engine *engine,
				    struct smaf_queue *queue)
{
	struct smaf_packet *packet;
	struct smaf_flow *flow;

	if (!smaf_list_empty(&queue->returned))
		return smaf_list_first(&queue->returned, struct smaf_packet,
				       node);
	if (!queue->count || acks_wait(engine, queue))
		return NULL;
	flow = next_flow(engine, queue);
	if (!flow)
		return NULL;

	packet = flow_head(flow);
	if (!packet->numbered && !packet->ack &&
	    smaf_codel_drops(&flow->codel, engine->now_us, packet->since_us,
			     flow->count)) {
		smaf_packet_free(engine, pop(queue, flow));
		engine->counters.dropped_queue_delay++;
	}
	return flow_head(flow);
}

static void number_packet(struct smaf_engine *engine, struct smaf_queue *queue,
			  struct smaf_flow *flow, struct smaf_packet *packet)
{
	uint32_t back = queue->next_sequence - flow->last_sequence;

	packet->numbered = true;
	packet->stream = queue->stream;
	packet->sequence = queue->next_sequence++;
	if (flow->count)
		packet->flags |= SMAF_PACKET_MORE;
	/* Each ACK repeats what the last one said, so it need not wait for it.
	 */
	if (packet->ack)
		return;
	if (flow->has_last && back <= 0xff &&
	    engine->now_us - flow->served_us < smaf_reorder_us(engine))
		packet->back = back;
	flow->has_last = true;
	flow->last_sequence = packet->sequence;
}

static struct smaf_packet *serve(struct smaf_engine *engine,
				 struct smaf_queue *queue,
				 struct smaf_flow *flow)
{
	struct smaf_packet *packet = pop(queue, flow);

	if (!packet->numbered)
		number_packet(engine, queue, flow, packet);
	flow->served_us = engine->now_us;
	flow->deficit_bytes -= smaf_packet_wire_bytes(packet);
	if (flow->count && flow->deficit_bytes <= 0) {
		flow->deficit_bytes += QUANTUM_BYTES;
		smaf_list_move(&queue->bulk, &flow->node);
	}
	return packet;
}

size_t smaf_queue_take(struct smaf_engine *engine, struct smaf_queue *queue,
		       size_t room, struct smaf_list *packets)
{
	uint32_t gap_us = SMAF_MIN(engine->now_us - queue->served_us,
				   (uint64_t)SMAF_PAUSE_MAX_US);
	struct smaf_packet *packet;
	struct smaf_flow *flow;
	size_t bytes = 0;

	smaf_list_for_each(packet, &queue->returned, node) {
		if (bytes + smaf_packet_wire_bytes(packet) > room)
			break;
		bytes += smaf_packet_wire_bytes(packet);
		smaf_list_move(packets, &packet->node);
	}
	while ((flow = next_flow(engine, queue)) &&
	       bytes + smaf_packet_wire_bytes(flow_head(flow)) <= room) {
		packet = serve(engine, queue, flow);
		bytes += smaf_packet_wire_bytes(packet);
		smaf_list_add(packets, &packet->node);
	}

	queue->service_us = (7 * queue->service_us + gap_us) / 8;
	queue->served_us = engine->now_us;
	queue->inbound_packets = 0;
	smaf_list_remove(&queue->node);
	if (!smaf_queue_empty(queue))
		join_turns(engine, queue);
	return bytes;
}

uint32_t smaf_queue_pause_us(const struct smaf_queue *queue)
{
	uint32_t excess;

	if (queue->transit_bytes <= SMAF_PAUSE_ABOVE_BYTES)
		return 0;
	excess = (queue->transit_bytes - SMAF_PAUSE_ABOVE_BYTES) / SMAF_MTU;
	return SMAF_CLAMP((excess + 4) * queue->service_us, SMAF_PAUSE_UNIT_US,
			  SMAF_PAUSE_MAX_US);
}

void smaf_queues_reroute(struct smaf_engine *engine)
{
	struct smaf_queue *queue;

	smaf_list_for_each(queue, &engine->queues.entries, cached.node)
		queue->route =
			smaf_table_route(&engine->table, queue->destination);
}

void smaf_queues_shed(struct smaf_engine *engine)
{
	struct smaf_queue *queue, *longest = NULL;

	smaf_list_for_each(queue, &engine->turns, node) {
		if (!smaf_list_empty(&queue->returned)) {
			smaf_packet_free(engine,
					 smaf_list_first(&queue->returned,
							 struct smaf_packet,
							 node));
			engine->counters.dropped_queue_full++;
			return;
		}
		if (queue->count > (longest ? longest->count : 0))
			longest = queue;
	}
	if (longest)
		shed(engine, longest);
}

/* Drops the packets that came before @limit_us, and counts them. */
static unsigned int expire(struct smaf_engine *engine, struct smaf_queue *queue,
			   uint64_t limit_us)
{
	uint32_t used = engine->pool.used;
	struct smaf_packet *packet;

	smaf_list_for_each(packet, &queue->returned, node)
		if (packet->since_us < limit_us)
			smaf_packet_free(engine, packet);
	for (size_t i = 0; i < SMAF_FLOWS; i++) {
		struct smaf_flow *flow = &queue->flows[i];

		while (flow->count && flow_head(flow)->since_us < limit_us)
			smaf_packet_free(engine, pop(queue, flow));
	}
	return used - engine->pool.used;
}

void smaf_queues_sweep(struct smaf_engine *engine)
{
	struct smaf_queue *queue;

	smaf_list_for_each(queue, &engine->turns, node) {
		unsigned int dropped =
			expire(engine, queue, smaf_expired_before(engine));

		if (queue->route)
			engine->counters.dropped_queue_delay += dropped;
		else
			engine->counters.dropped_no_route += dropped;
		if (smaf_queue_empty(queue))
			smaf_list_remove(&queue->node);
	}
}

void smaf_queues_release(struct smaf_engine *engine)
{
	struct smaf_queue *queue;

	smaf_list_for_each(queue, &engine->queues.entries, cached.node) {
		expire(engine, queue, SMAF_NEVER);
		smaf_free(engine, queue);
	}
}
