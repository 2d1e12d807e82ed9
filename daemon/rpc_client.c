// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/rpc_client.h"

#include <stdarg.h>

#include "daemon/rpc_request.h"
#include "tools/common/text.h"

#define MESSAGE_BYTES 2048

static void open_reply(struct rpc_client *client, const char *member)
{
	struct rpc_buffer *out = &client->out;

	if (json_is_array(client->line))
		rpc_buffer_add_text(out, client->replies ? "," : "[");
	client->replies++;
	rpc_buffer_add_text(out, "{\"jsonrpc\":\"2.0\",\"id\":");
	rpc_buffer_add_json(out, client->id, 0);
	rpc_buffer_add_text(out, member);
}

static void end_call(struct rpc_client *client, const char *member,
		     json_t *value)
{
	if (client->id) {
		open_reply(client, member);
		rpc_buffer_add_json(&client->out, value, 0);
		rpc_buffer_add_text(&client->out, "}");
	}
	json_decref(value);
	client->state = RPC_NEXT;
	rpc_wake(client->server);
}

void rpc_fail(struct rpc_client *client, enum rpc_code code, const char *format,
	      ...)
{
	char text[MESSAGE_BYTES], plain[MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	text_plain(plain, sizeof(plain), text, strlen(text));
	client->server->counters.requests_failed++;
	end_call(client, ",\"error\":",
		 json_pack("{si ss}", "code", code, "message", plain));
}

void rpc_reply(struct rpc_client *client, json_t *result)
{
	if (result)
		end_call(client, ",\"result\":", result);
	else
		rpc_fail(client, RPC_INTERNAL_ERROR,
			 "smafd is short of memory");
}

static void open_list(struct rpc_client *client, const struct rpc_list *list,
		      bool first_member)
{
	rpc_buffer_add_text(&client->out, first_member ? "\"" : ",\"");
	rpc_buffer_add_text(&client->out, list->key);
	rpc_buffer_add_text(&client->out, "\":[");
	client->state = RPC_LISTING;
	client->list = list;
	client->cursor = 0;
	client->list_is_empty = true;
}

void rpc_reply_lists(struct rpc_client *client, json_t *result,
		     const struct rpc_list *lists)
{
	if (!result || !client->id) {
		rpc_reply(client, result);
		return;
	}
	open_reply(client, ",\"result\":{");
	rpc_buffer_add_json(&client->out, result, JSON_EMBED);
	open_list(client, lists, !json_object_size(result));
	json_decref(result);
	rpc_wake(client->server);
}

static void continue_list(struct rpc_client *client)
{
	const struct rpc_list *list = client->list;
	json_t *items = json_array();
	bool more = list->next(client->server->context, &client->cursor, items);

	if (json_array_size(items) && !client->list_is_empty)
		rpc_buffer_add_text(&client->out, ",");
	client->list_is_empty &= !json_array_size(items);
	rpc_buffer_add_json(&client->out, items, JSON_EMBED);
	json_decref(items);
	if (more)
		return;

	rpc_buffer_add_text(&client->out, list[1].key ? "]" : "]}}");
	client->state = RPC_NEXT;
	if (list[1].key)
		open_list(client, list + 1, false);
}

bool rpc_params(struct rpc_client *client, json_t *params, const char *format,
		...)
{
	json_error_t error;
	va_list arguments;
	int status;

	va_start(arguments, format);
	status = json_vunpack_ex(params, &error, 0, format, arguments);
	va_end(arguments);
	if (status)
		rpc_fail(client, RPC_INVALID_PARAMS, "bad params: %s",
			 error.text);
	return !status;
}

static void dispatch(struct rpc_client *client,
		     const struct rpc_request *request)
{
	struct rpc_server *server = client->server;
	const struct rpc_method *method = server->service->methods;
	json_t *params = json_incref(request->params) ?: json_object();

	while (method->name && strcmp(method->name, request->method) != 0)
		method++;
	if (!method->name)
		rpc_fail(client, RPC_NO_SUCH_METHOD,
			 "no method \"%.24s\"; \"smafctl --help\" lists them",
			 request->method);
	else if (method->needs_root && !client->root)
		rpc_fail(client, RPC_NOT_PERMITTED,
			 "%s changes the daemon, which takes root; use sudo",
			 method->name);
	else
		method->handle(server->context, client, params);
	json_decref(params);
}

static void end_line(struct rpc_client *client)
{
	if (client->replies)
		rpc_buffer_add_text(&client->out,
				    json_is_array(client->line) ? "]\n" : "\n");
	rpc_buffer_add(&client->out, client->held.bytes, client->held.length);
	rpc_buffer_take(&client->held, client->held.length);
	json_decref(client->line);
	client->line = client->id = NULL;
	client->calls = client->replies = 0;
	client->state = RPC_READING;
}

static void next_call(struct rpc_client *client)
{
	const json_t *message = client->calls ? NULL : client->line;
	struct rpc_request request;
	struct rpc_refusal refusal;
	bool valid;

	if (json_is_array(client->line))
		message = json_array_get(client->line, client->calls);
	if (!message) {
		end_line(client);
		return;
	}

	client->calls++;
	client->server->counters.requests++;
	client->state = RPC_CALLING;
	valid = rpc_parse_request(message, &request, &refusal);
	client->id = request.id;
	if (valid)
		dispatch(client, &request);
	else
		rpc_fail(client, refusal.code, "%s", refusal.text);
}

static void begin_line(struct rpc_client *client, const char *line,
		       size_t length)
{
	struct rpc_refusal refusal;

	if (!length || (length == 1 && *line == '\r'))
		return;
	client->state = RPC_NEXT;
	client->id = json_null();
	if (length > RPC_REQUEST_MAX_BYTES) {
		rpc_fail(client, RPC_INVALID_REQUEST,
			 "the request is too large; the limit is %d KiB",
			 RPC_REQUEST_MAX_BYTES >> 10);
		return;
	}
	client->line = rpc_parse_line(line, length, &refusal);
	if (!client->line)
		rpc_fail(client, refusal.code, "%s", refusal.text);
}

static void next_line(struct rpc_client *client)
{
	struct rpc_buffer *in = &client->in;
	const char *end = memchr(in->bytes, '\n', in->length);
	size_t length = end ? (size_t)(end - in->bytes) : in->length;

	if (!client->skipping)
		begin_line(client, in->bytes, length);
	client->skipping = !end;
	rpc_buffer_take(in, length + !!end);
}

bool rpc_client_has_work(const struct rpc_client *client)
{
	const struct rpc_buffer *in = &client->in;

	if (client->state != RPC_READING)
		return client->state != RPC_CALLING;
	return in->length && (client->input_ended || client->skipping ||
			      in->length > RPC_REQUEST_MAX_BYTES ||
			      memchr(in->bytes, '\n', in->length));
}

void rpc_client_step(struct rpc_client *client)
{
	if (client->state == RPC_READING)
		next_line(client);
	else if (client->state == RPC_NEXT)
		next_call(client);
	else if (client->state == RPC_LISTING)
		continue_list(client);
}

void rpc_subscribe(struct rpc_client *client)
{
	client->subscribed = true;
}

void rpc_client_notify(struct rpc_client *client, const struct rpc_buffer *line)
{
	struct rpc_buffer *queue = client->state == RPC_READING ? &client->out :
								  &client->held;

	if (client->subscribed && queue->length <= RPC_BACKLOG_MAX_BYTES)
		rpc_buffer_add(queue, line->bytes, line->length);
	else if (client->subscribed)
		client->lagged = true;
}
