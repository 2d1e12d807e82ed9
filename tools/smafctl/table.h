/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Tables whose columns are as wide as their cells. Cells are made plain text.
 */
#ifndef SMAFCTL_TABLE_H
#define SMAFCTL_TABLE_H

#include <jansson.h>

struct table {
	json_t *rows; /* arrays of strings */
	const char *alignment;
};

/*
 * @alignment has an "l" or an "r" for each column; its last letter also serves
 * for any further ones. @headings are parted by tabs, and may be NULL.
 */
struct table table_new(const char *alignment, const char *headings);
void table_row(struct table *table);
void table_cell(struct table *table, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* Adds to the last cell, after a comma if that is not empty. */
void table_item(struct table *table, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* Prints the table, with "-" for an empty cell, and frees it. */
void table_print(struct table *table);

#endif
