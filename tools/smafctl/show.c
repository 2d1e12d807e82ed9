// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smafctl/show.h"

#include <stdlib.h>
#include <time.h>

struct text show_duration(double seconds)
{
	unsigned long s = SMAF_CLAMP(seconds, 0, UINT32_MAX);
	struct text out;

	if (s < 60)
		sprintf(out.text, "%lus", s);
	else if (s < 3600)
		sprintf(out.text, "%lum%02lus", s / 60, s % 60);
	else if (s < 86400)
		sprintf(out.text, "%luh%02lum", s / 3600, s / 60 % 60);
	else
		sprintf(out.text, "%lud%02luh", s / 86400, s / 3600 % 24);
	return out;
}

void cell_strings(struct table *table, const json_t *object, const char *key)
{
	const json_t *item;

	table_cell(table, "%s", "");
	for_each_at(object, key, item)
		table_item(table, "%s", json_string_value(item) ?: "");
}

void cell_relays(struct table *table, const json_t *hop)
{
	const json_t *relay;

	table_cell(table, "%s", "");
	for_each_at(hop, "relays", relay)
		table_item(table, "%s", member_text(relay, "name"));
}

void cell_cost(struct table *table, const json_t *object)
{
	if (json_is_number(json_object_get(object, "cost_us")))
		table_cell(table, "%.2f ms",
			   member_number(object, "cost_us") / 1e3);
	else
		table_cell(table, "%s", "");
}

void show_event(const json_t *event)
{
	time_t time_s = member_number(event, "time");
	char clock[32] = "";
	struct tm parts;

	if (localtime_r(&time_s, &parts))
		strftime(clock, sizeof(clock), "%F %T", &parts);
	printf("%s  %s\n", clock, member_text(event, "text"));
}

void show_counters(const json_t *counters)
{
	struct table table = table_new("lr", NULL);
	const char *name;
	json_t *value;

	json_object_foreach((json_t *)counters, name, value) {
		table_row(&table);
		table_cell(&table, "%s", name);
		table_cell(&table, "%" JSON_INTEGER_FORMAT,
			   json_integer_value(value));
	}
	table_print(&table);
}

static int compare_names(const void *a, const void *b)
{
	return strverscmp(member_text(*(json_t *const *)a, "name"),
			  member_text(*(json_t *const *)b, "name"));
}

json_t *show_sorted(const json_t *object, const char *key)
{
	json_t *list = json_object_get(object, key), *sorted;
	size_t count = json_array_size(list);
	json_t **items = calloc(count + 1, sizeof(*items));

	if (!items)
		return json_incref(list);
	for (size_t i = 0; i < count; i++)
		items[i] = json_array_get(list, i);
	qsort(items, count, sizeof(*items), compare_names);
	sorted = json_array();
	for (size_t i = 0; i < count; i++)
		json_array_append(sorted, items[i]);
	free(items);
	return sorted;
}
