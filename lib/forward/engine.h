/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The forwarding engine, as its host sees it: the daemon, the simulator or the
 * kernel module.
 *
 * The engine has no lock, clock or thread. The host makes one call at a time,
 * never from within a callback, and after any calls or commands it calls
 * smaf_engine_run(), which alone sends frames.
 */
#ifndef SMAF_FORWARD_ENGINE_H
#define SMAF_FORWARD_ENGINE_H

#include "forward/commands.h"

struct smaf_engine;

/* XChaCha20-Poly1305. @out and @in are the same buffer or do not overlap. */
struct smaf_cipher {
	/* Writes @length bytes and then the tag. */
	void (*seal)(uint8_t *out, const uint8_t *in, size_t length,
		     const uint8_t *header, size_t header_length,
		     const uint8_t *nonce, const uint8_t *key);
	/* @length includes the tag. */
	bool (*open)(uint8_t *out, const uint8_t *in, size_t length,
		     const uint8_t *header, size_t header_length,
		     const uint8_t *nonce, const uint8_t *key);
};

/* Buffers that are passed to a callback are valid only during the call. */
struct smaf_host {
	struct smaf_cipher cipher;
	struct smaf_notices notices;

	/* Zeroed memory, or NULL. Only set_table asks for more than 32 KiB. */
	void *(*alloc)(void *context, size_t bytes);
	void (*free)(void *context, void *memory);
	/* Unpredictable bytes: nonces rest on them. */
	void (*random)(void *context, void *bytes, size_t length);

	/* Adds the link's header and sends. Returns 0 or a negative errno. */
	int (*transmit)(void *context, uint8_t interface, smaf_rate rate,
			const uint8_t *frame, size_t length);
	/* How many of our frames the driver still holds; 0 if unknown. */
	unsigned int (*backlog)(void *context, uint8_t interface);
	/* An IP packet for this node. */
	void (*deliver)(void *context, const uint8_t *packet, size_t length);
	/* May be NULL. For the simulator: an IP packet that we now relay. */
	void (*relayed)(void *context, const uint8_t *packet, size_t length);
};

struct smaf_engine_config {
	smaf_node node;
	uint32_t queue_bytes; /* 0 for the default */
	/* Where every sequence number starts, counted back from its wrap. */
	uint32_t numbers_before_wrap; /* 0 for the default */
};

/* @host must outlive the engine. Returns NULL if memory is short. */
struct smaf_engine *smaf_engine_new(const struct smaf_engine_config *config,
				    const struct smaf_host *host,
				    void *context);
void smaf_engine_free(struct smaf_engine *engine);

/* Their first argument is a struct smaf_engine. */
extern const struct smaf_commands smaf_engine_commands;

/* An IP packet from this node's stack. */
void smaf_engine_send(struct smaf_engine *engine, const uint8_t *packet,
		      size_t length, uint64_t now_us);

/*
 * A frame, without the link's header; trailing bytes are ignored. @rate is
 * what the radio saw, or 0 if that is unknown.
 */
void smaf_engine_receive(struct smaf_engine *engine, uint8_t interface,
			 smaf_rate rate, const uint8_t *frame, size_t length,
			 uint64_t now_us);

/*
 * The driver's word that a frame has left. Pacing is more exact with echoes,
 * and works without them. Only the frame's clear header is read.
 */
void smaf_engine_echo(struct smaf_engine *engine, uint8_t interface,
		      const uint8_t *frame, size_t length, uint64_t now_us);

/* Sends what is due. Returns when to call it next, or SMAF_NEVER. */
uint64_t smaf_engine_run(struct smaf_engine *engine, uint64_t now_us);

#endif
