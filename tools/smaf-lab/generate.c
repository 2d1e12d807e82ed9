// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A link's margin, in dB over what the slowest rate needs, is path loss plus
 * normal draws for the pair, the direction and the receiver. One offset for
 * the whole mesh, which stands for transmit power, then gives nodes the wanted
 * number of neighbors. Every draw is a hash of the seed and of what it is for.
 */
#include "tools/smaf-lab/generate.h"

#include <math.h>
#include <stdlib.h>

#include "tools/smaf-lab/dice.h"
#include "tools/smaf-lab/must.h"

#define SPACING_M 150.0
#define NEAREST_M 20.0
#define METERS_PER_DEGREE 111320.0
#define LOSS_DB_PER_DECADE 33.0
#define OBSTACLE_SPREAD_DB 4.5
#define DIRECTION_SPREAD_DB 1.5
#define NOISE_SPREAD_DB 1.5
#define RATE_SPREAD_DB 1.0
/* Fading softens the step from no delivery to full delivery. */
#define SOFTNESS_DB 2.0
#define DELIVERY_MIN 0.02
#define AUDIBLE_DB (-7.0)
#define BACKBONE_DB 5.0
#define NEIGHBORS_USUAL 14
/* Pairs farther apart than this many times the usual range hear nothing. */
#define REACH 2.5

static const struct phy {
	const char *name;
	unsigned int rate_count;
	double rates_mbps[8];
	double needed_db[8];
} phys[] = {
	[GENERATE_B] = { "b", 4, { 1, 2, 5.5, 11 }, { 0, 2, 4, 7 } },
	[GENERATE_G] = { "g",
			 8,
			 { 6, 9, 12, 18, 24, 36, 48, 54 },
			 { 0, 1, 3, 5, 8, 12, 16, 17 } },
	[GENERATE_HT] = { "ht",
			  8,
			  { 6.5, 13, 19.5, 26, 39, 52, 58.5, 65 },
			  { 0, 3, 5, 8, 12, 16, 17, 18 } },
};

enum purpose {
	PLACE,
	OBSTACLE,
	DIRECTION,
	NOISE,
	CEILING,
	FIRST_RATE
};

struct roof {
	double x_m;
	double y_m;
	uint32_t parent; /* in the shortest tree that spans the roofs */
};

struct path {
	uint32_t src;
	uint32_t dst;
	double margin_db;
};

struct town {
	uint64_t seed;
	uint32_t nodes;
	uint32_t neighbors;
	struct roof *roofs;
	struct path *paths;
	size_t path_count;
};

static uint64_t mix(uint64_t bits)
{
	return dice_seeded(bits).state;
}

static uint64_t draw(const struct town *town, unsigned int purpose, uint32_t a,
		     uint32_t b)
{
	return mix(mix(mix(town->seed) + purpose) + ((uint64_t)a << 32 | b));
}

