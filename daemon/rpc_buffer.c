// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/rpc_buffer.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_BYTES 1024
#define JSON_FLAGS (JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15))

void rpc_buffer_add(struct rpc_buffer *buffer, const char *bytes, size_t length)
{
	size_t capacity = buffer->capacity ?: FIRST_BYTES;

	if (!length || buffer->failed)
		return;
	while (capacity < buffer->length + length)
		capacity *= 2;
	if (capacity > buffer->capacity) {
		char *grown = realloc(buffer->bytes, capacity);

		buffer->failed = !grown;
		if (!grown)
			return;
		buffer->bytes = grown;
		buffer->capacity = capacity;
	}
	memcpy(buffer->bytes + buffer->length, bytes, length);
	buffer->length += length;
}

void rpc_buffer_add_text(struct rpc_buffer *buffer, const char *text)
{
	rpc_buffer_add(buffer, text, strlen(text));
}

static int add_piece(const char *bytes, size_t length, void *buffer)
{
	rpc_buffer_add(buffer, bytes, length);
	return 0;
}

void rpc_buffer_add_json(struct rpc_buffer *buffer, const json_t *value,
			 size_t flags)
{
	if (json_dump_callback(value, add_piece, buffer, flags | JSON_FLAGS))
		buffer->failed = true;
}

void rpc_buffer_take(struct rpc_buffer *buffer, size_t length)
{
	buffer->length -= length;
	if (buffer->length) {
		memmove(buffer->bytes, buffer->bytes + length, buffer->length);
		return;
	}
	free(buffer->bytes);
	buffer->bytes = NULL;
	buffer->capacity = 0;
}
