/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A circular, doubly linked list whose nodes live inside their owners. */
#ifndef SMAF_FORWARD_LIST_H
#define SMAF_FORWARD_LIST_H

#include "radio/base.h"

/* A node that is in no list points to itself, as an empty list does. */
struct smaf_list {
	struct smaf_list *next, *prev;
};

#define smaf_list_owner(node, type, member) \
	((type *)((char *)(node)-offsetof(type, member)))

/* The list must not be empty. */
#define smaf_list_first(list, type, member) \
	smaf_list_owner((list)->next, type, member)

/* The body may remove @item, and no other. */
#define smaf_list_for_each(item, list, member)                              \
	for (struct smaf_list *item##_at = (list)->next, *item##_next;      \
	     item##_at != (list) &&                                         \
	     (item##_next = item##_at->next,                                \
	     (item) = smaf_list_owner(item##_at, typeof(*(item)), member)); \
	     item##_at = item##_next)

static inline void smaf_list_init(struct smaf_list *list)
{
	list->next = list;
	list->prev = list;
}

static inline bool smaf_list_empty(const struct smaf_list *list)
{
	return list->next == list;
}

static inline unsigned int smaf_list_count(const struct smaf_list *list)
{
	unsigned int count = 0;

	for (const struct smaf_list *at = list->next; at != list; at = at->next)
		count++;
	return count;
}

/* Puts @node before @at: at the tail, if @at is the list itself. */
static inline void smaf_list_add(struct smaf_list *at, struct smaf_list *node)
{
	node->next = at;
	node->prev = at->prev;
	at->prev->next = node;
	at->prev = node;
}

static inline void smaf_list_remove(struct smaf_list *node)
{
	node->prev->next = node->next;
	node->next->prev = node->prev;
	smaf_list_init(node);
}

static inline void smaf_list_move(struct smaf_list *at, struct smaf_list *node)
{
	smaf_list_remove(node);
	smaf_list_add(at, node);
}

#endif
