/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the harnesses share. Each defines fuzz_one(), and fuzz_seeds() to give
 * the fuzzer some good inputs to start from.
 */
#ifndef SMAF_TESTS_FUZZ_H
#define SMAF_TESTS_FUZZ_H

#include <assert.h>
#include <stdlib.h>

#include "forward/bits.h"

#define FUZZ_INPUT_MAX_BYTES 8192

void fuzz_one(const uint8_t *bytes, size_t length);
void fuzz_seeds(void);

void fuzz_seed(const void *bytes, size_t length);
void fuzz_seed_text(const char *text);

/* A copy of exactly that size, so that ASan sees any access past its end. */
void *fuzz_copy(const void *bytes, size_t length);
/* A copy with a zero after it. */
char *fuzz_string(const uint8_t *bytes, size_t length);
/* Reads every byte, as a callback's real counterpart would. */
void fuzz_touch(const void *bytes, size_t length);

/*
 * An input may be a script: steps, each of a kind, an argument, a length of two
 * bytes and that much data. Any bytes make a script.
 */
struct fuzz_step {
	uint8_t kind;
	uint8_t argument;
	const uint8_t *data;
	size_t length;
};

void fuzz_play(const uint8_t *bytes, size_t length,
	       void (*play)(const struct fuzz_step *step));

/* Adds a step, if it fits, to the script that fuzz_seed_script() will end. */
void fuzz_add_step(uint8_t kind, uint8_t argument, const void *data,
		   size_t length);
void fuzz_seed_script(void);

/* Host callbacks. The allocation after fuzz_fail_after(@count) more fails. */
void *fuzz_alloc(void *context, size_t bytes);
void fuzz_free(void *context, void *memory);
void fuzz_fail_after(unsigned int count);
/* Always the same bytes, so that an input can answer a challenge. */
void fuzz_random(void *context, void *bytes, size_t length);

#endif
