// SPDX-License-Identifier: GPL-2.0-or-later
/* Which nodes should have routes to each other, as the mesh now stands. */
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/run_lab.h"

/* smafd may find a weaker link, but not within a time worth waiting for. */
#define DELIVERY_MIN 0.1

static bool reaches(const struct lab *lab, uint32_t src, uint32_t dst)
{
	for (uint32_t rate = 0; rate < lab->links->rate_count; rate++)
		if (air_delivery(lab->medium.air, src, dst, rate) >=
		    DELIVERY_MIN)
			return true;
	return false;
}

static bool takes_part(const struct node *node)
{
	return ev_is_active(&node->daemon) && node->plugged && !node->muted &&
	       !node->own_key;
}

static bool are_neighbors(const struct lab *lab, uint32_t a, uint32_t b)
{
	return takes_part(&lab->nodes[a]) && takes_part(&lab->nodes[b]) &&
	       reaches(lab, a, b) && reaches(lab, b, a);
}

/* Gives @first's number, counted from 1, to all that it can reach. */
static void spread(const struct lab *lab, uint32_t *parts, uint32_t first)
{
	uint32_t count = lab->links->node_count;
	uint32_t *stack = must_calloc(count, sizeof(*stack));
	uint32_t depth = 0;

	parts[first] = first + 1;
	stack[depth++] = first;
	while (depth) {
		uint32_t node = stack[--depth];

		for (uint32_t i = 0; i < count; i++) {
			if (parts[i] || !are_neighbors(lab, node, i))
				continue;
			parts[i] = parts[first];
			stack[depth++] = i;
		}
	}
	free(stack);
}

uint32_t *parts_find(const struct lab *lab)
{
	uint32_t *parts = must_calloc(lab->links->node_count, sizeof(*parts));

	for (uint32_t i = 0; i < lab->links->node_count; i++)
		if (!parts[i])
			spread(lab, parts, i);
	return parts;
}
