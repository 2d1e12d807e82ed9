// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Single points of failure are the articulation points of the graph of two-way
 * links. In a depth-first walk, a subtree with no link above its parent falls
 * off when the parent goes (Hopcroft and Tarjan).
 */
#include <stdlib.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/plan.h"

struct visit {
	uint32_t next_link;
	uint32_t parent;
	uint32_t order; /* from 1; 0 if the walk has not come here */
	uint32_t lowest; /* the least order that its subtree links to */
	uint32_t size; /* of its subtree */
	uint32_t root;
	uint32_t fallen; /* nodes in subtrees that fall off without it */
	uint32_t largest_fallen;
};

static bool is_two_way(const struct plan *plan, const struct links_link *link)
{
	if (!plan_allows(plan->rate, link->rate))
		return false;
	for (uint32_t rate = 0; rate < plan->links->rate_count; rate++)
		if (plan_allows(plan->rate, rate) &&
		    links_delivery(plan->links, link->dst, link->src, rate) > 0)
			return true;
	return false;
}

/* Returns the next neighbor of @node, or @node when there is none left. */
static uint32_t next_neighbor(const struct plan *plan, struct visit *visit,
			      uint32_t node)
{
	const struct links *links = plan->links;

	while (visit->next_link < links->link_count &&
	       links->links[visit->next_link].src == node) {
		const struct links_link *link =
			&links->links[visit->next_link++];

		if (is_two_way(plan, link))
			return link->dst;
	}
	return node;
}

static void enter(struct visit *visit, uint32_t parent, uint32_t root,
		  uint32_t order)
{
	visit->parent = parent;
	visit->root = root;
	visit->order = visit->lowest = order;
	visit->size = 1;
}

static void leave(const struct visit *child, struct visit *parent)
{
	parent->size += child->size;
	parent->lowest = SMAF_MIN(parent->lowest, child->lowest);
	if (child->lowest < parent->order)
		return;
	parent->fallen += child->size;
	parent->largest_fallen = SMAF_MAX(parent->largest_fallen, child->size);
}

static void walk_part(const struct plan *plan, struct visit *visits,
		      uint32_t root)
{
	uint32_t node = root, order = 1;

	enter(&visits[root], root, root, order);
	for (;;) {
		struct visit *visit = &visits[node];
		uint32_t next = next_neighbor(plan, visit, node);

		if (next == node && node == root)
			return;
		if (next == node) {
			node = visit->parent;
			leave(visit, &visits[node]);
		} else if (visits[next].order) {
			visit->lowest =
				SMAF_MIN(visit->lowest, visits[next].order);
		} else {
			enter(&visits[next], node, root, ++order);
			node = next;
		}
	}
}

static int worst_first(const void *a, const void *b)
{
	const struct plan_cut *x = a, *y = b;

	if (x->cuts_off != y->cuts_off)
		return x->cuts_off > y->cuts_off ? -1 : 1;
	return x->node < y->node ? -1 : 1;
}

void plan_find_cuts(struct plan *plan)
{
	const struct links *links = plan->links;
	uint32_t nodes = links->node_count;
	struct visit *visits = must_calloc(nodes, sizeof(*visits));

	plan->cuts = must_calloc(nodes, sizeof(*plan->cuts));
	for (uint32_t i = links->link_count; i--;)
		visits[links->links[i].src].next_link = i;

	for (uint32_t node = 0; node < nodes; node++) {
		const struct visit *visit = &visits[node];
		uint32_t others, largest;

		if (!visit->order) {
			walk_part(plan, visits, node);
			plan->parts++;
		}
		others = visits[visit->root].size - 1;
		largest =
			SMAF_MAX(others - visit->fallen, visit->largest_fallen);
		if (largest < others)
			plan->cuts[plan->cut_count++] =
				(struct plan_cut){ node, others - largest };
	}
	qsort(plan->cuts, plan->cut_count, sizeof(*plan->cuts), worst_first);
	free(visits);
}
