/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A queue of bytes that holds no memory while it is empty. */
#ifndef SMAFD_RPC_BUFFER_H
#define SMAFD_RPC_BUFFER_H

#include <jansson.h>
#include <stdbool.h>

struct rpc_buffer {
	char *bytes;
	size_t length;
	size_t capacity;
	bool failed; /* something could not be added, for lack of memory */
};

void rpc_buffer_add(struct rpc_buffer *buffer, const char *bytes,
		    size_t length);
void rpc_buffer_add_text(struct rpc_buffer *buffer, const char *text);
/* With JSON_EMBED in @flags, leaves out the outer brackets. */
void rpc_buffer_add_json(struct rpc_buffer *buffer, const json_t *value,
			 size_t flags);
/* Removes the first @length bytes. */
void rpc_buffer_take(struct rpc_buffer *buffer, size_t length);

#endif
