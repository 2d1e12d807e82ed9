// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

static bool in_window(const struct smaf_inbox *inbox, uint16_t number)
{
	return (uint16_t)(number - inbox->oldest) < SMAF_WINDOW;
}

static void drop_held(struct smaf_engine *engine, struct smaf_inbox *inbox,
		      struct smaf_packet *packet)
{
	smaf_ring_clear(inbox->holding, packet->frame);
	smaf_packet_free(engine, packet);
	engine->held_count--;
}

void smaf_inbox_sweep(struct smaf_engine *engine, struct smaf_inbox *inbox)
{
	struct smaf_packet *packet;

	smaf_list_for_each(packet, &inbox->held, node)
		if (packet->since_us < smaf_expired_before(engine))
			drop_held(engine, inbox, packet);
}

void smaf_inbox_clear(struct smaf_engine *engine, struct smaf_inbox *inbox)
{
	engine->held_count -= smaf_packets_free(engine, &inbox->held);
	memset(inbox->taken, 0, sizeof(inbox->taken));
	memset(inbox->holding, 0, sizeof(inbox->holding));
	inbox->span = 0;
}

/* The sender is done with every frame before @oldest. */
static void move_window(struct smaf_engine *engine,
			const struct smaf_arrival *arrival, uint16_t oldest)
{
	struct smaf_inbox *inbox = &arrival->link->inbox;
	uint16_t step = oldest - inbox->oldest;
	struct smaf_packet *packet;

	if (arrival->header.counter < inbox->window_counter)
		return;

	/* After that many frames unheard, the numbers may have gone round. */
	if (arrival->header.counter - inbox->window_counter > 0x8000)
		step = SMAF_WINDOW;
	inbox->window_counter = arrival->header.counter;

	if (step >= inbox->span) {
		smaf_inbox_clear(engine, inbox);
	} else if (step) {
		smaf_list_for_each(packet, &inbox->held, node)
			if ((uint16_t)(packet->frame - inbox->oldest) < step)
				drop_held(engine, inbox, packet);
		smaf_ring_wipe(inbox->taken, sizeof(inbox->taken),
			       inbox->oldest, step);
		inbox->span -= step;
	}
	inbox->oldest = oldest;
}

static void report_changed(struct smaf_link *link)
{
	link->inbox.rides = SMAF_REPORT_RIDES;
	smaf_link_attend(link);
}

static void take(struct smaf_engine *engine, struct smaf_inbox *inbox,
		 uint16_t number, bool granted)
{
	struct smaf_packet *packet;
	struct smaf_queue *queue;
	smaf_node destination = 0;

	smaf_ring_clear(inbox->holding, number);
	smaf_ring_set(inbox->taken, number);
	smaf_list_for_each(packet, &inbox->held, node) {
		if (packet->frame != number)
			continue;
		destination = packet->destination;
		engine->held_count--;
		smaf_stream_accept(engine, packet, granted);
	}

	if (destination == engine->node)
		inbox->reply_us = engine->now_us + SMAF_REPLY_US;
	queue = smaf_queue_find(engine, destination);
	if (queue && smaf_queue_pause_us(queue))
		inbox->crowded = destination;
}

static void add_trace_step(struct smaf_engine *engine,
			   struct smaf_packet *packet, smaf_rate rate)
{
	uint8_t *at = packet->data + packet->length;

	if (!(packet->flags & SMAF_PACKET_TRACED) ||
	    packet->length + SMAF_TRACE_STEP_BYTES > SMAF_MTU)
		return;
	smaf_store(smaf_store(at, engine->node, 4), rate, 2);
	packet->length += SMAF_TRACE_STEP_BYTES;
}

struct data {
	smaf_node destination;
	uint16_t number;
	int rank; /* ours in the forwarding set, or -1 */
	const uint8_t *packets, *end;
};

static bool hold(struct smaf_engine *engine, const struct smaf_arrival *arrival,
		 const struct data *data)
{
	struct smaf_inbox *inbox = &arrival->link->inbox;
	uint16_t span = data->number - inbox->oldest + 1;
	struct smaf_packet *packet;
	struct smaf_list packets;

	/* What we report as missed, the sender gives to another relay. */
	if (data->destination != engine->node &&
	    !smaf_table_route(&engine->table, data->destination))
		return false;
	if (data->rank > 0 && engine->held_count > engine->pool.limit / 3)
		return false;
	smaf_list_init(&packets);
	if (!smaf_packets_read(engine, data->packets, data->end, &packets))
		return false;

	smaf_list_for_each(packet, &packets, node) {
		packet->destination = data->destination;
		packet->frame = data->number;
		packet->age_ms = SMAF_MIN(
			packet->age_ms + arrival->link->lag.late_ms, 0xffff);
		add_trace_step(engine, packet, arrival->header.rate);
		smaf_list_move(&inbox->held, &packet->node);
		engine->held_count++;
	}
	smaf_ring_set(inbox->holding, data->number);
	inbox->span = SMAF_MAX(inbox->span, span);
	return true;
}

static bool read_data(const uint8_t *body, size_t length, smaf_port ours,
		      struct data *data)
{
	size_t relay_count = body[8];

