/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The fault simulator. A seed makes a small mesh, its air and its traffic, and
 * a storm of faults. Invariants are checked through the storm, and after it the
 * mesh has to mend. The same seed gives the same run.
 */
#ifndef SMAF_LAB_FAULT_H
#define SMAF_LAB_FAULT_H

#include "tools/smaf-lab/sim_flow.h"

#define FAULT_NODES_MAX 10
#define FAULT_TICK_US 20000
#define FAULT_ACTIVE_MAX 6
#define FAULT_HELD_FRAMES 128

enum fault_kind {
	/* These come and go. */
	FAULT_CRASH,
	FAULT_LEAVE,
	FAULT_LOST_STATE,
	FAULT_CLONE,
	FAULT_PARTITION,
	FAULT_FLAP,
	FAULT_ONE_WAY,
	FAULT_MOVE,
	FAULT_DUPLICATE,
	FAULT_LATE,
	FAULT_MEMORY,
	FAULT_PASSING_KINDS,
	/* These last for a whole run. */
	FAULT_BURSTS = FAULT_PASSING_KINDS,
	FAULT_HIDDEN,
	FAULT_WRAP,
	FAULT_KINDS,
};

struct fault_options {
	uint64_t seed;
	uint32_t without; /* a bit for each kind that is left out */
	bool verbose;
};

/* What happened in some runs, to show that they tried something. */
struct fault_totals {
	uint64_t faults[FAULT_KINDS];
	uint64_t packets_sent;
	uint64_t packets_arrived;
	uint64_t frames;
	uint64_t memory_max_bytes;
	uint64_t mend_max_us;
};

struct fault {
	enum fault_kind kind;
	uint64_t start_us;
	uint64_t end_us; /* 0 if there is no fault here */
	uint32_t node, other; /* @other is a neighbor */
	uint32_t side; /* of a partition: a bit for each node */
	double strength; /* 0 to 1 */
	smaf_node own_id; /* of a clone */
};

struct fault_held_frame {
	uint64_t due_us; /* 0 if there is no frame here */
	struct sim_frame frame;
	uint8_t data[SMAF_FRAME_MAX_BYTES];
};

struct fault_run {
	struct fault_options options;
	struct fault_totals *totals;
	struct links *links;
	struct sim *sim;
	struct dice storm_dice, traffic_dice, frame_dice;

	struct fault active[FAULT_ACTIVE_MAX];
	uint32_t places[FAULT_NODES_MAX]; /* whose links each node now has */
	struct fault_held_frame held[FAULT_HELD_FRAMES];
	bool cloned; /* so packets may have gone to the wrong node */

	struct sim_udp *flows[SIM_FLOWS_MAX / 2];
	uint32_t flow_count;
	uint8_t (*nonces)[SMAF_NONCE_BYTES];
	size_t nonce_count;

	char failure[256]; /* the first; empty if there is none */
};

/* Starts the mesh. Adds to @totals as it goes. One run at a time. */
struct fault_run *fault_run_new(const struct fault_options *options,
				struct fault_totals *totals);
void fault_run_free(struct fault_run *run);

/* The steps of a run, in order. Each returns false once anything failed. */
bool fault_run_storm(struct fault_run *run);
bool fault_check_mending(struct fault_run *run);
bool fault_check_end(struct fault_run *run);

/* smaf-lab faults */
int fault_main(int argc, char **argv);

/* The rest is for the fault simulator's own files. */

/* Perhaps begins a fault, moves those under way on, and ends those due. */
void fault_inject(struct fault_run *run);
void fault_end_all(struct fault_run *run);
/* The simulation's tap. */
bool fault_tap(void *context, const struct sim_frame *frame);

void fault_note_nonce(void *context, const uint8_t *nonce);
bool fault_check_invariants(struct fault_run *run);

const char *fault_name(enum fault_kind kind);
/* Prints a line with the time, if the run is verbose. */
void fault_trace(const struct fault_run *run, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* The same for what every node believes. */
void fault_trace_nodes(const struct fault_run *run);

static inline const char *fault_node_name(const struct fault_run *run,
					  uint32_t node)
{
	return run->links->nodes[node].name;
}

#endif
