/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Generated meshes: rooftops scattered over a town, with path loss, obstacles
 * between pairs, and a noise level of its own at each receiver. So links are
 * lossy and asymmetric, some are one-way, and a higher rate now and then
 * delivers better than a lower one. Any two nodes are joined by a chain of
 * links that work both ways. The same options give the same mesh.
 */
#ifndef SMAF_LAB_GENERATE_H
#define SMAF_LAB_GENERATE_H

#include "tools/smaf-lab/links.h"

enum generate_phy {
	GENERATE_B, /* 1, 2, 5.5 and 11 Mbit/s */
	GENERATE_G, /* the eight rates from 6 to 54 */
	GENERATE_HT, /* MCS 0 to 7 at 20 MHz: 6.5 to 65 */
};

struct generate_options {
	uint32_t nodes; /* 2 to LINKS_NODES_MAX, named n1, n2 and so on */
	enum generate_phy phy;
	uint64_t seed;
	/*
	 * How many others hear a node, on average. 0 picks what suits @nodes.
	 */
	uint32_t neighbors;
};

/* Free the result with links_free(). Returns NULL past LINKS_MAX. */
struct links *generate_mesh(const struct generate_options *options);

/* Two nodes, n1 and n2, that hear each other perfectly at every rate. */
struct links *generate_clean_link(enum generate_phy phy);

/* Reads "b", "g" or "ht". */
bool generate_parse_phy(const char *text, enum generate_phy *phy);

/* smaf-lab generate */
int generate_main(int argc, char **argv);

#endif
