// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/* A limit counts as reached, and is not told again, for this long. */
#define LIMIT_US (120 * MESH_SECOND)

const char *smaf_event_name(enum smaf_event_type type)
{
	static const char *const names[] = {
		[SMAF_EVENT_NEIGHBOR_UP] = "neighbor_up",
		[SMAF_EVENT_NEIGHBOR_SILENT] = "neighbor_silent",
		[SMAF_EVENT_NEIGHBOR_DOWN] = "neighbor_down",
		[SMAF_EVENT_NODE_UP] = "node_up",
		[SMAF_EVENT_NODE_DOWN] = "node_down",
		[SMAF_EVENT_ROUTE_CHANGED] = "route_changed",
		[SMAF_EVENT_PREFIX_UP] = "prefix_up",
		[SMAF_EVENT_PREFIX_DOWN] = "prefix_down",
		[SMAF_EVENT_DUPLICATE_IDENTITY] = "duplicate_identity",
		[SMAF_EVENT_WRONG_RATE] = "wrong_rate",
		[SMAF_EVENT_LIMIT] = "limit",
		[SMAF_EVENT_ECHO_REPLY] = "echo_reply",
	};

	return names[type];
}

const char *smaf_limit_name(enum smaf_limit limit)
{
	static const char *const names[SMAF_LIMIT_COUNT] = {
		[SMAF_LIMIT_NEIGHBORS] = "neighbors",
		[SMAF_LIMIT_NODES] = "nodes",
		[SMAF_LIMIT_LINKS] = "links",
		[SMAF_LIMIT_PREFIXES] = "prefixes",
		[SMAF_LIMIT_DATABASE] = "database",
		[SMAF_LIMIT_ADVERT_RATE] = "advert_rate",
		[SMAF_LIMIT_MEMORY] = "memory",
	};

	return names[limit];
}

void mesh_raise(struct smaf_mesh *mesh, struct smaf_event *event)
{
	if (!mesh->host->event)
		return;
	event->name = smaf_view_name(mesh, event->node);
	mesh->host->event(mesh->context, event);
}

void mesh_limit(struct smaf_mesh *mesh, enum smaf_limit limit)
{
	mesh->limits_met |= 1 << limit;
	if (limit == SMAF_LIMIT_MEMORY)
		mesh->counters.allocations_failed++;
	else if (limit == SMAF_LIMIT_ADVERT_RATE)
		mesh->counters.refused_advert_rate++;
	else
		mesh->counters.refused_limit++;
}

uint32_t mesh_limits(const struct smaf_mesh *mesh, uint64_t now_us)
{
	uint32_t limits = 0;

	for (unsigned int limit = 0; limit < SMAF_LIMIT_COUNT; limit++)
		limits |= (now_us < mesh->limits_until_us[limit]) << limit;
	return limits;
}

void mesh_limits_tell(struct smaf_mesh *mesh)
{
	for (unsigned int limit = 0; mesh->limits_met; limit++) {
		struct smaf_event event = { .type = SMAF_EVENT_LIMIT,
					    .limit = limit };
		bool known = mesh->now_us < mesh->limits_until_us[limit];

		if (!(mesh->limits_met & 1 << limit))
			continue;
		mesh->limits_met &= ~(1 << limit);
		mesh->limits_until_us[limit] = mesh->now_us + LIMIT_US;
		if (!known)
			mesh_raise(mesh, &event);
	}
}
