// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "mesh/state.h"

#define HEARS_WELL 0.7f
#define HEARS_SOME 0.15f
/* The surest rate is the slowest that does about as well as the best. */
#define ROBUST_ENOUGH 0.7f

#define TRIAL_FRAMES 8
#define WRONG_RATES_PER_MESSAGE 4
#define WRONG_RATE_WARNING_US (300 * MESH_SECOND)

#define FAILING_REPEATS 6
#define GREET_GAP_US (1500 * MESH_MS)

float mesh_measure_best_in(const struct mesh_measure *measure)
{
	uint8_t best = 0;

	for (unsigned int i = 0; i < measure->count; i++)
		best = SMAF_MAX(best, measure->in[i].delivery);
	return mesh_delivery_of(best);
}

float mesh_measure_best_out(const struct mesh_measure *measure)
{
	float best = 0;

	for (unsigned int i = 0; i < SMAF_RATES_MAX; i++)
		best = SMAF_MAX(best, measure->out[i]);
	return best;
}

/* Short frames arrive with about the square root of a long one's chance. */
float mesh_measure_round_trip(const struct mesh_measure *measure)
{
	return sqrtf(mesh_measure_best_in(measure) *
		     mesh_measure_best_out(measure));
}

float mesh_measure_probes_heard(const struct mesh_measure *measure)
{
	float heard = 0, sent = 0;

	for (unsigned int i = 0; i < measure->count; i++) {
		const struct mesh_inward *in = &measure->in[i];

		heard += mesh_delivery_of(in->delivery) / in->airtime_us;
		sent += 1 / in->airtime_us;
	}
	return sent > 0 ? heard / sent : 0;
}

void mesh_measure_restart(struct mesh_measure *measure)
{
	for (unsigned int i = 0; i < measure->count; i++)
		measure->in[i].tally.sent = measure->in[i].tally.heard = 0;
	measure->frames = measure->wrong_frames = 0;
	measure->trial = (struct mesh_rate_trial){ 0 };
}

static struct mesh_inward inward_at(const struct mesh_measure *measure,
				    smaf_rate rate, uint64_t now_us)
{
	for (unsigned int i = 0; i < measure->count; i++)
		if (measure->in[i].tally.rate == rate)
			return measure->in[i];
	return (struct mesh_inward){
		.tally.rate = rate,
		.advanced_us = now_us - SMAF_MIN(now_us, MESH_TICK_US),
		.airtime_us = mesh_airtime_us(rate, SMAF_COST_FRAME_BYTES),
	};
}

/* Follows a neighbor that changed its rates. */
static void match_rates(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
			const struct smaf_link_stats *stats)
{
	struct mesh_measure *measure = &neighbor->measure;
	struct mesh_inward in[SMAF_RATES_MAX];
	unsigned int count = SMAF_MIN(stats->tally_count, SMAF_RATES_MAX);
	unsigned int lost = 0;

	for (unsigned int i = 0; i < measure->count; i++)
		lost += measure->in[i].issued;
	for (unsigned int i = 0; i < count; i++) {
		in[i] = inward_at(measure, stats->tallies[i].rate,
				  mesh->now_us);
		lost -= in[i].issued;
	}
	/* A wire that is given another speed is still the same wire. */
	if (lost && count && mesh_interface_is_wire(neighbor->interface))
		in[0].estimate = measure->in[0].estimate;
	memcpy(measure->in, in, count * sizeof(*in));
	measure->count = count;
	if (lost)
		mesh_issue_want(mesh, neighbor->part, MESH_PROMPT);
}

/* Returns how many long frames were heard since the last reading. */
static uint32_t advance(struct mesh_measure *measure, struct mesh_inward *in,
			const struct smaf_tally *tally, uint64_t now_us)
{
	uint32_t sent = tally->sent - in->tally.sent;
	uint32_t heard = tally->heard - in->tally.heard;

	if (!sent)
		return 0;
	in->tally = *tally;
	/* The count went back: the rate was given up and taken again. */
	if (sent > INT32_MAX || heard > INT32_MAX)
		return 0;
	measure->fall_evidence += mesh_estimate_add(&in->estimate, heard, sent,
						    now_us - in->advanced_us);
	in->advanced_us = now_us;
	return heard;
}

