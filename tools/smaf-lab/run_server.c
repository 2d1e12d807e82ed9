// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The run's socket, which is private to smaf-lab. A connection carries one JSON
 * object with an "action", and one in reply, with a "result" or an "error".
 */
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/run_client.h"
#include "tools/smaf-lab/run_lab.h"

#define REQUEST_MAX_BYTES 4096

struct call {
	struct lab *lab;
	const json_t *request;
	json_t *error;
};

static struct node *named_node(struct call *call, const char *member)
{
	const char *name =
		json_string_value(json_object_get(call->request, member)) ?: "";
	int index = links_find_node(call->lab->links, name);

	if (index >= 0)
		return &call->lab->nodes[index];
	call->error = json_sprintf(
		"there is no node \"%s\"; \"smaf-lab nodes\" lists them", name);
	return NULL;
}

static const char *state_of(const struct node *node)
{
	if (ev_is_active(&node->daemon))
		return "running";
	return node->died ? "died" : "stopped";
}

static json_t *describe(const struct node *node)
{
	char directory[RUN_PATH_BYTES], socket[RUN_PATH_BYTES];
	json_t *pid = ev_is_active(&node->daemon) ?
			      json_integer(node->daemon.pid) :
			      json_null();

	node_path(node, "", directory);
	node_path(node, "smafd.sock", socket);
	/* clang-format off */
	return json_pack("{ss ss ss ss so sb sb sI ss% ss}",
			 "name", node->name,
			 "address", node->address,
			 "address6", node->address6,
			 "state", state_of(node),
			 "pid", pid,
			 "plugged", node->plugged,
			 "muted", node->muted,
			 "sent_bytes",
			 (json_int_t)node->lab->medium.sent_bytes[node->index],
			 "directory", directory, strlen(directory) - 1,
			 "socket", socket);
	/* clang-format on */
}

static json_t *do_nodes(struct call *call)
{
	uint32_t *parts = parts_find(call->lab);
	json_t *nodes = json_array();

	for (uint32_t i = 0; i < call->lab->links->node_count; i++) {
		json_t *node = describe(&call->lab->nodes[i]);

		json_object_set_new(node, "part", json_integer(parts[i]));
		json_array_append_new(nodes, node);
	}
	free(parts);
	return json_pack("{so}", "nodes", nodes);
}

static const char *explain(int error)
{
	switch (error) {
	case -EALREADY:
		return "its smafd is running already";
	case -ESRCH:
		return "its smafd is not running";
	case -EEXIST:
		return "its radio is plugged in already";
	case -ENODEV:
		return "its radio is not plugged in";
	default:
		return strerror(-error);
	}
}

static json_t *act_on_node(struct call *call, int (*action)(struct node *node))
{
	struct node *node = named_node(call, "node");
	int error = node ? action(node) : 0;

	if (error)
		call->error =
			json_sprintf("node %s: %s", node->name, explain(error));
	return node && !error ? describe(node) : NULL;
}

static json_t *do_link(struct call *call)
{
	const struct links *links = call->lab->links;
	const struct node *src = named_node(call, "src");
	const struct node *dst = src ? named_node(call, "dst") : NULL;
	double delivery =
		json_number_value(json_object_get(call->request, "delivery"));
	double rate_mbps =
		json_number_value(json_object_get(call->request, "rate_mbps"));
	int only = links_find_rate(links, rate_mbps);

	if (!dst)
		return NULL;
	if (src == dst)
		call->error = json_string("a link joins two different nodes");
	else if (rate_mbps && only < 0)
		call->error = json_sprintf(
			"the links file has no rate of %g Mbit/s", rate_mbps);
	if (call->error)
		return NULL;
	for (uint32_t rate = 0; rate < links->rate_count; rate++)
		if (!rate_mbps || (int)rate == only)
			air_set_delivery(call->lab->medium.air, src->index,
					 dst->index, rate, delivery);
	return json_object();
}

