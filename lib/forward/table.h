/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarding table: which node owns an address, and how to send toward
 * each node.
 */
#ifndef SMAF_FORWARD_TABLE_H
#define SMAF_FORWARD_TABLE_H

#include "forward/limits.h"
#include "radio/rate.h"

/* A node's identity. Never 0. */
typedef uint32_t smaf_node;

/* One interface of one node. */
typedef uint64_t smaf_port;

static inline smaf_port smaf_port_of(smaf_node node, uint8_t interface)
{
	return (smaf_port)node << 8 | interface;
}

static inline smaf_node smaf_port_node(smaf_port port)
{
	return (smaf_node)(port >> 8);
}

static inline uint8_t smaf_port_interface(smaf_port port)
{
	return (uint8_t)port;
}

struct smaf_prefix {
	uint8_t version; /* of IP: 4 or 6 */
	uint8_t length;
	uint8_t address[16]; /* zero past the length */
};

/* A mode and a forwarding set, best relay first. */
struct smaf_hop {
	uint8_t interface;
	uint8_t relay_count;
	smaf_rate rate;
	smaf_port relays[SMAF_RELAYS_MAX];
};

struct smaf_route {
	smaf_node destination;
	struct smaf_hop burst; /* for frames that share their reports */
	struct smaf_hop lone; /* for a frame that travels alone */
};

struct smaf_owner {
	struct smaf_prefix prefix;
	smaf_node node;
};

struct smaf_table {
	const struct smaf_route *routes; /* ascending by destination */
	const struct smaf_owner
		*owners; /* ascending by smaf_prefix_compare() */
	uint32_t route_count;
	uint32_t owner_count;
};

/* IPv4 before IPv6, then longer before shorter, then by address. */
int smaf_prefix_compare(const struct smaf_prefix *a,
			const struct smaf_prefix *b);
/* Clears the bits past the prefix's length. */
void smaf_prefix_mask(struct smaf_prefix *prefix);
/* A known version, a length that fits it, and no bit set past the length. */
bool smaf_prefix_valid(const struct smaf_prefix *prefix);

/* Within the limits, in order, and every entry well formed. */
bool smaf_table_valid(const struct smaf_table *table);
const struct smaf_route *smaf_table_route(const struct smaf_table *table,
					  smaf_node destination);
/* The owner of the longest prefix that covers @address, or 0. */
smaf_node smaf_table_owner(const struct smaf_table *table,
			   const struct smaf_prefix *address);

#endif
