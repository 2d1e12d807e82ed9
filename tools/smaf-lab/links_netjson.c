// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Links from a NetJSON NetworkGraph. smafd's own export gives each direction's
 * delivery at each rate. Other daemons give one cost a link, which is turned
 * into a delivery at a nominal rate, and each step of that is stated.
 */
#include <math.h>
#include <stdlib.h>

#include "tools/common/members.h"
#include "tools/smaf-lab/links_read.h"
#include "tools/smaf-lab/must.h"

/* 1500 bytes take 1 ms at this rate, so a cost in ms counts transmissions. */
#define NOMINAL_RATE_MBPS 12
#define OLSR_BROKEN_ETX 4096
#define BABEL_CLEAN_COST 256
#define BABEL_INFINITY 65535
#define TQ_MAX 255
#define TQ_RAW_ABOVE 32

struct graph {
	struct links_reader *reader;
	const json_t *links;
	json_t *names; /* by id */
	json_t *etx; /* by sender, then by receiver */
	bool quality; /* a higher cost is a better link */
	bool babel;
	double clean_cost; /* of a link that loses nothing */
	unsigned int repeats, clamped, broken;
};

static void set_place(struct graph *graph, const char *kind, size_t index)
{
	snprintf(graph->reader->place, sizeof(graph->reader->place), ": %s %zu",
		 kind, index + 1);
}

/* An id is a string by the standard, and a number in some exporters. */
static const char *id_of(const json_t *object, const char *key, char buffer[24])
{
	const json_t *id = json_object_get(object, key);

	if (!json_is_integer(id))
		return member_text(object, key);
	snprintf(buffer, 24, "%" JSON_INTEGER_FORMAT, json_integer_value(id));
	return buffer;
}

static void read_location(struct links_node *node, const json_t *properties)
{
	double latitude, longitude;

	if (json_unpack((json_t *)properties, "{s:{s:F,s:F}}", "location",
			"lat", &latitude, "lng", &longitude) ||
	    fabs(latitude) > 90 || fabs(longitude) > 180)
		return;
	node->placed = true;
	node->latitude = latitude;
	node->longitude = longitude;
}

/* How many nodes have each text as their label or id. */
static json_t *count_names(const json_t *nodes)
{
	json_t *counts = must(json_object());
	const json_t *node;
	size_t i;

	json_array_foreach(nodes, i, node) {
		const char *texts[] = { member_text(node, "label"),
					member_text(node, "id") };

		for (size_t k = 0; k < SMAF_ARRAY_SIZE(texts); k++) {
			json_t *count = json_object_get(counts, texts[k]);

			json_object_set_new(
				counts, texts[k],
				json_integer(json_integer_value(count) + 1));
		}
	}
	return counts;
}

/* A label names its node if @counts shows that it is the only such. */
static bool read_node(struct graph *graph, const json_t *node,
		      const json_t *counts)
{
	struct links *links = graph->reader->links;
	const char *name = member_text(node, "label");
	char buffer[24];
	const char *id = id_of(node, "id", buffer);

	if (!*id)
		return links_refuse(graph->reader, "has no \"id\"");
	if (json_integer_value(json_object_get(counts, name)) != 1 ||
	    links_name_fault(name))
		name = id;
	if (!links_read_node(graph->reader, name))
		return false;
	json_object_set_new(graph->names, id, json_string(name));
	read_location(&links->nodes[links_find_node(links, name)],
		      json_object_get(node, "properties"));
	return true;
}

static bool read_nodes(struct graph *graph, const json_t *document)
{
	const json_t *nodes = json_object_get(document, "nodes");
	json_t *counts = NULL;
	bool ok = true;

	/* smafd's ids are numbers that nobody knows by heart. */
	if (!strcmp(member_text(document, "protocol"), "smafd"))
		counts = count_names(nodes);
	for (size_t i = 0; ok && i < json_array_size(nodes); i++) {
		set_place(graph, "node", i);
		ok = read_node(graph, json_array_get(nodes, i), counts);
	}
	json_decref(counts);
	return ok;
}

