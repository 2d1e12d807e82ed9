// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The graph is shaped for its readers. OpenWISP takes it as undirected, so a
 * pair of nodes has one link with both directions in its properties, and it
 * cuts some strings at 24 characters. netjsongraph.js refuses self-links and
 * unknown ends. Both take a listed link to be up.
 */
#include "tools/common/netjson.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tools/common/members.h"

static json_t *addresses_json(const json_t *prefixes)
{
	json_t *addresses = json_array(), *item;
	size_t i;

	json_array_foreach(prefixes, i, item) {
		const char *prefix = json_string_value(item);
		const char *slash = prefix ? strchr(prefix, '/') : NULL;

		if (slash &&
		    !strcmp(slash, strchr(prefix, ':') ? "/128" : "/32"))
			json_array_append_new(addresses,
					      json_stringn(prefix,
							   slash - prefix));
	}
	return addresses;
}

static json_t *node_json(const json_t *node)
{
	const json_t *place = json_object_get(node, "location");
	json_t *prefixes = json_object_get(node, "prefixes");
	json_t *location = NULL;

	if (json_is_object(place))
		location = json_pack("{s:f,s:f}", "lat",
				     member_number(place, "latitude"), "lng",
				     member_number(place, "longitude"));
	/* clang-format off */
	return json_pack("{s:s,s:s,s:o,s:{s:b,s:O*,s:o*}}",
		"id", member_text(node, "id"),
		"label", member_text(node, "name"),
		"local_addresses", addresses_json(prefixes),
		"properties",
			"reachable", member_flag(node, "reachable"),
			"prefixes", prefixes,
			"location", location);
	/* clang-format on */
}

/* Finds or makes the link of two nodes. Its source is the lower id. */
static json_t *pair_of(json_t *pairs, const char *low, const char *high)
{
	char key[64];
	json_t *pair;

	snprintf(key, sizeof(key), "%s %s", low, high);
	pair = json_object_get(pairs, key);
	if (pair)
		return pair;
	pair = json_pack("{s:s,s:s,s:{s:[],s:[]}}", "source", low, "target",
			 high, "properties", "forward", "reverse");
	return json_object_set_new(pairs, key, pair) ? NULL : pair;
}

/* Nodes with several interfaces keep the best delivery at each speed. */
static int add_measurement(json_t *list, double rate_mbps, double delivery)
{
	json_t *item;
	size_t i;

	json_array_foreach(list, i, item) {
		if (member_number(item, "rate_mbps") != rate_mbps)
			continue;
		return json_real_set(json_object_get(item, "delivery"),
				     fmax(delivery,
					  member_number(item, "delivery")));
	}
	return json_array_append_new(list, json_pack("{s:f,s:f}", "rate_mbps",
						     rate_mbps, "delivery",
						     delivery));
}

static int add_mode(json_t *pair, const char *direction, const json_t *mode)
{
	json_t *list =
		json_object_get(json_object_get(pair, "properties"), direction);
	double rate_mbps = member_number(mode, "rate_mbps");
	double delivery = member_number(mode, "delivery");
	double ett_us = ceil(member_number(mode, "airtime_us") / delivery);

	if (add_measurement(list, rate_mbps, delivery))
		return -1;
	if (json_object_get(pair, "cost") &&
	    member_number(pair, "cost") <= ett_us)
		return 0;
	return json_object_set_new(pair, "cost", json_real(ett_us)) ?:
		       json_object_set_new(pair, "cost_text",
					   json_sprintf("%.0f%% at %g Mbit/s",
							100 * delivery,
							rate_mbps));
}

static int add_link(json_t *pairs, const json_t *reachable, const json_t *link)
{
	const char *source = member_text(link, "source");
	const char *target = member_text(link, "target");
	int order = strcmp(source, target);
	const json_t *mode;
	size_t i;

	if (!order || !member_flag(reachable, source) ||
	    !member_flag(reachable, target))
		return 0;
	json_array_foreach(json_object_get(link, "modes"), i, mode) {
		json_t *pair;

		if (member_number(mode, "delivery") <= 0)
			continue;
		pair = order < 0 ? pair_of(pairs, source, target) :
				   pair_of(pairs, target, source);
		if (!pair ||
		    add_mode(pair, order < 0 ? "forward" : "reverse", mode))
			return -1;
	}
	return 0;
}

static int fill_graph(json_t *graph, const json_t *topology)
{
	json_t *reachable = json_object(), *pairs = json_object(), *item;
	int failed = !reachable || !pairs;
	const char *key;
	size_t i;

	json_array_foreach(json_object_get(topology, "nodes"), i, item) {
		failed |= json_array_append_new(json_object_get(graph, "nodes"),
						node_json(item));
		if (member_flag(item, "reachable"))
			failed |= json_object_set_new(reachable,
						      member_text(item, "id"),
						      json_true());
	}
	json_array_foreach(json_object_get(topology, "links"), i, item)
		failed |= add_link(pairs, reachable, item);
	json_object_foreach(pairs, key, item)
		failed |= json_array_append(json_object_get(graph, "links"),
					    item);
	json_decref(reachable);
	json_decref(pairs);
	return failed;
}

/* @about is the result of "topology" or "status"; both tell who answers. */
static json_t *document(const char *type, const char *metric,
			const json_t *about)
{
	/* clang-format off */
	return json_pack("{s:s,s:s,s:s,s:s,s:s}",
		"type", type,
		"protocol", "smafd",
		"version", member_text(about, "version"),
		"metric", metric,
		"router_id", member_text(about, "id"));
	/* clang-format on */
}

json_t *netjson_graph(const json_t *topology)
{
	json_t *graph = document("NetworkGraph", "ett_us", topology);

	if (json_object_set_new(graph, "nodes", json_array()) ||
	    json_object_set_new(graph, "links", json_array()) ||
	    fill_graph(graph, topology)) {
		json_decref(graph);
		return NULL;
	}
	return graph;
}

static int add_route(json_t *list, const json_t *route, const char *device)
{
	json_t *relays = json_object_get(route, "relays"), *item;
	json_t *forwarders = json_array();
	int failed = 0;
	size_t i;

	json_array_foreach(relays, i, item)
		failed |= json_array_append(forwarders,
					    json_object_get(item, "id"));
	json_array_foreach(json_object_get(route, "prefixes"), i, item)
		/* clang-format off */
		failed |= json_array_append_new(list, json_pack("{s:O,s:s,s:s,s:f,s:s,s:s,s:f,s:O}",
			"destination", item,
			"next", member_text(json_array_get(relays, 0), "id"),
			"device", device,
			"cost", member_number(route, "cost_us"),
			"node", member_text(route, "destination"),
			"interface", member_text(route, "interface"),
			"rate_mbps", member_number(route, "rate_mbps"),
			"forwarders", forwarders));
	/* clang-format on */
	json_decref(forwarders);
	return failed;
}

json_t *netjson_routes(const json_t *routes, const json_t *status)
{
	json_t *result = document("NetworkRoutes", "eatt_us", status), *route;
	int failed = json_object_set_new(result, "routes", json_array());
	size_t i;

	json_array_foreach(json_object_get(routes, "routes"), i, route)
		failed |= add_route(json_object_get(result, "routes"), route,
				    member_text(status, "device"));
	if (!failed)
		return result;
	json_decref(result);
	return NULL;
}
