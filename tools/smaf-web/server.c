// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-web/server.h"

#include <fcntl.h>
#include <microhttpd.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "radio/base.h"
#include "tools/smaf-web/assets.h"

#define CONNECTIONS_MAX 256
#define IDLE_TIMEOUT_S 15
#define THREAD_STACK_BYTES (1 << 20)

static const char *const headers[][2] = {
	{ "Content-Security-Policy",
	  "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'" },
	{ "X-Content-Type-Options", "nosniff" },
	{ "Referrer-Policy", "no-referrer" },
	{ "Cache-Control", "no-store" },
	{ "Allow", "GET, HEAD" },
};

static enum MHD_Result respond(struct MHD_Connection *connection,
			       unsigned int status, const char *type,
			       struct MHD_Response *response)
{
	enum MHD_Result result;

	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, "Content-Type", type);
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(headers); i++)
		MHD_add_response_header(response, headers[i][0], headers[i][1]);
	result = MHD_queue_response(connection, status, response);
	MHD_destroy_response(response);
	return result;
}

static struct MHD_Response *copy_of(const char *text)
{
	return MHD_create_response_from_buffer(strlen(text), (void *)text,
					       MHD_RESPMEM_MUST_COPY);
}

static enum MHD_Result refuse(struct MHD_Connection *connection,
			      unsigned int status, const char *reason)
{
	return respond(connection, status, "text/plain; charset=utf-8",
		       copy_of(reason));
}

static enum MHD_Result send_d3(const struct server *server,
			       struct MHD_Connection *connection)
{
	int fd = open(server->d3_path, O_RDONLY | O_CLOEXEC);
	struct MHD_Response *response = NULL;
	struct stat file;

	if (fd >= 0 && !fstat(fd, &file))
		response = MHD_create_response_from_fd(file.st_size, fd);
	if (response)
		return respond(connection, MHD_HTTP_OK, ASSET_JAVASCRIPT,
			       response);
	if (fd >= 0)
		close(fd);
	return refuse(connection, MHD_HTTP_NOT_FOUND,
		      "D3 is missing; install node-d3, or use --d3\n");
}

static const char *query(struct MHD_Connection *connection, const char *key)
{
	return MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND,
					   key);
}

static enum MHD_Result send_document(struct server *server,
				     struct MHD_Connection *connection,
				     const char *path)
{
	const struct document_request request = {
		.path = path,
		.from = query(connection, "from"),
		.to = query(connection, "to"),
	};
	struct MHD_Response *response;
	struct document_reply reply;

	pthread_mutex_lock(&server->lock);
	reply = documents_get(server->documents, &request);
	response = copy_of(reply.text);
	pthread_mutex_unlock(&server->lock);
	return respond(connection, reply.status, reply.type, response);
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection,
			      const char *path, const char *method,
			      const char *version, const char *upload,
			      size_t *upload_bytes, void **request)
{
	const char *host = MHD_lookup_connection_value(connection,
						       MHD_HEADER_KIND, "Host");
	const struct asset *asset = asset_find(path);
	struct server *server = context;

	(void)version;
	(void)upload;
	if (*upload_bytes)
		return MHD_NO;
	if (!host || !hosts_allow(&server->hosts, host))
		return refuse(
			connection, MHD_HTTP_FORBIDDEN,
			"unknown Host; use an IP address, or start smaf-web with --allow-host NAME\n");
	if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
		return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED,
			      "smaf-web is read-only\n");
	/* An answer to the first call, before any body, ends the connection. */
	if (!*request) {
		*request = connection;
		return MHD_YES;
	}

	if (asset)
		return respond(connection, MHD_HTTP_OK, asset->type,
			       copy_of(asset->text));
	if (!strcmp(path, "/page/d3.js"))
		return send_d3(server, connection);
	return send_document(server, connection, path);
}

bool server_start(struct server *server, int listener)
{
	pthread_mutex_init(&server->lock, NULL);
	/* clang-format off */
	server->daemon = MHD_start_daemon(
		MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_THREAD_PER_CONNECTION |
			MHD_USE_ITC,
		0, NULL, NULL, answer, server,
		MHD_OPTION_LISTEN_SOCKET, listener,
		MHD_OPTION_CONNECTION_LIMIT, (unsigned int)CONNECTIONS_MAX,
		MHD_OPTION_CONNECTION_TIMEOUT, (unsigned int)IDLE_TIMEOUT_S,
		MHD_OPTION_THREAD_STACK_SIZE, (size_t)THREAD_STACK_BYTES,
		MHD_OPTION_END);
	/* clang-format on */
	return server->daemon;
}

void server_stop(struct server *server)
{
	MHD_stop_daemon(server->daemon);
	pthread_mutex_destroy(&server->lock);
}