/* Returns the name of one end of @link, or NULL after a refusal. */
static const char *read_end(struct graph *graph, const json_t *link,
			    const char *key)
{
	char buffer[24];
	const char *id = id_of(link, key, buffer);

	if (!*id) {
		links_refuse(graph->reader, "has no \"%s\"", key);
		return NULL;
	}
	if (!json_object_get(graph->names, id)) {
		if (!links_read_node(graph->reader, id))
			return NULL;
		json_object_set_new(graph->names, id, json_string(id));
	}
	return member_text(graph->names, id);
}

static const json_t *measurements(const json_t *link, const char *direction)
{
	return json_object_get(json_object_get(link, "properties"), direction);
}

static bool is_measured(const json_t *link)
{
	return json_is_array(measurements(link, "forward")) ||
	       json_is_array(measurements(link, "reverse"));
}

static bool read_measurements(struct graph *graph, const char *src,
			      const char *dst, const json_t *list)
{
	struct links_entry entry = { .src = src, .dst = dst };
	json_t *item;
	size_t i;

	json_array_foreach(list, i, item) {
		if (json_unpack(item, "{s:F,s:F}", "rate_mbps",
				&entry.rate_mbps, "delivery", &entry.delivery))
			return links_refuse(
				graph->reader,
				"each measurement needs the numbers \"rate_mbps\" and \"delivery\"");
		if (!links_read_entry(graph->reader, &entry))
			return false;
	}
	return true;
}

/* Some exporters quote their numbers. Returns NAN for anything else. */
static double cost_of(const json_t *link)
{
	const json_t *cost = json_object_get(link, "cost");
	const char *text = member_text(link, "cost");
	char *end;
	double value = strtod(text, &end);

	if (json_is_number(cost))
		return json_number_value(cost);
	return *text && !*end ? value : NAN;
}

/* Works out what the costs mean, and says so. */
static void choose_scale(struct graph *graph, const char *metric,
			 const char *protocol)
{
	struct links *links = graph->reader->links;
	double least = INFINITY, total = 0;
	size_t i, count = 0;
	const json_t *link;

	json_array_foreach(graph->links, i, link) {
		if (is_measured(link))
			continue;
		if (cost_of(link) > 0)
			least = fmin(least, cost_of(link));
		total += cost_of(link);
		count++;
	}
	if (!count)
		return;

	graph->clean_cost = 1;
	if (strcasestr(metric, "babel") || strcasestr(protocol, "babel")) {
		graph->babel = true;
		graph->clean_cost = least < TQ_RAW_ABOVE ? 1 : BABEL_CLEAN_COST;
		links_assume(links, "A Babel cost is %g times the link's ETX.",
			     graph->clean_cost);
	} else if (!strcasecmp(metric, "tq")) {
		graph->quality = total / (double)count > TQ_RAW_ABOVE;
		links_assume(links,
			     "A cost is %s, and 255 / TQ is the link's ETX.",
			     graph->quality ? "a TQ" : "255 / TQ");
	} else if (!strcasestr(metric, "etx") && isfinite(least)) {
		graph->clean_cost = least;
		links_assume(
			links,
			"The metric is not ETX. A cost is taken to grow as ETX does, and the least, %g, to mean no loss. The gains are rough.",
			least);
	}
}

static bool note_cost(struct graph *graph, const char *src, const char *dst,
		      double cost)
{
	json_t *row = json_object_get(graph->etx, src);
	const json_t *earlier = json_object_get(row, dst);
	double etx = graph->quality ? TQ_MAX / cost : cost / graph->clean_cost;

	if (!(cost >= 0))
		return links_refuse(
			graph->reader,
			"needs a \"cost\" that is a number, 0 or more");
	if (!strcmp(src, dst))
		return links_refuse(graph->reader,
				    "self-link from %s to itself; remove it",
				    src);
	if (isinf(etx) || (graph->babel && cost >= BABEL_INFINITY))
		return true;
	graph->clamped += etx < 1;
	graph->broken += etx >= OLSR_BROKEN_ETX;
	graph->repeats += earlier != NULL;
	if (earlier)
		etx = fmin(etx, json_number_value(earlier));
	if (!row) {
		row = must(json_object());
		json_object_set_new(graph->etx, src, row);
	}
	json_object_set_new(row, dst, json_real(fmax(etx, 1)));
	return true;
}

