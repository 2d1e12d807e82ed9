// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

#define ANSWER_BYTES 80
#define SAMPLE_MAX_US 1000000
/* A radio's answers were slow because of traffic that has ended by now. */
#define TIMING_STALE_US 500000
/* What a process on a busy host may take to answer over a fast wire. */
#define WIRE_TIMEOUT_MIN_US 2000
/* Until it has answered once, it may be at the far end of a tunnel. */
#define WIRE_FIRST_TIMEOUT_US 100000
#define SILENT_POLL_MIN_US 50000

void smaf_poll_ask(struct smaf_link *link)
{
	if (link->poll.open)
		return;
	link->poll = (struct smaf_poll){ .open = true,
					 .id = link->poll.id,
					 .heard = link->poll.heard };
	smaf_poll_renew(link);
	smaf_link_attend(link);
}

void smaf_poll_renew(struct smaf_link *link)
{
	if (!link->poll.open || link->poll.due)
		return;
	link->poll.id++;
	link->poll.due = true;
}

void smaf_poll_sent(struct smaf_engine *engine, struct smaf_link *link,
		    uint64_t counter)
{
	struct smaf_poll *poll = &link->poll;

	poll->due = false;
	poll->last_counter = counter;
	if (!poll->first_counter)
		poll->first_counter = counter;
	engine->counters.polls_sent++;
}

/* A radio's neighbors share their delay; those on a wire may be near or far. */
static struct smaf_timing *timing_of(struct smaf_link *link)
{
	return smaf_iface_is_wire(link->iface) ? &link->timing :
						 &link->iface->timing;
}

static void sample(struct smaf_engine *engine, struct smaf_timing *timing,
		   uint64_t elapsed_us)
{
	uint32_t us = SMAF_MIN(elapsed_us, (uint64_t)SAMPLE_MAX_US);
	uint32_t error_us = us > timing->mean_us ? us - timing->mean_us :
						   timing->mean_us - us;

	if (timing->mean_us) {
		timing->deviation_us =
			(3 * timing->deviation_us + error_us) / 4;
		timing->mean_us = (7 * timing->mean_us + us) / 8;
	} else {
		timing->deviation_us = us / 4;
		timing->mean_us = us;
	}
	timing->sampled_us = engine->now_us;
}

static void set_silent(struct smaf_engine *engine, struct smaf_link *link,
		       bool silent)
{
	if (link->stats.silent == silent)
		return;
	link->stats.silent = silent;
	engine->counters.relays_silent += silent;
	engine->host->notices.silent(engine->context, link->neighbor.interface,
				     link->neighbor.port, silent);
}

void smaf_poll_answered(struct smaf_engine *engine, struct smaf_link *link,
			uint64_t heard)
{
	struct smaf_poll *poll = &link->poll;
	uint64_t asked_us;

	/* A report that is too old to be the answer still shows life. */
	if (heard > poll->heard && poll->waiting_since_us)
		poll->waiting_since_us = engine->now_us;
	poll->heard = SMAF_MAX(poll->heard, heard);
	if (!poll->open || !poll->first_counter || heard < poll->first_counter)
		return;

	/* Of several polls, it answers the last that it heard. */
	asked_us = smaf_pacer_left_us(&link->iface->pacer,
				      poll->unanswered ? heard :
							 poll->first_counter);
	if (asked_us <= engine->now_us)
		sample(engine, timing_of(link), engine->now_us - asked_us);
	smaf_pacer_reported(engine, &link->iface->pacer, heard);
	set_silent(engine, link, false);

	poll->open = !poll->due && heard < poll->last_counter;
	poll->due = false;
	poll->jammed = false;
	poll->unanswered = 0;
	poll->first_counter = poll->last_counter;
	poll->waiting_since_us = 0;
	poll->timeout_us = 0;
}

void smaf_poll_heard(struct smaf_engine *engine, struct smaf_link *link)
{
	struct smaf_poll *poll = &link->poll;

	if (poll->unanswered >= SMAF_POLLS_HOLD)
		poll->jammed = true;
	if (link->stats.silent && poll->timeout_us)
		poll->timeout_us = SMAF_MIN(
			poll->timeout_us, engine->now_us + SILENT_POLL_MIN_US);
}

static uint32_t usual_wait_us(struct smaf_engine *engine,
			      struct smaf_link *link)
{
	struct smaf_timing *timing = timing_of(link);
	smaf_rate rate = link->poll.unanswered < SMAF_POLLS_ROBUST ?
				 link->neighbor.short_rate :
				 link->neighbor.robust_rate;
	uint32_t least_us = timing->sampled_us ? WIRE_TIMEOUT_MIN_US :
						 WIRE_FIRST_TIMEOUT_US;

	if (!smaf_iface_is_wire(link->iface)) {
		if (engine->now_us - timing->sampled_us > TIMING_STALE_US)
			timing->mean_us = timing->deviation_us = 0;
		/*
		 * The answer may ride on a full frame, after a whole backoff.
		 */
		least_us =
			(smaf_airtime_ns(link->neighbor.short_rate, SMAF_MTU) +
			 smaf_airtime_ns(rate, ANSWER_BYTES)) /
			1000;
	}
	least_us = SMAF_MAX(least_us, 3 * link->iface->crowd.wait_us);
	return SMAF_MAX(timing->mean_us + 3 * timing->deviation_us, least_us);
}

static uint32_t wait_us(struct smaf_engine *engine, struct smaf_link *link)
{
	unsigned int unanswered = link->poll.unanswered;
	uint32_t us = usual_wait_us(engine, link);

	if (link->stats.silent) {
		unanswered = SMAF_MIN(unanswered - SMAF_POLLS_SILENT, 8);
		return SMAF_MIN(SILENT_POLL_MIN_US << unanswered,
				SMAF_SILENT_POLL_MAX_US);
	}
	return us * SMAF_CLAMP(unanswered, 1,
			       link->poll.jammed ? SMAF_POLLS_SILENT :
						   SMAF_POLL_BACKOFF_MAX);
}

static void time_out(struct smaf_engine *engine, struct smaf_link *link)
{
	struct smaf_poll *poll = &link->poll;
	uint32_t patience_us = poll->jammed ? SMAF_JAMMED_US : SMAF_SILENT_US;

	engine->counters.polls_unanswered++;
	if (poll->unanswered < 0xff)
		poll->unanswered++;
	if (!link->stats.silent && poll->unanswered >= SMAF_POLLS_SILENT &&
	    engine->now_us - poll->waiting_since_us >= patience_us) {
		poll->unanswered = SMAF_POLLS_SILENT;
		set_silent(engine, link, true);
	}
	poll->timeout_us = 0;
	smaf_poll_renew(link);
}

bool smaf_poll_run(struct smaf_engine *engine, struct smaf_link *link)
{
	const struct smaf_pacer *pacer = &link->iface->pacer;
	struct smaf_poll *poll = &link->poll;

	if (!poll->open || poll->due)
		return false;

	/*
	 * A renewed poll keeps its timeout, or steady traffic would defer it.
	 */
	if (!poll->timeout_us) {
		uint64_t left_us = smaf_pacer_left_us(
			pacer, poll->unanswered ? poll->last_counter :
						  poll->first_counter);

		if (left_us == SMAF_NEVER)
			return false;
		if (!poll->waiting_since_us)
			poll->waiting_since_us = left_us;
		poll->timeout_us = left_us + wait_us(engine, link);
	}
	if (engine->now_us < poll->timeout_us) {
		smaf_wake(engine, poll->timeout_us);
		return false;
	}
	time_out(engine, link);
	return true;
}
