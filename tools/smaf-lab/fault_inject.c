// SPDX-License-Identifier: GPL-2.0-or-later
/* The faults that come and go, and what each does to nodes, links or frames. */
#include <math.h>

#include "tools/smaf-lab/fault.h"

#define MEAN_INTERVAL_US 1200000
#define DURATION_MIN_US 40000
#define DURATION_MAX_US 20000000
#define FLAP_MIN_US 40000
#define FLAP_MAX_US 3000000
#define DELAY_MAX_US 10000000

/* From @low to @high, with every order of magnitude as likely. */
static double spread(double unit, double low, double high)
{
	return low * pow(high / low, unit);
}

static struct sim_node *node_of(struct fault_run *run, struct fault *fault)
{
	return &run->sim->nodes[fault->node];
}

static void stop(struct fault_run *run, struct fault *fault)
{
	sim_node_stop(node_of(run, fault));
}

static void restart(struct fault_run *run, struct fault *fault)
{
	sim_node_stop(node_of(run, fault));
	sim_node_start(node_of(run, fault));
}

static void leave(struct fault_run *run, struct fault *fault)
{
	sim_node_leave(node_of(run, fault));
	fault->end_us += SMAF_GOODBYE_US;
}

static void stop_after_goodbye(struct fault_run *run, struct fault *fault)
{
	if (run->sim->now_us >= fault->start_us + SMAF_GOODBYE_US)
		stop(run, fault);
}

/*
 * A node's id is all that it stores: with that lost or damaged, it has another.
 */
static void restart_as_stranger(struct fault_run *run, struct fault *fault)
{
	sim_node_draw_id(node_of(run, fault));
	restart(run, fault);
}

static void restart_as_clone(struct fault_run *run, struct fault *fault)
{
	fault->own_id = node_of(run, fault)->id;
	node_of(run, fault)->id = run->sim->nodes[fault->other].id;
	run->cloned = true;
	restart(run, fault);
}

static void restart_as_itself(struct fault_run *run, struct fault *fault)
{
	node_of(run, fault)->id = fault->own_id;
	restart(run, fault);
}

static void trade_places(uint32_t *places, const struct fault *fault)
{
	uint32_t place = places[fault->node];

	places[fault->node] = places[fault->other];
	places[fault->other] = place;
}

static void arrive(struct fault_run *run, struct fault *fault)
{
	trade_places(run->places, fault);
}

static void starve(struct fault_run *run, struct fault *fault)
{
	node_of(run, fault)->alloc_failure = spread(fault->strength, 0.02, 1);
}

static void feed(struct fault_run *run, struct fault *fault)
{
	node_of(run, fault)->alloc_failure = 0;
}

static const struct fault_type {
	const char *name;
	void (*begin)(struct fault_run *run, struct fault *fault);
	void (*tick)(struct fault_run *run, struct fault *fault);
	void (*end)(struct fault_run *run, struct fault *fault);
} types[FAULT_KINDS] = {
	[FAULT_CRASH] = { "crash", stop, NULL, restart },
	[FAULT_LEAVE] = { "leave", leave, stop_after_goodbye, restart },
	[FAULT_LOST_STATE] = { "lost-state", stop, NULL, restart_as_stranger },
	[FAULT_CLONE] = { "clone", restart_as_clone, NULL, restart_as_itself },
	[FAULT_PARTITION] = { .name = "partition" },
	[FAULT_FLAP] = { .name = "flap" },
	[FAULT_ONE_WAY] = { .name = "one-way" },
	[FAULT_MOVE] = { "move", NULL, NULL, arrive },
	[FAULT_DUPLICATE] = { .name = "duplicate" },
	[FAULT_LATE] = { .name = "late" },
	[FAULT_MEMORY] = { "memory", starve, NULL, feed },
	[FAULT_BURSTS] = { .name = "bursts" },
	[FAULT_HIDDEN] = { .name = "hidden" },
	[FAULT_WRAP] = { .name = "wrap" },
};

const char *fault_name(enum fault_kind kind)
{
	return types[kind].name;
}

/* Part of the way from where the nodes were to where they are going. */
static double moving_delivery(const struct fault_run *run,
			      const struct fault *fault, double before,
			      struct sim_pair link, uint32_t rate)
{
	double progress = (double)(run->sim->now_us - fault->start_us) /
			  (fault->end_us - fault->start_us);
	uint32_t places[FAULT_NODES_MAX];

	memcpy(places, run->places, sizeof(places));
	trade_places(places, fault);
	return before * (1 - progress) +
	       progress * links_delivery(run->links, places[link.src],
					 places[link.dst], rate);
}

static bool cuts(const struct fault *fault, struct sim_pair link,
		 uint64_t now_us)
{
	bool out = link.src == fault->node && link.dst == fault->other;
	bool back = link.src == fault->other && link.dst == fault->node;
	uint64_t flap_us;

	switch (fault->kind) {
	case FAULT_PARTITION:
		return (fault->side >> link.src ^ fault->side >> link.dst) & 1;
	case FAULT_ONE_WAY:
		return out;
	case FAULT_FLAP:
		flap_us = spread(fault->strength, FLAP_MIN_US, FLAP_MAX_US);
		return (out || back) &&
		       (now_us - fault->start_us) / flap_us % 2 == 0;
	default:
		return false;
	}
}

static void update_link(struct fault_run *run, struct sim_pair link,
			uint32_t rate)
{
	double delivery = links_delivery(run->links, run->places[link.src],
					 run->places[link.dst], rate);
	bool cut = false;

	for (size_t i = 0; i < FAULT_ACTIVE_MAX; i++) {
		const struct fault *fault = &run->active[i];

		if (!fault->end_us)
			continue;
		if (fault->kind == FAULT_MOVE)
			delivery = moving_delivery(run, fault, delivery, link,
						   rate);
		cut |= cuts(fault, link, run->sim->now_us);
	}
	air_set_delivery(run->sim->air, link.src, link.dst, rate,
			 cut ? 0 : delivery);
}

