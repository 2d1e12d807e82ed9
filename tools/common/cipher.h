/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine's cipher, from libsodium, and keys as people handle them: 32 bytes
 * written as 44 characters of base64.
 */
#ifndef SMAF_COMMON_CIPHER_H
#define SMAF_COMMON_CIPHER_H

#include "forward/engine.h"

/* With the terminating zero. */
#define CIPHER_KEY_TEXT_BYTES 45

/* Call before anything else here. Returns false if libsodium cannot start. */
bool cipher_init(void);

extern const struct smaf_cipher cipher_sodium;

/* Unpredictable bytes, in the form that struct smaf_host asks for. */
void cipher_random(void *context, void *bytes, size_t length);

/* Each of these also sets the key's hint, which tells nothing of the key. */
void cipher_key_from_bytes(struct smaf_key *key,
			   const uint8_t bytes[SMAF_KEY_BYTES]);
void cipher_key_generate(struct smaf_key *key);
/* What a mesh with no key uses. It is public, so it protects nothing. */
void cipher_key_well_known(struct smaf_key *key);
/* Ignores white space. Returns false, with @key wiped, if @text is no key. */
bool cipher_key_parse(struct smaf_key *key, const char *text, size_t length);

void cipher_key_format(const struct smaf_key *key,
		       char text[CIPHER_KEY_TEXT_BYTES]);

/* Clears a secret in a way that the compiler cannot leave out. */
void cipher_wipe(void *secret, size_t bytes);

#endif
