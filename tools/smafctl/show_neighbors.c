// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smafctl/show.h"

/* The position of the first of @modes with that rate, or their number. */
static size_t find_rate(const json_t *modes, const char *rate)
{
	size_t i = 0;

	while (i < json_array_size(modes) &&
	       strcmp(member_text(json_array_get(modes, i), "rate"), rate) != 0)
		i++;
	return i;
}

/* Each rate becomes a column, slowest first. */
static void add_columns(json_t *columns, const json_t *neighbor,
			const char *key)
{
	json_t *mode;

	for_each_at(neighbor, key, mode) {
		size_t at = find_rate(columns, member_text(mode, "rate"));

		if (at < json_array_size(columns))
			continue;
		while (at && member_number(json_array_get(columns, at - 1),
					   "rate_mbps") >
				     member_number(mode, "rate_mbps"))
			at--;
		json_array_insert(columns, at, mode);
	}
}

static struct text percent(const json_t *neighbor, const char *key,
			   const char *rate)
{
	const json_t *modes = json_object_get(neighbor, key);
	const json_t *mode = json_array_get(modes, find_rate(modes, rate));
	struct text out = { "-" };

	if (mode)
		snprintf(out.text, sizeof(out.text), "%.0f",
			 100 * member_number(mode, "delivery"));
	return out;
}

static void add_neighbor(struct table *table, const json_t *neighbor,
			 const json_t *columns)
{
	const json_t *column;
	size_t i;

	table_row(table);
	table_cell(table, "%s", member_text(neighbor, "name"));
	table_cell(table, "%s", member_text(neighbor, "id"));
	table_cell(table, "%s", member_text(neighbor, "interface"));
	table_cell(table, "%s",
		   member_flag(neighbor, "silent") ? "silent" : "up");
	if (member_flag(neighbor, "wrong_rate"))
		table_item(table, "wrong rate");
	table_cell(table, "%s",
		   show_duration(member_number(neighbor, "unheard_s")).text);
	json_array_foreach(columns, i, column) {
		const char *rate = member_text(column, "rate");

		table_cell(table, "%s/%s", percent(neighbor, "in", rate).text,
			   percent(neighbor, "out", rate).text);
	}
}

void show_neighbors(const json_t *result)
{
	struct table table =
		table_new("llllr", "NEIGHBOR\tID\tINTERFACE\tSTATE\tHEARD");
	json_t *neighbors = show_sorted(result, "neighbors");
	json_t *columns = json_array();
	const json_t *item;
	size_t i;

	json_array_foreach(neighbors, i, item) {
		add_columns(columns, item, "in");
		add_columns(columns, item, "out");
	}
	json_array_foreach(columns, i, item)
		table_cell(&table, "%s", member_text(item, "rate"));
	json_array_foreach(neighbors, i, item)
		add_neighbor(&table, item, columns);
	table_print(&table);
	if (json_array_size(columns))
		puts("\nUnder each rate: the percent of full-size frames heard, in/out.");
	json_decref(columns);
	json_decref(neighbors);
}
