// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/rpc.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/log.h"
#include "daemon/rpc_client.h"

#define READ_BYTES 16384
/* No more of a reply is made while this much waits to be sent. */
#define OUTPUT_BYTES 16384
#define TURN_BUDGET_S 0.001
#define ACCEPT_PAUSE_S 1

/* Handlers do not check each allocation; a reply with a hole is never sent. */
static bool json_failed;

static void *json_allocate(size_t bytes)
{
	void *memory = malloc(bytes);

	json_failed |= !memory;
	return memory;
}

static void close_client(struct rpc_client *client)
{
	struct rpc_server *server = client->server;

	server->service->gone(server->context, client);
	for (unsigned int i = 0; i < RPC_CLIENTS_MAX; i++)
		if (server->clients[i] == client)
			server->clients[i] = NULL;
	server->counters.clients--;

	ev_io_stop(server->loop, &client->reader);
	ev_io_stop(server->loop, &client->writer);
	ev_timer_stop(server->loop, &client->stall);
	close(client->reader.fd);
	json_decref(client->line);
	free(client->in.bytes);
	free(client->out.bytes);
	free(client->held.bytes);
	free(client);
}

static void drop_client(struct rpc_client *client, const char *cause)
{
	log_notice("control socket: dropped a client: %s", cause);
	client->server->counters.clients_dropped++;
	close_client(client);
}

/* Returns false if the client has gone. */
static bool flush(struct rpc_client *client)
{
	struct ev_loop *loop = client->server->loop;
	struct rpc_buffer *out = &client->out;
	ssize_t sent = 0;

	if (out->length)
		sent = send(client->writer.fd, out->bytes, out->length,
			    MSG_NOSIGNAL);
	if (sent < 0 && errno != EAGAIN)
		return false;
	if (sent > 0) {
		rpc_buffer_take(out, sent);
		ev_timer_stop(loop, &client->stall);
	}

	if (!out->length) {
		ev_io_stop(loop, &client->writer);
	} else if (!ev_is_active(&client->stall)) {
		ev_io_start(loop, &client->writer);
		ev_timer_again(loop, &client->stall);
	}
	return true;
}

static bool can_step(const struct rpc_client *client)
{
	return client->out.length < OUTPUT_BYTES && rpc_client_has_work(client);
}

/* One that has only closed its own half may still be waiting for events. */
static bool has_hung_up(const struct rpc_client *client)
{
	struct pollfd peer = { .fd = client->reader.fd };

	return poll(&peer, 1, 0) == 1;
}

static bool is_done(const struct rpc_client *client)
{
	if (!client->input_ended || rpc_client_has_work(client))
		return false;
	if (client->state == RPC_CALLING || client->subscribed)
		return has_hung_up(client);
	return !client->out.length;
}

/* Sends what it can, and decides what to wait for. May free the client. */
static void settle(struct rpc_client *client)
{
	struct ev_loop *loop = client->server->loop;

	if (client->in.failed || client->out.failed || client->held.failed) {
		drop_client(client, "smafd is short of memory");
	} else if (client->lagged) {
		drop_client(client, "it fell behind the events");
	} else if (!flush(client) || is_done(client)) {
		close_client(client);
	} else {
		if (client->input_ended ||
		    client->in.length > RPC_REQUEST_MAX_BYTES)
			ev_io_stop(loop, &client->reader);
		else
			ev_io_start(loop, &client->reader);
		if (can_step(client))
			rpc_wake(client->server);
	}
}

static void settle_all(struct rpc_server *server)
{
	for (unsigned int i = 0; i < RPC_CLIENTS_MAX; i++)
		if (server->clients[i])
			settle(server->clients[i]);
}

static void work(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct rpc_server *server = timer->data;
	ev_tstamp start_s = ev_time(), spent_s = 0;
	unsigned int idle = 0;

	/* Wall time is good enough here: if it jumps, the turn ends. */
	while (idle < RPC_CLIENTS_MAX && spent_s >= 0 &&
	       spent_s < TURN_BUDGET_S) {
		struct rpc_client *client =
			server->clients[server->turn++ % RPC_CLIENTS_MAX];

		idle++;
		if (!client || !can_step(client))
			continue;
		idle = 0;
		json_failed = false;
		rpc_client_step(client);
		client->out.failed |= json_failed;
		spent_s = ev_time() - start_s;
	}
	settle_all(server);
}

void rpc_wake(struct rpc_server *server)
{
	ev_timer_start(server->loop, &server->work);
}

static void readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct rpc_client *client = watcher->data;
	char bytes[READ_BYTES];
	ssize_t got = recv(watcher->fd, bytes, sizeof(bytes), 0);

	if (got > 0)
		rpc_buffer_add(&client->in, bytes, got);
	else if (!got || errno != EAGAIN)
		client->input_ended = true;
	settle(client);
}