/*
 * A driver that ignores rates gets one rate right by accident, so the verdict
 * rests on the frames that claim the others: those at stake.
 */
static void try_rates(struct smaf_mesh *mesh, struct mesh_neighbor *neighbor,
		      const struct smaf_link_stats *stats)
{
	struct mesh_measure *measure = &neighbor->measure;
	struct mesh_rate_trial *trial = &measure->trial;
	bool was_wrong = measure->wrong_rate;
	struct smaf_event event = {
		.type = SMAF_EVENT_WRONG_RATE,
		.node = neighbor->node,
		.wrong_rate = { stats->interface, false, stats->claimed_rate,
				stats->arrived_rate },
	};

	trial->frames += stats->frames - measure->frames;
	trial->wrong += stats->wrong_rate - measure->wrong_frames;
	measure->frames = stats->frames;
	measure->wrong_frames = stats->wrong_rate;
	if (stats->wrong_rate) {
		measure->claimed = stats->claimed_rate;
		measure->arrived = stats->arrived_rate;
	}
	if (trial->wrong < TRIAL_FRAMES && trial->at_stake < TRIAL_FRAMES)
		return;

	measure->wrong_rate = trial->wrong > trial->at_stake / 2 &&
			      (was_wrong || trial->wrong > trial->frames / 4);
	*trial = (struct mesh_rate_trial){ 0 };
	if (measure->wrong_rate && !was_wrong)
		mesh_raise(mesh, &event);
}

/* When a node moves its rates fall together, each too slowly to tell alone. */
static void pool_falls(struct mesh_measure *measure)
{
	if (measure->fall_evidence > MESH_EVIDENCE_ENOUGH) {
		for (unsigned int i = 0; i < measure->count; i++)
			mesh_estimate_fall(&measure->in[i].estimate);
		measure->fall_evidence = 0;
	}
	measure->fall_evidence = SMAF_MAX(measure->fall_evidence, 0.0f);
}

static uint8_t delivery_byte(const struct mesh_samples *samples)
{
	return lrintf(mesh_samples_delivery(samples) * MESH_DELIVERY_ONE);
}

/* Whatever they claim, its frames all go at one rate: call that the slowest. */
static void credit_slowest(struct mesh_measure *measure)
{
	struct mesh_inward *slowest = &measure->in[0];
	struct mesh_samples all = { 0 };

	for (unsigned int i = 0; i < measure->count; i++) {
		struct mesh_inward *in = &measure->in[i];

		all.heard += in->estimate.all.heard;
		all.sent += in->estimate.all.sent;
		in->delivery = 0;
		if (in->airtime_us > slowest->airtime_us)
			slowest = in;
	}
	slowest->delivery = delivery_byte(&all);
}

static float report_cost_us(const struct mesh_measure *measure)
{
	float least_us = INFINITY;

	for (unsigned int i = 0; i < measure->count; i++) {
		const struct mesh_inward *in = &measure->in[i];
		float us =
			mesh_airtime_us(in->tally.rate, MESH_SHORT_FRAME_BYTES);

		if (in->delivery)
			least_us = fminf(least_us, us / sqrtf(mesh_delivery_of(
								in->delivery)));
	}
	return least_us;
}

static void measure_inward(struct smaf_mesh *mesh,
			   struct mesh_neighbor *neighbor,
			   const struct smaf_link_stats *stats)
{
	struct mesh_measure *measure = &neighbor->measure;

	if (stats->frames == measure->frames)
		return;
	neighbor->heard_us = mesh->now_us;
	match_rates(mesh, neighbor, stats);
	for (unsigned int i = 0; i < measure->count; i++) {
		struct mesh_inward *in = &measure->in[i];
		uint32_t heard =
			advance(measure, in, &stats->tallies[i], mesh->now_us);

		if (in->tally.rate != stats->arrived_rate)
			measure->trial.at_stake += heard;
	}
	pool_falls(measure);
	for (unsigned int i = 0; i < measure->count; i++)
		measure->in[i].delivery =
			delivery_byte(&measure->in[i].estimate.all);
	try_rates(mesh, neighbor, stats);
	if (measure->wrong_rate && measure->count)
		credit_slowest(measure);
	if (mesh_measure_best_in(measure) > 0)
		measure->report_us = report_cost_us(measure);
}

