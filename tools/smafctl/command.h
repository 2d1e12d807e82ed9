/* SPDX-License-Identifier: GPL-2.0-or-later */
/* smafctl's commands. Each returns the status to exit with. */
#ifndef SMAFCTL_COMMAND_H
#define SMAFCTL_COMMAND_H

#include <stdbool.h>

#include "tools/common/client.h"

#define EXIT_USAGE 2

enum format {
	FORMAT_TABLE,
	FORMAT_JSON,
	FORMAT_NETJSON,
	FORMAT_DOT
};

struct invocation {
	const char *operand; /* or NULL */
	const char *socket;
	const char *key_file; /* or NULL */
	enum format format;
	bool follow;
	json_t *echo_params; /* those that flags set */
	struct client client;
};

/* Steals @params. Prints why and returns NULL if the call fails. */
json_t *command_call(struct invocation *run, const char *method,
		     json_t *params);
/* New params that name the operand as a node. */
json_t *command_node(const struct invocation *run);
/* Prints @result in the format asked for, and releases it. NULL fails. */
int command_print(const struct invocation *run, json_t *result,
		  void (*show)(const json_t *result));
int command_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Says why, if ping or trace cannot do what the flags ask. */
bool command_echo_flags_fit(const struct invocation *run, bool traced);

int command_keygen(struct invocation *run);
int command_status(struct invocation *run);
int command_neighbors(struct invocation *run);
int command_routes(struct invocation *run);
int command_topology(struct invocation *run);
int command_counters(struct invocation *run);
int command_metrics(struct invocation *run);
int command_events(struct invocation *run);
int command_reload(struct invocation *run);
int command_ping(struct invocation *run);
int command_trace(struct invocation *run);

#endif
