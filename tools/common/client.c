// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/client.h"

#include <limits.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "tools/common/text.h"

#define CALL_TIMEOUT_MS 10000
#define FIRST_BUFFER_BYTES 16384
#define MESSAGE_MAX_BYTES (256u << 20)
#define NO_DEADLINE INT64_MAX

__attribute__((format(printf, 2, 3))) static int fail(struct client *client,
						      const char *format, ...)
{
	char text[sizeof(client->error)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_plain(client->error, sizeof(client->error), text, strlen(text));
	client->code = 0;
	return -1;
}

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

const char *client_default_socket(void)
{
	const char *path = getenv("SMAFD_SOCKET");

	return path && *path ? path : CLIENT_DEFAULT_SOCKET;
}

static const char *cure_for(int error)
{
	if (error == EACCES)
		return "use sudo, or join the socket's group";
	if (error == EAGAIN)
		return "smafd is not taking clients; see its log";
	return "start smafd, or name its socket with --socket";
}

int client_open(struct client *client, const char *path)
{
	struct timeval patience = { .tv_sec = CALL_TIMEOUT_MS / 1000 };
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	*client = (struct client){ .fd = -1, .timeout_ms = CALL_TIMEOUT_MS };
	if (strlen(path) >= sizeof(address.sun_path))
		return fail(client, "%s: a socket's path has at most %zu bytes",
			    path, sizeof(address.sun_path) - 1);
	memcpy(address.sun_path, path, strlen(path));

	client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (client->fd < 0)
		return fail(client, "cannot make a socket: %m");
	setsockopt(client->fd, SOL_SOCKET, SO_SNDTIMEO, &patience,
		   sizeof(patience));
	if (!connect(client->fd, (struct sockaddr *)&address, sizeof(address)))
		return 0;

	fail(client, "cannot reach smafd at %s: %m; %s", path, cure_for(errno));
	client_close(client);
	return -1;
}

void client_close(struct client *client)
{
	if (client->fd >= 0)
		close(client->fd);
	free(client->buffer);
	client->fd = -1;
	client->buffer = NULL;
	client->length = client->capacity = 0;
}

static int grow(struct client *client)
{
	size_t capacity = client->capacity * 2 ?: FIRST_BUFFER_BYTES;
	char *buffer;

	if (capacity > MESSAGE_MAX_BYTES)
		return fail(client, "smafd's answer is over %u MiB",
			    MESSAGE_MAX_BYTES >> 20);
	buffer = realloc(client->buffer, capacity);
	if (!buffer)
		return fail(client, "no memory for smafd's answer");
	client->buffer = buffer;
	client->capacity = capacity;
	return 0;
}

/* Like the next, returns 1 on success, 0 at the deadline, or -1. */
static int fill(struct client *client, int64_t deadline_ms)
{
	struct pollfd wait = { .fd = client->fd, .events = POLLIN };
	int64_t left_ms = deadline_ms - now_ms();
	ssize_t got;
	int ready;

	if (client->length == client->capacity && grow(client))
		return -1;
	ready = poll(&wait, 1, SMAF_CLAMP(left_ms, 0, INT_MAX));
	if (ready < 0 && errno != EINTR)
		return fail(client, "cannot wait for smafd: %m");
	if (ready <= 0)
		return now_ms() < deadline_ms;

	got = recv(client->fd, client->buffer + client->length,
		   client->capacity - client->length, 0);
	if (got <= 0)
		return fail(client, "smafd closed the connection; see its log");
	client->length += got;
	return 1;
}

static int next_message(struct client *client, int64_t deadline_ms,
			json_t **message)
{
	size_t end = 0;
	json_error_t error;

	while (end == client->length || client->buffer[end] != '\n') {
		int status;

		if (end < client->length) {
			end++;
			continue;
		}
		status = fill(client, deadline_ms);
		if (status <= 0)
			return status;
	}

	*message = json_loadb(client->buffer, end++, 0, &error);
	client->length -= end;
	memmove(client->buffer, client->buffer + end, client->length);
	if (!*message)
		return fail(
			client,
			"the answer is not JSON (%s); is that smafd's socket?",
			error.text);
	return 1;
}

static int send_request(struct client *client, const char *method,
			json_t *params)
{
	json_t *request = json_pack("{ss sI ss so*}", "jsonrpc", "2.0", "id",
				    ++client->last_id, "method", method,
				    "params", params);
	char *line = json_dumps(request, JSON_COMPACT);
	size_t length, sent = 0;

	json_decref(request);
	if (!line)
		return fail(client, "no memory for a request");
	length = strlen(line);
	line[length++] = '\n';

	/* A daemon that hung up may have said why, so reading reports it. */
	while (sent < length) {
		ssize_t step = send(client->fd, line + sent, length - sent,
				    MSG_NOSIGNAL);

		if (step < 0 && errno != EINTR)
			break;
		sent += SMAF_MAX(step, 0);
	}
	free(line);
	return 0;
}

/* A refusal of the whole connection has a null id. */
static bool answers_call(const struct client *client, const json_t *message)
{
	const json_t *id = json_object_get(message, "id");

	return json_is_null(id) || json_integer_value(id) == client->last_id;
}

static json_t *take_result(struct client *client, json_t *reply)
{
	json_t *result = json_incref(json_object_get(reply, "result"));
	const char *cause = "the answer has no result";
	int code = 0;

	if (!result) {
		json_unpack(reply, "{s{si ss}}", "error", "code", &code,
			    "message", &cause);
		fail(client, "%s", cause);
		client->code = code;
	}
	json_decref(reply);
	return result;
}

json_t *client_call(struct client *client, const char *method, json_t *params)
{
	int64_t deadline_ms = now_ms() + client->timeout_ms;
	json_t *message = NULL;
	int status;

	if (send_request(client, method, params))
		return NULL;
	while ((status = next_message(client, deadline_ms, &message)) > 0) {
		if (answers_call(client, message))
			return take_result(client, message);
		json_decref(message);
	}
	if (!status)
		fail(client, "smafd did not answer within %g s; is it stopped?",
		     client->timeout_ms / 1e3);
	return NULL;
}

int client_receive(struct client *client, int timeout_ms, json_t **event)
{
	int64_t deadline_ms = timeout_ms < 0 ? NO_DEADLINE :
					       now_ms() + timeout_ms;
	json_t *message = NULL;
	int status;

	while ((status = next_message(client, deadline_ms, &message)) > 0) {
		*event = json_incref(json_object_get(message, "params"));
		json_decref(message);
		if (*event)
			break;
	}
	return status;
}
