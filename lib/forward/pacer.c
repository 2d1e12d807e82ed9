// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

/* Enough in the driver that it never idles while the host wakes up. */
#define LEAD_FRAMES 2
#define LEAD_US 1000
#define EXTRA_FRAMES 2
#define WIRE_LEAD_NS 1000000

/* Evidence this late is not coming: some drivers lose or hoard it. */
#define PATIENCE_US 400000
#define BACKLOG_IGNORED_US 600000000
#define RECHECK_MIN_US 100

static struct smaf_paced *slot(struct smaf_pacer *pacer, uint64_t counter)
{
	return &pacer->slots[(uint32_t)counter % SMAF_PACER_SLOTS];
}

static struct smaf_paced *first(struct smaf_pacer *pacer)
{
	return slot(pacer, pacer->left_counter + 1);
}

static uint64_t first_start_us(struct smaf_pacer *pacer)
{
	return SMAF_MAX(first(pacer)->handed_us, pacer->left_us);
}

static bool has_evidence(const struct smaf_pacer *pacer)
{
	return pacer->echoes || pacer->backlog_seen;
}

static void expect_first(struct smaf_iface *iface)
{
	struct smaf_pacer *pacer = &iface->pacer;
	const struct smaf_paced *frame = first(pacer);
	uint32_t airtime_us = frame->access_us + frame->frame_us;

	pacer->due_us = first_start_us(pacer) + frame->frame_us;
	if (has_evidence(pacer))
		return;

	/* Late reports mean that frames pile up behind senders we cannot hear.
	 */
	pacer->due_us += frame->access_us;
	if (iface->timing.mean_us > 3 * airtime_us)
		pacer->due_us +=
			SMAF_MIN((iface->timing.mean_us - 3 * airtime_us) / 8,
				 8 * frame->frame_us);
}

static bool awaits_echo(struct smaf_engine *engine, struct smaf_pacer *pacer)
{
	uint64_t limit_us = first_start_us(pacer) + PATIENCE_US;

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
	if (engine->now_us >= first_start_us(pacer) + PATIENCE_US) {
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

void smaf_pacer_run(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_pacer *pacer = &iface->pacer;

	while (pacer->count) {
		if (pacer->echoes && awaits_echo(engine, pacer))
			return;
		if (engine->now_us < pacer->due_us) {
			smaf_wake(engine, pacer->due_us);
			return;
		}
		if (!pacer->echoes && in_backlog(engine, iface))
			return;

		pacer->queued_us -= first(pacer)->frame_us;
		pacer->left_counter++;
		pacer->left_us = pacer->echoes ? engine->now_us : pacer->due_us;
		if (!--pacer->count)
			return;
		expect_first(iface);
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
		pacer->left_counter = iface->counter;
		pacer->left_us = engine->now_us;
		return;
	}

	frame->handed_us = engine->now_us;
	frame->access_us = access_ns / 1000;
	/* A refused frame takes no time, and will have no echo. */
	frame->frame_us = refused ? 0 : (airtime_ns - access_ns) / 1000;
	pacer->queued_us += frame->frame_us;
	if (!pacer->count++)
		expect_first(iface);
}

void smaf_pacer_echo(struct smaf_iface *iface, uint64_t counter)
{
	if (counter > iface->counter || counter <= iface->pacer.echoed_counter)
		return;
	iface->pacer.echoed_counter = counter;
	iface->pacer.echoes = true;
}

void smaf_pacer_heard(struct smaf_iface *iface, smaf_rate rate, size_t length)
{
	if (iface->pacer.count && !has_evidence(&iface->pacer))
		iface->pacer.due_us +=
			smaf_frame_ns(rate, length + SMAF_LINK_OVERHEAD_BYTES) /
			1000;
}
