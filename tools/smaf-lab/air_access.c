// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * 802.11's distributed coordination function. Before each try a station draws
 * a backoff, and counts it down while it senses nothing. A station can receive
 * a transmission only if it senses no other, nor sends, from start to end.
 */
#include "tools/smaf-lab/air_private.h"

#define WINDOW_MAX_SLOTS 1024

struct timing {
	uint32_t slot_us;
	uint32_t sifs_us;
	uint32_t difs_us;
	uint32_t window_slots;
};

static const struct timing *timing_of(smaf_rate rate)
{
	static const struct timing dsss = { 20, 10, 50, 32 };
	static const struct timing ofdm = { 9, 16, 34, 16 };

	return smaf_rate_phy(rate) == SMAF_PHY_DSSS ? &dsss : &ofdm;
}

static smaf_rate current_rate(const struct air_station *station)
{
	return station->head->frame.chain[station->head->step].rate;
}

static uint32_t duration_us(smaf_rate rate, uint32_t air_bytes)
{
	return (smaf_frame_ns(rate, air_bytes) + 999) / 1000;
}

/* The fastest mandatory rate that is no faster than the frame's. */
static smaf_rate ack_rate_for(smaf_rate rate)
{
	uint32_t rate_kbps = smaf_rate_kbps(rate);

	if (smaf_rate_phy(rate) == SMAF_PHY_DSSS)
		return rate;
	if (rate_kbps >= 24000)
		return smaf_rate_legacy(24000);
	return smaf_rate_legacy(rate_kbps >= 12000 ? 12000 : 6000);
}

static bool is_counting(const struct air *air, uint32_t index)
{
	uint32_t timer = AIR_TIMER_ACCESS * air->station_count + index;

	return air->agenda.due_us[timer] != SMAF_NEVER;
}

/* Slots are counted from the end of the last frame, so stations share them. */
static void resume_backoff(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];
	const struct timing *timing = timing_of(current_rate(station));
	uint64_t from_us = station->quiet_from_us + timing->difs_us;

	if (from_us < air->now_us) {
		uint64_t late_us = air->now_us - from_us + timing->slot_us - 1;

		from_us += late_us - late_us % timing->slot_us;
	}
	station->counting_from_us = from_us;
	air_set_timer(air, AIR_TIMER_ACCESS, index,
		      from_us + station->slots * timing->slot_us);
}

static void freeze_backoff(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];
	uint32_t slot_us = timing_of(current_rate(station))->slot_us;
	uint64_t from_us = station->counting_from_us;

	/* Sensing takes a slot: a station that is due sooner goes ahead. */
	if (from_us + station->slots * slot_us < air->now_us + slot_us)
		return;
	if (air->now_us > from_us)
		station->slots -= (air->now_us - from_us) / slot_us;
	air_set_timer(air, AIR_TIMER_ACCESS, index, SMAF_NEVER);
}

static void contend(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];

	station->state = AIR_CONTENDING;
	station->slots = dice_below(&air->dice, station->window);
	if (!station->busy)
		resume_backoff(air, index);
}

void air_start_frame(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];

	station->window = timing_of(current_rate(station))->window_slots;
	contend(air, index);
}

static void mark_collided(struct air *air, uint32_t sender)
{
	struct air_transmission *transmission =
		&air->stations[sender].transmission;

	if (transmission->collided)
		return;
	transmission->collided = true;
	air->colliding++;
	air->account.collisions++;
}

static void sense_start(struct air *air, uint32_t index, uint32_t sender)
{
	struct air_station *station = &air->stations[index];

	station->sensed_us += air->stations[sender].transmission.airtime_us;
	if (station->busy++) {
		mark_collided(air, sender);
		if (station->receiving != AIR_NOBODY)
			mark_collided(air, station->receiving);
		station->receiving = AIR_NOBODY;
		return;
	}
	station->receiving = station->on ? sender : AIR_NOBODY;
	if (station->state == AIR_CONTENDING && is_counting(air, index))
		freeze_backoff(air, index);
}

static void sense_end(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];

	if (--station->busy)
		return;
	station->receiving = AIR_NOBODY;
	station->quiet_from_us = SMAF_MAX(station->quiet_from_us, air->now_us);
	if (station->state == AIR_CONTENDING && !is_counting(air, index))
		resume_backoff(air, index);
}

static void occupy(struct air *air, uint32_t sender)
{
	struct air_station *station = &air->stations[sender];

	if (!air->options.sense_by_link) {
		for (uint32_t i = 0; i < air->station_count; i++)
			sense_start(air, i, sender);
		return;
	}
	sense_start(air, sender, sender);
	for (uint32_t i = 0; i < station->link_count; i++) {
		struct air_link *link = &station->links[i];

		link->sensing = link->exists;
		if (link->sensing)
			sense_start(air, link->dst, sender);
	}
}

static void vacate(struct air *air, uint32_t sender)
{
	struct air_station *station = &air->stations[sender];

	if (!air->options.sense_by_link) {
		for (uint32_t i = 0; i < air->station_count; i++)
			sense_end(air, i);
		return;
	}
	sense_end(air, sender);
	for (uint32_t i = 0; i < station->link_count; i++)
		if (station->links[i].sensing)
			sense_end(air, station->links[i].dst);
}

