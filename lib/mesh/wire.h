/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Control messages on the wire; docs/routing.md is the full account. Integers
 * are big-endian, and whatever has an unknown type is skipped.
 */
#ifndef SMAF_MESH_WIRE_H
#define SMAF_MESH_WIRE_H

#include "forward/bits.h"
#include "forward/wire.h"

#define MESH_NONCE_BYTES 8
#define MESH_BUCKETS 16

/* A message is a row of items: type 1, length 2, value. */
#define MESH_ITEM_HEADER_BYTES 3

enum mesh_item {
	MESH_ITEM_END, /* the rest is padding */
	MESH_ITEM_RESPONSES, /* nonce 8... */
	MESH_ITEM_CHALLENGES, /* (port 5, rate 2, nonce 8)... */
	MESH_ITEM_HELLO, /* flags 1, interval 2, digest 4 for each bucket */
	MESH_ITEM_ADVERT, /* node 4, part 1, version 8, age 3, fields */
	MESH_ITEM_SUMMARY, /* port 5, buckets 2, first 4, last 4, entries */
	MESH_ITEM_WRONG_RATE, /* port 5, claimed 2, arrived 2 */
	MESH_ITEM_GOODBYE,
	MESH_ITEM_HELLO_WANTED, /* port 5 */
};

#define MESH_CHALLENGE_BYTES 15
#define MESH_HELLO_BYTES (3 + 4 * MESH_BUCKETS)
#define MESH_ADVERT_HEADER_BYTES 16
#define MESH_SUMMARY_HEADER_BYTES 15
#define MESH_SUMMARY_ENTRY_BYTES 13 /* node 4, part 1, version 8 */
#define MESH_WRONG_RATE_BYTES 9

#define MESH_HELLO_YOUNG 0x01 /* the sender wants quick probes */
#define MESH_INTERVAL_UNIT_US 10000
#define MESH_AGE_MAX_S 0xffffff

/* A version is major 32 | minor 16 | boot 16, and compares as one number. */
#define MESH_VERSION_MAJOR (1ULL << 32)
#define MESH_VERSION_MINOR (1ULL << 16)

static inline uint32_t mesh_version_major(uint64_t version)
{
	return version >> 32;
}

static inline uint16_t mesh_version_boot(uint64_t version)
{
	return (uint16_t)version;
}

/* Whether two versions differ by slow changes at most. */
static inline bool mesh_versions_agree(uint64_t a, uint64_t b)
{
	return mesh_version_major(a) == mesh_version_major(b) &&
	       mesh_version_boot(a) == mesh_version_boot(b);
}

/* An advert's body is a row of fields: type 1, length 1, value. */
#define MESH_FIELD_HEADER_BYTES 2
/* Links stand in the parts below this. */
#define MESH_LINK_PARTS 10

enum mesh_field {
	MESH_FIELD_NAME = 1,
	MESH_FIELD_LOCATION, /* latitude 4, longitude 4 */
	MESH_FIELD_LINK, /* port 5, interface 1, flags 1, n 1, deliveries */
	MESH_FIELD_PREFIX, /* metric 4, IP version 1, length 1, address */
	MESH_FIELD_DEPARTED,
};

#define MESH_LOCATION_BYTES 8
#define MESH_LINK_BYTES 8
#define MESH_DELIVERY_BYTES 3 /* rate 2, delivery 1 */
#define MESH_PREFIX_BYTES 6

#define MESH_LINK_SUSPECT 0x01
#define MESH_DELIVERY_ONE 255
/* A suspect link that delivered this much accuses its sender. */
#define MESH_ACCUSING_DELIVERY 77

/* The first byte of a routed message. */
enum mesh_routed {
	MESH_ROUTED_ECHO = 1,
	MESH_ROUTED_ECHO_REPLY,
};

#endif
