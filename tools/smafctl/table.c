// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smafctl/table.h"

#include <stdarg.h>
#include <stdlib.h>
#include <wchar.h>

#include "tools/common/text.h"

#define CELL_BYTES 2048
#define GAP "  "

static json_t *last_of(const json_t *array)
{
	return json_array_get(array, json_array_size(array) - 1);
}

struct table table_new(const char *alignment, const char *headings)
{
	struct table table = { json_array(), alignment };

	if (headings)
		table_row(&table);
	while (headings && *headings) {
		int length = strcspn(headings, "\t");

		table_cell(&table, "%.*s", length, headings);
		headings += length + !!headings[length];
	}
	return table;
}

void table_row(struct table *table)
{
	json_array_append_new(table->rows, json_array());
}

__attribute__((format(printf, 2, 0))) static void
extend(struct table *table, const char *format, va_list arguments)
{
	json_t *row = last_of(table->rows);
	const char *old = json_string_value(last_of(row)) ?: "";
	char text[CELL_BYTES], plain[CELL_BYTES];

	vsnprintf(text, sizeof(text), format, arguments);
	text_plain(plain, sizeof(plain), text, strlen(text));
	json_array_set_new(row, json_array_size(row) - 1,
			   json_sprintf("%s%s%s", old, *old ? ", " : "",
					plain));
}

void table_cell(struct table *table, const char *format, ...)
{
	va_list arguments;

	json_array_append_new(last_of(table->rows), json_string(""));
	va_start(arguments, format);
	extend(table, format, arguments);
	va_end(arguments);
}

void table_item(struct table *table, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	extend(table, format, arguments);
	va_end(arguments);
}

static const char *cell_text(const json_t *cell)
{
	return json_string_length(cell) ? json_string_value(cell) : "-";
}

static int width_of(const char *text)
{
	size_t left = strlen(text);
	int width = 0;

	while (left) {
		wchar_t wide;
		int bytes = mbtowc(&wide, text, left);

		width += bytes > 0 && wcwidth(wide) >= 0 ? wcwidth(wide) : 1;
		text += SMAF_MAX(bytes, 1);
		left -= SMAF_MAX(bytes, 1);
	}
	return width;
}

static void print_row(const json_t *row, const char *alignment,
		      const int *widths)
{
	const json_t *cell;
	size_t i;

	json_array_foreach(row, i, cell) {
		const char *text = cell_text(cell);
		int padding = widths[i] - width_of(text);

		if (*alignment == 'r')
			printf("%*s%s", padding, "", text);
		else
			printf("%s%*s", text,
			       i + 1 < json_array_size(row) ? padding : 0, "");
		fputs(i + 1 < json_array_size(row) ? GAP : "\n", stdout);
		alignment += !!alignment[1];
	}
}

void table_print(struct table *table)
{
	const json_t *row, *cell;
	size_t columns = 1, i, j;
	int *widths;

	json_array_foreach(table->rows, i, row)
		columns = SMAF_MAX(columns, json_array_size(row));
	widths = calloc(columns, sizeof(*widths));
	if (!widths) {
		perror("smafctl");
		exit(EXIT_FAILURE);
	}
	json_array_foreach(table->rows, i, row)
		json_array_foreach(row, j, cell)
			widths[j] =
				SMAF_MAX(widths[j], width_of(cell_text(cell)));
	json_array_foreach(table->rows, i, row)
		print_row(row, table->alignment, widths);
	free(widths);
	json_decref(table->rows);
}