static void transmit(struct air *air, uint32_t sender,
		     struct air_transmission transmission)
{
	uint32_t frame_us =
		duration_us(transmission.rate, transmission.air_bytes);

	transmission.airtime_us += frame_us;
	air->stations[sender].transmission = transmission;
	air->on_air++;
	air->account.transmissions++;
	air_set_timer(air, AIR_TIMER_END, sender, air->now_us + frame_us);
	occupy(air, sender);
}

static void send_data(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];
	struct air_transmission data = {
		.kind = AIR_DATA,
		.rate = current_rate(station),
		.air_bytes = station->head->frame.air_bytes,
		.airtime_us = smaf_access_ns(current_rate(station)) / 1000,
	};

	station->state = AIR_SENDING;
	station->head->outcome.tries[station->head->step]++;
	transmit(air, index, data);
}

static void send_ack(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];
	struct air_transmission ack = {
		.kind = AIR_ACK,
		.rate = station->ack_rate,
		.air_bytes = AIR_ACK_BYTES,
		.airtime_us = timing_of(station->ack_rate)->sifs_us,
	};

	transmit(air, index, ack);
}

static void retry(struct air *air, uint32_t index)
{
	struct air_station *station = &air->stations[index];
	struct air_queued *queued = station->head;
	const struct air_tries *chain = queued->frame.chain;

	if (queued->outcome.tries[queued->step] >= chain[queued->step].count) {
		if (queued->step + 1 == AIR_CHAIN_MAX ||
		    !chain[queued->step + 1].rate) {
			air_finish_frame(air, index);
			return;
		}
		queued->step++;
	}
	station->window = SMAF_MIN(2 * station->window, WINDOW_MAX_SLOTS);
	contend(air, index);
}

/* The receiver owes an ACK, and whoever else heard leaves room for it. */
static void expect_ack(struct air *air, uint32_t sender, uint32_t hearer_count)
{
	struct air_station *station = &air->stations[sender];
	smaf_rate rate = ack_rate_for(station->transmission.rate);
	const struct timing *timing = timing_of(rate);
	uint64_t start_us = air->now_us + timing->sifs_us;
	uint64_t end_us = start_us + duration_us(rate, AIR_ACK_BYTES);

	station->state = AIR_AWAITING;
	air_set_timer(air, AIR_TIMER_ACCESS, sender, end_us + timing->slot_us);
	for (uint32_t i = 0; i < hearer_count; i++) {
		struct air_station *hearer = &air->stations[air->hearers[i]];

		hearer->quiet_from_us = SMAF_MAX(hearer->quiet_from_us, end_us);
		if (air->hearers[i] != station->head->frame.receiver)
			continue;
		hearer->ack_to = sender;
		hearer->ack_rate = rate;
		air_set_timer(air, AIR_TIMER_ACK, air->hearers[i], start_us);
	}
}

static void clear_transmission(struct air *air, uint32_t sender)
{
	struct air_transmission *transmission =
		&air->stations[sender].transmission;

	vacate(air, sender);
	air->on_air--;
	air->colliding -= transmission->collided;
	transmission->kind = AIR_SILENT;
}

static void end_data(struct air *air, uint32_t sender)
{
	struct air_station *station = &air->stations[sender];
	struct air_queued *queued = station->head;
	uint32_t hearer_count = air_draw_hearers(air, sender);
	struct air_reception reception = {
		.rate = station->transmission.rate,
		.retry = queued->step || queued->outcome.tries[0] > 1,
		.now_us = air->now_us,
	};

	if (queued->frame.receiver != AIR_GROUP)
		expect_ack(air, sender, hearer_count);
	clear_transmission(air, sender);

	/* A callback may switch the sender off, which drops its frames. */
	queued->holders++;
	for (uint32_t i = 0; i < hearer_count; i++) {
		reception.station = air->hearers[i];
		if (air->stations[reception.station].on)
			air->callbacks.receive(air->context, &queued->frame,
					       &reception);
	}
	air_release(queued);
	if (station->state == AIR_SENDING)
		air_finish_frame(air, sender);
}

static void end_ack(struct air *air, uint32_t sender)
{
	uint32_t hearer_count = air_draw_hearers(air, sender);
	uint32_t to = air->stations[sender].ack_to;

	clear_transmission(air, sender);
	if (air->stations[to].state != AIR_AWAITING)
		return;
	for (uint32_t i = 0; i < hearer_count; i++) {
		if (air->hearers[i] != to)
			continue;
		air->stations[to].head->outcome.acked = true;
		air_finish_frame(air, to);
		return;
	}
}

static void end_transmission(struct air *air, uint32_t sender)
{
	switch (air->stations[sender].transmission.kind) {
	case AIR_DATA:
		end_data(air, sender);
		break;
	case AIR_ACK:
		end_ack(air, sender);
		break;
	default:
		clear_transmission(air, sender);
	}
}

void air_timer_fired(struct air *air, enum air_timer timer, uint32_t index)
{
	if (timer == AIR_TIMER_END)
		end_transmission(air, index);
	else if (timer == AIR_TIMER_ACK)
		send_ack(air, index);
	else if (air->stations[index].state == AIR_AWAITING)
		retry(air, index);
	else
		send_data(air, index);
}
