// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/links.h"

#include <stdarg.h>
#include <stdlib.h>

#include "tools/smaf-lab/must.h"

#define NAME_SLOTS (2 * LINKS_NODES_MAX)
#define FIRST_CAPACITY 256
#define GOLDEN_RATIO 0x9e3779b97f4a7c15u

/* Open addressing, at most half full. A slot holds an index plus 1, or 0. */
struct links_index {
	uint32_t name_slots[NAME_SLOTS];
	uint32_t *link_slots;
	uint32_t link_capacity; /* a power of two */
};

static uint32_t *name_slot(const struct links *links, const char *name)
{
	uint32_t *slots = links->index->name_slots;
	uint64_t hash = 0;
	uint32_t i;

	for (const char *c = name; *c; c++)
		hash = (hash + (unsigned char)*c) * GOLDEN_RATIO;
	i = (hash >> 32) % NAME_SLOTS;
	while (slots[i] && strcmp(links->nodes[slots[i] - 1].name, name) != 0)
		i = (i + 1) % NAME_SLOTS;
	return &slots[i];
}

static uint64_t link_key(const struct links_link *link)
{
	return ((uint64_t)link->src * LINKS_NODES_MAX + link->dst) *
		       LINKS_RATES_MAX +
	       link->rate;
}

static uint32_t *link_slot(const struct links *links,
			   const struct links_link *link)
{
	uint32_t *slots = links->index->link_slots;
	uint32_t mask = 2 * links->index->link_capacity - 1;
	uint64_t key = link_key(link);
	uint32_t i = (key * GOLDEN_RATIO >> 40) & mask;

	while (slots[i] && link_key(&links->links[slots[i] - 1]) != key)
		i = (i + 1) & mask;
	return &slots[i];
}

static void index_links(struct links *links, uint32_t capacity)
{
	struct links_index *index = links->index;

	links->links =
		must_realloc(links->links, capacity, sizeof(*links->links));
	free(index->link_slots);
	index->link_slots = must_calloc(2 * capacity, sizeof(uint32_t));
	index->link_capacity = capacity;
	for (uint32_t i = 0; i < links->link_count; i++)
		*link_slot(links, &links->links[i]) = i + 1;
}

struct links *links_new(void)
{
	struct links *links = must_calloc(1, sizeof(*links));

	links->index = must_calloc(1, sizeof(*links->index));
	links->nodes = must_calloc(LINKS_NODES_MAX, sizeof(*links->nodes));
	index_links(links, FIRST_CAPACITY);
	return links;
}

void links_free(struct links *links)
{
	if (!links)
		return;
	for (uint32_t i = 0; i < links->node_count; i++)
		free(links->nodes[i].name);
	for (uint32_t i = 0; i < links->assumption_count; i++)
		free(links->assumptions[i]);
	free(links->assumptions);
	free(links->index->link_slots);
	free(links->index);
	free(links->nodes);
	free(links->links);
	free(links);
}

int links_find_node(const struct links *links, const char *name)
{
	return (int)*name_slot(links, name) - 1;
}

int links_find_rate(const struct links *links, double rate_mbps)
{
	for (uint32_t i = 0; i < links->rate_count; i++)
		if (links->rates_mbps[i] == rate_mbps)
			return (int)i;
	return -1;
}

double links_delivery(const struct links *links, uint32_t src, uint32_t dst,
		      uint32_t rate)
{
	const struct links_link wanted = { src, dst, rate, 0 };
	uint32_t slot;

	if (dst >= links->node_count || rate >= links->rate_count)
		return 0;
	slot = *link_slot(links, &wanted);
	return slot ? links->links[slot - 1].delivery : 0;
}

int links_add_node(struct links *links, const char *name)
{
	uint32_t *slot = name_slot(links, name);

	if (!*slot) {
		if (links->node_count == LINKS_NODES_MAX)
			return -E2BIG;
		links->nodes[links->node_count].name = must(strdup(name));
		*slot = ++links->node_count;
	}
	return (int)*slot - 1;
}

int links_add(struct links *links, uint32_t src, uint32_t dst, double rate_mbps,
	      double delivery)
{
	int rate = links_find_rate(links, rate_mbps);
	struct links_link link = { src, dst, rate, delivery };
	uint32_t *slot;

	if (rate < 0) {
		if (links->rate_count == LINKS_RATES_MAX)
			return -ERANGE;
		link.rate = links->rate_count++;
		links->rates_mbps[link.rate] = rate_mbps;
	}
	if (links->link_count == links->index->link_capacity)
		index_links(links, 2 * links->link_count);

	slot = link_slot(links, &link);
	if (*slot)
		return links->links[*slot - 1].delivery == delivery ? 0 :
								      -EEXIST;
	if (links->link_count == LINKS_MAX)
		return -E2BIG;
	links->links[links->link_count] = link;
	*slot = ++links->link_count;
	return 0;
}

void links_assume(struct links *links, const char *format, ...)
{
	char sentence[LINKS_ERROR_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(sentence, sizeof(sentence), format, arguments);
	va_end(arguments);
	links->assumptions = must_realloc(links->assumptions,
					  links->assumption_count + 1,
					  sizeof(char *));
	links->assumptions[links->assumption_count++] = must(strdup(sentence));
}

static int compare_rates(const void *a, const void *b)
{
	double x = *(const double *)a, y = *(const double *)b;

	return (x > y) - (x < y);
}

static int compare_links(const void *a, const void *b)
{
	uint64_t x = link_key(a), y = link_key(b);

	return (x > y) - (x < y);
}

void links_finish(struct links *links)
{
	double old_mbps[LINKS_RATES_MAX];
	uint32_t kept = 0;

	memcpy(old_mbps, links->rates_mbps, sizeof(old_mbps));
	qsort(links->rates_mbps, links->rate_count, sizeof(double),
	      compare_rates);

	/* Deliveries of 0 were kept only to catch a conflicting repeat. */
	for (uint32_t i = 0; i < links->link_count; i++) {
		struct links_link link = links->links[i];

		link.rate = links_find_rate(links, old_mbps[link.rate]);
		if (link.delivery > 0)
			links->links[kept++] = link;
	}
	links->link_count = kept;
	qsort(links->links, kept, sizeof(*links->links), compare_links);
	index_links(links, links->index->link_capacity);
}
