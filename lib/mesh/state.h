/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A mesh node's state, and the few helpers that all of its parts use. Private
 * to lib/mesh, as is every name that starts with mesh_.
 */
#ifndef SMAF_MESH_STATE_H
#define SMAF_MESH_STATE_H

#include "mesh/choice.h"
#include "mesh/flood.h"
#include "mesh/issue.h"
#include "mesh/prefixes.h"
#include "mesh/routes.h"
#include "mesh/sync.h"

struct smaf_mesh {
	const struct smaf_mesh_host *host;
	void *context;
	const struct smaf_commands *commands; /* NULL with no engine */
	void *engine;
	bool engine_fresh;
	bool departed;
	smaf_node id;
	unsigned int relays_max;

	uint64_t now_us; /* of the latest run */
	uint64_t wake_us, tick_us;
	uint32_t work; /* done in this run */
	uint64_t dice;

	struct mesh_interface interfaces[SMAF_INTERFACES_MAX];
	struct mesh_backlog backlog;
	struct mesh_handshakes handshakes;
	struct mesh_neighbors neighbors;
	struct mesh_traffic traffic;

	struct mesh_database database;
	struct mesh_issuer issuer;
	struct mesh_floods floods;
	struct mesh_sync sync;

	struct mesh_routes routes;
	struct mesh_prefixes prefixes;

	uint32_t limits_met; /* since they were last told, as bits */
	uint64_t limits_until_us[SMAF_LIMIT_COUNT];
	struct smaf_mesh_counters counters;
};

/* In event.c. A limit may be met outside a run, so it is told later. */
void mesh_raise(struct smaf_mesh *mesh, struct smaf_event *event);
void mesh_limit(struct smaf_mesh *mesh, enum smaf_limit limit);
void mesh_limits_tell(struct smaf_mesh *mesh);
uint32_t mesh_limits(const struct smaf_mesh *mesh, uint64_t now_us);

/* In echo.c. @length is at least 1. */
void mesh_echo_on_message(struct smaf_mesh *mesh, smaf_node source,
			  const uint8_t *message, size_t length,
			  uint64_t came_us);

static inline void *mesh_alloc(struct smaf_mesh *mesh, size_t bytes)
{
	void *memory = mesh->host->alloc(mesh->context, bytes);

	if (!memory)
		mesh_limit(mesh, SMAF_LIMIT_MEMORY);
	return memory;
}

static inline void mesh_free(struct smaf_mesh *mesh, void *memory)
{
	if (memory)
		mesh->host->free(mesh->context, memory);
}

/* Takes a command's result. What failed is tried again by the next tick. */
static inline bool mesh_command(struct smaf_mesh *mesh, int result)
{
	mesh->counters.commands_failed += result < 0;
	return result >= 0;
}

/* Asks for a run by @at_us. */
static inline void mesh_wake(struct smaf_mesh *mesh, uint64_t at_us)
{
	mesh->wake_us = SMAF_MIN(mesh->wake_us, at_us);
}

/* Whether @at_us has come. If it has not, asks for a run by then. */
static inline bool mesh_due(struct smaf_mesh *mesh, uint64_t at_us)
{
	if (mesh->now_us < at_us)
		mesh_wake(mesh, at_us);
	return mesh->now_us >= at_us;
}

static inline bool mesh_spent(const struct smaf_mesh *mesh)
{
	return mesh->work >= MESH_WORK_PER_RUN;
}

static inline uint64_t mesh_elapsed_us(uint64_t since_us, uint64_t now_us)
{
	return now_us - SMAF_MIN(since_us, now_us);
}

/* For timing and lots, never for secrets. */
static inline uint32_t mesh_random(struct smaf_mesh *mesh)
{
	mesh->dice =
		mesh->dice * 6364136223846793005ULL + 1442695040888963407ULL;
	return mesh->dice >> 32;
}

/* From three to five quarters of @us. */
static inline uint64_t mesh_jitter_us(struct smaf_mesh *mesh, uint64_t us)
{
	return us - us / 4 + mesh_random(mesh) % (us / 2 + 1);
}

#endif
