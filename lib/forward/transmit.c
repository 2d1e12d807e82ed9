// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Builds frames. Each is sent for one thing: a control message, data, or a
 * report, poll or grant that cannot wait. Whatever else is pending for any
 * neighbor rides along.
 */
#include "forward/state.h"

/* Bounds the time of one run when a fast wire has a long queue. */
#define FRAMES_PER_RUN 64
/* For what rides on a frame that carries nothing else. */
#define SHORT_FRAME_MAX_BYTES 600

struct frame {
	struct smaf_writer writer;
	smaf_rate rate;
	uint16_t rate_bit;
	const struct smaf_flight_set *set; /* NULL without data */
	bool is_short;
};

static smaf_rate needed_rate(const struct smaf_link *link)
{
	bool robust =
		(link->inbox.answer_due &&
		 (link->inbox.poll_id & SMAF_POLL_ROBUST)) ||
		(link->poll.due && link->poll.unanswered >= SMAF_POLLS_ROBUST);
	smaf_rate rate = robust ? link->neighbor.robust_rate :
				  link->neighbor.short_rate;

	if (smaf_iface_rate_index(link->iface, rate) < 0)
		return link->iface->config.rates[0];
	return rate;
}

static bool reaches(const struct frame *frame, const struct smaf_link *link)
{
	if (frame->is_short && frame->rate == needed_rate(link))
		return true;
	return link->neighbor.hears_well & frame->rate_bit;
}

static bool answer_rides(const struct frame *frame,
			 const struct smaf_link *link)
{
	if (link->inbox.poll_id & SMAF_POLL_ROBUST)
		return frame->is_short && frame->rate == needed_rate(link);
	return reaches(frame, link);
}

/* A relay that misses this frame will hear the poll on one of the next. */
static bool request_rides(const struct frame *frame,
			  const struct smaf_link *link)
{
	const struct smaf_flight_set *set = frame->set;

	if (set && set->count == 1 && set->relays[0] == link)
		return true;
	if (link->poll.unanswered >= SMAF_POLLS_ROBUST)
		return frame->is_short && frame->rate == needed_rate(link);
	if (set && !link->poll.unanswered &&
	    (link->neighbor.hears_some & frame->rate_bit))
		return true;
	return reaches(frame, link);
}

/* A neighbor that needs a frame now, and for whom @data, if any, won't do. */
static struct smaf_link *find_needy(struct smaf_engine *engine,
				    struct smaf_iface *iface,
				    const struct frame *data, bool answers_only)
{
	struct smaf_link *link;

	smaf_list_for_each(link, &iface->busy, busy_node) {
		if (link->inbox.answer_due &&
		    (data ? !answer_rides(data, link) :
			    !smaf_must_wait(engine, link->inbox.reply_us)))
			return link;
		if (!answers_only && (link->poll.due || link->grant_due) &&
		    !(data && request_rides(data, link)))
			return link;
	}
	return NULL;
}

static bool write_poll(struct smaf_link *link, struct smaf_writer *writer)
{
	uint8_t *at =
		smaf_write_record(writer, SMAF_RECORD_POLL,
				  SMAF_POLL_BYTES + SMAF_POLL_ENTRY_BYTES);

	if (!at)
		return false;
	at = smaf_store(at, smaf_flights_oldest(link->iface), 2);
	at = smaf_store(at, link->neighbor.port, SMAF_PORT_BYTES);
	*at = link->poll.id & ~SMAF_POLL_ROBUST;
	if (link->poll.unanswered >= SMAF_POLLS_ROBUST)
		*at |= SMAF_POLL_ROBUST;
	return true;
}

static void write_riders(struct smaf_engine *engine, struct smaf_link *link,
			 struct frame *frame, bool needy)
{
	bool answers = needy || answer_rides(frame, link);
	bool asks = needy || request_rides(frame, link);
	bool audible = link->neighbor.hears_some & frame->rate_bit;
	struct smaf_inbox *inbox = &link->inbox;

	if ((inbox->rides || inbox->answer_due) && (answers || audible) &&
	    smaf_inbox_write_report(engine, link, &frame->writer) && answers)
		inbox->answer_due = false;

	/* A grant before its poll, so that the answer confirms it. */
	if (link->grants && (asks || audible) &&
	    smaf_flights_write_grant(link, &frame->writer) && asks)
		link->grant_due = false;

	if (link->poll.open &&
	    (link->poll.due ? asks : audible && !link->stats.silent) &&
	    write_poll(link, &frame->writer) && link->poll.due)
		smaf_poll_sent(engine, link, link->iface->counter + 1);
}

static void begin(struct smaf_engine *engine, const struct smaf_iface *iface,
		  struct frame *frame, smaf_rate rate, size_t max_bytes)
{
	int index = smaf_iface_rate_index(iface, rate);

	*frame = (struct frame){
		.writer = { engine->frame + SMAF_RECORDS_OFFSET,
			    engine->frame + max_bytes - SMAF_TAG_BYTES },
		.rate = rate,
		.rate_bit = index < 0 ? 0 : 1 << index,
		.is_short = max_bytes == SHORT_FRAME_MAX_BYTES,
	};
}

