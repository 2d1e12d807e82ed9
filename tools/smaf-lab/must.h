/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Memory for the lab, which ends with a message if there is none. */
#ifndef SMAF_LAB_MUST_H
#define SMAF_LAB_MUST_H

#include <stdio.h>
#include <stdlib.h>

static inline void *must(void *memory)
{
	if (!memory) {
		fputs("smaf-lab: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return memory;
}

static inline void *must_calloc(size_t count, size_t size)
{
	return must(calloc(count ? count : 1, size));
}

static inline void *must_realloc(void *memory, size_t count, size_t size)
{
	return must(reallocarray(memory, count ? count : 1, size));
}

#endif
