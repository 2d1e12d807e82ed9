// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-web/documents.h"

#include <microhttpd.h>
#include <stdlib.h>

#include "radio/base.h"
#include "tools/common/dot.h"
#include "tools/common/members.h"
#include "tools/common/netjson.h"
#include "tools/smaf-web/explain.h"
#include "tools/smaf-web/source.h"

#define TYPE_JSON "application/json"
#define TYPE_TEXT "text/plain; charset=utf-8"
#define STATE_METHODS                                                      \
	(SOURCE_BIT(STATUS) | SOURCE_BIT(NEIGHBORS) | SOURCE_BIT(ROUTES) | \
	 SOURCE_BIT(COUNTERS) | SOURCE_BIT(EVENTS))

struct cached {
	char *text;
	uint64_t version;
};

struct documents {
	struct source source;
	struct model *model;
	uint64_t model_version;
	const struct document_request *request; /* being answered */
	char away[sizeof(((struct client *)0)->error) + 64];
	struct cached cache[]; /* by row of the table */
};

/* Steals @json. */
static char *dump(json_t *json)
{
	char *text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(10));

	json_decref(json);
	return text;
}

static json_t *result(const struct documents *documents,
		      enum source_method method)
{
	return documents->source.results[method];
}

static struct model *current_model(struct documents *documents)
{
	uint64_t version =
		source_version(&documents->source, SOURCE_BIT(TOPOLOGY));

	if (!documents->model || documents->model_version != version) {
		model_free(documents->model);
		documents->model =
			model_new(result(documents, SOURCE_TOPOLOGY));
		documents->model_version = version;
	}
	return documents->model;
}

static char *make_metrics(struct documents *documents)
{
	return strdup(member_text(result(documents, SOURCE_METRICS), "text"));
}

static char *make_graph(struct documents *documents)
{
	return dump(netjson_graph(result(documents, SOURCE_TOPOLOGY)));
}

static char *make_routes(struct documents *documents)
{
	return dump(netjson_routes(result(documents, SOURCE_ROUTES),
				   result(documents, SOURCE_STATUS)));
}

static char *make_dot(struct documents *documents)
{
	char *text = NULL;
	size_t length;
	FILE *out = open_memstream(&text, &length);
	int failed;

	if (!out)
		return NULL;
	failed = dot_write(out, result(documents, SOURCE_TOPOLOGY));
	if (!fclose(out) && !failed)
		return text;
	free(text);
	return NULL;
}

static char *make_state(struct documents *documents)
{
	json_t *state = json_object();

	for (unsigned int method = 0; method < SOURCE_METHODS; method++) {
		if (STATE_METHODS & 1u << method &&
		    json_object_set(state, source_method_name(method),
				    result(documents, method))) {
			json_decref(state);
			return NULL;
		}
	}
	return dump(state);
}

static char *make_mesh(struct documents *documents)
{
	const struct model *model = current_model(documents);

	return model ? dump(model_json(model)) : NULL;
}

static char *make_anypath(struct documents *documents)
{
	struct model *model = current_model(documents);

	if (!model)
		return NULL;
	return dump(explain_anypath(model, result(documents, SOURCE_ROUTES),
				    documents->request->from ?: "",
				    documents->request->to ?: ""));
}

/* What lies under /page/ serves the page alone, and changes with it. */
static const struct document {
	const char *path;
	const char *type;
	char *(*make)(struct documents *documents);
	unsigned int methods;
	bool has_query;
} table[] = {
	/* clang-format off */
	{ "/metrics", "text/plain; version=0.0.4; charset=utf-8", make_metrics,
	  SOURCE_BIT(METRICS), false },
	{ "/netjson/graph", TYPE_JSON, make_graph, SOURCE_BIT(TOPOLOGY), false },
	{ "/netjson/routes", TYPE_JSON, make_routes,
	  SOURCE_BIT(ROUTES) | SOURCE_BIT(STATUS), false },
	{ "/topology.dot", "text/vnd.graphviz; charset=utf-8", make_dot,
	  SOURCE_BIT(TOPOLOGY), false },
	{ "/page/state", TYPE_JSON, make_state, STATE_METHODS, false },
	{ "/page/mesh", TYPE_JSON, make_mesh, SOURCE_BIT(TOPOLOGY), false },
	{ "/page/anypath", TYPE_JSON, make_anypath,
	  SOURCE_BIT(TOPOLOGY) | SOURCE_BIT(ROUTES), true },
	/* clang-format on */
};

struct documents *documents_new(const char *socket_path)
{
	struct documents *documents =
		calloc(1, sizeof(*documents) + SMAF_ARRAY_SIZE(table) *
						       sizeof(struct cached));

	if (documents)
		documents->source.socket_path = socket_path;
	return documents;
}

void documents_free(struct documents *documents)
{
	if (!documents)
		return;
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(table); i++)
		free(documents->cache[i].text);
	model_free(documents->model);
	source_release(&documents->source);
	free(documents);
}

static struct document_reply serve(struct documents *documents,
				   const struct document *document,
				   struct cached *cached)
{
	uint64_t version;

	if (!source_refresh(&documents->source, document->methods)) {
		snprintf(documents->away, sizeof(documents->away),
			 "smafd is not answering: %s\n",
			 documents->source.client.error);
		return (struct document_reply){ MHD_HTTP_SERVICE_UNAVAILABLE,
						TYPE_TEXT, documents->away };
	}
	version = source_version(&documents->source, document->methods);
	if (!cached->text || cached->version != version ||
	    document->has_query) {
		free(cached->text);
		cached->text = document->make(documents);
		cached->version = version;
	}
	if (!cached->text)
		return (struct document_reply){
			MHD_HTTP_INTERNAL_SERVER_ERROR, TYPE_TEXT,
			"smaf-web is short of memory\n"
		};
	return (struct document_reply){ MHD_HTTP_OK, document->type,
					cached->text };
}

struct document_reply documents_get(struct documents *documents,
				    const struct document_request *request)
{
	documents->request = request;
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(table); i++)
		if (!strcmp(request->path, table[i].path))
			return serve(documents, &table[i],
				     &documents->cache[i]);
	return (struct document_reply){
		MHD_HTTP_NOT_FOUND, TYPE_TEXT,
		"no such page; try /, /metrics, /netjson/graph, /netjson/routes or /topology.dot\n"
	};
}
