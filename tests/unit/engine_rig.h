/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A few engines with no lib/mesh, on an air that loses exactly what a test
 * says. Node n has the id n + 1 and the address 192.0.2.n+1.
 */
#ifndef SMAF_TESTS_ENGINE_RIG_H
#define SMAF_TESTS_ENGINE_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>

#include "forward/seal.h"

#define RIG_NODES 4
#define RIG_PACKETS 4096
#define RIG_AIR_FRAMES 256
#define RIG_FLOW_PORT 5000

enum rig_driver {
	RIG_ECHOES,
	RIG_BACKLOG,
	RIG_MUTE,
	RIG_HOARDS
};

struct rig_frame {
	int sender;
	struct smaf_header header;
	uint32_t records; /* a bit for each type */
	int packet; /* the id of its first, or -1 */
	int relay_count;
	uint8_t bytes[SMAF_WIRE_MAX_BYTES];
};

/* Packets by id, in the order that a node saw them. */
struct rig_log {
	int count;
	int ids[RIG_PACKETS];
	uint64_t last_us;
};

struct rig_node {
	struct rig *rig;
	struct smaf_engine *engine;
	uint64_t wake_us, session;
	struct rig_log delivered, relayed;
	unsigned int in_driver, most_in_driver;
	bool refuses, out_of_memory;
	size_t allocated_bytes;
	int allocations;

	int controls, routed, silences, recoveries;
	struct smaf_origin origin;
	uint8_t message[SMAF_WIRE_MAX_BYTES];
	size_t message_length;
};

struct rig {
	struct rig_node nodes[RIG_NODES];
	uint64_t now_us;
	uint32_t random;
	smaf_rate rate;
	struct smaf_keys keys;
	enum rig_driver driver;
	/* How many times longer than its airtime a frame takes. */
	uint32_t slowdown;
	/* Whether the frame is lost to @receiver. NULL loses nothing. */
	bool (*loses)(struct rig *rig, const struct rig_frame *frame,
		      int receiver);
	int script; /* for that function */

	struct rig_frame air[RIG_AIR_FRAMES], last;
	unsigned int air_first, air_count;
	uint64_t air_free_us;
};

/* For cmocka: every node admits every other, and nobody has a route. */
int rig_setup(void **state);
int rig_teardown(void **state);
#define rig_test(test) \
	cmocka_unit_test_setup_teardown(test, rig_setup, rig_teardown)

/* Gives @node its one route. @relays lists nodes as digits, best first. */
void rig_route(struct rig *rig, int node, int destination, const char *relays);
void rig_admit(struct rig *rig, int node, int neighbor);

/* A UDP packet whose IPv4 identification is @id. */
void rig_packet(uint8_t *packet, int destination, int id, size_t length);
void rig_send(struct rig *rig, int node, int destination, int first_id,
	      int count, size_t length);
void rig_run(struct rig *rig, uint64_t duration_us);

/* Seals @records as @sender would, with @counter, and hands them to @node. */
void rig_inject(struct rig *rig, int node, int sender, uint64_t counter,
		const uint8_t *records, size_t length);
void rig_receive(struct rig *rig, int node, const struct rig_frame *frame);

struct smaf_counters rig_counters(struct rig *rig, int node);
struct smaf_link_stats rig_link(struct rig *rig, int node, int neighbor);
uint32_t rig_random(struct rig *rig);
void rig_assert_in_order(const struct rig_log *log, int count);

#endif
