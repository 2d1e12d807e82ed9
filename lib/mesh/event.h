/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a mesh node tells its host as it happens. */
#ifndef SMAF_MESH_EVENT_H
#define SMAF_MESH_EVENT_H

#include "forward/table.h"

/* Each type names the member of struct smaf_event that it fills. */
enum smaf_event_type {
	SMAF_EVENT_NEIGHBOR_UP, /* neighbor: admitted, or answering again */
	SMAF_EVENT_NEIGHBOR_SILENT, /* neighbor */
	SMAF_EVENT_NEIGHBOR_DOWN, /* neighbor */
	SMAF_EVENT_NODE_UP, /* route: the node became reachable */
	SMAF_EVENT_NODE_DOWN, /* none */
	SMAF_EVENT_ROUTE_CHANGED, /* route: another rate or forwarding set */
	SMAF_EVENT_PREFIX_UP, /* prefix: the node is its first or new owner */
	SMAF_EVENT_PREFIX_DOWN, /* prefix: the node was its last owner */
	SMAF_EVENT_DUPLICATE_IDENTITY, /* none: another node has our id */
	SMAF_EVENT_WRONG_RATE, /* wrong_rate */
	SMAF_EVENT_LIMIT, /* limit: once, until it has been clear for a while */
	SMAF_EVENT_ECHO_REPLY, /* echo */
};

enum smaf_limit {
	SMAF_LIMIT_NEIGHBORS,
	SMAF_LIMIT_NODES,
	SMAF_LIMIT_LINKS,
	SMAF_LIMIT_PREFIXES,
	SMAF_LIMIT_DATABASE,
	SMAF_LIMIT_ADVERT_RATE,
	SMAF_LIMIT_MEMORY,
	SMAF_LIMIT_COUNT,
};

/* A node that a traced echo reached, and the rate at which it came there. */
struct smaf_step {
	smaf_node node;
	smaf_rate rate;
};

struct smaf_event {
	enum smaf_event_type type;
	smaf_node node; /* whom it is about; 0 for a limit */
	const char *name; /* that node's, untrusted; "" if unknown */
	union {
		struct {
			uint8_t interface; /* ours */
			smaf_port port;
		} neighbor;
		struct {
			float cost_us;
			struct smaf_hop hop; /* for bursts */
		} route;
		struct {
			struct smaf_prefix
				prefix; /* a gateway's has length 0 */
			smaf_node previous; /* owner, or 0 */
		} prefix;
		struct {
			uint8_t interface;
			bool ours; /* our driver is at fault, says the node */
			smaf_rate claimed;
			smaf_rate arrived;
		} wrong_rate;
		enum smaf_limit limit;
		struct {
			uint32_t id;
			uint32_t bytes;
			uint64_t round_trip_us;
			/* Of a traced echo: to the node, and back to us. */
			const struct smaf_step *out, *back;
			unsigned int out_count, back_count;
		} echo;
	};
};

/* Stable words such as "neighbor_up" and "advert_rate". */
const char *smaf_event_name(enum smaf_event_type type);
const char *smaf_limit_name(enum smaf_limit limit);

#endif
