// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-web/source.h"

#include <stdio.h>
#include <time.h>

#include "radio/base.h"

#define FRESH_MS 900
#define RETRY_MS 1000
#define TIMEOUT_MS 3000
#define TOPOLOGY_TIMEOUT_MS 30000
/* A long answer, as on a large mesh, is kept this many times as long. */
#define FRESH_PER_BUSY 10

const char *source_method_name(enum source_method method)
{
	static const char *const names[SOURCE_METHODS] = {
		[SOURCE_STATUS] = "status",   [SOURCE_NEIGHBORS] = "neighbors",
		[SOURCE_ROUTES] = "routes",   [SOURCE_COUNTERS] = "counters",
		[SOURCE_EVENTS] = "events",   [SOURCE_TOPOLOGY] = "topology",
		[SOURCE_METRICS] = "metrics",
	};

	return names[method];
}

static uint64_t clock_ms(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static bool fetch(struct source *source, enum source_method method)
{
	uint64_t busy_ms = clock_ms(CLOCK_THREAD_CPUTIME_ID);
	json_t *params = NULL;

	if (method == SOURCE_EVENTS)
		params = json_pack("{s:b}", "follow", false);
	source->client.timeout_ms =
		method == SOURCE_TOPOLOGY ? TOPOLOGY_TIMEOUT_MS : TIMEOUT_MS;
	json_decref(source->results[method]);
	source->results[method] = client_call(
		&source->client, source_method_name(method), params);
	if (!source->results[method])
		return false;

	busy_ms = clock_ms(CLOCK_THREAD_CPUTIME_ID) - busy_ms;
	source->stale_at_ms[method] =
		clock_ms(CLOCK_MONOTONIC) +
		SMAF_MAX(FRESH_MS, FRESH_PER_BUSY * busy_ms);
	source->versions[method]++;
	return true;
}

/* A connection for each refresh outlives no restart and holds no slot. */
static bool fetch_all(struct source *source, unsigned int methods)
{
	bool ok = !client_open(&source->client, source->socket_path);

	for (unsigned int method = 0; ok && method < SOURCE_METHODS; method++)
		if (methods & 1u << method)
			ok = fetch(source, method);
	client_close(&source->client);
	return ok;
}

bool source_refresh(struct source *source, unsigned int methods)
{
	uint64_t now_ms = clock_ms(CLOCK_MONOTONIC);
	unsigned int stale = 0;

	if (now_ms < source->retry_at_ms)
		return false;
	for (unsigned int method = 0; method < SOURCE_METHODS; method++)
		if (!source->results[method] ||
		    source->stale_at_ms[method] <= now_ms)
			stale |= methods & 1u << method;
	if (!stale)
		return true;

	/* The quick question first, so that a hung daemon is soon found out. */
	if (fetch_all(source, stale | SOURCE_BIT(STATUS))) {
		if (source->retry_at_ms)
			fputs("smaf-web: smafd answers again\n", stderr);
		source->retry_at_ms = 0;
		return true;
	}
	if (!source->retry_at_ms)
		fprintf(stderr, "smaf-web: %s\n", source->client.error);
	source->retry_at_ms = clock_ms(CLOCK_MONOTONIC) + RETRY_MS;
	source_release(source);
	return false;
}

uint64_t source_version(const struct source *source, unsigned int methods)
{
	uint64_t sum = 0;

	for (unsigned int method = 0; method < SOURCE_METHODS; method++)
		if (methods & 1u << method)
			sum += source->versions[method];
	return sum;
}

void source_release(struct source *source)
{
	for (unsigned int method = 0; method < SOURCE_METHODS; method++) {
		json_decref(source->results[method]);
		source->results[method] = NULL;
	}
}
