/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A JSON-RPC 2.0 server, one message a line, that never waits for a client.
 *
 * Each client has one call in progress at a time. Clients take turns, within a
 * small budget of time for each turn of the event loop. A long reply is made
 * piece by piece as its client reads it, so it costs neither memory nor delay.
 */
#ifndef SMAFD_RPC_H
#define SMAFD_RPC_H

#include <ev.h>
#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "tools/common/rpc_terms.h"

#define RPC_CLIENTS_MAX 64
#define RPC_REQUEST_MAX_BYTES 65536
#define RPC_DEPTH_MAX 16
#define RPC_BATCH_MAX 100
/* A client is dropped if it reads nothing for this long, or lags this far. */
#define RPC_STALL_S 5
#define RPC_BACKLOG_MAX_BYTES (256 << 10)

struct rpc_client;
struct rpc_server;

/*
 * A handler ends the call with one rpc_reply(), rpc_reply_lists() or
 * rpc_fail(), at once or later. @params is an object, valid until it returns.
 */
struct rpc_method {
	const char *name;
	void (*handle)(void *context, struct rpc_client *client,
		       json_t *params);
	bool needs_root;
};

struct rpc_service {
	const struct rpc_method *methods; /* ends with no name */
	/*
	 * The client is going, and a call that it waits for must be forgotten.
	 */
	void (*gone)(void *context, struct rpc_client *client);
};

/* An array in a result, made a few items at a time. */
struct rpc_list {
	const char *key;
	/*
	 * Appends what follows @cursor, which starts at 0, and moves it on.
	 * Returns false at the end.
	 */
	bool (*next)(void *context, uint64_t *cursor, json_t *items);
};

/* clang-format off */
#define RPC_COUNTERS(X) \
	X(requests, "Requests on the control socket") \
	X(requests_failed, "Requests that were answered with an error") \
	X(clients_refused, "Clients that came when there were too many") \
	X(clients_dropped, "Clients that were dropped for not reading")
/* clang-format on */

struct rpc_counters {
	unsigned int clients; /* connected now */
#define RPC_COUNTER_FIELD(name, help) uint64_t name;
	RPC_COUNTERS(RPC_COUNTER_FIELD)
#undef RPC_COUNTER_FIELD
};

/* @listener stays the caller's. Returns NULL if memory is short. */
struct rpc_server *rpc_open(struct ev_loop *loop, int listener,
			    const struct rpc_service *service, void *context);
/* Starts taking clients. */
void rpc_listen(struct rpc_server *server);
void rpc_close(struct rpc_server *server);
const struct rpc_counters *rpc_counters(const struct rpc_server *server);

/* These steal @result, an object; NULL stands for a lack of memory. */
void rpc_reply(struct rpc_client *client, json_t *result);
/* Adds @lists, which are static and end with no key, to @result. */
void rpc_reply_lists(struct rpc_client *client, json_t *result,
		     const struct rpc_list *lists);
void rpc_fail(struct rpc_client *client, enum rpc_code code, const char *format,
	      ...) __attribute__((format(printf, 3, 4)));

/* As json_unpack(), but ends the call if @params do not fit. */
bool rpc_params(struct rpc_client *client, json_t *params, const char *format,
		...);

/* From now on, rpc_notify() reaches this client. */
void rpc_subscribe(struct rpc_client *client);
void rpc_notify(struct rpc_server *server, const char *method, json_t *params);

#endif
