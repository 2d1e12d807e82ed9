/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What smafd last said. However many clients ask, each method is called about
 * once a second at most, and only while someone asks. Only methods that change
 * nothing are ever called. For one thread at a time.
 */
#ifndef SMAF_WEB_SOURCE_H
#define SMAF_WEB_SOURCE_H

#include <stdbool.h>
#include <stdint.h>

#include "tools/common/client.h"

enum source_method {
	SOURCE_STATUS,
	SOURCE_NEIGHBORS,
	SOURCE_ROUTES,
	SOURCE_COUNTERS,
	SOURCE_EVENTS,
	SOURCE_TOPOLOGY,
	SOURCE_METRICS,
	SOURCE_METHODS,
};

#define SOURCE_BIT(method) (1u << SOURCE_##method)

struct source {
	const char *socket_path;
	json_t *results[SOURCE_METHODS];
	uint64_t stale_at_ms[SOURCE_METHODS];
	uint64_t retry_at_ms; /* 0 unless the last call failed */
	struct client client; /* its error tells why */
	uint64_t versions[SOURCE_METHODS];
};

/* Brings a set of SOURCE_BIT()s up to date. Returns false if smafd is away. */
bool source_refresh(struct source *source, unsigned int methods);

/* A number that rises whenever one of these results is replaced. */
uint64_t source_version(const struct source *source, unsigned int methods);

const char *source_method_name(enum source_method method);
void source_release(struct source *source);

#endif
