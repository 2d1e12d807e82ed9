/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * How a sender proves that it is live (after RFC 8967). Each session that we
 * hear and have not admitted is a candidate, with a nonce of its own; a frame
 * of that session that quotes the nonce admits it. Candidates are kept apart
 * from neighbors, so a replayed session never disturbs a live one.
 */
#ifndef SMAF_MESH_HANDSHAKE_H
#define SMAF_MESH_HANDSHAKE_H

#include "mesh/interface.h"

#define MESH_RESPONSES_MAX 64

struct mesh_arrival;

struct mesh_candidate {
	smaf_port port; /* 0 for a free place */
	uint64_t session;
	uint64_t nonce;
	uint64_t nonce_us, heard_us;
	uint64_t try_us; /* when a frame is next sent just for it */
	uint8_t interface;
	uint8_t tries, tries_max;
	bool young;
	smaf_rate heard_rate;
	smaf_rate hears_rate; /* at which it says that it hears us, or 0 */
};

struct mesh_response {
	uint64_t nonce;
	uint8_t interface;
	uint8_t rides; /* 0 for a free place */
	smaf_rate rate; /* if not 0, it wants a frame of its own at this rate */
};

struct mesh_handshakes {
	struct mesh_candidate candidates[SMAF_CANDIDATES_MAX];
	struct mesh_response responses[MESH_RESPONSES_MAX];
	unsigned int next_candidate, next_response;
};

/* A message came from a session that is not admitted, and did not prove it. */
void mesh_handshake_stranger(struct smaf_mesh *mesh,
			     const struct mesh_arrival *arrival);
void mesh_handshake_on_challenges(struct smaf_mesh *mesh,
				  struct mesh_arrival *arrival,
				  const uint8_t *value, size_t length);
/* Sets the arrival's neighbor if the sender is now admitted. */
void mesh_handshake_on_responses(struct smaf_mesh *mesh,
				 struct mesh_arrival *arrival,
				 const uint8_t *value, size_t length);

/* Adds up to @challenges challenges, and responses, to an empty message. */
void mesh_handshakes_write(struct smaf_mesh *mesh,
			   const struct mesh_interface *interface,
			   struct mesh_message *message,
			   unsigned int challenges);
void mesh_handshakes_run(struct smaf_mesh *mesh,
			 struct mesh_interface *interface);
void mesh_handshakes_forget(struct smaf_mesh *mesh, uint8_t interface);

#endif
