// SPDX-License-Identifier: GPL-2.0-or-later
/* A line on the control socket. */
#include "daemon/rpc_request.h"
#include "tests/fuzz/fuzz.h"

static void read_request(const json_t *message)
{
	struct rpc_refusal refusal;
	struct rpc_request request;

	if (rpc_parse_request(message, &request, &refusal))
		assert(request.method &&
		       (!request.params || json_is_object(request.params)));
	else
		assert(request.id || refusal.code == RPC_INVALID_PARAMS);
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	struct rpc_refusal refusal;
	json_t *message = rpc_parse_line((const char *)bytes, length, &refusal);
	json_t *item;
	size_t index;

	if (!message) {
		assert(refusal.code < 0 && strlen(refusal.text));
		return;
	}
	assert(json_array_size(message) <= RPC_BATCH_MAX);
	if (!json_is_array(message))
		read_request(message);
	json_array_foreach(message, index, item)
		read_request(item);
	json_decref(message);
}

void fuzz_seeds(void)
{
	fuzz_seed_text(
		"{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\",\"params\":{\"node\":\"a\\\"[\"}}");
	fuzz_seed_text(
		"[{\"jsonrpc\":\"2.0\",\"method\":\"status\",\"params\":[]},[[[1]]]]");
}
