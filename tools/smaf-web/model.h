/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's topology as a graph that SMAF can search: the links that routes
 * may use, at what they are worth, with true airtimes. Nodes are numbered as
 * "topology" lists them.
 */
#ifndef SMAF_WEB_MODEL_H
#define SMAF_WEB_MODEL_H

#include <jansson.h>

#include "anypath/search.h"
#include "radio/rate.h"

#define MODEL_RATES_MAX 64

struct model_mode {
	smaf_rate rate;
	unsigned int interface;
	float airtime_us;
};

struct model_node {
	const char *id;
	bool reachable;
	unsigned int mode_count;
	struct model_mode modes[SMAF_GRAPH_MODES_MAX];
};

struct model {
	json_t *topology;
	json_t *indexes; /* by id */
	struct model_node *nodes;
	uint32_t node_count;
	smaf_rate rates[MODEL_RATES_MAX]; /* slowest first */
	unsigned int rate_count;
	struct smaf_graph *measured; /* deliveries as they are announced */
	struct smaf_graph *graph; /* the same, discounted as routes do */
	struct smaf_search *search;
};

/* Keeps a reference to @topology. Returns NULL if memory is short. */
struct model *model_new(json_t *topology);
void model_free(struct model *model);

/* Returns the node's number, or -1. */
int model_find(const struct model *model, const char *id);

/* Holds every radio to @rate, or with 0 frees them. Wires are left alone. */
void model_fix_rate(struct model *model, smaf_rate rate);

/* An object with "rate" and "rate_mbps". */
json_t *model_rate_json(smaf_rate rate);

/*
 * The mesh for the page, in a tenth of the daemon's bytes: "nodes" as they are,
 * "rates", and "links", each [source, target, delivery at each rate in %].
 */
json_t *model_json(const struct model *model);

#endif
