// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/seal.h"

/*
 * The session is drawn at random whenever an interface opens, and the counter
 * only rises within it, so no nonce repeats and none needs stored state.
 */
static void make_nonce(uint8_t nonce[SMAF_NONCE_BYTES], const uint8_t *frame)
{
	memset(nonce, 0, SMAF_NONCE_BYTES);
	memcpy(nonce, frame + SMAF_CLEAR_NODE,
	       SMAF_CLEAR_BYTES - SMAF_CLEAR_NODE);
}

void smaf_frame_seal(const struct smaf_cipher *cipher,
		     const struct smaf_key *key,
		     const struct smaf_header *header, uint8_t *frame)
{
	uint8_t *body = frame + SMAF_CLEAR_BYTES;
	uint8_t nonce[SMAF_NONCE_BYTES];

	frame[SMAF_CLEAR_VERSION] = SMAF_WIRE_VERSION;
	frame[SMAF_CLEAR_KEY_HINT] = key->hint;
	smaf_store(frame + SMAF_CLEAR_LENGTH, header->length, 2);
	smaf_store(frame + SMAF_CLEAR_NODE, smaf_port_node(header->port), 4);
	smaf_store(frame + SMAF_CLEAR_SESSION, header->session, 8);
	smaf_store(frame + SMAF_CLEAR_COUNTER, header->counter, 6);

	body[0] = smaf_port_interface(header->port);
	smaf_store(body + 1, header->rate, 2);
	smaf_store(body + 3, header->tally, 2);
	smaf_store(body + 5, header->clock, 4);

	make_nonce(nonce, frame);
	cipher->seal(body, body,
		     header->length - SMAF_CLEAR_BYTES - SMAF_TAG_BYTES, frame,
		     SMAF_CLEAR_BYTES, nonce, key->bytes);
}

static bool try_keys(const struct smaf_cipher *cipher,
		     const struct smaf_keys *keys, const uint8_t *frame,
		     size_t length, uint8_t *body)
{
	uint8_t nonce[SMAF_NONCE_BYTES];

	make_nonce(nonce, frame);
	for (unsigned int i = 0; i < keys->count; i++)
		if (keys->keys[i].hint == frame[SMAF_CLEAR_KEY_HINT] &&
		    cipher->open(body, frame + SMAF_CLEAR_BYTES,
				 length - SMAF_CLEAR_BYTES, frame,
				 SMAF_CLEAR_BYTES, nonce, keys->keys[i].bytes))
			return true;
	return false;
}

enum smaf_opened smaf_frame_open(const struct smaf_cipher *cipher,
				 const struct smaf_keys *keys,
				 const uint8_t *frame, size_t length,
				 struct smaf_header *header, uint8_t *plain)
{
	uint8_t *body = plain + SMAF_CLEAR_BYTES;
	smaf_node node;

	if (length < SMAF_FRAME_MIN_BYTES)
		return SMAF_OPEN_MALFORMED;
	if (frame[SMAF_CLEAR_VERSION] != SMAF_WIRE_VERSION)
		return SMAF_OPEN_VERSION;
	header->length = smaf_load(frame + SMAF_CLEAR_LENGTH, 2);
	if (header->length < SMAF_FRAME_MIN_BYTES || header->length > length ||
	    header->length > SMAF_WIRE_MAX_BYTES)
		return SMAF_OPEN_MALFORMED;
	if (!try_keys(cipher, keys, frame, header->length, body))
		return SMAF_OPEN_UNAUTHENTIC;

	node = smaf_load(frame + SMAF_CLEAR_NODE, 4);
	header->port = smaf_port_of(node, body[0]);
	header->session = smaf_load(frame + SMAF_CLEAR_SESSION, 8);
	header->counter = smaf_load(frame + SMAF_CLEAR_COUNTER, 6);
	header->rate = smaf_load(body + 1, 2);
	header->tally = smaf_load(body + 3, 2);
	header->clock = smaf_load(body + 5, 4);
	return node ? SMAF_OPENED : SMAF_OPEN_MALFORMED;
}
