// SPDX-License-Identifier: GPL-2.0-or-later
/* After RFC 9438 (Cubic), RFC 8985 (loss by time) and RFC 6298 (the timer). */
#include <math.h>

#include "tools/smaf-lab/sim_tcp.h"

#define INITIAL_WINDOW 10
#define CUBIC_BETA 0.7
#define CUBIC_C 0.4
#define TIMEOUT_INITIAL_US 1000000
#define TIMEOUT_MARGIN_MIN_US 200000
#define BACKOFF_MAX 8
#define DUPLICATE_THRESHOLD 3

void tcp_sender_init(struct tcp_sender *sender)
{
	memset(sender, 0, sizeof(*sender));
	sender->window = INITIAL_WINDOW;
	sender->threshold = TCP_WINDOW_SEGMENTS;
	sender->timeout_us = SMAF_NEVER;
	sender->reorder_us = SMAF_NEVER;
}

static struct tcp_segment *segment_at(struct tcp_sender *sender, uint32_t index)
{
	return &sender->segments[index % TCP_WINDOW_SEGMENTS];
}

static bool recovering(const struct tcp_sender *sender)
{
	return sender->oldest < sender->recovered_at;
}

static void restart_timer(struct tcp_sender *sender, uint64_t now_us)
{
	uint64_t wait_us = TIMEOUT_INITIAL_US;

	if (sender->rtt_us > 0)
		wait_us = sender->rtt_us + fmax(4 * sender->rtt_variation_us,
						TIMEOUT_MARGIN_MIN_US);
	sender->timeout_us = now_us + (wait_us << sender->backoff);
}

/* HyStart: a rising delay ends slow start before a loss has to. */
static void watch_delay(struct tcp_sender *sender, double rtt_us)
{
	double rise_us = SMAF_CLAMP(sender->rtt_min_us / 8, 4000, 16000);

	if (sender->window < 16 || sender->window >= sender->threshold ||
	    rtt_us < sender->rtt_min_us + rise_us)
		sender->slow_samples = 0;
	else if (++sender->slow_samples == 8)
		sender->threshold = sender->window;
}

static void sample_rtt(struct tcp_sender *sender, double rtt_us)
{
	if (sender->rtt_us <= 0) {
		sender->rtt_us = rtt_us;
		sender->rtt_min_us = rtt_us;
		sender->rtt_variation_us = rtt_us / 2;
	}
	sender->rtt_variation_us +=
		(fabs(sender->rtt_us - rtt_us) - sender->rtt_variation_us) / 4;
	sender->rtt_us += (rtt_us - sender->rtt_us) / 8;
	sender->rtt_min_us = fmin(sender->rtt_min_us, rtt_us);
	sender->rtt_last_us = rtt_us;
	sender->backoff = 0;
	watch_delay(sender, rtt_us);
}

static void grow_window(struct tcp_sender *sender, uint64_t now_us)
{
	double knee_s, time_s, target;

	if (sender->window < sender->threshold) {
		sender->window++;
		return;
	}
	if (!sender->epoch_us) {
		sender->epoch_us = now_us;
		sender->epoch_window = sender->window;
		sender->reno_window = sender->window;
		sender->peak = fmax(sender->peak, sender->window);
	}
	knee_s = cbrt((sender->peak - sender->epoch_window) / CUBIC_C);
	time_s = ((now_us - sender->epoch_us) + sender->rtt_min_us) / 1e6;
	sender->reno_window +=
		3 * (1 - CUBIC_BETA) / (1 + CUBIC_BETA) / sender->window;
	target = fmax(sender->peak + CUBIC_C * pow(time_s - knee_s, 3),
		      sender->reno_window);
	sender->window += SMAF_CLAMP(target / sender->window - 1, 0, 0.5);
}

static void shrink_window(struct tcp_sender *sender)
{
	sender->peak = sender->window < sender->peak ?
			       sender->window * (1 + CUBIC_BETA) / 2 :
			       sender->window;
	sender->threshold = fmax(sender->window * CUBIC_BETA, 2);
	sender->window = sender->threshold;
	sender->epoch_us = 0;
	sender->recovered_at = sender->next;
	sender->timed_out = false;
}

