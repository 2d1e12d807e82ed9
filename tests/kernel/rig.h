/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Four nodes in the kernel module, with no daemon. Each has a TAP device for a
 * radio, and the rig carries frames between them as a test tells it to. Run in
 * a guest in virtual time, where the rig cannot be stalled past a timeout.
 */
#ifndef SMAF_TESTS_KERNEL_RIG_H
#define SMAF_TESTS_KERNEL_RIG_H

#include <net/if.h>
#include <setjmp.h>
#include <stdarg.h>

#include "daemon/forwarder.h"
#include "daemon/module_socket.h"

#include <cmocka.h>

#define RIG_NODES 4
#define RIG_RATE smaf_rate_legacy(54000)
/* What a frame that holds no IP packet has for a packet's number. */
#define RIG_NO_PACKET (-1)
#define RIG_PACKETS_MAX 256

struct rig_node {
	struct rig *rig;
	smaf_node id; /* its place in the rig, from 1; it owns 192.0.2.id */
	char device[IFNAMSIZ];
	struct forwarder *forwarder;
	const struct smaf_commands *commands;
	struct module_socket *socket; /* the first argument of commands */
	ev_io radio, stack;
	int radio_ifindex;

	struct smaf_origin
		heard[RIG_NODES]; /* each node's last control frame */
	uint8_t message[SMAF_CONTROL_MAX_BYTES]; /* of the last notice */
	size_t message_length;
	smaf_node routed_from;
	smaf_port silent;
	bool sent[RIG_PACKETS_MAX];
	int delivered[RIG_PACKETS_MAX];
	size_t delivered_count;
};

struct rig {
	struct ev_loop *loop;
	struct smaf_keys keys;
	struct rig_node nodes[RIG_NODES];
	/* NULL while everyone hears everything. */
	bool (*hears)(smaf_node sender, smaf_node receiver, int packet);
};

/* For cmocka. The nodes have admitted each other, and have no routes. */
int rig_setup(void **state);
int rig_teardown(void **state);

/* Carries what is waiting. Fails the test once @turn shows a minute's wait. */
void rig_turn(struct rig *rig, unsigned int turn);

#define rig_wait_for(rig, condition)                      \
	for (unsigned int turn = 0; !(condition); turn++) \
	rig_turn(rig, turn)

/* Replaces the table with one route. With one relay, @second is 0. */
void rig_route(struct rig_node *node, smaf_node destination, smaf_node first,
	       smaf_node second);
/* Gives the node a numbered packet, too long to share a frame. */
void rig_send(struct rig_node *node, smaf_node destination, int number);
/* Gives the node's radio these bytes, radiotap header and all. */
void rig_inject(struct rig_node *node, const uint8_t *bytes, size_t length);
/* The same for an engine's frame, which gets its headers here. */
void rig_inject_frame(struct rig_node *node, const uint8_t *frame,
		      size_t length);
/* Gives the node a new radio, and attaches it. */
void rig_plug(struct rig_node *node);
void rig_unplug(struct rig_node *node);

struct smaf_counters rig_counters(struct rig_node *node);
/* One line of "ethtool -S". */
uint64_t rig_statistic(const struct rig_node *node, const char *name);

#endif
