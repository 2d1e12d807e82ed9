/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The inside of the server. rpc.c moves bytes between sockets and buffers and
 * gives out turns; rpc_client.c turns one client's input into its output.
 */
#ifndef SMAFD_RPC_CLIENT_H
#define SMAFD_RPC_CLIENT_H

#include "daemon/rpc.h"
#include "daemon/rpc_buffer.h"

struct rpc_server {
	struct ev_loop *loop;
	const struct rpc_service *service;
	void *context;
	ev_io listener;
	ev_timer listen_again;
	ev_timer work;
	unsigned int turn;
	struct rpc_client *clients[RPC_CLIENTS_MAX];
	struct rpc_counters counters;
};

enum rpc_state {
	RPC_READING, /* between lines */
	RPC_NEXT, /* between the calls of one line */
	RPC_CALLING, /* a handler has yet to end the call */
	RPC_LISTING,
};

struct rpc_client {
	struct rpc_server *server;
	ev_io reader;
	ev_io writer;
	ev_timer stall;
	bool root;
	bool subscribed;
	bool lagged; /* it has missed a notification */
	bool input_ended;
	bool skipping; /* the rest of a line that is too long */

	struct rpc_buffer in;
	struct rpc_buffer out;
	struct rpc_buffer
		held; /* notifications, while a line is half written */

	enum rpc_state state;
	json_t *line; /* one request, or a batch */
	size_t calls; /* begun, of that line */
	size_t replies;
	json_t *id; /* of the call; NULL if it wants no reply */

	const struct rpc_list *list;
	uint64_t cursor;
	bool list_is_empty;
};

/* Whether a step would get anywhere without more input. */
bool rpc_client_has_work(const struct rpc_client *client);
/* Does one small piece of work. Touches no socket. */
void rpc_client_step(struct rpc_client *client);
void rpc_client_notify(struct rpc_client *client,
		       const struct rpc_buffer *line);

/* Has the clients looked at on the event loop's next turn. */
void rpc_wake(struct rpc_server *server);

#endif
