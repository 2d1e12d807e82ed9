/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * HTTP, by libmicrohttpd. Each connection has a thread, and they take turns at
 * the documents, so the page itself loads even while smafd hangs.
 */
#ifndef SMAF_WEB_SERVER_H
#define SMAF_WEB_SERVER_H

#include <pthread.h>
#include <stdbool.h>

#include "tools/smaf-web/documents.h"
#include "tools/smaf-web/hosts.h"

/* The caller fills in all but the last two. */
struct server {
	struct hosts hosts;
	const char *d3_path;
	struct documents *documents;

	pthread_mutex_t lock; /* of the documents */
	struct MHD_Daemon *daemon;
};

/* Takes over @listener, a listening socket. */
bool server_start(struct server *server, int listener);
void server_stop(struct server *server);

#endif