	if (length < SMAF_DATA_BYTES + relay_count * SMAF_PORT_BYTES)
		return false;
	data->destination = smaf_load(body, 4);
	data->number = smaf_load(body + 4, 2);
	data->rank = -1;
	data->packets = body + SMAF_DATA_BYTES;
	data->end = body + length;
	for (size_t rank = 0; rank < relay_count; rank++) {
		if (smaf_load(data->packets, SMAF_PORT_BYTES) == ours)
			data->rank = rank;
		data->packets += SMAF_PORT_BYTES;
	}
	return smaf_packets_valid(data->packets, data->end);
}

bool smaf_inbox_on_data(struct smaf_engine *engine,
			const struct smaf_arrival *arrival, const uint8_t *body,
			size_t length)
{
	struct smaf_inbox *inbox = &arrival->link->inbox;
	struct data data;

	if (!read_data(body, length, arrival->iface->port, &data))
		return false;
	smaf_crowd_rival(&arrival->iface->crowd, engine->now_us,
			 &arrival->link->crowd_period);
	move_window(engine, arrival, smaf_load(body + 6, 2));
	if (data.rank < 0 || !in_window(inbox, data.number))
		return true;

	report_changed(arrival->link);
	if (smaf_ring_test(inbox->taken, data.number))
		return true;
	if (!smaf_ring_test(inbox->holding, data.number) &&
	    !hold(engine, arrival, &data))
		return true;
	if (data.rank == 0 || data.destination == engine->node)
		take(engine, inbox, data.number, false);
	return true;
}

bool smaf_inbox_on_poll(struct smaf_engine *engine,
			const struct smaf_arrival *arrival, const uint8_t *body,
			size_t length)
{
	struct smaf_inbox *inbox = &arrival->link->inbox;

	if ((length - SMAF_POLL_BYTES) % SMAF_POLL_ENTRY_BYTES)
		return false;
	move_window(engine, arrival, smaf_load(body, 2));

	for (size_t at = SMAF_POLL_BYTES; at < length;
	     at += SMAF_POLL_ENTRY_BYTES) {
		uint8_t id = body[at + SMAF_PORT_BYTES];

		if (smaf_load(body + at, SMAF_PORT_BYTES) !=
			    arrival->iface->port ||
		    (inbox->polled && inbox->poll_id == id))
			continue;
		inbox->polled = true;
		inbox->poll_id = id;
		inbox->answer_due = true;
		report_changed(arrival->link);
	}
	return true;
}

bool smaf_inbox_on_grant(struct smaf_engine *engine,
			 const struct smaf_arrival *arrival,
			 const uint8_t *body, size_t length)
{
	struct smaf_inbox *inbox = &arrival->link->inbox;
	size_t count = (length - SMAF_GRANT_BYTES) * 8;
	uint16_t first = smaf_load(body + SMAF_PORT_BYTES, 2);

	if (smaf_load(body, SMAF_PORT_BYTES) != arrival->iface->port)
		return true;

	for (size_t i = 0; i < SMAF_MIN(count, SMAF_WINDOW); i++) {
		uint16_t number = first + i;

		if (!(body[SMAF_GRANT_BYTES + i / 8] >> i % 8 & 1) ||
		    !in_window(inbox, number) ||
		    !smaf_ring_test(inbox->holding, number))
			continue;
		take(engine, inbox, number, true);
		report_changed(arrival->link);
	}
	return true;
}

static void write_pause(struct smaf_engine *engine, struct smaf_inbox *inbox,
			struct smaf_writer *writer)
{
	struct smaf_queue *queue = smaf_queue_find(engine, inbox->crowded);
	uint32_t pause_us = queue ? smaf_queue_pause_us(queue) : 0;
	uint8_t *at;

	if (!pause_us) {
		inbox->crowded = 0;
		return;
	}
	at = smaf_write_record(writer, SMAF_RECORD_PAUSE, SMAF_PAUSE_BYTES);
	if (at)
		smaf_store(smaf_store(at, inbox->crowded, 4),
			   pause_us / SMAF_PAUSE_UNIT_US, 2);
	inbox->rides = SMAF_REPORT_RIDES;
}

bool smaf_inbox_write_report(struct smaf_engine *engine, struct smaf_link *link,
			     struct smaf_writer *writer)
{
	struct smaf_inbox *inbox = &link->inbox;
	size_t bytes = (inbox->span + 3) / 4;
	uint8_t *at = smaf_write_record(writer, SMAF_RECORD_REPORT,
					SMAF_REPORT_BYTES + bytes);

	if (!at)
		return false;
	at = smaf_store(at, link->neighbor.port, SMAF_PORT_BYTES);
	at = smaf_store(at, link->counter, 2);
	at = smaf_store(at, inbox->oldest, 2);
	memset(at, 0, bytes);
	for (unsigned int i = 0; i < inbox->span; i++) {
		uint16_t number = inbox->oldest + i;
		unsigned int custody =
			smaf_ring_test(inbox->taken, number) * SMAF_TAKEN +
			smaf_ring_test(inbox->holding, number) * SMAF_HOLDING;

		at[i / 4] |= custody << i % 4 * 2;
	}

	engine->counters.reports_sent++;
	if (inbox->rides)
		inbox->rides--;
	if (inbox->crowded)
		write_pause(engine, inbox, writer);
	return true;
}