static void write_tallies(const struct smaf_iface *iface, uint8_t *at)
{
	for (unsigned int i = 0; i < iface->config.rate_count; i++) {
		at = smaf_store(at, iface->config.rates[i], 2);
		at = smaf_store(at, iface->tallies[i], 2);
	}
}

/* Adds the riders, fills in any @tallies record, seals and sends. */
static void finish(struct smaf_engine *engine, struct smaf_iface *iface,
		   struct frame *frame, const struct smaf_link *served,
		   uint8_t *tallies, uint64_t *airtime_us)
{
	struct smaf_header header = { .port = iface->port,
				      .session = iface->session,
				      .rate = frame->rate };
	int index = smaf_iface_rate_index(iface, frame->rate);
	struct smaf_link *link;
	bool is_long, refused;

	smaf_list_for_each(link, &iface->busy, busy_node)
		if (link != served)
			write_riders(engine, link, frame, false);

	header.counter = ++iface->counter;
	header.clock = smaf_lag_clock(engine->now_us);
	header.length = frame->writer.at - engine->frame + SMAF_TAG_BYTES;
	is_long = header.length >= SMAF_LONG_FRAME_BYTES;
	header.tally = iface->tallies[index] += is_long;
	if (tallies)
		write_tallies(iface, tallies);
	smaf_frame_seal(&engine->host->cipher, &engine->keys.keys[0], &header,
			engine->frame);

	refused = engine->host->transmit(engine->context, iface->config.index,
					 frame->rate, engine->frame,
					 header.length) < 0;
	smaf_pacer_add(engine, iface, frame->rate, header.length, refused);
	if (refused) {
		/* Our own drop says nothing of the link. */
		iface->tallies[index] -= is_long;
		engine->counters.dropped_driver++;
		return;
	}
	engine->counters.frames_sent++;
	*airtime_us +=
		(smaf_airtime_ns(frame->rate, header.length) + 500) / 1000;
}

static void send_control(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_packet *message =
		smaf_list_first(&iface->control, struct smaf_packet, node);
	struct frame frame;
	uint8_t *tallies;

	begin(engine, iface, &frame, message->rate, SMAF_FRAME_MAX_BYTES);
	tallies =
		smaf_write_record(&frame.writer, SMAF_RECORD_TALLIES,
				  iface->config.rate_count * SMAF_TALLY_BYTES);
	memcpy(smaf_write_record(&frame.writer, SMAF_RECORD_CONTROL,
				 message->length),
	       message->data, message->length);
	smaf_packet_free(engine, message);
	iface->control_count--;

	/* The rate may have been taken away while the message waited. */
	if (frame.rate_bit)
		finish(engine, iface, &frame, NULL, tallies,
		       &engine->counters.airtime_control_us);
}

static void send_short(struct smaf_engine *engine, struct smaf_link *link)
{
	uint64_t *airtime_us = link->inbox.answer_due ?
				       &engine->counters.airtime_report_us :
				       &engine->counters.airtime_grant_us;
	struct frame frame;

	begin(engine, link->iface, &frame, needed_rate(link),
	      SHORT_FRAME_MAX_BYTES);
	write_riders(engine, link, &frame, true);
	finish(engine, link->iface, &frame, link, NULL, airtime_us);
}

static void send_data(struct smaf_engine *engine, struct smaf_iface *iface,
		      const struct smaf_plan *plan, struct frame *frame)
{
	struct smaf_counters *counters = &engine->counters;

	smaf_schedule_write(engine, iface, plan, &frame->writer);
	counters->frames_repeated += plan->repeat != NULL;
	finish(engine, iface, frame, NULL, NULL,
	       plan->repeat ? &counters->airtime_repeat_us :
			      &counters->airtime_data_us);
}

static void watch_links(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_link *link;

	smaf_list_for_each(link, &iface->busy, busy_node) {
		if (smaf_poll_run(engine, link))
			smaf_flights_timed_out(link);
		if (!link->poll.open && !link->grants && !link->inbox.rides &&
		    !link->inbox.answer_due)
			smaf_list_remove(&link->busy_node);
	}
}

static bool send_next(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_link *needy;
	struct smaf_plan plan;
	struct frame data;
	bool planned, resting;

	smaf_pacer_run(engine, iface);
	watch_links(engine, iface);
	if (!smaf_pacer_has_room(engine, iface, false))
		return false;

	planned = smaf_schedule_plan(engine, iface, &plan);
	if (planned) {
		begin(engine, iface, &data, plan.set.rate,
		      SMAF_FRAME_MAX_BYTES);
		data.set = &plan.set;
	}

	/* While we rest, only answers go: a poll can wait for our turn. */
	resting = iface->crowd.rest_us &&
		  !smaf_pacer_has_room(engine, iface, true);
	needy = find_needy(engine, iface, planned && !resting ? &data : NULL,
			   resting);
	if (needy)
		send_short(engine, needy);
	else if (iface->control_count)
		send_control(engine, iface);
	else if (planned && smaf_pacer_has_room(engine, iface, true))
		send_data(engine, iface, &plan, &data);
	else
		return false;
	return true;
}

void smaf_transmit(struct smaf_engine *engine, struct smaf_iface *iface)
{
	for (unsigned int i = 0; i < FRAMES_PER_RUN; i++)
		if (!send_next(engine, iface))
			return;
	smaf_wake(engine, engine->now_us);
}
