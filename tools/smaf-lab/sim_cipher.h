/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The real cipher, for many engines in one process. All who hear a frame open
 * the same bytes, so it remembers the last frame that it opened.
 */
#ifndef SMAF_LAB_SIM_CIPHER_H
#define SMAF_LAB_SIM_CIPHER_H

#include "forward/engine.h"

/* The two members of a struct smaf_cipher. */
void sim_cipher_seal(uint8_t *out, const uint8_t *in, size_t length,
		     const uint8_t *header, size_t header_length,
		     const uint8_t *nonce, const uint8_t *key);
bool sim_cipher_open(uint8_t *out, const uint8_t *in, size_t length,
		     const uint8_t *header, size_t header_length,
		     const uint8_t *nonce, const uint8_t *key);

/* Shows @watcher the nonce of every frame that is sealed, until it is NULL. */
void sim_cipher_watch(void (*watcher)(void *context, const uint8_t *nonce),
		      void *context);

#endif