/* A lost short frame costs a timeout, of about a full frame, and a new poll. */
static smaf_rate short_rate(const struct mesh_interface *interface,
			    const float *out)
{
	float timeout_us = INFINITY, least_us = INFINITY;
	smaf_rate best = 0;

	for (unsigned int i = 0; i < interface->config.rate_count; i++)
		if (out[i] > 0)
			timeout_us =
				fminf(timeout_us, interface->airtimes_us[i]);
	for (unsigned int i = 0; i < interface->config.rate_count; i++) {
		smaf_rate rate = interface->config.rates[i];
		float airtime_us =
			mesh_airtime_us(rate, MESH_SHORT_FRAME_BYTES);
		float arrives = sqrtf(out[i]);
		float us;

		if (!(arrives > 0))
			continue;
		us = (airtime_us + (1 - arrives) * timeout_us) / arrives;
		if (us < least_us) {
			least_us = us;
			best = rate;
		}
	}
	return best;
}

static void choose_rates(const struct mesh_neighbor *neighbor,
			 struct smaf_neighbor *admitted)
{
	const struct mesh_interface *interface = neighbor->interface;
	const float *out = neighbor->measure.out;
	float enough =
		ROBUST_ENOUGH * mesh_measure_best_out(&neighbor->measure);
	float slowest_us = 0;

	admitted->short_rate = short_rate(interface, out);
	admitted->hears_well = admitted->hears_some = 0;
	for (unsigned int i = 0; i < interface->config.rate_count; i++) {
		admitted->hears_well |= (out[i] >= HEARS_WELL) << i;
		admitted->hears_some |= (out[i] >= HEARS_SOME) << i;
		if (out[i] >= enough &&
		    interface->airtimes_us[i] > slowest_us) {
			slowest_us = interface->airtimes_us[i];
			admitted->robust_rate = interface->config.rates[i];
		}
	}
}

/*
 * An advert that leaves us out changes nothing: old rates are the best guess.
 */
void mesh_measure_outward(struct smaf_mesh *mesh,
			  struct mesh_neighbor *neighbor)
{
	const struct smaf_interface *config = &neighbor->interface->config;
	const struct smaf_neighbor *old = &neighbor->admitted;
	const struct mesh_link *link = mesh_database_link(
		&mesh->database, smaf_port_of(mesh->id, config->index),
		old->port);
	struct smaf_neighbor admitted = *old;

	for (unsigned int i = 0; i < config->rate_count; i++)
		neighbor->measure.out[i] =
			mesh_link_delivery_at(link, config->rates[i]);
	if (!(mesh_measure_best_out(&neighbor->measure) > 0))
		return;
	choose_rates(neighbor, &admitted);
	if (admitted.short_rate == old->short_rate &&
	    admitted.robust_rate == old->robust_rate &&
	    admitted.hears_well == old->hears_well &&
	    admitted.hears_some == old->hears_some)
		return;
	if (mesh_command(mesh, mesh->commands->admit(mesh->engine, &admitted)))
		neighbor->admitted = admitted;
}

void mesh_neighbor_reindex(struct smaf_mesh *mesh,
			   struct mesh_neighbor *neighbor,
			   const struct mesh_interface *interface)
{
	if (neighbor->interface != interface)
		return;
	memset(neighbor->measure.out, 0, sizeof(neighbor->measure.out));
	memset(neighbor->usable, 0, sizeof(neighbor->usable));
	mesh_measure_outward(mesh, neighbor);
}

static void read_links(struct smaf_mesh *mesh)
{
	size_t capacity = mesh->neighbors.count;
	struct smaf_link_stats *links =
		mesh_alloc(mesh, capacity * sizeof(*links));
	int count;

	if (!links)
		return;
	count = mesh->commands->read_links(mesh->engine, links, capacity);
	mesh_command(mesh, count);
	for (int i = 0; i < count; i++) {
		struct mesh_neighbor *neighbor = mesh_neighbor_find(
			mesh, links[i].interface, links[i].port);

		if (!neighbor)
			continue;
		/* Across netlink a notice can be lost. */
		smaf_mesh_on_silent(mesh, links[i].interface, links[i].port,
				    links[i].silent, mesh->now_us);
		measure_inward(mesh, neighbor, &links[i]);
		mesh_measure_outward(mesh, neighbor);
		mesh_issue_review(mesh, neighbor);
	}
	mesh_free(mesh, links);
}

