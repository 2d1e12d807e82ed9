/* SPDX-License-Identifier: GPL-2.0-or-later */
/* malloc() and free(), in the form that lib/anypath takes them. */
#ifndef SMAF_COMMON_HEAP_H
#define SMAF_COMMON_HEAP_H

#include <stdlib.h>

#include "anypath/graph.h"

static inline void *heap_alloc(void *context, size_t bytes)
{
	(void)context;
	return malloc(bytes);
}

static inline void heap_free(void *context, void *block)
{
	(void)context;
	free(block);
}

static const struct smaf_memory heap_memory = { heap_alloc, heap_free, NULL };

#endif
