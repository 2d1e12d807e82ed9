// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

struct smaf_link *smaf_link_find(struct smaf_engine *engine, uint8_t interface,
				 smaf_port port)
{
	return (struct smaf_link *)smaf_cache_find(&engine->links, port,
						   interface);
}

int smaf_link_admit(struct smaf_engine *engine, struct smaf_iface *iface,
		    const struct smaf_neighbor *neighbor)
{
	struct smaf_link *old =
		smaf_link_find(engine, neighbor->interface, neighbor->port);
	struct smaf_link *link;

	if (old && old->neighbor.session == neighbor->session) {
		old->neighbor = *neighbor;
		return 0;
	}
	if (!old && engine->links.count == SMAF_NEIGHBORS_MAX)
		return -ENOSPC;
	link = smaf_alloc(engine, sizeof(*link));
	if (!link)
		return -ENOMEM;
	if (old)
		smaf_link_drop(engine, old);

	link->iface = iface;
	link->neighbor = *neighbor;
	link->counter = neighbor->counter;
	link->lag = smaf_stranger_take(&engine->strangers, neighbor->session);
	memset(link->accepted, 0xff, sizeof(link->accepted));
	link->stats.port = neighbor->port;
	link->stats.interface = neighbor->interface;
	/* So that a link admitted anew does not repeat an answered poll. */
	link->poll.id = smaf_random(engine);
	smaf_list_init(&link->busy_node);
	smaf_list_init(&link->inbox.held);
	smaf_cache_add(&engine->links, &link->cached, neighbor->port,
		       neighbor->interface);
	return 0;
}

void smaf_link_drop(struct smaf_engine *engine, struct smaf_link *link)
{
	smaf_flights_forget(link);
	smaf_inbox_clear(engine, &link->inbox);
	smaf_list_remove(&link->busy_node);
	smaf_cache_remove(&engine->links, &link->cached);
	smaf_free(engine, link);
}

void smaf_link_attend(struct smaf_link *link)
{
	if (smaf_list_empty(&link->busy_node))
		smaf_list_add(&link->iface->busy, &link->busy_node);
}

static bool replayed(struct smaf_link *link, uint64_t counter)
{
	if (counter > link->counter) {
		smaf_ring_wipe(link->accepted, sizeof(link->accepted),
			       link->counter + 1, counter - link->counter);
		link->counter = counter;
	} else if (link->counter - counter >= SMAF_REPLAY_WINDOW ||
		   smaf_ring_test(link->accepted, counter)) {
		return true;
	}
	smaf_ring_set(link->accepted, counter);
	return false;
}

/*
 * Takes the neighbor's word that it has sent @count long frames at @rate. The
 * first word only sets the start: counting the frame that brought it would
 * flatter the link.
 */
static struct smaf_tally *advance_tally(struct smaf_link *link, smaf_rate rate,
					uint16_t count)
{
	struct smaf_link_stats *stats = &link->stats;
	const struct smaf_last_tally now = { link->counter, count };
	unsigned int i = 0;
	uint16_t step;

	while (i < stats->tally_count && stats->tallies[i].rate != rate)
		i++;
	if (i == SMAF_RATES_MAX)
		return NULL;
	if (i == stats->tally_count) {
		stats->tallies[stats->tally_count++] =
			(struct smaf_tally){ .rate = rate };
		link->last_tallies[i] = now;
	}

	/* More long frames than frames: it dropped the rate and began anew. */
	step = count - link->last_tallies[i].count;
	if (step <= now.counter - link->last_tallies[i].counter)
		stats->tallies[i].sent += step;
	link->last_tallies[i] = now;
	return &stats->tallies[i];
}

bool smaf_link_accept(struct smaf_engine *engine, struct smaf_link *link,
		      const struct smaf_header *header, smaf_rate rate)
{
	struct smaf_lag lag = link->lag;
	struct smaf_tally *tally;

	if (smaf_lag_is_late(&lag, header->clock, engine->now_us) ||
	    replayed(link, header->counter))
		return false;

	link->lag = lag;
	link->stats.frames++;
	if (rate && rate != header->rate) {
		link->stats.wrong_rate++;
		link->stats.claimed_rate = header->rate;
		link->stats.arrived_rate = rate;
		engine->counters.frames_wrong_rate++;
	}

	/* A late frame may be a replay of one that we missed. */
	if (header->counter != link->counter)
		return true;
	smaf_poll_heard(engine, link);
	tally = advance_tally(link, header->rate, header->tally);
	if (tally && header->length >= SMAF_LONG_FRAME_BYTES &&
	    tally->heard != tally->sent)
		tally->heard++;
	return true;
}

static bool lists_rate(const uint8_t *body, size_t length, smaf_rate rate)
{
	for (size_t at = 0; at < length; at += SMAF_TALLY_BYTES)
		if (smaf_load(body + at, 2) == rate)
			return true;
	return false;
}

bool smaf_link_on_tallies(struct smaf_engine *engine,
			  const struct smaf_arrival *arrival,
			  const uint8_t *body, size_t length)
{
	struct smaf_link *link = arrival->link;
	struct smaf_link_stats *stats = &link->stats;
	unsigned int kept = 0;

	if (length % SMAF_TALLY_BYTES)
		return false;
	if (arrival->header.counter != link->counter)
		return true;

	for (unsigned int i = 0; i < stats->tally_count; i++) {
		if (!lists_rate(body, length, stats->tallies[i].rate))
			continue;
		link->last_tallies[kept] = link->last_tallies[i];
		stats->tallies[kept++] = stats->tallies[i];
	}
	stats->tally_count = kept;

	for (size_t at = 0; at < length; at += SMAF_TALLY_BYTES) {
		smaf_rate rate = smaf_load(body + at, 2);

		if (smaf_rate_valid(rate))
			advance_tally(link, rate, smaf_load(body + at + 2, 2));
	}
	return true;
}
