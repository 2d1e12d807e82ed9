/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The lab's air: one 802.11 channel, with a station for each node of a mesh.
 * docs/simulator.md describes the model.
 *
 * The air has no clock of its own. air_run() moves it to the caller's time, and
 * every other call takes effect at the time that it has reached. So a front end
 * in real time calls air_run(), then air_send(), then air_next_us() to set its
 * timer. A callback may make any call but air_run() and air_free().
 *
 * The same options and calls give the same events. Running out of memory ends
 * the program.
 */
#ifndef SMAF_LAB_AIR_H
#define SMAF_LAB_AIR_H

#include <getopt.h>

#include "tools/smaf-lab/links.h"

#define AIR_GROUP UINT32_MAX
#define AIR_CHAIN_MAX 4
#define AIR_QUEUE_FRAMES 512

/* All zero is the default air. */
struct air_options {
	uint64_t seed;
	bool sense_by_link; /* hidden terminals and spatial reuse */
	bool flat_loss; /* short frames are as lossy as long ones */
	uint32_t burst_us; /* how long a link's luck lasts; 0 for one frame */
	double correlation; /* the chance that a receiver shares the luck */
};

struct air_tries {
	smaf_rate rate; /* one that the mesh does not list reaches nobody */
	uint8_t count;
};

struct air_frame {
	uint32_t sender; /* stations are numbered as the mesh's nodes are */
	/* The station that acknowledges, AIR_GROUP, or else an absent one. */
	uint32_t receiver;
	uint32_t air_bytes; /* with the 802.11 header and the FCS */
	/* Ends at a rate of 0. A group frame goes once, at the first rate. */
	struct air_tries chain[AIR_CHAIN_MAX];
	const uint8_t *data; /* copied, and never read */
	size_t length;
	uint64_t cookie; /* the caller's own */
};

struct air_reception {
	uint32_t station; /* of a unicast frame, maybe one that overhears */
	smaf_rate rate;
	bool retry; /* not the frame's first try */
	uint64_t now_us; /* when the frame ended */
};

struct air_outcome {
	bool acked;
	uint8_t tries[AIR_CHAIN_MAX]; /* made at each step of the chain */
	uint64_t now_us;
};

/* A frame is valid only during the call. */
struct air_callbacks {
	/* Once for each station and each try that reaches it. */
	void (*receive)(void *context, const struct air_frame *frame,
			const struct air_reception *reception);
	/* May be NULL. Once for each frame that air_send() took. */
	void (*sent)(void *context, const struct air_frame *frame,
		     const struct air_outcome *outcome);
};

/* The four times add up to the time since air_new(). */
struct air_account {
	uint64_t idle_us; /* nobody has anything to send */
	uint64_t backoff_us; /* gaps between frames, and backoff slots */
	uint64_t success_us; /* frames that meet no other */
	uint64_t collision_us;
	uint64_t transmissions; /* every try and every acknowledgement */
	uint64_t collisions; /* transmissions that met another */
};

struct air;

/* Copies what it needs. Every station starts switched on. */
struct air *air_new(const struct links *links,
		    const struct air_options *options,
		    const struct air_callbacks *callbacks, void *context,
		    uint64_t now_us);
/* Frees queued frames without a callback. */
void air_free(struct air *air);

/* Plays every event up to and including @now_us. */
void air_run(struct air *air, uint64_t now_us);
/* The time of the next event, or SMAF_NEVER. */
uint64_t air_next_us(const struct air *air);

/* Returns 0, -ENOBUFS if the queue is full, -ENETDOWN or -EINVAL. */
int air_send(struct air *air, const struct air_frame *frame);
/* How many frames a station holds, the one on the air included. */
unsigned int air_backlog(const struct air *air, uint32_t station);

/*
 * A station that is off neither sends nor hears. Its frames are reported as
 * sent with the tries made so far; one that is on the air reaches nobody.
 */
void air_switch(struct air *air, uint32_t station, bool on);
/* @rate indexes the mesh's rates. The link need not have been listed. */
void air_set_delivery(struct air *air, uint32_t src, uint32_t dst,
		      uint32_t rate, double delivery);
double air_delivery(const struct air *air, uint32_t src, uint32_t dst,
		    uint32_t rate);

struct air_account air_account(const struct air *air);
/*
 * The airtime of all that a station has sent or sensed, with the mean wait for
 * the channel before each frame.
 */
uint64_t air_sensed_us(const struct air *air, uint32_t station);

/*
 * The air's command-line options. Put AIR_LONG_OPTIONS in a table for
 * getopt_long(), and hand these codes to the function below.
 */
enum air_option {
	AIR_OPTION_SEED = 0x1000,
	AIR_OPTION_SENSING,
	AIR_OPTION_BURST,
	AIR_OPTION_CORRELATION,
	AIR_OPTION_FLAT_LOSS,
};

/* clang-format off */
#define AIR_LONG_OPTIONS \
	{ "seed", required_argument, NULL, AIR_OPTION_SEED }, \
	{ "sensing", required_argument, NULL, AIR_OPTION_SENSING }, \
	{ "burst-ms", required_argument, NULL, AIR_OPTION_BURST }, \
	{ "correlation", required_argument, NULL, AIR_OPTION_CORRELATION }, \
	{ "flat-loss", no_argument, NULL, AIR_OPTION_FLAT_LOSS }
/* clang-format on */

/* Returns false, having told standard error why, if @value will not do. */
bool air_parse_option(struct air_options *options, int code, const char *value);
/* Lines for a command's --help. */
extern const char air_options_help[];

#endif
