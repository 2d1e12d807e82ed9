/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the readers of links files share. */
#ifndef SMAF_LAB_LINKS_READ_H
#define SMAF_LAB_LINKS_READ_H

#include <jansson.h>

#include "tools/smaf-lab/links.h"

struct links_reader {
	struct links *links;
	const char *origin; /* the file's name */
	char place[48]; /* such as ": line 12" or ": link 3" */
	char *error;
};

/* One line of a file, whichever its format. */
struct links_entry {
	const char *src;
	const char *dst;
	double rate_mbps;
	double delivery;
};

/* Each returns false after describing the fault in reader->error. */
bool links_refuse(struct links_reader *reader, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
bool links_read_node(struct links_reader *reader, const char *name);
bool links_read_entry(struct links_reader *reader,
		      const struct links_entry *entry);
/* Overwrites @text. */
bool links_read_csv(struct links_reader *reader, char *text);
bool links_read_netjson(struct links_reader *reader, const json_t *document);

/* Returns why @name cannot name a node, or NULL if it can. */
const char *links_name_fault(const char *name);

/* This is links_load() for what is already in memory. */
struct links *links_parse(const char *origin, const char *bytes, size_t length,
			  char error[LINKS_ERROR_BYTES]);

#endif