static bool read_link(struct graph *graph, const json_t *link)
{
	const char *src = read_end(graph, link, "source");
	const char *dst = src ? read_end(graph, link, "target") : NULL;

	if (!dst)
		return false;
	if (!is_measured(link))
		return note_cost(graph, src, dst, cost_of(link));
	return read_measurements(graph, src, dst,
				 measurements(link, "forward")) &&
	       read_measurements(graph, dst, src,
				 measurements(link, "reverse"));
}

static bool add_estimates(struct graph *graph)
{
	const char *src, *dst;
	json_t *row, *etx;

	graph->reader->place[0] = '\0';
	json_object_foreach(graph->etx, src, row) {
		json_object_foreach(row, dst, etx) {
			double delivery = 1 / sqrt(json_number_value(etx));
			struct links_entry there = { src, dst,
						     NOMINAL_RATE_MBPS,
						     delivery };
			struct links_entry back = { dst, src, NOMINAL_RATE_MBPS,
						    delivery };

			if (!links_read_entry(graph->reader, &there))
				return false;
			if (!json_object_get(json_object_get(graph->etx, dst),
					     src) &&
			    !links_read_entry(graph->reader, &back))
				return false;
		}
	}
	return true;
}

static void state_assumptions(const struct graph *graph)
{
	struct links *links = graph->reader->links;

	links->rate_assumed = links->rate_count == 1;
	links_assume(
		links,
		"A link loses as much one way as the other, so its delivery is 1 / sqrt(ETX), and the same for 1500 bytes as for the other daemon's probes.");
	links_assume(
		links,
		"The file gives no rates, so all links run at one nominal rate, and the gain from choosing rates is unknown.");
	links_assume(
		links,
		"All neighbors of a node hear one transmission. Where links are cables, tunnels or separate radios, the gain is less.");
	links_assume(
		links,
		"Links that the file leaves out deliver nothing. Daemons drop weak links that anypath could use, and with those the gain is more.");
	if (graph->clamped)
		links_assume(links, "An ETX below 1 means no loss (links: %u).",
			     graph->clamped);
	if (graph->broken)
		links_assume(
			links,
			"An ETX of %d or more, OLSR's mark of a broken link, is taken at face value (links: %u).",
			OLSR_BROKEN_ETX, graph->broken);
	if (graph->repeats)
		links_assume(
			links,
			"Of several links between two nodes, the best is used (repeats: %u).",
			graph->repeats);
}

static bool read_graph(struct graph *graph, const json_t *document)
{
	if (!read_nodes(graph, document))
		return false;
	choose_scale(graph, member_text(document, "metric"),
		     member_text(document, "protocol"));
	for (size_t i = 0; i < json_array_size(graph->links); i++) {
		set_place(graph, "link", i);
		if (!read_link(graph, json_array_get(graph->links, i)))
			return false;
	}
	if (!add_estimates(graph))
		return false;
	if (json_object_size(graph->etx))
		state_assumptions(graph);
	else if (*member_text(document, "router_id"))
		links_assume(
			graph->reader->links,
			"Deliveries are as smafd measured them, at the rates that it probes. The interfaces of a node count as one.");
	return true;
}

static bool is_graph(const json_t *document)
{
	return !strcasecmp(member_text(document, "type"), "NetworkGraph") &&
	       json_is_array(json_object_get(document, "links"));
}

/* OLSRv2 wraps its graphs, one for each address family, in a collection. */
static const json_t *find_graph(struct links *links, const json_t *document)
{
	const json_t *collection = json_object_get(document, "collection");
	const json_t *member;
	size_t i;

	if (is_graph(document))
		return document;
	json_array_foreach(collection, i, member) {
		if (!is_graph(member))
			continue;
		links_assume(
			links,
			"The first NetworkGraph of the collection is the mesh.");
		return member;
	}
	return NULL;
}

bool links_read_netjson(struct links_reader *reader, const json_t *document)
{
	struct graph graph = { .reader = reader };
	bool ok;

	document = find_graph(reader->links, document);
	if (!document)
		return links_refuse(
			reader,
			"not a NetJSON graph, which has \"type\": \"NetworkGraph\" and a list of \"links\"; from smafd, use \"smafctl topology --netjson\"");
	graph.links = json_object_get(document, "links");
	graph.names = must(json_object());
	graph.etx = must(json_object());
	ok = read_graph(&graph, document);
	json_decref(graph.names);
	json_decref(graph.etx);
	return ok;
}