static void writable(struct ev_loop *loop, ev_io *watcher, int events)
{
	settle(watcher->data);
}

static void stalled(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct rpc_client *client = timer->data;
	size_t waiting = client->out.length;

	/* The kernel wakes a writer only once most of its buffer is free. */
	if (flush(client) && client->out.length < waiting)
		settle(client);
	else
		drop_client(client, "it stopped reading");
}

static bool is_root(int fd)
{
	struct ucred peer;
	socklen_t length = sizeof(peer);

	return !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &length) &&
	       !peer.uid;
}

static bool add_client(struct rpc_server *server, int fd)
{
	struct rpc_client *client;
	unsigned int slot = 0;

	while (slot < RPC_CLIENTS_MAX && server->clients[slot])
		slot++;
	client = slot < RPC_CLIENTS_MAX ? calloc(1, sizeof(*client)) : NULL;
	if (!client)
		return false;

	client->server = server;
	client->root = is_root(fd);
	ev_io_init(&client->reader, readable, fd, EV_READ);
	ev_io_init(&client->writer, writable, fd, EV_WRITE);
	ev_timer_init(&client->stall, stalled, 0, RPC_STALL_S);
	client->reader.data = client->writer.data = client->stall.data = client;
	ev_io_start(server->loop, &client->reader);
	server->clients[slot] = client;
	server->counters.clients++;
	return true;
}

static void refuse_client(struct rpc_server *server, int fd)
{
	char line[192];
	int length = snprintf(
		line, sizeof(line),
		"{\"jsonrpc\":\"2.0\",\"id\":null,\"error\":{\"code\":%d,\"message\":"
		"\"too many clients; the limit is %d, so close one or try later\"}}\n",
		RPC_BUSY, RPC_CLIENTS_MAX);

	log_warning("control socket: refused a client; %u are connected",
		    server->counters.clients);
	server->counters.clients_refused++;
	send(fd, line, length, MSG_NOSIGNAL);
	close(fd);
}

static void accept_client(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct rpc_server *server = watcher->data;
	int fd = accept4(watcher->fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd < 0 && errno != EAGAIN && errno != ECONNABORTED) {
		log_warning("control socket: cannot take a client: %m");
		ev_io_stop(loop, watcher);
		ev_timer_set(&server->listen_again, ACCEPT_PAUSE_S, 0);
		ev_timer_start(loop, &server->listen_again);
	}
	if (fd < 0)
		return;
	if (server->counters.clients == RPC_CLIENTS_MAX)
		settle_all(server);
	if (!add_client(server, fd))
		refuse_client(server, fd);
}

static void listen_again(struct ev_loop *loop, ev_timer *timer, int events)
{
	rpc_listen(timer->data);
}

struct rpc_server *rpc_open(struct ev_loop *loop, int listener,
			    const struct rpc_service *service, void *context)
{
	struct rpc_server *server = calloc(1, sizeof(*server));

	if (!server)
		return NULL;
	server->loop = loop;
	server->service = service;
	server->context = context;
	json_set_alloc_funcs(json_allocate, free);
	fcntl(listener, F_SETFL, O_NONBLOCK);
	ev_io_init(&server->listener, accept_client, listener, EV_READ);
	ev_timer_init(&server->listen_again, listen_again, 0, 0);
	ev_timer_init(&server->work, work, 0, 0);
	server->listener.data = server->listen_again.data = server;
	server->work.data = server;
	return server;
}

void rpc_listen(struct rpc_server *server)
{
	ev_io_start(server->loop, &server->listener);
}

void rpc_close(struct rpc_server *server)
{
	for (unsigned int i = 0; i < RPC_CLIENTS_MAX; i++)
		if (server->clients[i])
			close_client(server->clients[i]);
	ev_io_stop(server->loop, &server->listener);
	ev_timer_stop(server->loop, &server->listen_again);
	ev_timer_stop(server->loop, &server->work);
	free(server);
}

const struct rpc_counters *rpc_counters(const struct rpc_server *server)
{
	return &server->counters;
}

void rpc_notify(struct rpc_server *server, const char *method, json_t *params)
{
	json_t *message = json_pack("{ss ss sO}", "jsonrpc", "2.0", "method",
				    method, "params", params);
	struct rpc_buffer line = { 0 };

	rpc_buffer_add_json(&line, message, 0);
	rpc_buffer_add_text(&line, "\n");
	for (unsigned int i = 0; i < RPC_CLIENTS_MAX && !line.failed; i++)
		if (server->clients[i])
			rpc_client_notify(server->clients[i], &line);
	free(line.bytes);
	json_decref(message);
	rpc_wake(server);
}
