/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The results of the control socket's methods, laid out for people. */
#ifndef SMAFCTL_SHOW_H
#define SMAFCTL_SHOW_H

#include "tools/common/members.h"
#include "tools/common/text.h"
#include "tools/smafctl/table.h"

void show_status(const json_t *status);
void show_counters(const json_t *counters);
void show_neighbors(const json_t *result);
void show_routes(const json_t *result);
void show_topology(const json_t *topology);
void show_trace(const json_t *trace);
void show_event(const json_t *event);

#define for_each_at(object, key, item)                              \
	for (size_t item##_index = 0;                               \
	     ((item) = json_array_get(json_object_get(object, key), \
				      item##_index));               \
	     item##_index++)

/* Such as "42s", "3m07s", "5h12m" and "2d03h". */
struct text show_duration(double seconds);

/* A new reference to the array at @key, ordered by its items' names. */
json_t *show_sorted(const json_t *object, const char *key);

/* These add one cell. */
void cell_strings(struct table *table, const json_t *object, const char *key);
void cell_relays(struct table *table, const json_t *hop);
void cell_cost(struct table *table, const json_t *object);

#endif
