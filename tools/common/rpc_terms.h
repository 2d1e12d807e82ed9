/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What smafd and the clients of its control socket both have to know. */
#ifndef SMAF_COMMON_RPC_TERMS_H
#define SMAF_COMMON_RPC_TERMS_H

enum rpc_code {
	RPC_PARSE_ERROR = -32700,
	RPC_INVALID_REQUEST = -32600,
	RPC_NO_SUCH_METHOD = -32601,
	RPC_INVALID_PARAMS = -32602,
	RPC_INTERNAL_ERROR = -32603,
	RPC_NOT_PERMITTED = -32001,
	RPC_BUSY = -32002,
	RPC_NO_SUCH_NODE = -32003,
	RPC_BAD_CONFIGURATION = -32004,
	RPC_UNREACHABLE = -32005,
};

/* Of one call of "ping" or "trace". */
#define RPC_ECHO_COUNT_MAX 64
#define RPC_ECHO_INTERVAL_MAX_MS 10000
#define RPC_ECHO_TIMEOUT_MAX_MS 60000
/* A traced echo needs room for its path. */
#define RPC_TRACE_MAX_BYTES 1400

#endif
