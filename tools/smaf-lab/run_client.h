/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the commands within a run share. Calls and waits that fail have told
 * standard error why.
 */
#ifndef SMAF_LAB_RUN_CLIENT_H
#define SMAF_LAB_RUN_CLIENT_H

#include <jansson.h>
#include <limits.h>
#include <sys/un.h>

#include "radio/base.h"
#include "tools/common/members.h"

/* In the environment: the run's directory. */
#define RUN_VARIABLE "SMAF_LAB"
#define RUN_TIMEOUT_S 120
#define RUN_TIMEOUT_MAX_S 86400
#define RUN_POLL_US 50000

struct run_wait {
	uint32_t timeout_s;
	bool quiet;
	bool strict; /* fail if a daemon has died */
};

/* Steals @request. Returns the result, which the caller releases, or NULL. */
json_t *run_call(json_t *request);
json_t *run_call_on_node(const char *action, const char *node);
/* Opens a file in the directory of a node that a call has described. */
int run_open_file(const json_t *node, const char *file);

/* Until every daemon answers, and has a route to each node of its part. */
bool run_wait_for_routes(const struct run_wait *wait);

/* Where this program is; empty if that is unknown. */
void run_own_directory(char directory[PATH_MAX]);
/* Becomes @command, with our sister programs in its PATH, or returns 126+. */
int run_execute(char **command);

struct sockaddr_un run_socket_address(const char *directory);
bool run_send_json(int fd, const json_t *message);

#endif
