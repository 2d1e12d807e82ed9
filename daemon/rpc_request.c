// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/rpc_request.h"

#include <stdarg.h>
#include <string.h>

__attribute__((format(printf, 3, 4))) static bool
refuse(struct rpc_refusal *refusal, enum rpc_code code, const char *format, ...)
{
	va_list arguments;

	refusal->code = code;
	va_start(arguments, format);
	vsnprintf(refusal->text, sizeof(refusal->text), format, arguments);
	va_end(arguments);
	return false;
}

/* jansson's own limit is deep enough to fill a router's stack. */
static bool nests_too_deep(const char *line, size_t length)
{
	bool in_string = false;
	int depth = 0;

	for (size_t i = 0; i < length && depth <= RPC_DEPTH_MAX; i++) {
		if (line[i] == '"')
			in_string = !in_string;
		else if (in_string)
			i += line[i] == '\\';
		else if (line[i] == '[' || line[i] == '{')
			depth++;
		else if (line[i] == ']' || line[i] == '}')
			depth--;
	}
	return depth > RPC_DEPTH_MAX;
}

json_t *rpc_parse_line(const char *line, size_t length,
		       struct rpc_refusal *refusal)
{
	json_error_t error;
	json_t *message;
	size_t count;

	if (nests_too_deep(line, length)) {
		refuse(refusal, RPC_INVALID_REQUEST,
		       "the request is nested too deeply; the limit is %d levels",
		       RPC_DEPTH_MAX);
		return NULL;
	}
	message = json_loadb(line, length, JSON_DECODE_ANY, &error);
	if (!message) {
		refuse(refusal, RPC_PARSE_ERROR,
		       "not JSON at byte %d; send one JSON-RPC message a line",
		       error.position);
		return NULL;
	}

	count = json_is_array(message) ? json_array_size(message) : 1;
	if (count && count <= RPC_BATCH_MAX)
		return message;
	json_decref(message);
	refuse(refusal, RPC_INVALID_REQUEST, "a batch has 1 to %d requests",
	       RPC_BATCH_MAX);
	return NULL;
}

bool rpc_parse_request(const json_t *message, struct rpc_request *request,
		       struct rpc_refusal *refusal)
{
	const char *version =
		json_string_value(json_object_get(message, "jsonrpc"));
	json_t *params = json_object_get(message, "params");
	json_t *id = json_object_get(message, "id");

	*request = (struct rpc_request){ .id = json_null() };
	if (id && !json_is_string(id) && !json_is_number(id) &&
	    !json_is_null(id))
		return refuse(refusal, RPC_INVALID_REQUEST,
			      "\"id\" is a string or a number");

	request->id = id ?: json_null();
	request->method = json_string_value(json_object_get(message, "method"));
	if (!version || strcmp(version, "2.0") != 0 || !request->method)
		return refuse(
			refusal, RPC_INVALID_REQUEST,
			"a request is an object with \"jsonrpc\": \"2.0\" and a \"method\"");

	request->id = id;
	if (json_is_object(params))
		request->params = params;
	else if (params && !json_is_null(params) &&
		 (!json_is_array(params) || json_array_size(params)))
		return refuse(refusal, RPC_INVALID_PARAMS,
			      "\"params\" is an object; give each by its name");
	return true;
}
