// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One sorted array holds every prefix that is wanted or still in the kernel.
 * work() walks it from a cursor, and any change sends the cursor back.
 */
#include "daemon/routes.h"

#include <stdlib.h>

#include "daemon/log.h"
#include "tools/common/text.h"

#define CHANGES_PER_TURN 32
#define RETRY_S 10

enum route_state {
	ROUTE_WANTED, /* and perhaps not in the kernel */
	ROUTE_INSTALLED,
	ROUTE_REFUSED,
	ROUTE_UNWANTED, /* and perhaps still in the kernel */
	ROUTE_GONE,
};

struct route {
	struct smaf_prefix prefix; /* first, for compare() */
	uint8_t state;
};

struct routes {
	struct ev_loop *loop;
	struct nl_sock *socket;
	struct rtnl_entry model; /* what our routes have in common */
	struct route *all;
	size_t count;
	size_t cursor;
	int last_error;
	ev_timer worker;
};

static int compare(const void *a, const void *b)
{
	return smaf_prefix_compare(a, b);
}

static struct rtnl_entry model_of(const struct config *config, int ifindex)
{
	return (struct rtnl_entry){
		.table = config->table,
		.metric = config->route_metric,
		.ifindex = ifindex,
		.protocol = config->route_protocol,
		.type = RTN_UNICAST,
	};
}

static int change(const struct routes *routes, struct rtnl_entry model,
		  const struct route *route, int type, int flags)
{
	model.prefix = route->prefix;
	return rtnl_change_route(routes->socket, type, flags, &model);
}

static void install(struct routes *routes, struct route *route, int flags)
{
	int error = change(routes, routes->model, route, RTM_NEWROUTE,
			   NLM_F_CREATE | flags);

	if (!error || error == -EEXIST) {
		route->state = ROUTE_INSTALLED;
		return;
	}
	if (route->state != ROUTE_REFUSED)
		log_warning("the kernel refuses the route to %s: %s",
			    text_prefix(&route->prefix).text, strerror(-error));
	route->state = ROUTE_REFUSED;
	routes->last_error = error;
}

static void restart(struct routes *routes, ev_tstamp delay_s)
{
	routes->cursor = 0;
	ev_timer_stop(routes->loop, &routes->worker);
	ev_timer_set(&routes->worker, delay_s, 0);
	ev_timer_start(routes->loop, &routes->worker);
}

static void work(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct routes *routes = timer->data;
	int changes = 0, error;

	while (routes->cursor < routes->count && changes < CHANGES_PER_TURN) {
		struct route *route = &routes->all[routes->cursor++];

		if (route->state == ROUTE_INSTALLED ||
		    route->state == ROUTE_GONE)
			continue;
		if (route->state == ROUTE_UNWANTED) {
			change(routes, routes->model, route, RTM_DELROUTE, 0);
			route->state = ROUTE_GONE;
		} else {
			/*
			 * Appending spares an equal route of another program.
			 */
			install(routes, route, NLM_F_APPEND);
		}
		changes++;
	}
	if (routes->cursor < routes->count) {
		ev_timer_set(timer, 0, 0);
		ev_timer_start(loop, timer);
	} else if (routes_refused(routes, &error)) {
		restart(routes, RETRY_S);
	}
}

struct routes *routes_new(struct ev_loop *loop, struct nl_sock *socket,
			  int ifindex, const struct config *config)
{
	struct routes *routes = calloc(1, sizeof(*routes));

	if (!routes)
		return NULL;
	routes->loop = loop;
	routes->socket = socket;
	routes->model = model_of(config, ifindex);
	ev_init(&routes->worker, work);
	routes->worker.data = routes;
	return routes;
}

void routes_free(struct routes *routes)
{
	if (!routes)
		return;
	ev_timer_stop(routes->loop, &routes->worker);
	free(routes->all);
	free(routes);
}

/*
 * A route that never reached the kernel is deleted anyway, which is harmless.
 */
static struct route *retire(struct route *out, const struct route *route)
{
	if (route->state != ROUTE_GONE)
		*out++ = (struct route){ route->prefix, ROUTE_UNWANTED };
	return out;
}

int routes_set(struct routes *routes, const struct smaf_owner *owners,
	       size_t count)
{
	struct route *merged =
		calloc(routes->count + count + 1, sizeof(*merged));
	const struct route *old = routes->all;
	struct route *out = merged;
	size_t next = 0;

	if (!merged)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		const struct smaf_prefix *prefix = &owners[i].prefix;

		while (next < routes->count && compare(&old[next], prefix) < 0)
			out = retire(out, &old[next++]);
		*out = (struct route){ *prefix, ROUTE_WANTED };
		if (next < routes->count && compare(&old[next], prefix) == 0) {
			if (old[next].state < ROUTE_UNWANTED)
				out->state = old[next].state;
			next++;
		}
		out++;
	}
	while (next < routes->count)
		out = retire(out, &old[next++]);

	free(routes->all);
	routes->all = merged;
	routes->count = out - merged;
	restart(routes, 0);
	return 0;
}

void routes_reconfigure(struct routes *routes, const struct config *config)
{
	struct rtnl_entry old = routes->model;
	bool in_place = old.table == config->table &&
			old.metric == config->route_metric;

	if (in_place && old.protocol == config->route_protocol)
		return;
	routes->model = model_of(config, old.ifindex);
	for (size_t i = 0; i < routes->count; i++)
		if (routes->all[i].state < ROUTE_UNWANTED)
			install(routes, &routes->all[i],
				in_place ? NLM_F_REPLACE : NLM_F_APPEND);
	for (size_t i = 0; i < routes->count; i++)
		change(routes, old, &routes->all[i], RTM_DELROUTE, 0);
	restart(routes, 0);
}

void routes_displaced(struct routes *routes, const struct rtnl_entry *route)
{
	struct route *ours;

	if (route->table != routes->model.table || !routes->count)
		return;
	ours = bsearch(&route->prefix, routes->all, routes->count,
		       sizeof(*ours), compare);
	if (ours && ours->state == ROUTE_INSTALLED) {
		ours->state = ROUTE_WANTED;
		restart(routes, 0);
	}
}

void routes_doubt(struct routes *routes)
{
	for (size_t i = 0; i < routes->count; i++)
		if (routes->all[i].state == ROUTE_INSTALLED)
			routes->all[i].state = ROUTE_WANTED;
	restart(routes, 0);
}

unsigned int routes_refused(const struct routes *routes, int *error)
{
	unsigned int count = 0;

	for (size_t i = 0; i < routes->count; i++)
		count += routes->all[i].state == ROUTE_REFUSED;
	*error = routes->last_error;
	return count;
}
