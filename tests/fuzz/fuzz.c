// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/fuzz/fuzz.h"

#include <limits.h>
#include <stdio.h>

#define STEP_HEADER_BYTES 4

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

static uint8_t script[FUZZ_INPUT_MAX_BYTES];
static size_t script_length;
static unsigned int allocations_to_failure; /* 0 for none */

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	(void)argc;
	(void)argv;
	if (getenv("SMAF_FUZZ_CORPUS"))
		fuzz_seeds();
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
	allocations_to_failure = 0;
	fuzz_one(bytes, length);
	return 0;
}

void fuzz_seed(const void *bytes, size_t length)
{
	static unsigned int count;
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/seed-%u", getenv("SMAF_FUZZ_CORPUS"),
		 count++);
	file = fopen(path, "w");
	if (!file || fwrite(bytes, 1, length, file) != length || fclose(file)) {
		perror(path);
		exit(EXIT_FAILURE);
	}
}

void fuzz_seed_text(const char *text)
{
	fuzz_seed(text, strlen(text));
}

void *fuzz_copy(const void *bytes, size_t length)
{
	/* NOLINTNEXTLINE(clang-analyzer-optin.portability.UnixAPI) */
	return memcpy(malloc(length), bytes, length);
}

char *fuzz_string(const uint8_t *bytes, size_t length)
{
	return strndup((const char *)bytes, length);
}

void fuzz_touch(const void *bytes, size_t length)
{
	static uint8_t sink[FUZZ_INPUT_MAX_BYTES];

	assert(length <= sizeof(sink));
	if (length)
		memcpy(sink, bytes, length);
	__asm__ volatile("" : : "r"(sink) : "memory");
}

void fuzz_play(const uint8_t *bytes, size_t length,
	       void (*play)(const struct fuzz_step *step))
{
	while (length >= STEP_HEADER_BYTES) {
		struct fuzz_step step = { .kind = bytes[0],
					  .argument = bytes[1] };
		uint8_t *data;

		length -= STEP_HEADER_BYTES;
		step.length = SMAF_MIN(smaf_load(bytes + 2, 2), length);
		bytes += STEP_HEADER_BYTES;
		step.data = data = fuzz_copy(bytes, step.length);
		bytes += step.length;
		length -= step.length;
		play(&step);
		free(data);
	}
}

void fuzz_add_step(uint8_t kind, uint8_t argument, const void *data,
		   size_t length)
{
	uint8_t *at = script + script_length;

	if (script_length + STEP_HEADER_BYTES + length > sizeof(script))
		return;
	*at++ = kind;
	*at++ = argument;
	at = smaf_store(at, length, 2);
	if (length)
		memcpy(at, data, length);
	script_length += STEP_HEADER_BYTES + length;
}

void fuzz_seed_script(void)
{
	fuzz_seed(script, script_length);
	script_length = 0;
}

void *fuzz_alloc(void *context, size_t bytes)
{
	(void)context;
	if (allocations_to_failure && !--allocations_to_failure)
		return NULL;
	return calloc(1, bytes);
}

void fuzz_free(void *context, void *memory)
{
	(void)context;
	free(memory);
}

void fuzz_fail_after(unsigned int count)
{
	allocations_to_failure = count + 1;
}

void fuzz_random(void *context, void *bytes, size_t length)
{
	(void)context;
	memset(bytes, 0x5a, length);
}
