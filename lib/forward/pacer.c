// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

/* Enough in the driver that it never idles while the host wakes up. */
#define LEAD_FRAMES 2
#define LEAD_US 1000
#define EXTRA_FRAMES 2
#define WIRE_LEAD_NS 1000000

/* Evidence this late is not coming: some drivers lose or hoard it. */
#define ECHO_PATIENCE_US 150000
#define BACKLOG_PATIENCE_US 400000
#define BACKLOG_IGNORED_US 600000000
#define RECHECK_MIN_US 100

#define LATE_MAX_US 80000
#define STRETCH_UNIT 32
#define STRETCH_MAX (16 * STRETCH_UNIT)
/* A report may take this many frames' time with no queue in the driver. */
#define PROMPT_FRAMES 4

static struct smaf_paced *slot(struct smaf_pacer *pacer, uint64_t counter)
{
	return &pacer->slots[(uint32_t)counter % SMAF_PACER_SLOTS];
}

static struct smaf_paced *first(struct smaf_pacer *pacer)
{
	return slot(pacer, pacer->left_counter + 1);
}

uint64_t smaf_pacer_left_us(const struct smaf_pacer *pacer, uint64_t counter)
{
	if (counter > pacer->left_counter)
		return SMAF_NEVER;
	if (pacer->left_counter - counter >= SMAF_PACER_HISTORY)
		counter = pacer->left_counter + 1;
	return pacer->left_us[(uint32_t)counter % SMAF_PACER_HISTORY];
}

static void note_left(struct smaf_pacer *pacer, uint64_t at_us)
{
	pacer->left_us[(uint32_t)++pacer->left_counter % SMAF_PACER_HISTORY] =
		at_us;
}

static uint64_t first_start_us(struct smaf_pacer *pacer)
{
	uint64_t free_us = smaf_pacer_left_us(pacer, pacer->left_counter);

	return SMAF_MAX(first(pacer)->handed_us, free_us);
}

static uint32_t stretched_us(const struct smaf_pacer *pacer,
			     uint32_t airtime_us)
{
	return airtime_us + airtime_us * pacer->stretch / STRETCH_UNIT;
}

static void expect_first(struct smaf_pacer *pacer)
{
	const struct smaf_paced *frame = first(pacer);

	pacer->due_us = first_start_us(pacer);
	if (smaf_pacer_has_evidence(pacer))
		pacer->due_us += frame->frame_us;
	else
		pacer->due_us +=
			stretched_us(pacer, frame->access_us + frame->frame_us);
}

static bool awaits_echo(struct smaf_engine *engine, struct smaf_pacer *pacer)
{
	uint64_t limit_us = first_start_us(pacer) + ECHO_PATIENCE_US;

	if (pacer->echoed_counter > pacer->left_counter ||
	    !first(pacer)->frame_us)
		return false;
	if (engine->now_us >= limit_us) {
		pacer->echoes = false;
		return false;
	}
	smaf_wake(engine, limit_us);
	return true;
}

static bool in_backlog(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_pacer *pacer = &iface->pacer;

	if (engine->now_us < pacer->backlog_ignored_until_us ||
	    engine->host->backlog(engine->context, iface->config.index) <
		    pacer->count)
		return false;
	if (engine->now_us >= first_start_us(pacer) + BACKLOG_PATIENCE_US) {
		pacer->backlog_seen = false;
		pacer->backlog_ignored_until_us =
			engine->now_us + BACKLOG_IGNORED_US;
		return false;
	}
	pacer->backlog_seen = true;
	pacer->due_us = engine->now_us +
			SMAF_MAX(first(pacer)->frame_us / 4, RECHECK_MIN_US);
	smaf_wake(engine, pacer->due_us);
	return true;
}

static void first_left(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_pacer *pacer = &iface->pacer;
	uint64_t left_us = pacer->echoes ? engine->now_us : pacer->due_us;
	uint64_t took_us = left_us - SMAF_MIN(left_us, first_start_us(pacer));
	uint32_t frame_us = first(pacer)->frame_us;

	if (frame_us && took_us >= frame_us && smaf_pacer_has_evidence(pacer))
		smaf_crowd_sent(&iface->crowd, engine->now_us, frame_us,
				took_us - frame_us);
	pacer->queued_us -= frame_us;
	note_left(pacer, left_us);
}

