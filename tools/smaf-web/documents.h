/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What smaf-web serves from the daemon's answers. A document is made again only
 * when those answers are new. For one thread at a time.
 */
#ifndef SMAF_WEB_DOCUMENTS_H
#define SMAF_WEB_DOCUMENTS_H

struct documents;

struct document_request {
	const char *path;
	const char *from; /* node ids from the query, or NULL */
	const char *to;
};

struct document_reply {
	unsigned int status; /* HTTP's */
	const char *type;
	const char *text; /* valid until the next request */
};

/* Returns NULL if memory is short. @socket_path must outlive the result. */
struct documents *documents_new(const char *socket_path);
void documents_free(struct documents *documents);

struct document_reply documents_get(struct documents *documents,
				    const struct document_request *request);

#endif
