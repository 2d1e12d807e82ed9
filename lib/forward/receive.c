// SPDX-License-Identifier: GPL-2.0-or-later
/* Opens frames and hands each record to its handler. */
#include "forward/state.h"

static bool on_control(struct smaf_engine *engine,
		       const struct smaf_arrival *arrival, const uint8_t *body,
		       size_t length)
{
	const struct smaf_origin origin = {
		.port = arrival->header.port,
		.session = arrival->header.session,
		.counter = arrival->header.counter,
		.interface = arrival->iface->config.index,
		.rate = arrival->header.rate,
		.admitted = arrival->link != NULL,
	};

	engine->host->notices.control(engine->context, &origin, body, length);
	return true;
}

static const struct record_type {
	uint8_t min_bytes;
	bool (*handle)(struct smaf_engine *engine,
		       const struct smaf_arrival *arrival, const uint8_t *body,
		       size_t length);
} record_types[] = {
	[SMAF_RECORD_CONTROL] = { 0, on_control },
	[SMAF_RECORD_TALLIES] = { 0, smaf_link_on_tallies },
	[SMAF_RECORD_DATA] = { SMAF_DATA_BYTES, smaf_inbox_on_data },
	[SMAF_RECORD_POLL] = { SMAF_POLL_BYTES, smaf_inbox_on_poll },
	[SMAF_RECORD_REPORT] = { SMAF_REPORT_BYTES, smaf_flights_on_report },
	[SMAF_RECORD_GRANT] = { SMAF_GRANT_BYTES, smaf_inbox_on_grant },
	[SMAF_RECORD_PAUSE] = { SMAF_PAUSE_BYTES, smaf_schedule_on_pause },
};

static bool handle_record(struct smaf_engine *engine,
			  const struct smaf_arrival *arrival, unsigned int type,
			  const uint8_t *body, size_t length)
{
	/* A stranger may only try to prove that it is live. */
	if (!arrival->link && type != SMAF_RECORD_CONTROL)
		return true;
	if (type >= SMAF_ARRAY_SIZE(record_types) || !record_types[type].handle)
		return true;
	return length >= record_types[type].min_bytes &&
	       record_types[type].handle(engine, arrival, body, length);
}

static bool handle_records(struct smaf_engine *engine,
			   const struct smaf_arrival *arrival)
{
	const uint8_t *at = engine->frame + SMAF_RECORDS_OFFSET;
	size_t left = smaf_records_bytes(&arrival->header);

	while (left >= SMAF_RECORD_HEADER_BYTES) {
		unsigned int head = smaf_load(at, 2);
		size_t length = head & SMAF_LENGTH_MASK;

		at += SMAF_RECORD_HEADER_BYTES;
		left -= SMAF_RECORD_HEADER_BYTES;
		if (length > left ||
		    !handle_record(engine, arrival, head >> SMAF_LENGTH_BITS,
				   at, length))
			return false;
		at += length;
		left -= length;
	}
	return !left;
}

/* One of our radios may well hear another. */
static bool is_ours(struct smaf_engine *engine,
		    const struct smaf_header *header)
{
	const struct smaf_iface *iface =
		smaf_iface_find(engine, smaf_port_interface(header->port));

	return iface && iface->port == header->port &&
	       iface->session == header->session;
}

/* Returns the counter that the frame's fate adds to, if any. */
static uint64_t *receive(struct smaf_engine *engine,
			 struct smaf_arrival *arrival, smaf_rate rate,
			 const uint8_t *frame, size_t length)
{
	struct smaf_counters *counters = &engine->counters;
	struct smaf_header *header = &arrival->header;
	struct smaf_link *link;

	switch (smaf_frame_open(&engine->host->cipher, &engine->keys, frame,
				length, header, engine->frame)) {
	case SMAF_OPENED:
		break;
	case SMAF_OPEN_MALFORMED:
		return &counters->refused_malformed;
	case SMAF_OPEN_VERSION:
		return &counters->refused_version;
	case SMAF_OPEN_UNAUTHENTIC:
		return &counters->refused_unauthentic;
	}
	if (is_ours(engine, header))
		return NULL;
	if (!smaf_rate_valid(header->rate))
		return &counters->refused_version;

	link = smaf_link_find(engine, arrival->iface->config.index,
			      header->port);
	if (link && link->neighbor.session == header->session) {
		if (!smaf_link_accept(engine, link, header, rate))
			return &counters->refused_replayed;
		arrival->link = link;
		smaf_pacer_heard(arrival->iface, header->rate, header->length);
	} else if (smaf_stranger_is_late(&engine->strangers, header,
					 engine->now_us)) {
		return &counters->refused_replayed;
	}
	if (!handle_records(engine, arrival))
		return &counters->refused_malformed;
	return arrival->link ? &counters->frames_received :
			       &counters->refused_stranger;
}

void smaf_engine_receive(struct smaf_engine *engine, uint8_t interface,
			 smaf_rate rate, const uint8_t *frame, size_t length,
			 uint64_t now_us)
{
	struct smaf_arrival arrival = { .iface = smaf_iface_find(engine,
								 interface) };
	uint64_t *counter;

	if (!arrival.iface)
		return;
	engine->now_us = now_us;
	counter = receive(engine, &arrival, rate, frame, length);
	if (counter)
		++*counter;
}

void smaf_engine_echo(struct smaf_engine *engine, uint8_t interface,
		      const uint8_t *frame, size_t length, uint64_t now_us)
{
	struct smaf_iface *iface = smaf_iface_find(engine, interface);

	engine->now_us = now_us;
	if (iface && length >= SMAF_CLEAR_BYTES &&
	    smaf_load(frame + SMAF_CLEAR_SESSION, 8) == iface->session)
		smaf_pacer_echo(iface,
				smaf_load(frame + SMAF_CLEAR_COUNTER, 6));
}