/* Returns the segment if this is the first word of its arrival. */
static const struct tcp_segment *mark_arrived(struct tcp_sender *sender,
					      uint32_t index, uint64_t now_us)
{
	struct tcp_segment *segment = segment_at(sender, index);

	if (segment->state == TCP_ARRIVED)
		return NULL;
	if (segment->state == TCP_LOST)
		sender->lost--;
	else
		sender->in_flight--;
	segment->state = TCP_ARRIVED;
	sender->sacked++;

	/* So quick an answer to a repeat must be to the first sending. */
	if (!segment->repeated ||
	    now_us - segment->sent_us >= sender->rtt_min_us)
		sender->arrived_order =
			SMAF_MAX(sender->arrived_order, segment->order);
	if (!recovering(sender) || sender->timed_out)
		grow_window(sender, now_us);
	return segment;
}

static void mark_lost(struct tcp_sender *sender, struct tcp_segment *segment)
{
	segment->state = TCP_LOST;
	sender->in_flight--;
	sender->lost++;
}

static void detect_losses(struct tcp_sender *sender, uint64_t now_us)
{
	bool sure = recovering(sender) || sender->sacked >= DUPLICATE_THRESHOLD;
	uint64_t wait_us =
		sender->rtt_last_us + (sure ? 0 : sender->rtt_min_us / 4);

	sender->reorder_us = SMAF_NEVER;
	for (uint32_t i = sender->oldest; i < sender->next; i++) {
		struct tcp_segment *segment = segment_at(sender, i);

		if (segment->state != TCP_IN_FLIGHT ||
		    segment->order > sender->arrived_order)
			continue;
		if (now_us < segment->sent_us + wait_us) {
			sender->reorder_us = SMAF_MIN(
				sender->reorder_us, segment->sent_us + wait_us);
			continue;
		}
		mark_lost(sender, segment);
		if (!recovering(sender))
			shrink_window(sender);
	}
}

/* Returns the later of @sent_us and the last unambiguous sending it covers. */
static uint64_t mark_block(struct tcp_sender *sender, struct tcp_block block,
			   uint64_t sent_us, uint64_t now_us)
{
	uint32_t end = SMAF_MIN(block.end, sender->next);

	for (uint32_t i = SMAF_MAX(block.first, sender->oldest); i < end; i++) {
		const struct tcp_segment *segment =
			mark_arrived(sender, i, now_us);

		if (segment && !segment->repeated)
			sent_us = SMAF_MAX(sent_us, segment->sent_us);
	}
	return sent_us;
}

void tcp_sender_ack(struct tcp_sender *sender, const struct tcp_ack *ack,
		    uint64_t now_us)
{
	uint64_t sent_us = mark_block(
		sender, (struct tcp_block){ 0, ack->next }, 0, now_us);

	for (uint32_t i = 0; i < ack->block_count; i++)
		sent_us = mark_block(sender, ack->blocks[i], sent_us, now_us);
	if (sent_us)
		sample_rtt(sender, now_us - sent_us);
	if (ack->next > sender->oldest && ack->next <= sender->next) {
		sender->sacked -= ack->next - sender->oldest;
		sender->oldest = ack->next;
		restart_timer(sender, now_us);
	}
	detect_losses(sender, now_us);
}

static void time_out(struct tcp_sender *sender, uint64_t now_us)
{
	if (!recovering(sender))
		shrink_window(sender);
	sender->window = 1;
	sender->recovered_at = sender->next;
	sender->timed_out = true;
	sender->timeouts++;
	for (uint32_t i = sender->oldest; i < sender->next; i++)
		if (segment_at(sender, i)->state == TCP_IN_FLIGHT)
			mark_lost(sender, segment_at(sender, i));
	sender->backoff = SMAF_MIN(sender->backoff + 1, BACKOFF_MAX);
	restart_timer(sender, now_us);
}

bool tcp_sender_pull(struct tcp_sender *sender, uint32_t *segment,
		     uint64_t now_us)
{
	bool repeat;

	if (now_us >= sender->reorder_us)
		detect_losses(sender, now_us);
	if (now_us >= sender->timeout_us)
		time_out(sender, now_us);
	if (sender->in_flight + 1 > sender->window)
		return false;

	repeat = sender->lost;
	if (repeat) {
		*segment = sender->oldest;
		while (segment_at(sender, *segment)->state != TCP_LOST)
			++*segment;
		sender->lost--;
		sender->retransmissions++;
	} else if (sender->next - sender->oldest < TCP_WINDOW_SEGMENTS) {
		*segment = sender->next++;
	} else {
		return false;
	}
	*segment_at(sender, *segment) = (struct tcp_segment){
		.sent_us = now_us,
		.order = ++sender->sendings,
		.state = TCP_IN_FLIGHT,
		.repeated = repeat,
	};
	sender->in_flight++;
	if (*segment == sender->oldest)
		restart_timer(sender, now_us);
	return true;
}