static void update_links(struct fault_run *run)
{
	const struct links *links = run->links;

	for (uint32_t src = 0; src < links->node_count; src++)
		for (uint32_t dst = 0; dst < links->node_count; dst++)
			for (uint32_t rate = 0; rate < links->rate_count;
			     rate++)
				update_link(run, (struct sim_pair){ src, dst },
					    rate);
}

/* A frame in a slot that is taken is simply not held. */
static void hold(struct fault_run *run, const struct sim_frame *frame)
{
	struct fault_held_frame *held =
		&run->held[dice_below(&run->frame_dice, FAULT_HELD_FRAMES)];
	uint64_t delay_us =
		spread(dice_unit(&run->frame_dice), 1000, DELAY_MAX_US);

	if (held->due_us)
		return;
	held->due_us = run->sim->now_us + delay_us;
	held->frame = *frame;
	held->frame.data = memcpy(held->data, frame->data, frame->length);
}

bool fault_tap(void *context, const struct sim_frame *frame)
{
	struct fault_run *run = context;

	for (size_t i = 0; i < FAULT_ACTIVE_MAX; i++) {
		const struct fault *fault = &run->active[i];

		if (!fault->end_us ||
		    (fault->kind != FAULT_DUPLICATE &&
		     fault->kind != FAULT_LATE) ||
		    dice_unit(&run->frame_dice) >= fault->strength / 2)
			continue;
		hold(run, frame);
		if (fault->kind == FAULT_LATE)
			return false;
		sim_node_hear(&run->sim->nodes[frame->receiver], frame);
	}
	return true;
}

static void release_frames(struct fault_run *run, uint64_t until_us)
{
	for (size_t i = 0; i < FAULT_HELD_FRAMES; i++) {
		struct fault_held_frame *held = &run->held[i];

		if (!held->due_us || held->due_us > until_us)
			continue;
		held->due_us = 0;
		sim_node_hear(&run->sim->nodes[held->frame.receiver],
			      &held->frame);
	}
}

static struct fault draw_fault(struct fault_run *run)
{
	const struct links *links = run->links;
	struct dice *dice = &run->storm_dice;
	const struct links_link *link =
		&links->links[dice_below(dice, links->link_count)];
	struct fault fault = { .start_us = run->sim->now_us };

	fault.kind = dice_below(dice, FAULT_PASSING_KINDS);
	fault.end_us = fault.start_us + (uint64_t)spread(dice_unit(dice),
							 DURATION_MIN_US,
							 DURATION_MAX_US);
	fault.side = dice_below(dice, 1u << links->node_count);
	fault.strength = dice_unit(dice);
	for (uint32_t i = 0; i < links->node_count; i++) {
		if (run->places[i] == link->src)
			fault.node = i;
		if (run->places[i] == link->dst)
			fault.other = i;
	}
	return fault;
}

static bool stops_node(const struct fault *fault)
{
	return fault->end_us && fault->kind <= FAULT_CLONE;
}

/* Returns where the fault can go, or NULL if it cannot happen now. */
static struct fault *find_room(struct fault_run *run, const struct fault *fault)
{
	struct fault *room = NULL;

	if (run->options.without & 1u << fault->kind ||
	    (stops_node(fault) && !run->sim->nodes[fault->node].engine))
		return NULL;
	for (size_t i = 0; i < FAULT_ACTIVE_MAX; i++) {
		struct fault *active = &run->active[i];

		if (!active->end_us)
			room = active;
		if (stops_node(fault) && stops_node(active) &&
		    active->node == fault->node)
			return NULL;
	}
	return room;
}

static void begin_fault(struct fault_run *run)
{
	struct fault drawn = draw_fault(run);
	struct fault *fault = find_room(run, &drawn);

	if (!fault)
		return;
	*fault = drawn;
	run->totals->faults[fault->kind]++;
	fault_trace(run, "%s until %.2f: %s, %s, side %#x, strength %.2f",
		    fault_name(fault->kind), fault->end_us / 1e6,
		    fault_node_name(run, fault->node),
		    fault_node_name(run, fault->other), fault->side,
		    fault->strength);
	if (types[fault->kind].begin)
		types[fault->kind].begin(run, fault);
}

static bool changes_links(enum fault_kind kind)
{
	return kind >= FAULT_PARTITION && kind <= FAULT_MOVE;
}

/* Plays what is due by @until_us. */
static void advance(struct fault_run *run, uint64_t until_us)
{
	bool links_changed = false;

	for (size_t i = 0; i < FAULT_ACTIVE_MAX; i++) {
		struct fault *fault = &run->active[i];
		const struct fault_type *type = &types[fault->kind];

		if (!fault->end_us)
			continue;
		links_changed |= changes_links(fault->kind);
		if (type->tick)
			type->tick(run, fault);
		if (fault->end_us > until_us)
			continue;
		fault->end_us = 0;
		if (type->end)
			type->end(run, fault);
	}
	if (links_changed)
		update_links(run);
	release_frames(run, until_us);
}

void fault_inject(struct fault_run *run)
{
	if (dice_below(&run->storm_dice, MEAN_INTERVAL_US) < FAULT_TICK_US)
		begin_fault(run);
	advance(run, run->sim->now_us);
}

void fault_end_all(struct fault_run *run)
{
	advance(run, SMAF_NEVER);
	/* A node that was short of memory may have failed to start. */
	sim_start_all(run->sim);
}
