// SPDX-License-Identifier: GPL-2.0-or-later
/* Asks the daemons and the kernel for their routes until none is missing. */
#include <err.h>
#include <netdb.h>
#include <time.h>
#include <unistd.h>

#include "tools/common/client.h"
#include "tools/smaf-lab/run_client.h"
#include "tools/smaf-lab/run_space.h"

/* Asking costs processor time that the daemons need, so it is spaced out. */
#define PAUSE_US_PER_NODE 10000
/* How often progress is shown where a line cannot be rewritten. */
#define LOG_INTERVAL_S 5
/*
 * The kernel's routes follow the daemon's. But a node may be set to announce or
 * accept other addresses than the lab's, so the wait for them is short.
 */
#define INSTALL_WAIT_S 5

struct survey {
	json_t *ids; /* by the node's name, once its daemon has answered */
	unsigned int daemons;
	unsigned int silent;
	unsigned int wanted;
	unsigned int found;
	unsigned int installed;
	bool broken;
	char lack[600]; /* one thing that is still missing */
};

static bool is_running(const json_t *node)
{
	return !strcmp(member_text(node, "state"), "running");
}

static json_t *ask(const json_t *node, const char *method)
{
	struct client client;
	json_t *result = NULL;

	if (!client_open(&client, member_text(node, "socket")))
		result = client_call(&client, method, NULL);
	client_close(&client);
	return result;
}

static void learn_id(struct survey *survey, const json_t *node)
{
	const char *name = member_text(node, "name");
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
				    member_text(route, "destination"),
				    json_true());
	json_decref(result);
	return destinations;
}

/* To connect a UDP socket looks up the route, and sends nothing. */
static bool kernel_has_route(const char *address)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST,
					.ai_socktype = SOCK_DGRAM };
	struct addrinfo *to;
	bool found;
	int fd;

	if (getaddrinfo(address, "9", &hints, &to))
		return false;
	fd = socket(to->ai_family, SOCK_DGRAM, 0);
	found = fd >= 0 && !connect(fd, to->ai_addr, to->ai_addrlen);
	if (fd >= 0)
		close(fd);
	freeaddrinfo(to);
	return found;
}

static int count_kernel_routes(void *destinations)
{
	int count = 0;
	json_t *node;
	size_t i;

	json_array_foreach(destinations, i, node)
		count += kernel_has_route(member_text(node, "address")) &&
			 kernel_has_route(member_text(node, "address6"));
	return count;
}

static unsigned int count_installed(const json_t *node, json_t *destinations)
{
	int namespace = run_open_file(node, "netns");
	int count;

	if (namespace < 0)
		return 0;
	count = space_call(namespace, count_kernel_routes, destinations);
	close(namespace);
	return SMAF_MAX(count, 0);
}

static void count_routes(struct survey *survey, const json_t *nodes,
			 const json_t *node)
{
	json_t *destinations = ask_destinations(node);
	json_t *found = json_array();
	json_t *other;
	size_t i;

	json_array_foreach(nodes, i, other) {
		const char *name = member_text(other, "name");

		if (other == node ||
		    !json_equal(json_object_get(node, "part"),
				json_object_get(other, "part")))
			continue;
		survey->wanted++;
		if (json_object_get(destinations,
				    member_text(survey->ids, name)))
			json_array_append(found, other);
		else if (!survey->silent)
			snprintf(survey->lack, sizeof(survey->lack),
				 "node %s has no route to %s",
				 member_text(node, "name"), name);
	}
	if (!destinations) {
		survey->silent++;
		snprintf(survey->lack, sizeof(survey->lack),
			 "the smafd of node %s does not answer",
			 member_text(node, "name"));
	}
	survey->found += json_array_size(found);
	survey->installed += count_installed(node, found);
	json_decref(found);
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
		if (strict && !strcmp(member_text(node, "state"), "died"))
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

static bool is_complete(const struct survey *survey)
{
	return !survey->silent && survey->found == survey->wanted;
}

bool run_wait_for_routes(const struct run_wait *wait)
{
	double interval_s = isatty(STDERR_FILENO) ? 0.25 : LOG_INTERVAL_S;
	double start_s = monotonic_s(), shown_s = 0, incomplete_s = 0;
	struct survey survey = { .ids = json_object() };

	for (;;) {
		double elapsed_s;
		bool last;

		take_survey(&survey, wait->strict);
		elapsed_s = monotonic_s() - start_s;
		if (!is_complete(&survey))
			incomplete_s = elapsed_s;
		last = survey.broken || elapsed_s > wait->timeout_s ||
		       elapsed_s > incomplete_s + INSTALL_WAIT_S ||
		       (is_complete(&survey) &&
			survey.installed == survey.wanted);
		if (!wait->quiet &&
		    (last || elapsed_s >= shown_s + interval_s)) {
			show_progress(&survey, elapsed_s, last);
			shown_s = elapsed_s;
		}
		if (last)
			break;
		usleep(RUN_POLL_US + PAUSE_US_PER_NODE * survey.daemons);
	}

	if (!is_complete(&survey) && !survey.broken)
		warnx("after %u s, %s; allow longer with --timeout",
		      wait->timeout_s, survey.lack);
	json_decref(survey.ids);
	return is_complete(&survey) && !survey.broken;
}
