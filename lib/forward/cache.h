/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A hash table that remembers which entry was used longest ago. Entries live
 * inside their owners, who allocate and free them.
 */
#ifndef SMAF_FORWARD_CACHE_H
#define SMAF_FORWARD_CACHE_H

#include "forward/list.h"

#define SMAF_CACHE_BUCKETS 256

struct smaf_cached {
	struct smaf_cached *next; /* in its bucket */
	struct smaf_list node;
	uint64_t key;
	uint32_t subkey;
};

struct smaf_cache {
	struct smaf_list entries; /* the least recently touched first */
	uint32_t count;
	uint32_t seed;
	struct smaf_cached *buckets[SMAF_CACHE_BUCKETS];
};

void smaf_cache_init(struct smaf_cache *cache, uint32_t seed);
struct smaf_cached *smaf_cache_find(struct smaf_cache *cache, uint64_t key,
				    uint32_t subkey);
void smaf_cache_add(struct smaf_cache *cache, struct smaf_cached *entry,
		    uint64_t key, uint32_t subkey);
void smaf_cache_remove(struct smaf_cache *cache, struct smaf_cached *entry);

static inline void smaf_cache_touch(struct smaf_cache *cache,
				    struct smaf_cached *entry)
{
	smaf_list_move(&cache->entries, &entry->node);
}

#endif
