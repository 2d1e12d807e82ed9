// SPDX-License-Identifier: GPL-2.0-or-later
/* The air's clock, its stations' queues, and the account of its time. */
#include <stdlib.h>

#include "tools/smaf-lab/air_private.h"
#include "tools/smaf-lab/must.h"

struct air *air_new(const struct links *links,
		    const struct air_options *options,
		    const struct air_callbacks *callbacks, void *context,
		    uint64_t now_us)
{
	struct air *air = must_calloc(1, sizeof(*air));
	uint32_t count = SMAF_MAX(links->node_count, 1);

	air->options = *options;
	air->callbacks = *callbacks;
	air->context = context;
	air->dice = dice_seeded(options->seed);
	air->now_us = now_us;
	agenda_init(&air->agenda, AIR_TIMERS * count);

	air->rate_count = links->rate_count;
	for (uint32_t i = 0; i < links->rate_count; i++)
		air->rates[i] = links_radio_rate(links, i);

	air->station_count = links->node_count;
	air->stations = must_calloc(count, sizeof(*air->stations));
	air->hearers = must_calloc(count, sizeof(*air->hearers));
	for (uint32_t i = 0; i < air->station_count; i++) {
		air->stations[i].on = true;
		air->stations[i].receiving = AIR_NOBODY;
		air->stations[i].quiet_from_us = now_us;
	}
	for (uint32_t i = 0; i < links->link_count; i++) {
		const struct links_link *link = &links->links[i];

		air_set_delivery(air, link->src, link->dst, link->rate,
				 link->delivery);
	}
	return air;
}

void air_release(struct air_queued *queued)
{
	if (!--queued->holders)
		free(queued);
}

void air_free(struct air *air)
{
	if (!air)
		return;
	for (uint32_t i = 0; i < air->station_count; i++) {
		struct air_station *station = &air->stations[i];

		while (station->head) {
			struct air_queued *queued = station->head;

			station->head = queued->next;
			air_release(queued);
		}
		free(station->links);
	}
	agenda_free(&air->agenda);
	free(air->stations);
	free(air->hearers);
	free(air);
}

static void advance(struct air *air, uint64_t now_us)
{
	struct air_account *account = &air->account;
	uint64_t elapsed_us = now_us - air->now_us;

	if (air->colliding)
		account->collision_us += elapsed_us;
	else if (air->on_air)
		account->success_us += elapsed_us;
	else if (air->queued)
		account->backoff_us += elapsed_us;
	else
		account->idle_us += elapsed_us;
	air->now_us = now_us;
}

void air_run(struct air *air, uint64_t now_us)
{
	while (air_next_us(air) <= now_us) {
		uint32_t timer;

		advance(air, air_next_us(air));
		timer = agenda_take(&air->agenda);
		air_timer_fired(air, timer / air->station_count,
				timer % air->station_count);
	}
	if (now_us > air->now_us)
		advance(air, now_us);
}

uint64_t air_next_us(const struct air *air)
{
	return agenda_next_us(&air->agenda);
}

static bool frame_valid(const struct air *air, const struct air_frame *frame)
{
	if (frame->sender >= air->station_count || !frame->chain[0].rate)
		return false;
	for (unsigned int i = 0; i < AIR_CHAIN_MAX && frame->chain[i].rate; i++)
		if (!smaf_rate_valid(frame->chain[i].rate))
			return false;
	return true;
}

int air_send(struct air *air, const struct air_frame *frame)
{
	struct air_station *station;
	struct air_queued *queued;

	if (!frame_valid(air, frame))
		return -EINVAL;
	station = &air->stations[frame->sender];
	if (!station->on)
		return -ENETDOWN;
	if (station->backlog == AIR_QUEUE_FRAMES)
		return -ENOBUFS;

	queued = must_realloc(NULL, 1, sizeof(*queued) + frame->length);
	*queued = (struct air_queued){ .holders = 1, .frame = *frame };
	queued->frame.data = queued->data;
	if (frame->length)
		memcpy(queued->data, frame->data, frame->length);

	if (station->head)
		station->tail->next = queued;
	else
		station->head = queued;
	station->tail = queued;
	station->backlog++;
	air->queued++;
	if (station->state == AIR_EMPTY)
		air_start_frame(air, frame->sender);
	return 0;
}

void air_finish_frame(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];
	struct air_queued *queued = station->head;

	station->head = queued->next;
	station->backlog--;
	air->queued--;
	station->state = AIR_EMPTY;
	air_set_timer(air, AIR_TIMER_ACCESS, index, SMAF_NEVER);
	if (station->head && station->on)
		air_start_frame(air, index);

	queued->outcome.now_us = air->now_us;
	if (air->callbacks.sent)
		air->callbacks.sent(air->context, &queued->frame,
				    &queued->outcome);
	air_release(queued);
}

unsigned int air_backlog(const struct air *air, uint32_t station)
{
	return air->stations[station].backlog;
}

void air_switch(struct air *air, uint32_t index, bool on)
{
	struct air_station *station = &air->stations[index];

	if (station->on == on)
		return;
	station->on = on;
	station->receiving = AIR_NOBODY;
	if (on) {
		if (station->head)
			air_start_frame(air, index);
		return;
	}
	if (station->transmission.kind != AIR_SILENT)
		station->transmission.kind = AIR_CUT_OFF;
	air_set_timer(air, AIR_TIMER_ACK, index, SMAF_NEVER);
	while (station->head && !station->on)
		air_finish_frame(air, index);
}

struct air_account air_account(const struct air *air)
{
	return air->account;
}

uint64_t air_sensed_us(const struct air *air, uint32_t station)
{
	return air->stations[station].sensed_us;
}
