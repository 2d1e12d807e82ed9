/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The air in real time, between the nodes' radios. A front end makes the radios
 * and moves frames between them and the air.
 *
 * The air keeps its own exact timeline. When the process wakes late, frames
 * that were queued have still gone out back to back, and only their delivery
 * is late.
 */
#ifndef SMAF_LAB_RUN_MEDIUM_H
#define SMAF_LAB_RUN_MEDIUM_H

#include <ev.h>

#include "tools/smaf-lab/air.h"

#define MEDIUM_INTERFACE "radio0"
#define MEDIUM_FREQUENCY_MHZ 2412
/* Links files hold no signal levels, so every frame arrives with this one. */
#define MEDIUM_SIGNAL_DBM (-60)
/* An 802.11 frame without its FCS. */
#define MEDIUM_FRAME_MAX_BYTES 2304

struct medium;

/* Functions that can fail return 0 or a negative errno. */
struct medium_front {
	/* Sets medium->radios, or tells standard error why it cannot. */
	bool (*open)(struct medium *medium);
	void (*close)(struct medium *medium);
	/* Both are called from within the lab's own namespace. */
	int (*plug)(struct medium *medium, uint32_t station, int namespace);
	int (*unplug)(struct medium *medium, uint32_t station, int namespace);

	void (*receive)(struct medium *medium, const struct air_frame *frame,
			const struct air_reception *reception);
	void (*sent)(struct medium *medium, const struct air_frame *frame,
		     const struct air_outcome *outcome);
	/* May be NULL. Hands the kernel what the last two have gathered. */
	void (*flush)(struct medium *medium);
	/* May be NULL. Calls medium_fail() unless the radios still use us. */
	void (*check)(struct medium *medium);

	/* What the front end keeps before the 802.11 header in frame->data. */
	size_t prefix_bytes;
};

extern const struct medium_front tap_front;
extern const struct medium_front hwsim_front;

struct medium_options {
	const struct medium_front *front;
	struct air_options air;
	const char *capture_path; /* or NULL */
	bool no_echo;
};

struct medium {
	const struct medium_options *options;
	struct ev_loop *loop;
	struct air *air;
	uint32_t station_count;
	uint64_t *
		sent_bytes; /* by station; a frame counts once, however tried */
	void *radios; /* the front end's */
	bool failed;

	FILE *capture;
	int64_t epoch_us; /* the time of day, less the air's time */
	ev_io timer;
	uint64_t timer_us;
	ev_prepare before_sleep;
};

/* Returns false, having told standard error why. */
bool medium_open(struct medium *medium, struct ev_loop *loop,
		 const struct links *links,
		 const struct medium_options *options);
/* Returns false if the medium failed at any time. */
bool medium_close(struct medium *medium);

/* Brings the air up to the present. Call it before any other air function. */
void medium_catch_up(struct medium *medium);
/* Says why the run's results cannot be trusted, and breaks the event loop. */
void medium_fail(struct medium *medium, const char *what, int error);

#endif
