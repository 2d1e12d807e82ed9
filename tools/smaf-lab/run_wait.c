// SPDX-License-Identifier: GPL-2.0-or-later
/* Asks the daemons for their routes until none is missing. */
#include <err.h>
#include <time.h>
#include <unistd.h>

#include "tools/common/client.h"
#include "tools/smaf-lab/run_client.h"

/* Asking costs processor time that the daemons need, so it is spaced out. */
#define PAUSE_US_PER_NODE 10000
/* How often progress is shown where a line cannot be rewritten. */
#define LOG_INTERVAL_S 5

struct survey {
	json_t *ids; /* by the node's name, once its daemon has answered */
	unsigned int daemons;
	unsigned int silent;
	unsigned int wanted;
	unsigned int found;
	bool broken;
	char lack[600]; /* one thing that is still missing */
};

static bool is_running(const json_t *node)
{
	return !strcmp(run_text(node, "state"), "running");
}

static json_t *ask(const json_t *node, const char *method)
{
	struct client client;
	json_t *result = NULL;

	if (!client_open(&client, run_text(node, "socket")))
		result = client_call(&client, method, NULL);
	client_close(&client);
	return result;
}

static void learn_id(struct survey *survey, const json_t *node)
{
	const char *name = run_text(node, "name");
	json_t *status;

	if (json_object_get(survey->ids, name))
		return;
	status = ask(node, "status");
	if (status)
		json_object_set(survey->ids, name,
				json_object_get(status, "id"));
	json_decref(status);
}

/* The ids that @node has routes to, as an object's keys; NULL if silent. */
static json_t *ask_destinations(const json_t *node)
{
	json_t *result = ask(node, "routes");
	json_t *destinations = result ? json_object() : NULL;
	json_t *route;
	size_t i;

	json_array_foreach(json_object_get(result, "routes"), i, route)
		json_object_set_new(destinations,
				    run_text(route, "destination"),
				    json_true());
	json_decref(result);
	return destinations;
}

static void count_routes(struct survey *survey, const json_t *nodes,
			 const json_t *node)
{
	json_t *destinations = ask_destinations(node);
	json_t *other;
	size_t i;

	json_array_foreach(nodes, i, other) {
		const char *name = run_text(other, "name");

		if (other == node ||
		    !json_equal(json_object_get(node, "part"),
				json_object_get(other, "part")))
			continue;
		survey->wanted++;
		if (json_object_get(destinations, run_text(survey->ids, name)))
			survey->found++;
		else if (!survey->silent)
			snprintf(survey->lack, sizeof(survey->lack),
				 "node %s has no route to %s",
				 run_text(node, "name"), name);
	}
	if (!destinations) {
		survey->silent++;
		snprintf(survey->lack, sizeof(survey->lack),
			 "the smafd of node %s does not answer",
			 run_text(node, "name"));
	}
	json_decref(destinations);
}

static void take_survey(struct survey *survey, bool strict)
{
	json_t *result = run_call(json_pack("{ss}", "action", "nodes"));
	json_t *nodes = json_object_get(result, "nodes");
	json_t *node;
	size_t i;

	*survey = (struct survey){ .ids = survey->ids, .broken = !result };
	json_array_foreach(nodes, i, node) {
		if (strict && !strcmp(run_text(node, "state"), "died"))
			survey->broken = true;
		if (is_running(node))
			learn_id(survey, node);
	}
	json_array_foreach(nodes, i, node) {
		if (!is_running(node))
			continue;
		survey->daemons++;
		count_routes(survey, nodes, node);
	}
	json_decref(result);
}

static void show_progress(const struct survey *survey, double elapsed_s,
			  bool last)
{
	bool terminal = isatty(STDERR_FILENO);

	if (survey->daemons)
		fprintf(stderr, "%s%u daemons, %u of %u routes, %.0f s%s",
			terminal ? "\r\033[K" : "", survey->daemons,
			survey->found, survey->wanted, elapsed_s,
			terminal && !last ? "" : "\n");
}

static double monotonic_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec * 1e-9;
}

bool run_wait_for_routes(const struct run_wait *wait)
{
	double interval_s = isatty(STDERR_FILENO) ? 0 : LOG_INTERVAL_S;
	double start_s = monotonic_s(), shown_s = 0;
	struct survey survey = { .ids = json_object() };
	bool done, last;

	do {
		double elapsed_s;

		take_survey(&survey, wait->strict);
		elapsed_s = monotonic_s() - start_s;
		done = !survey.silent && survey.found == survey.wanted;
		last = done || survey.broken || elapsed_s > wait->timeout_s;
		if (!wait->quiet &&
		    (last || elapsed_s >= shown_s + interval_s)) {
			show_progress(&survey, elapsed_s, last);
			shown_s = elapsed_s;
		}
		if (!last)
			usleep(RUN_POLL_US +
			       PAUSE_US_PER_NODE * survey.daemons);
	} while (!last);

	if (!done && !survey.broken)
		warnx("after %u s, %s; allow longer with --timeout",
		      wait->timeout_s, survey.lack);
	json_decref(survey.ids);
	return done && !survey.broken;
}
