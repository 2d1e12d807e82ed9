// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/cache.h"
#include "forward/bits.h"

void smaf_cache_init(struct smaf_cache *cache, uint32_t seed)
{
	smaf_list_init(&cache->entries);
	cache->seed = seed;
}

/* The pointer that leads to the entry, or that would. */
static struct smaf_cached **seek(struct smaf_cache *cache, uint64_t key,
				 uint32_t subkey)
{
	uint32_t hash = smaf_mix(cache->seed, key);
	struct smaf_cached **at;

	hash = smaf_mix(smaf_mix(hash, key >> 32), subkey);
	at = &cache->buckets[hash % SMAF_CACHE_BUCKETS];
	while (*at && ((*at)->key != key || (*at)->subkey != subkey))
		at = &(*at)->next;
	return at;
}

struct smaf_cached *smaf_cache_find(struct smaf_cache *cache, uint64_t key,
				    uint32_t subkey)
{
	return *seek(cache, key, subkey);
}

void smaf_cache_add(struct smaf_cache *cache, struct smaf_cached *entry,
		    uint64_t key, uint32_t subkey)
{
	*entry = (struct smaf_cached){ .key = key, .subkey = subkey };
	*seek(cache, key, subkey) = entry;
	smaf_list_add(&cache->entries, &entry->node);
	cache->count++;
}

void smaf_cache_remove(struct smaf_cache *cache, struct smaf_cached *entry)
{
	*seek(cache, entry->key, entry->subkey) = entry->next;
	smaf_list_remove(&entry->node);
	cache->count--;
}
