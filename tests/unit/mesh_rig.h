/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A few whole nodes, each a mesh and an engine, on links with set deliveries
 * and no contention. Node n has the id n + 1, the name "nN", the address
 * 192.0.2.n+1, an 802.11b radio as interface 0 and, if wired, interface 1.
 */
#ifndef SMAF_TESTS_MESH_RIG_H
#define SMAF_TESTS_MESH_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>

#include "forward/engine.h"
#include "mesh/view.h"

#define NET_NODES 10
#define NET_RATES 4
#define NET_LINKS 128
#define NET_MS 1000ULL
#define NET_S 1000000ULL

struct net_frame {
	struct net_frame *next;
	uint64_t due_us;
	int sender;
	uint8_t interface;
	smaf_rate rate;
	size_t length;
	uint8_t bytes[SMAF_FRAME_MAX_BYTES];
};

struct net_node {
	struct net *net;
	smaf_node id;
	struct smaf_engine *engine; /* NULL while it is down */
	struct smaf_mesh *mesh;
	uint64_t due_us, air_free_us, clock_offset_us;
	struct smaf_keys keys;
	unsigned int relays_max;
	bool wired;
	smaf_rate
		stuck_rate; /* its driver sends at this, whatever it is told */
	unsigned int failing_percent; /* of the mesh's allocations */
	struct smaf_prefix filtered; /* what it does not accept */

	size_t bytes, peak_bytes;
	unsigned int delivered;
	unsigned int events[SMAF_EVENT_ECHO_REPLY + 1];
	struct smaf_event last[SMAF_EVENT_ECHO_REPLY + 1];
	struct smaf_step out[NET_NODES], back[NET_NODES]; /* of the last echo */
	size_t owner_count; /* as last handed to the host */
	struct smaf_origin
		origins[NET_NODES]; /* the last admitted, by sender */
};

struct net {
	struct net_node nodes[NET_NODES];
	struct net_link {
		int from, to;
		uint8_t interface;
		float deliveries[NET_RATES];
	} links[NET_LINKS];
	int link_count;
	smaf_rate rates[NET_RATES]; /* 1, 2, 5.5 and 11 */

	uint64_t now_us, dice;
	struct net_frame *air; /* ascending by due_us */
	int sender; /* of the frame being received */
	/* May be set. Sees each frame as it is sent. */
	void (*tap)(struct net *net, const struct net_frame *frame);
	void *tap_context;
};

int net_setup(void **state);
int net_teardown(void **state);
#define net_test(test) \
	cmocka_unit_test_setup_teardown(test, net_setup, net_teardown)

/* Sets one direction's deliveries at the four rates. */
void net_set(struct net *net, int from, int to, float at_1, float at_2,
	     float at_5, float at_11);
/* Sets both directions at every rate. */
void net_join(struct net *net, int a, int b, float delivery);
void net_wire(struct net *net, int a, int b);
/* Joins nodes 0 to @count - 1 in a line of clean links, and settles them. */
void net_line(struct net *net, int count);

void net_start(struct net *net, int node);
/* As in a power cut. */
void net_kill(struct net *net, int node);
/* Starts nodes 0 to @count - 1, and runs until their estimates are steady. */
void net_settle(struct net *net, int count);

void net_run(struct net *net, uint64_t duration_us);
/* Runs until @condition holds, and fails if that takes over @limit_us. */
#define net_await(net, condition, limit_us)                              \
	for (uint64_t end_us = (net)->now_us + (limit_us); !(condition); \
	     net_run(net, 20 * NET_MS))                                  \
		if ((net)->now_us >= end_us)                             \
	fail_msg("not within %s: %s", #limit_us, #condition)

uint64_t net_clock_us(const struct net *net, int node);
struct smaf_status_view net_status(const struct net *net, int node);
const struct smaf_mesh_counters *net_counters(const struct net *net, int node);
struct smaf_counters net_engine_counters(const struct net *net, int node);
/* All zero if there is no route, or no such neighbor or node. */
struct smaf_route_view net_route(const struct net *net, int from, int to);
struct smaf_neighbor_view net_neighbor(const struct net *net, int node,
				       int other);
struct smaf_node_view net_node(const struct net *net, int node, int other);
/* The index of the first relay for bursts, or -1. */
int net_relay(const struct net *net, int from, int to);
/*
 * Whether the nodes that are up all have routes to each other, and one digest.
 */
bool net_agrees(const struct net *net);
/* The owner that @node has chosen, or 0. */
smaf_node net_owner(const struct net *net, int node,
		    const struct smaf_prefix *prefix);

struct smaf_prefix net_address(int node);
/* Announces the node's address and these. */
void net_announce(struct net *net, int node,
		  const struct smaf_announcement *more, size_t count);
/* A full-size IP packet. */
void net_send(struct net *net, int from, int to);
/* Hands @to a control message as if its neighbor @from had sent it. */
void net_forge(struct net *net, int from, int to, const uint8_t *message,
	       size_t length);
/* Writes an advert item, and returns its end. */
uint8_t *net_advert(uint8_t *at, smaf_node node, uint8_t part, uint32_t major,
		    const uint8_t *body, size_t length);

#endif