static double uniform(uint64_t bits)
{
	return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

static double normal(uint64_t bits)
{
	return sqrt(-2 * log(uniform(bits))) *
	       cos(2 * M_PI * uniform(mix(bits)));
}

static double distance_m2(const struct town *town, uint32_t a, uint32_t b)
{
	double x_m = town->roofs[a].x_m - town->roofs[b].x_m;
	double y_m = town->roofs[a].y_m - town->roofs[b].y_m;

	return x_m * x_m + y_m * y_m;
}

/* The town is half as wide again as it is deep. */
static void place_roofs(struct town *town)
{
	double depth_m = SPACING_M * sqrt(town->nodes / 1.5);

	for (uint32_t i = 0; i < town->nodes; i++) {
		struct roof *roof = &town->roofs[i];

		roof->x_m = 1.5 * depth_m * uniform(draw(town, PLACE, i, 0));
		roof->y_m = depth_m * uniform(draw(town, PLACE, i, 1));
	}
}

/* Prim's algorithm. A negative gap marks a roof that is in the tree. */
static void span_roofs(struct town *town)
{
	double *gaps_m2 = must_calloc(town->nodes, sizeof(double));
	uint32_t newest = 0;

	for (uint32_t joined = 1; joined < town->nodes; joined++) {
		uint32_t nearest = 0;

		gaps_m2[newest] = -1;
		for (uint32_t i = 1; i < town->nodes; i++) {
			double gap_m2 = distance_m2(town, i, newest);

			if (joined == 1 || gap_m2 < gaps_m2[i]) {
				gaps_m2[i] = gap_m2;
				town->roofs[i].parent = newest;
			}
			if (gaps_m2[i] >= 0 &&
			    (!nearest || gaps_m2[i] < gaps_m2[nearest]))
				nearest = i;
		}
		newest = nearest;
	}
	free(gaps_m2);
}

static bool is_backbone(const struct town *town, uint32_t a, uint32_t b)
{
	return town->roofs[a].parent == b || town->roofs[b].parent == a;
}

static double margin_db(const struct town *town, uint32_t src, uint32_t dst)
{
	double distance_m = fmax(sqrt(distance_m2(town, src, dst)), NEAREST_M);
	uint64_t pair =
		draw(town, OBSTACLE, SMAF_MIN(src, dst), SMAF_MAX(src, dst));

	return -LOSS_DB_PER_DECADE * log10(distance_m) +
	       OBSTACLE_SPREAD_DB * normal(pair) +
	       DIRECTION_SPREAD_DB * normal(draw(town, DIRECTION, src, dst)) +
	       NOISE_SPREAD_DB * normal(draw(town, NOISE, dst, 0));
}

static int strongest_first(const void *a, const void *b)
{
	const struct path *x = a, *y = b;

	return (x->margin_db < y->margin_db) - (x->margin_db > y->margin_db);
}

static void find_paths(struct town *town)
{
	double reach_m2 =
		REACH * REACH * SPACING_M * SPACING_M * town->neighbors / M_PI;
	size_t capacity = 0;

	for (uint32_t src = 0; src < town->nodes; src++) {
		if (capacity < town->path_count + town->nodes) {
			capacity = 2 * capacity + town->nodes;
			town->paths = must_realloc(town->paths, capacity,
						   sizeof(*town->paths));
		}
		for (uint32_t dst = 0; dst < town->nodes; dst++)
			if (src != dst &&
			    (distance_m2(town, src, dst) < reach_m2 ||
			     is_backbone(town, src, dst)))
				town->paths[town->path_count++] = (struct path){
					src, dst, margin_db(town, src, dst)
				};
	}
	qsort(town->paths, town->path_count, sizeof(*town->paths),
	      strongest_first);
}

static bool add_path(struct links *links, const struct town *town,
		     const struct phy *phy, struct path path)
{
	/* Interference takes a share even of the strongest links. */
	double luck = uniform(draw(town, CEILING, path.src, path.dst));
	double ceiling = 1 - 0.3 * luck * luck * luck;

	for (unsigned int i = 0; i < phy->rate_count; i++) {
		uint64_t bits = draw(town, FIRST_RATE + i, path.src, path.dst);
		double spare_db = path.margin_db - phy->needed_db[i] +
				  RATE_SPREAD_DB * normal(bits);
		double delivery = ceiling / (1 + exp(-spare_db / SOFTNESS_DB));

		if (delivery >= DELIVERY_MIN &&
		    links_add(links, path.src, path.dst, phy->rates_mbps[i],
			      round(delivery * 1000) / 1000))
			return false;
	}
	return true;
}

static bool add_paths(struct links *links, const struct town *town,
		      const struct phy *phy)
{
	size_t audible = SMAF_MIN((size_t)town->nodes * town->neighbors,
				  town->path_count);
	double power_db = AUDIBLE_DB - town->paths[audible - 1].margin_db;

	for (size_t i = 0; i < town->path_count; i++) {
		struct path path = town->paths[i];

		path.margin_db += power_db;
		/* Whoever installs a node sees to it that one link works. */
		if (is_backbone(town, path.src, path.dst))
			path.margin_db = fmax(path.margin_db, BACKBONE_DB);
		if (path.margin_db >= AUDIBLE_DB - SOFTNESS_DB / 100 &&
		    !add_path(links, town, phy, path))
			return false;
	}
	return true;
}

/* The town lies at 0 N 0 E, in open sea, so that nobody takes it for real. */
static void add_node(struct links *links, double x_m, double y_m)
{
	struct links_node *node = &links->nodes[links->node_count];
	char name[16];

	snprintf(name, sizeof(name), "n%u", links->node_count + 1);
	links_add_node(links, name);
	node->placed = true;
	node->longitude = round(x_m / METERS_PER_DEGREE * 1e6) / 1e6;
	node->latitude = round(y_m / METERS_PER_DEGREE * 1e6) / 1e6;
}

struct links *generate_mesh(const struct generate_options *options)
{
	struct town town = { options->seed, options->nodes, options->neighbors,
			     NULL,	    NULL,	    0 };
	struct links *links;
	bool fits;

	if (!town.neighbors)
		town.neighbors =
			SMAF_MIN(2 + town.nodes / 3, (uint32_t)NEIGHBORS_USUAL);
	if (town.nodes < 2 || town.nodes > LINKS_NODES_MAX ||
	    (uint64_t)town.nodes * town.neighbors > LINKS_MAX)
		return NULL;

	town.roofs = must_calloc(town.nodes, sizeof(*town.roofs));
	place_roofs(&town);
	span_roofs(&town);
	find_paths(&town);

	links = links_new();
	for (uint32_t i = 0; i < town.nodes; i++)
		add_node(links, town.roofs[i].x_m, town.roofs[i].y_m);
	fits = add_paths(links, &town, &phys[options->phy]);
	free(town.roofs);
	free(town.paths);
	if (!fits) {
		links_free(links);
		return NULL;
	}
	links_finish(links);
	return links;
}

struct links *generate_clean_link(enum generate_phy phy)
{
	struct links *links = links_new();

	add_node(links, 0, 0);
	add_node(links, NEAREST_M, 0);
	for (unsigned int i = 0; i < phys[phy].rate_count; i++) {
		links_add(links, 0, 1, phys[phy].rates_mbps[i], 1);
		links_add(links, 1, 0, phys[phy].rates_mbps[i], 1);
	}
	links_finish(links);
	return links;
}

bool generate_parse_phy(const char *text, enum generate_phy *phy)
{
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(phys); i++) {
		if (!strcasecmp(text, phys[i].name)) {
			*phy = i;
			return true;
		}
	}
	return false;
}
