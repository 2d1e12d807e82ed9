/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads a request, without acting on it. A refusal never quotes the request. */
#ifndef SMAFD_RPC_REQUEST_H
#define SMAFD_RPC_REQUEST_H

#include "daemon/rpc.h"

struct rpc_refusal {
	enum rpc_code code;
	char text[96];
};

/* Members point into the message. */
struct rpc_request {
	const char *method;
	json_t *params; /* an object, or NULL */
	json_t *id; /* NULL in a notification, which gets no reply */
};

/* Returns one message or an array of them, or NULL with @refusal set. */
json_t *rpc_parse_line(const char *line, size_t length,
		       struct rpc_refusal *refusal);

/* Sets the request's id even when it returns false. */
bool rpc_parse_request(const json_t *message, struct rpc_request *request,
		       struct rpc_refusal *refusal);

#endif
