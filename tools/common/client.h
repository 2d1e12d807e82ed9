/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A client of smafd's control socket, which speaks JSON-RPC 2.0, one message a
 * line. Calls block, up to a timeout, and never raise SIGPIPE. A client is
 * for one thread at a time.
 */
#ifndef SMAF_COMMON_CLIENT_H
#define SMAF_COMMON_CLIENT_H

#include <jansson.h>
#include <stddef.h>

#include "tools/common/rpc_terms.h"

#define CLIENT_DEFAULT_SOCKET "/run/smafd/smafd.sock"

struct client {
	int fd; /* may be polled, once client_receive() has found nothing */
	int timeout_ms; /* of a call; client_open() sets 10 s */
	/*
	 * After a failure: the daemon's error code, or 0 if it did not answer.
	 */
	int code;
	char error[2048]; /* after a failure: the cause and the cure */

	json_int_t last_id;
	char *buffer;
	size_t length;
	size_t capacity;
};

/* $SMAFD_SOCKET if that is set, else the default. */
const char *client_default_socket(void);

/* Returns 0 or -1. Either way, client_close() may follow. */
int client_open(struct client *client, const char *path);
void client_close(struct client *client);

/*
 * Steals @params, which may be NULL. Returns the result, which the caller
 * releases, or NULL. Notifications that come first are skipped.
 */
json_t *client_call(struct client *client, const char *method, json_t *params);

/*
 * After a call of "events": waits up to @timeout_ms, or for ever if that is
 * negative, for the next notification. Returns 1 with its params in @event,
 * which the caller releases; 0 if none came; or -1.
 */
int client_receive(struct client *client, int timeout_ms, json_t **event);

#endif
