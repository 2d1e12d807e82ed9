// SPDX-License-Identifier: GPL-2.0-or-later
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "forward/wire.h"
#include "tools/common/cipher.h"
#include "tools/smaf-lab/sim_cipher.h"

#include <cmocka.h>

/* The bytes 0 to 31. */
static const char counting[] = "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=";

static bool parse(struct smaf_key *key, const char *text)
{
	return cipher_key_parse(key, text, strlen(text));
}

static void generated_key_survives_its_text(void **state)
{
	char text[CIPHER_KEY_TEXT_BYTES];
	struct smaf_key key, other, read;

	(void)state;
	cipher_key_generate(&key);
	cipher_key_generate(&other);
	assert_memory_not_equal(key.bytes, other.bytes, SMAF_KEY_BYTES);
	cipher_key_format(&key, text);
	assert_true(parse(&read, text));
	assert_memory_equal(&read, &key, sizeof(key));
}

static void white_space_round_a_key_is_ignored(void **state)
{
	struct smaf_key key;
	char text[64];

	(void)state;
	snprintf(text, sizeof(text), " \t%s \r\n", counting);
	assert_true(parse(&key, text));
	assert_int_equal(key.bytes[31], 31);
}

static void text_that_is_no_whole_key_is_refused(void **state)
{
	struct smaf_key key;
	char text[128];

	(void)state;
	assert_false(parse(&key, ""));
	assert_false(parse(&key, "correct horse battery staple"));
	assert_false(cipher_key_parse(&key, counting, 40));
	assert_false(cipher_key_parse(&key, counting, sizeof(counting)));
	snprintf(text, sizeof(text), "%s\n%s", counting, counting);
	assert_false(parse(&key, text));
}

/* The values are from Python's hashlib.blake2b. */
static void derived_values_never_change(void **state)
{
	char text[CIPHER_KEY_TEXT_BYTES];
	struct smaf_key key;

	(void)state;
	assert_true(parse(&key, counting));
	assert_int_equal(key.hint, 25);
	cipher_key_well_known(&key);
	cipher_key_format(&key, text);
	assert_string_equal(text,
			    "QF2fwyHAmTErSLzFCc5cowlH50Aw+Mq6WGEF/r5hjk0=");
}

static void sealed_text_opens_only_unaltered(void **state)
{
	uint8_t nonce[SMAF_NONCE_BYTES] = { 1 }, header[] = { 7 };
	uint8_t sealed[5 + SMAF_TAG_BYTES] = "hello", opened[5];
	struct smaf_key key;

	(void)state;
	cipher_key_generate(&key);
	cipher_sodium.seal(sealed, sealed, 5, header, 1, nonce, key.bytes);
	assert_memory_not_equal(sealed, "hello", 5);
	assert_true(cipher_sodium.open(opened, sealed, sizeof(sealed), header,
				       1, nonce, key.bytes));
	assert_memory_equal(opened, "hello", 5);
	header[0]++;
	assert_false(cipher_sodium.open(opened, sealed, sizeof(sealed), header,
					1, nonce, key.bytes));
}

static void remembered_frame_opens_only_if_every_byte_is_the_same(void **state)
{
	struct {
		uint8_t key[SMAF_KEY_BYTES], nonce[SMAF_NONCE_BYTES];
		uint8_t header[SMAF_CLEAR_BYTES], text[5 + SMAF_TAG_BYTES];
	} in = { .text = "hello" };
	uint8_t *bytes = (uint8_t *)&in, opened[5];

	(void)state;
	sim_cipher_seal(in.text, in.text, 5, in.header, sizeof(in.header),
			in.nonce, in.key);
	for (size_t i = 0; i < 2 * sizeof(in); i++) {
		bool altered = i % 2;

		bytes[i / 2] ^= altered;
		assert_int_equal(sim_cipher_open(opened, in.text,
						 sizeof(in.text), in.header,
						 sizeof(in.header), in.nonce,
						 in.key),
				 !altered);
		bytes[i / 2] ^= altered;
	}
	assert_memory_equal(opened, "hello", 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(generated_key_survives_its_text),
		cmocka_unit_test(white_space_round_a_key_is_ignored),
		cmocka_unit_test(text_that_is_no_whole_key_is_refused),
		cmocka_unit_test(derived_values_never_change),
		cmocka_unit_test(sealed_text_opens_only_unaltered),
		cmocka_unit_test(
			remembered_frame_opens_only_if_every_byte_is_the_same),
	};

	return cipher_init() ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