static json_t *do_airtime(struct call *call)
{
	const struct air *air = call->lab->medium.air;
	uint32_t count = call->lab->links->node_count;
	struct air_account account = air_account(air);
	uint64_t sensed_us = 0;

	for (uint32_t i = 0; i < count; i++)
		sensed_us += air_sensed_us(air, i);
	return json_pack("{sI sI sI sI sI sI sI}", "idle_us",
			 (json_int_t)account.idle_us, "backoff_us",
			 (json_int_t)account.backoff_us, "success_us",
			 (json_int_t)account.success_us, "collision_us",
			 (json_int_t)account.collision_us, "sensed_us",
			 (json_int_t)(sensed_us / SMAF_MAX(count, 1)),
			 "transmissions", (json_int_t)account.transmissions,
			 "collisions", (json_int_t)account.collisions);
}

static int leave_alone(struct node *node)
{
	return 0;
}

static const struct {
	const char *name;
	/* Returns the result, or NULL with call->error set. */
	json_t *(*handler)(struct call *call);
	int (*on_node)(struct node *node); /* in place of a handler */
} actions[] = {
	{ "nodes", .handler = do_nodes },
	{ "link", .handler = do_link },
	{ "airtime", .handler = do_airtime },
	{ "describe", .on_node = leave_alone },
	{ "start", .on_node = node_start },
	{ "stop", .on_node = node_stop },
	{ "kill", .on_node = node_kill },
	{ "plug", .on_node = node_plug },
	{ "unplug", .on_node = node_unplug },
	{ "mute", .on_node = node_mute },
	{ "unmute", .on_node = node_unmute },
};

static json_t *answer(struct lab *lab, const json_t *request)
{
	const char *name =
		json_string_value(json_object_get(request, "action"));
	struct call call = { .lab = lab, .request = request };

	medium_catch_up(&lab->medium);
	for (size_t i = 0; name && i < SMAF_ARRAY_SIZE(actions); i++) {
		json_t *result;

		if (strcmp(name, actions[i].name) != 0)
			continue;
		result = actions[i].handler ?
				 actions[i].handler(&call) :
				 act_on_node(&call, actions[i].on_node);
		return json_pack("{so* so*}", "result", result, "error",
				 call.error);
	}
	return json_pack("{ss}", "error",
			 "the run was started by another version of smaf-lab");
}

static void on_request(struct ev_loop *loop, ev_io *client, int events)
{
	char text[REQUEST_MAX_BYTES];
	ssize_t length = read(client->fd, text, sizeof(text));
	json_t *request = json_loadb(text, SMAF_MAX(length, 0), 0, NULL);
	json_t *reply = answer(client->data, request);

	run_send_json(client->fd, reply);
	json_decref(reply);
	json_decref(request);
	ev_io_stop(loop, client);
	/* A daemon that was just forked holds the descriptor too. */
	shutdown(client->fd, SHUT_RDWR);
	close(client->fd);
	free(client);
}

static void on_connection(struct ev_loop *loop, ev_io *server, int events)
{
	/* A client that stops reading must not stop the air for long. */
	const struct timeval patience = { .tv_sec = 1 };
	int fd = accept4(server->fd, NULL, NULL, SOCK_CLOEXEC);
	ev_io *client;

	if (fd < 0)
		return;
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	client = must_calloc(1, sizeof(*client));
	ev_io_init(client, on_request, fd, EV_READ);
	client->data = server->data;
	ev_io_start(loop, client);
}

int server_open(struct lab *lab)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	struct sockaddr_un address = run_socket_address(lab->directory);
	int error;

	if (fd < 0)
		return -errno;
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
	    listen(fd, SOMAXCONN)) {
		error = -errno;
		close(fd);
		return error;
	}
	ev_io_init(&lab->server, on_connection, fd, EV_READ);
	lab->server.data = lab;
	ev_io_start(lab->loop, &lab->server);
	return 0;
}