/*
 * A relay that no longer hears our data rate cannot count what it misses until
 * it hears our tallies at another rate. So when data fares badly, we send them.
 */
static void watch_traffic(struct smaf_mesh *mesh)
{
	struct mesh_traffic *traffic = &mesh->traffic;
	struct mesh_interface *interface;
	struct smaf_counters counters;
	uint64_t failures, data_us;
	bool failing;

	if (!mesh_command(mesh, mesh->commands->read_counters(mesh->engine,
							      &counters)))
		return;
	failures = counters.dropped_retry_limit + counters.relays_silent;
	data_us = counters.airtime_data_us - traffic->data_us;
	failing = data_us && (failures != traffic->failures ||
			      counters.airtime_repeat_us - traffic->repeat_us >
				      FAILING_REPEATS * data_us);
	traffic->data_us = counters.airtime_data_us;
	traffic->repeat_us = counters.airtime_repeat_us;
	traffic->failures = failures;

	/* Routes that carry traffic should not lag behind the neighbors'. */
	if (data_us && mesh->routes.wanted == MESH_SLOW)
		mesh_routes_invalidate(mesh, MESH_PROMPT);
	if (!failing || mesh->now_us < traffic->greet_us)
		return;
	traffic->greet_us = mesh->now_us + GREET_GAP_US;
	mesh_for_each_interface(interface, mesh)
		mesh_probes_greet(mesh, interface);
}

void mesh_measure_tick(struct smaf_mesh *mesh)
{
	if (!mesh->neighbors.count)
		return;
	read_links(mesh);
	watch_traffic(mesh);
}

void mesh_wrong_rates_write(const struct smaf_mesh *mesh,
			    const struct mesh_interface *interface,
			    struct mesh_message *message)
{
	unsigned int count = mesh->neighbors.count, written = 0;

	/* Starting at another neighbor each time lets all be told in turn. */
	for (unsigned int i = 0; i < count; i++) {
		const struct mesh_neighbor *neighbor =
			mesh->neighbors
				.all[(i + mesh->counters.probes_sent) % count];
		uint8_t *at;

		if (neighbor->interface != interface ||
		    !neighbor->measure.wrong_rate)
			continue;
		if (written++ == WRONG_RATES_PER_MESSAGE)
			return;
		at = mesh_message_add(message, MESH_ITEM_WRONG_RATE,
				      MESH_WRONG_RATE_BYTES);
		at = smaf_store(at, neighbor->admitted.port, SMAF_PORT_BYTES);
		at = smaf_store(at, neighbor->measure.claimed, 2);
		smaf_store(at, neighbor->measure.arrived, 2);
	}
}

void mesh_wrong_rate_on_item(struct smaf_mesh *mesh,
			     struct mesh_arrival *arrival, const uint8_t *value,
			     size_t length)
{
	struct mesh_interface *interface = arrival->interface;
	uint8_t index = interface->config.index;
	bool known = mesh->now_us < interface->wrong_rate_until_us;
	struct smaf_event event = {
		.type = SMAF_EVENT_WRONG_RATE,
		.node = arrival->neighbor->node,
		.wrong_rate = { index, true, smaf_load(value + 5, 2),
				smaf_load(value + 7, 2) },
	};

	if (smaf_load(value, SMAF_PORT_BYTES) !=
		    smaf_port_of(mesh->id, index) ||
	    !smaf_rate_valid(event.wrong_rate.claimed) ||
	    !smaf_rate_valid(event.wrong_rate.arrived))
		return;
	interface->wrong_rate =
		(struct smaf_wrong_rate){ event.node, event.wrong_rate.claimed,
					  event.wrong_rate.arrived };
	interface->wrong_rate_until_us = mesh->now_us + WRONG_RATE_WARNING_US;
	if (!known)
		mesh_raise(mesh, &event);
}
