// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/cipher.h"

#include <sodium.h>

/* Every node must derive the same from these, so they can never change. */
static const uint8_t hint_label[] = "smafd key hint";
static const uint8_t well_known_label[] = "smafd well-known key";

bool cipher_init(void)
{
	return sodium_init() >= 0;
}

static void sodium_seal(uint8_t *out, const uint8_t *in, size_t length,
			const uint8_t *header, size_t header_length,
			const uint8_t *nonce, const uint8_t *key)
{
	crypto_aead_xchacha20poly1305_ietf_encrypt(
		out, NULL, in, length, header, header_length, NULL, nonce, key);
}

static bool sodium_open(uint8_t *out, const uint8_t *in, size_t length,
			const uint8_t *header, size_t header_length,
			const uint8_t *nonce, const uint8_t *key)
{
	return !crypto_aead_xchacha20poly1305_ietf_decrypt(
		out, NULL, NULL, in, length, header, header_length, nonce, key);
}

const struct smaf_cipher cipher_sodium = {
	.seal = sodium_seal,
	.open = sodium_open,
};

void cipher_random(void *context, void *bytes, size_t length)
{
	(void)context;
	randombytes_buf(bytes, length);
}

static void derive_hint(struct smaf_key *key)
{
	uint8_t hash[crypto_generichash_BYTES];

	crypto_generichash(hash, sizeof(hash), hint_label,
			   sizeof(hint_label) - 1, key->bytes, SMAF_KEY_BYTES);
	key->hint = hash[0];
}

void cipher_key_from_bytes(struct smaf_key *key,
			   const uint8_t bytes[SMAF_KEY_BYTES])
{
	memmove(key->bytes, bytes, SMAF_KEY_BYTES);
	derive_hint(key);
}

void cipher_key_generate(struct smaf_key *key)
{
	randombytes_buf(key->bytes, SMAF_KEY_BYTES);
	derive_hint(key);
}

void cipher_key_well_known(struct smaf_key *key)
{
	crypto_generichash(key->bytes, SMAF_KEY_BYTES, well_known_label,
			   sizeof(well_known_label) - 1, NULL, 0);
	derive_hint(key);
}

bool cipher_key_parse(struct smaf_key *key, const char *text, size_t length)
{
	size_t decoded;

	/* libsodium would skip a zero byte as if it were white space. */
	if (memchr(text, 0, length) ||
	    sodium_base642bin(key->bytes, SMAF_KEY_BYTES, text, length,
			      " \t\r\n", &decoded, NULL,
			      sodium_base64_VARIANT_ORIGINAL) ||
	    decoded != SMAF_KEY_BYTES) {
		cipher_wipe(key, sizeof(*key));
		return false;
	}
	derive_hint(key);
	return true;
}

void cipher_key_format(const struct smaf_key *key,
		       char text[CIPHER_KEY_TEXT_BYTES])
{
	sodium_bin2base64(text, CIPHER_KEY_TEXT_BYTES, key->bytes,
			  SMAF_KEY_BYTES, sodium_base64_VARIANT_ORIGINAL);
}

void cipher_wipe(void *secret, size_t bytes)
{
	sodium_memzero(secret, bytes);
}
