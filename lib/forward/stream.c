// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

/* A packet this far behind is from a new stream that drew the same id. */
#define OTHER_STREAM_BEHIND (1 << 24)

struct smaf_stream {
	struct smaf_cached cached;
	struct smaf_list waiting; /* ascending by sequence */
	struct smaf_list stalled_node; /* while any packet waits */
	uint64_t stalled_us; /* since when the gap has not closed at all */
	uint32_t highest;
	uint8_t seen[SMAF_DUPLICATE_WINDOW / 8];
};

static void deliver(struct smaf_engine *engine, struct smaf_packet *packet)
{
	const struct smaf_host *host = engine->host;

	switch (packet->flags & SMAF_PACKET_KIND) {
	case SMAF_PACKET_IP:
		engine->counters.packets_delivered++;
		host->deliver(engine->context, packet->data, packet->length);
		break;
	case SMAF_PACKET_ROUTED:
		host->notices.routed(engine->context, packet->source,
				     packet->data, packet->length);
		break;
	}
	smaf_packet_free(engine, packet);
}

static struct smaf_packet *first_waiting(struct smaf_stream *stream)
{
	return smaf_list_first(&stream->waiting, struct smaf_packet, node);
}

static void restart_wait(struct smaf_engine *engine, struct smaf_stream *stream)
{
	stream->stalled_us = engine->now_us;
	smaf_list_move(&engine->stalled, &stream->stalled_node);
}

static void end_wait(struct smaf_engine *engine, struct smaf_stream *stream,
		     struct smaf_packet *packet)
{
	engine->waiting_count--;
	deliver(engine, packet);
	if (smaf_list_empty(&stream->waiting))
		smaf_list_remove(&stream->stalled_node);
}

/* Delivers the packets that waited for @sequence, and for those in turn. */
static void deliver_successors(struct smaf_engine *engine,
			       struct smaf_stream *stream, uint32_t sequence)
{
	struct smaf_packet *packet;

	smaf_list_for_each(packet, &stream->waiting, node) {
		if (packet->sequence - packet->back != sequence)
			continue;
		sequence = packet->sequence;
		end_wait(engine, stream, packet);
	}
}

/* Gives up on the first gap, and on any other from before @limit_us. */
static void give_up(struct smaf_engine *engine, struct smaf_stream *stream,
		    uint64_t limit_us)
{
	do {
		uint32_t sequence = first_waiting(stream)->sequence;

		engine->counters.reorder_timeouts++;
		end_wait(engine, stream, first_waiting(stream));
		deliver_successors(engine, stream, sequence);
		if (smaf_list_empty(&stream->waiting))
			return;
	} while (first_waiting(stream)->since_us <= limit_us);
	restart_wait(engine, stream);
}

static uint64_t stream_key(const struct smaf_packet *packet)
{
	return (uint64_t)packet->source << 32 | packet->destination;
}

static struct smaf_stream *find_stream(struct smaf_engine *engine,
				       const struct smaf_packet *packet)
{
	return (struct smaf_stream *)smaf_cache_find(
		&engine->streams, stream_key(packet), packet->stream);
}

static void close_stream(struct smaf_engine *engine, struct smaf_stream *stream)
{
	while (!smaf_list_empty(&stream->waiting))
		end_wait(engine, stream, first_waiting(stream));
	smaf_cache_remove(&engine->streams, &stream->cached);
	smaf_free(engine, stream);
}

static struct smaf_stream *open_stream(struct smaf_engine *engine,
				       const struct smaf_packet *packet)
{
	struct smaf_stream *stream = find_stream(engine, packet);

	if (stream) {
		if ((int32_t)(stream->highest - packet->sequence) <
		    OTHER_STREAM_BEHIND) {
			smaf_cache_touch(&engine->streams, &stream->cached);
			return stream;
		}
		close_stream(engine, stream);
	}
	if (engine->streams.count == SMAF_STREAMS_MAX)
		close_stream(engine,
			     smaf_list_first(&engine->streams.entries,
					     struct smaf_stream, cached.node));

	stream = smaf_alloc(engine, sizeof(*stream));
	if (!stream)
		return NULL;
	smaf_list_init(&stream->waiting);
	smaf_list_init(&stream->stalled_node);
	stream->highest = packet->sequence;
	smaf_cache_add(&engine->streams, &stream->cached, stream_key(packet),
		       packet->stream);
	return stream;
}

/* What is too old to tell counts as seen. */
static bool seen(const struct smaf_stream *stream, uint32_t sequence)
{
	int32_t behind = stream->highest - sequence;

	return behind >= SMAF_DUPLICATE_WINDOW ||
	       (behind >= 0 && smaf_ring_test(stream->seen, sequence));
}

static void mark_seen(struct smaf_stream *stream, uint32_t sequence)
{
	int32_t ahead = sequence - stream->highest;

	if (ahead > 0) {
		smaf_ring_wipe(stream->seen, sizeof(stream->seen),
			       stream->highest + 1, ahead);
		stream->highest = sequence;
	}
	smaf_ring_set(stream->seen, sequence);
}

