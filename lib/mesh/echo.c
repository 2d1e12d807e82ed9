// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Echoes between any two nodes, for ping and trace. A reply is its request with
 * another type and, if traced, with the path of the request at its end.
 */
#include "mesh/state.h"

enum {
	ECHO_TYPE = 0,
	ECHO_FLAGS = 1,
	ECHO_LENGTH = 2, /* 2 bytes: of the request, without a path */
	ECHO_STEPS = 4, /* 2: in a reply, of the request's path */
	ECHO_BOOT = 6, /* 2 */
	ECHO_ID = 8, /* 4 */
	ECHO_SENT = 12, /* 8: by the asker's clock */
};

#define ECHO_TRACED 0x01
#define STEPS_MAX (SMAF_MTU / SMAF_TRACE_STEP_BYTES)

int smaf_mesh_echo(struct smaf_mesh *mesh, smaf_node node, uint32_t id,
		   size_t bytes, bool traced, uint64_t now_us)
{
	uint8_t request[SMAF_MTU] = { MESH_ROUTED_ECHO,
				      traced ? ECHO_TRACED : 0 };

	if (bytes > SMAF_MTU)
		return -EMSGSIZE;
	if (!mesh->commands || mesh->departed)
		return -EHOSTUNREACH;
	bytes = SMAF_MAX(bytes, SMAF_ECHO_MIN_BYTES);

	smaf_store(request + ECHO_LENGTH, bytes, 2);
	smaf_store(request + ECHO_BOOT, mesh->issuer.boot, 2);
	smaf_store(request + ECHO_ID, id, 4);
	smaf_store(request + ECHO_SENT, now_us, 8);
	return mesh->commands->send_routed(mesh->engine, node, traced, request,
					   bytes);
}

static void answer(struct smaf_mesh *mesh, smaf_node source,
		   const uint8_t *request, size_t length, size_t steps)
{
	uint8_t reply[SMAF_MTU];

	memcpy(reply, request, length);
	reply[ECHO_TYPE] = MESH_ROUTED_ECHO_REPLY;
	smaf_store(reply + ECHO_STEPS, steps, 2);
	/* Like any packet, it is lost if there is no way back or no room. */
	mesh->commands->send_routed(mesh->engine, source,
				    reply[ECHO_FLAGS] & ECHO_TRACED, reply,
				    length);
}

static void report(struct smaf_mesh *mesh, smaf_node source,
		   const uint8_t *reply, size_t steps, uint64_t came_us)
{
	size_t bytes = smaf_load(reply + ECHO_LENGTH, 2);
	size_t out = smaf_load(reply + ECHO_STEPS, 2);
	uint64_t sent_us = smaf_load(reply + ECHO_SENT, 8);
	struct smaf_step path[STEPS_MAX];
	struct smaf_event event = { .type = SMAF_EVENT_ECHO_REPLY,
				    .node = source };

	if (out > steps || sent_us > came_us ||
	    smaf_load(reply + ECHO_BOOT, 2) != mesh->issuer.boot)
		return;
	for (size_t i = 0; i < steps; i++) {
		const uint8_t *step = reply + bytes + i * SMAF_TRACE_STEP_BYTES;

		path[i] = (struct smaf_step){ smaf_load(step, 4),
					      smaf_load(step + 4, 2) };
	}
	event.echo.id = smaf_load(reply + ECHO_ID, 4);
	event.echo.bytes = bytes;
	event.echo.round_trip_us = came_us - sent_us;
	event.echo.out = path;
	event.echo.out_count = out;
	event.echo.back = path + out;
	event.echo.back_count = steps - out;
	mesh_raise(mesh, &event);
}

void mesh_echo_on_message(struct smaf_mesh *mesh, smaf_node source,
			  const uint8_t *message, size_t length,
			  uint64_t came_us)
{
	size_t bytes, steps;

	if (message[ECHO_TYPE] != MESH_ROUTED_ECHO &&
	    message[ECHO_TYPE] != MESH_ROUTED_ECHO_REPLY)
		return;
	bytes = length < SMAF_ECHO_MIN_BYTES ?
			0 :
			smaf_load(message + ECHO_LENGTH, 2);
	if (bytes < SMAF_ECHO_MIN_BYTES || bytes > length ||
	    length > SMAF_MTU || (length - bytes) % SMAF_TRACE_STEP_BYTES) {
		mesh->counters.refused_messages++;
		return;
	}
	steps = (length - bytes) / SMAF_TRACE_STEP_BYTES;
	if (message[ECHO_TYPE] == MESH_ROUTED_ECHO)
		answer(mesh, source, message, length, steps);
	else
		report(mesh, source, message, steps, came_us);
}
