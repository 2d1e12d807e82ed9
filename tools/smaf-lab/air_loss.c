// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Links, and who hears a frame. Each receiver has its luck, a number from 0 to
 * 1, and hears the frame if that is below the frame's chance. Bursts and
 * correlation only choose where the luck comes from, so every link keeps its
 * mean delivery at every rate and length.
 */
#include <math.h>

#include "tools/smaf-lab/air_private.h"
#include "tools/smaf-lab/must.h"

#define MEASURED_BYTES 1500.0f
#define EXPONENT_MIN 0.25f

static struct air_link *find_link(const struct air_station *station,
				  uint32_t dst)
{
	for (uint32_t i = station->link_count; i--;)
		if (station->links[i].dst == dst)
			return &station->links[i];
	return NULL;
}

void air_set_delivery(struct air *air, uint32_t src, uint32_t dst,
		      uint32_t rate, double delivery)
{
	struct air_station *station = &air->stations[src];
	struct air_link *link = find_link(station, dst);

	if (src == dst || (!link && delivery <= 0))
		return;
	if (!link) {
		station->links = must_realloc(
			station->links, station->link_count + 1, sizeof(*link));
		link = &station->links[station->link_count++];
		*link = (struct air_link){ .dst = dst };
	}
	link->delivery[rate] = delivery;
	link->exists = false;
	for (uint32_t i = 0; i < air->rate_count; i++)
		link->exists |= link->delivery[i] > 0;
}

double air_delivery(const struct air *air, uint32_t src, uint32_t dst,
		    uint32_t rate)
{
	const struct air_link *link = find_link(&air->stations[src], dst);

	return link ? link->delivery[rate] : 0;
}

/* The mesh's rate whose deliveries apply, or -1. */
static int listed_rate(const struct air *air,
		       const struct air_transmission *transmission)
{
	uint32_t rate_kbps = smaf_rate_kbps(transmission->rate);
	int slower = 0;

	for (uint32_t i = 0; i < air->rate_count; i++) {
		if (!air->rates[i])
			continue;
		if (smaf_rate_kbps(air->rates[i]) == rate_kbps)
			return i;
		if (smaf_rate_kbps(air->rates[i]) < rate_kbps)
			slower = i;
	}
	/* Hardware picks an ACK's rate, whatever rates the mesh lists. */
	return transmission->kind == AIR_ACK ? slower : -1;
}

/* With @dst the same as @src, the luck that all of its receivers may share. */
static double draw_luck(struct air *air, uint32_t src, uint32_t dst)
{
	uint32_t burst_us = air->options.burst_us;
	struct dice link;
	uint64_t epoch;

	if (!burst_us)
		return dice_unit(&air->dice);
	link = dice_fork(dice_seeded(air->options.seed),
			 (uint64_t)src << 32 | dst);
	epoch = (air->now_us + dice_below(&link, burst_us)) / burst_us;
	link = dice_fork(link, epoch);
	return dice_unit(&link);
}

uint32_t air_draw_hearers(struct air *air, uint32_t sender)
{
	const struct air_station *station = &air->stations[sender];
	int rate = listed_rate(air, &station->transmission);
	float exponent = fmaxf(station->transmission.air_bytes / MEASURED_BYTES,
			       air->options.flat_loss ? 1 : EXPONENT_MIN);
	double correlation = air->options.correlation;
	double shared_luck = draw_luck(air, sender, sender);
	uint32_t count = 0;

	for (uint32_t i = 0; rate >= 0 && i < station->link_count; i++) {
		const struct air_link *link = &station->links[i];
		double luck = shared_luck;

		if (link->delivery[rate] <= 0 ||
		    air->stations[link->dst].receiving != sender)
			continue;
		if (correlation <= 0 || dice_unit(&air->dice) >= correlation)
			luck = draw_luck(air, sender, link->dst);
		if (luck < powf(link->delivery[rate], exponent))
			air->hearers[count++] = link->dst;
	}
	return count;
}
