/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the mesh counts. Names are an interface. */
#ifndef SMAF_MESH_COUNTERS_H
#define SMAF_MESH_COUNTERS_H

#include <stdint.h>

/* clang-format off */
#define SMAF_MESH_COUNTERS(X) \
	X(probes_sent, "Full-size probes sent") \
	X(hellos_sent, "Short control messages sent") \
	X(challenges_sent, "Challenges sent to prove that a sender is live") \
	X(neighbors_admitted, "Neighbors that proved to be live") \
	X(neighbors_lost, "Neighbors that left or went unheard") \
	X(adverts_issued, "Versions of this node's own advert") \
	X(adverts_accepted, "Adverts that were newer than those held") \
	X(adverts_flooded, "Adverts sent at once because they were urgent") \
	X(adverts_repaired, "Adverts sent because a neighbor lacked them") \
	X(summaries_sent, "Lists of adverts sent because digests differed") \
	X(route_computations, "Destinations for which a route was computed") \
	X(route_changes, "Times that a route changed its rate or relays") \
	X(tables_installed, "Forwarding tables handed to the engine") \
	X(identity_conflicts, "Signs of another node with this node's id") \
	X(refused_messages, "Control messages that could not be read") \
	X(refused_backlog, "Messages that came faster than they were handled") \
	X(refused_prefixes, "Announced prefixes that no router may use") \
	X(refused_advert_rate, "Adverts from a node that issues too many") \
	X(refused_limit, "Neighbors, adverts, links or prefixes past a limit") \
	X(allocations_failed, "Times that memory was short") \
	X(commands_failed, "Commands that the engine refused")
/* clang-format on */

struct smaf_mesh_counters {
#define SMAF_COUNTER_FIELD(name, help) uint64_t name;
	SMAF_MESH_COUNTERS(SMAF_COUNTER_FIELD)
#undef SMAF_COUNTER_FIELD
};

#endif
