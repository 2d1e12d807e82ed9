// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/sim_cipher.h"

#include "forward/wire.h"
#include "tools/common/cipher.h"

/* A cipher has no context of its own to keep these in. */
static struct {
	size_t length; /* 0 if nothing is remembered */
	uint8_t key[SMAF_KEY_BYTES];
	uint8_t nonce[SMAF_NONCE_BYTES];
	uint8_t header[SMAF_CLEAR_BYTES];
	uint8_t sealed[SMAF_WIRE_MAX_BYTES];
	uint8_t plain[SMAF_WIRE_MAX_BYTES];
} last;
static void (*watch)(void *context, const uint8_t *nonce);
static void *watch_context;

void sim_cipher_watch(void (*watcher)(void *context, const uint8_t *nonce),
		      void *context)
{
	watch = watcher;
	watch_context = context;
}

void sim_cipher_seal(uint8_t *out, const uint8_t *in, size_t length,
		     const uint8_t *header, size_t header_length,
		     const uint8_t *nonce, const uint8_t *key)
{
	if (watch)
		watch(watch_context, nonce);
	cipher_sodium.seal(out, in, length, header, header_length, nonce, key);
}

static bool is_last(const uint8_t *in, size_t length, const uint8_t *header,
		    const uint8_t *nonce, const uint8_t *key)
{
	return length == last.length &&
	       !memcmp(nonce, last.nonce, SMAF_NONCE_BYTES) &&
	       !memcmp(key, last.key, SMAF_KEY_BYTES) &&
	       !memcmp(header, last.header, SMAF_CLEAR_BYTES) &&
	       !memcmp(in, last.sealed, length);
}

bool sim_cipher_open(uint8_t *out, const uint8_t *in, size_t length,
		     const uint8_t *header, size_t header_length,
		     const uint8_t *nonce, const uint8_t *key)
{
	if (header_length != SMAF_CLEAR_BYTES || length < SMAF_TAG_BYTES ||
	    length > SMAF_WIRE_MAX_BYTES)
		return cipher_sodium.open(out, in, length, header,
					  header_length, nonce, key);

	if (!is_last(in, length, header, nonce, key)) {
		last.length = 0;
		if (!cipher_sodium.open(last.plain, in, length, header,
					header_length, nonce, key))
			return false;
		last.length = length;
		memcpy(last.key, key, SMAF_KEY_BYTES);
		memcpy(last.nonce, nonce, SMAF_NONCE_BYTES);
		memcpy(last.header, header, SMAF_CLEAR_BYTES);
		memcpy(last.sealed, in, length);
	}
	memcpy(out, last.plain, length - SMAF_TAG_BYTES);
	return true;
}