void smaf_pacer_run(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_pacer *pacer = &iface->pacer;

	smaf_crowd_run(&iface->crowd, engine->now_us);
	while (pacer->count) {
		if (pacer->echoes && awaits_echo(engine, pacer))
			return;
		if (engine->now_us < pacer->due_us) {
			smaf_wake(engine, pacer->due_us);
			return;
		}
		if (!pacer->echoes && in_backlog(engine, iface))
			return;

		first_left(engine, iface);
		if (!--pacer->count)
			return;
		expect_first(pacer);
		/* Echoes that came together: those frames are long gone. */
		if (pacer->echoed_counter > pacer->left_counter)
			pacer->due_us = SMAF_MIN(
				pacer->due_us, first(pacer)->handed_us +
						       first(pacer)->frame_us);
	}
}

bool smaf_pacer_has_room(struct smaf_engine *engine, struct smaf_iface *iface,
			 bool data)
{
	const struct smaf_pacer *pacer = &iface->pacer;
	uint32_t extra = data ? 0 : EXTRA_FRAMES;

	if (smaf_iface_is_wire(iface)) {
		if (pacer->wire_free_ns < engine->now_us * 1000 + WIRE_LEAD_NS)
			return true;
		smaf_wake(engine, engine->now_us + WIRE_LEAD_NS / 2000);
		return false;
	}
	if (data && smaf_must_wait(engine, SMAF_MAX(pacer->drained_us,
						    iface->crowd.rested_us)))
		return false;
	if (data && iface->crowd.rest_us)
		return !pacer->count;
	return pacer->count < LEAD_FRAMES + extra ||
	       (pacer->queued_us < LEAD_US && pacer->count < SMAF_PACER_SLOTS);
}

void smaf_pacer_add(struct smaf_engine *engine, struct smaf_iface *iface,
		    smaf_rate rate, size_t length, bool refused)
{
	struct smaf_pacer *pacer = &iface->pacer;
	struct smaf_paced *frame = slot(pacer, iface->counter);
	uint32_t access_ns = smaf_access_ns(rate);
	uint32_t airtime_ns = smaf_airtime_ns(rate, length);

	if (smaf_iface_is_wire(iface)) {
		pacer->wire_free_ns =
			SMAF_MAX(pacer->wire_free_ns, engine->now_us * 1000) +
			airtime_ns;
		note_left(pacer, engine->now_us);
		return;
	}

	frame->handed_us = engine->now_us;
	frame->access_us = access_ns / 1000;
	/* A refused frame takes no time, and will have no echo. */
	frame->frame_us = refused ? 0 : (airtime_ns - access_ns) / 1000;
	pacer->queued_us += frame->frame_us;
	pacer->longest_us = SMAF_MAX(pacer->longest_us - pacer->longest_us / 8,
				     airtime_ns / 1000);
	if (!pacer->count++)
		expect_first(pacer);
}

void smaf_pacer_echo(struct smaf_iface *iface, uint64_t counter)
{
	if (counter > iface->counter || counter <= iface->pacer.echoed_counter)
		return;
	iface->pacer.echoed_counter = counter;
	iface->pacer.echoes = true;
}

/* Late reports mean that frames pile up behind senders that we cannot hear. */
void smaf_pacer_reported(struct smaf_engine *engine, struct smaf_pacer *pacer,
			 uint64_t heard)
{
	uint64_t left_us = smaf_pacer_left_us(pacer, heard);
	uint32_t prompt_us =
		PROMPT_FRAMES * stretched_us(pacer, pacer->longest_us) + 1;
	uint32_t late_us;

	if (smaf_pacer_has_evidence(pacer) || heard <= pacer->corrected_counter)
		return;
	/*
	 * With few frames since the one heard, the delay was not in our driver.
	 */
	if (heard + PROMPT_FRAMES > pacer->left_counter ||
	    engine->now_us - left_us <= prompt_us) {
		pacer->stretch -= (pacer->stretch + 15) / 16;
		return;
	}
	late_us = SMAF_MIN(engine->now_us - left_us, (uint64_t)LATE_MAX_US);
	pacer->stretch += (pacer->stretch + STRETCH_UNIT) *
			  SMAF_CLAMP(late_us / prompt_us, 1, 4) / 8;
	pacer->stretch = SMAF_MIN(pacer->stretch, STRETCH_MAX);
	pacer->drained_us = engine->now_us + late_us / 2;
	pacer->corrected_counter = pacer->left_counter;
}

void smaf_pacer_heard(struct smaf_iface *iface, smaf_rate rate, size_t length)
{
	uint32_t frame_us =
		smaf_frame_ns(rate, length + SMAF_LINK_OVERHEAD_BYTES) / 1000;

	smaf_crowd_heard(&iface->crowd, frame_us);
	if (iface->pacer.count && !smaf_pacer_has_evidence(&iface->pacer))
		iface->pacer.due_us += frame_us;
}
