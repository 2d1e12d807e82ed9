/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A mesh as the lab knows it: named nodes, and the delivery of 1500-byte
 * frames on each directed link at each rate. A link that is not listed
 * delivers nothing. Read the structures freely; change them by the functions.
 * These end the program if memory runs out.
 */
#ifndef SMAF_LAB_LINKS_H
#define SMAF_LAB_LINKS_H

#include <stdio.h>

#include "radio/rate.h"

#define LINKS_PACKET_BYTES 1500
#define LINKS_NODES_MAX 16384
#define LINKS_RATES_MAX 32
#define LINKS_RATE_MIN_MBPS 1e-6
#define LINKS_RATE_MAX_MBPS 1e7
#define LINKS_MAX 2000000
#define LINKS_NAME_MAX_BYTES 255
#define LINKS_FILE_MAX_BYTES (64 << 20)
#define LINKS_ERROR_BYTES 1024

struct links_node {
	char *name; /* UTF-8 with no control character */
	bool placed; /* whether the next two are known */
	double latitude;
	double longitude;
};

struct links_link {
	uint32_t src; /* indexes into nodes */
	uint32_t dst;
	uint32_t rate; /* an index into rates_mbps */
	double delivery; /* above 0, at most 1 */
};

struct links {
	struct links_node *nodes; /* in order of first mention */
	uint32_t node_count;
	double rates_mbps[LINKS_RATES_MAX]; /* as written, ascending */
	uint32_t rate_count;
	/* The file gave no rate, so the only one is nominal. */
	bool rate_assumed;
	struct links_link *links; /* sorted by src, dst and rate */
	uint32_t link_count;
	/* What the file did not say and had to be assumed, as sentences. */
	char **assumptions;
	uint32_t assumption_count;
	struct links_index *index; /* private */
};

/*
 * Reads CSV, a NetJSON NetworkGraph, or the topology from a control socket of
 * smafd; "-" is standard input. On failure returns NULL and leaves the file,
 * the line and the cause in @error.
 */
struct links *links_load(const char *path, char error[LINKS_ERROR_BYTES]);
void links_free(struct links *links);

/* Returns the node's index, or -1. */
int links_find_node(const struct links *links, const char *name);
/* Returns the rate's index, or -1. */
int links_find_rate(const struct links *links, double rate_mbps);
/* Returns 0 for a link that is not listed. Takes constant time. */
double links_delivery(const struct links *links, uint32_t src, uint32_t dst,
		      uint32_t rate);

/*
 * The radio rate that rates_mbps[@rate] stands for, or 0 if there is none.
 * Where several have that speed the plainest wins: 802.11b/a/g, then HT, then
 * VHT; then the narrowest channel, the long guard interval, the fewest streams.
 */
smaf_rate links_radio_rate(const struct links *links, uint32_t rate);
/* Whether one radio can have all the rates. If not, tells standard error why.
 */
bool links_suit_radio(const struct links *links);

/*
 * To build a mesh: links_new(), then add nodes and links in any order, then
 * links_finish(), which sorts the rates and the links and so renumbers them.
 */
struct links *links_new(void);
/* Returns the index of the node, new or not, or -E2BIG. */
int links_add_node(struct links *links, const char *name);
/*
 * Returns 0, -EEXIST if the link has another delivery at that rate, -ERANGE
 * past LINKS_RATES_MAX, or -E2BIG past LINKS_MAX.
 */
int links_add(struct links *links, uint32_t src, uint32_t dst, double rate_mbps,
	      double delivery);
void links_assume(struct links *links, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
void links_finish(struct links *links);

/* Both forms read back as the same links. Only NetJSON keeps positions. */
void links_write_csv(const struct links *links, FILE *out);
void links_write_netjson(const struct links *links, FILE *out);

#endif