/* Makes the packet wait if the one before it in its flow is not delivered. */
static bool begin_wait(struct smaf_engine *engine, struct smaf_stream *stream,
		       struct smaf_packet *packet)
{
	uint32_t previous = packet->sequence - packet->back;
	struct smaf_list *place = &stream->waiting;
	bool blocked = !seen(stream, previous);

	for (struct smaf_list *at = place->prev; at != &stream->waiting;
	     at = at->prev) {
		uint32_t other =
			smaf_list_owner(at, struct smaf_packet, node)->sequence;

		if ((int32_t)(other - packet->sequence) > 0)
			place = at;
		if ((int32_t)(other - previous) <= 0) {
			blocked |= other == previous;
			break;
		}
	}
	if (!blocked)
		return false;

	packet->since_us = engine->now_us;
	if (smaf_list_empty(&stream->waiting))
		restart_wait(engine, stream);
	smaf_list_move(place, &packet->node);
	engine->waiting_count++;
	engine->counters.packets_reordered++;
	return true;
}

/*
 * One branch of an anypath can be far slower than another. While its packets
 * keep coming, what is missing is late and not lost.
 */
static void note_progress(struct smaf_engine *engine,
			  struct smaf_stream *stream, uint32_t sequence)
{
	if (!smaf_list_empty(&stream->waiting) &&
	    (int32_t)(sequence - first_waiting(stream)->sequence) < 0 &&
	    engine->now_us - first_waiting(stream)->since_us <
		    SMAF_REORDER_MAX_US)
		restart_wait(engine, stream);
}

static void arrive(struct smaf_engine *engine, struct smaf_stream *stream,
		   struct smaf_packet *packet)
{
	struct smaf_queue *answers = smaf_queue_find(engine, packet->source);
	uint32_t sequence = packet->sequence;

	if (answers) {
		answers->inbound_more = packet->flags & SMAF_PACKET_MORE;
		answers->inbound_packets++;
	}
	note_progress(engine, stream, sequence);
	if (packet->back && begin_wait(engine, stream, packet))
		return;
	deliver(engine, packet);
	deliver_successors(engine, stream, sequence);
}

static void relay(struct smaf_engine *engine, struct smaf_packet *packet,
		  bool granted)
{
	if (packet->hops_left <= 1) {
		engine->counters.dropped_hop_limit++;
		smaf_packet_free(engine, packet);
		return;
	}
	packet->hops_left--;
	if (granted)
		engine->counters.packets_relayed_granted++;
	else
		engine->counters.packets_relayed_first++;
	if (engine->host->relayed &&
	    (packet->flags & SMAF_PACKET_KIND) == SMAF_PACKET_IP)
		engine->host->relayed(engine->context, packet->data,
				      packet->length);
	smaf_queue_add(engine, packet);
}

/* We may have delivered a packet older than ourselves before we restarted. */
static bool from_before_start(const struct smaf_engine *engine,
			      const struct smaf_packet *packet)
{
	return packet->destination == engine->node &&
	       engine->now_us - SMAF_MIN(engine->now_us, engine->started_us) <
		       packet->age_ms * 1000U;
}

void smaf_stream_accept(struct smaf_engine *engine, struct smaf_packet *packet,
			bool granted)
{
	struct smaf_stream *stream = open_stream(engine, packet);

	if (!stream || seen(stream, packet->sequence) ||
	    from_before_start(engine, packet)) {
		if (stream)
			engine->counters.dropped_duplicate++;
		else
			engine->counters.dropped_queue_full++;
		smaf_packet_free(engine, packet);
		return;
	}
	mark_seen(stream, packet->sequence);
	if (packet->destination == engine->node)
		arrive(engine, stream, packet);
	else
		relay(engine, packet, granted);
}

uint32_t smaf_reorder_us(const struct smaf_engine *engine)
{
	uint32_t turn_us = 0;

	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (engine->ifaces[i])
			turn_us = SMAF_MAX(
				turn_us,
				smaf_crowd_turn_us(&engine->ifaces[i]->crowd));
	return SMAF_CLAMP(SMAF_REORDER_TURNS * turn_us, SMAF_REORDER_US,
			  SMAF_REORDER_MAX_US);
}

void smaf_streams_run(struct smaf_engine *engine)
{
	while (!smaf_list_empty(&engine->stalled)) {
		struct smaf_stream *stream = smaf_list_first(
			&engine->stalled, struct smaf_stream, stalled_node);
		uint32_t wait_us = smaf_reorder_us(engine);

		if (engine->waiting_count <= engine->pool.limit / 3 &&
		    smaf_must_wait(engine, stream->stalled_us + wait_us))
			return;
		give_up(engine, stream,
			engine->now_us - SMAF_MIN(engine->now_us, wait_us));
	}
}

void smaf_streams_release(struct smaf_engine *engine)
{
	struct smaf_stream *stream;

	smaf_list_for_each(stream, &engine->streams.entries, cached.node) {
		smaf_packets_free(engine, &stream->waiting);
		smaf_free(engine, stream);
	}
}
