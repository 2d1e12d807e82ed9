// SPDX-License-Identifier: GPL-2.0-or-later
/* The methods "neighbors" and "routes". */
#include "daemon/control_json.h"

#define NEIGHBORS_A_PAGE 16
#define ROUTES_A_PAGE 32

struct page {
	const struct control *control;
	json_t *items;
	uint64_t after; /* the last key of the page before */
	uint64_t last;
};

/* Keys ascend. Items with one key stay on one page, even if it is full. */
static bool page_takes(struct page *page, uint64_t key, size_t most)
{
	if (key <= page->after ||
	    (key != page->last && json_array_size(page->items) >= most))
		return false;
	page->last = key;
	return true;
}

static json_t *deliveries_json(const struct smaf_delivery *deliveries,
			       unsigned int count)
{
	json_t *list = json_array();

	for (unsigned int i = 0; i < count; i++)
		control_insert_mode(list, control_delivery(&deliveries[i]));
	return list;
}

static void add_neighbor(void *context, const struct smaf_neighbor_view *view)
{
	struct page *page = context;
	json_t *details;

	if (!page_takes(page, view->port, NEIGHBORS_A_PAGE))
		return;
	/* clang-format off */
	details = json_pack("{ss sb sb so so so so}",
		"interface", control_interface_name(page->control, view->interface),
		"silent", view->silent,
		"wrong_rate", view->wrong_rate,
		"age_s", control_seconds(view->age_us),
		"unheard_s", control_seconds(view->unheard_us),
		"in", deliveries_json(view->in, view->in_count),
		"out", deliveries_json(view->out, view->out_count));
	/* clang-format on */
	json_array_append_new(
		page->items,
		control_merge(control_port(page->control, view->port),
			      details));
}

static bool next_neighbors(void *control, uint64_t *cursor, json_t *items)
{
	struct page page = { control, items, *cursor, 0 };

	smaf_view_neighbors(page.control->mesh, daemon_now_us(), add_neighbor,
			    &page);
	*cursor = page.last;
	return json_array_size(items) >= NEIGHBORS_A_PAGE;
}

void control_neighbors(void *control, struct rpc_client *client, json_t *params)
{
	static const struct rpc_list lists[] = {
		{ "neighbors", next_neighbors }, { 0 }
	};

	rpc_reply_lists(client, json_object(), lists);
}

static json_t *route_json(const struct control *control,
			  const struct smaf_route_view *view)
{
	/* clang-format off */
	json_t *route = json_pack("{ss ss so so}",
		"destination", text_node(view->destination).text,
		"name", control_name_of(view->destination, view->name).text,
		"prefixes", control_prefixes(control, view->destination, true),
		"cost_us", control_cost(view->cost_us));
	/* clang-format on */

	control_merge(route, control_hop(control, &view->burst));
	json_object_set_new(route, "lone", control_hop(control, &view->lone));
	return route;
}

static void add_route(void *context, const struct smaf_route_view *view)
{
	struct page *page = context;

	if (page_takes(page, view->destination, ROUTES_A_PAGE))
		json_array_append_new(page->items,
				      route_json(page->control, view));
}

static bool next_routes(void *control, uint64_t *cursor, json_t *items)
{
	struct page page = { control, items, *cursor, 0 };

	smaf_view_routes(page.control->mesh, add_route, &page);
	*cursor = page.last;
	return json_array_size(items) >= ROUTES_A_PAGE;
}

static json_t *relay_json(const struct control *control,
			  const struct smaf_relay_view *relay)
{
	return control_merge(control_port(control, relay->port),
			     json_pack("{so so so}", "delivery",
				       control_fraction(relay->delivery),
				       "cost_us", control_cost(relay->cost_us),
				       "share",
				       control_fraction(relay->share)));
}

static void add_mode(void *context, const struct smaf_mode_view *view)
{
	struct page *page = context;
	json_t *relays = json_array();
	json_t *mode = json_pack("{ss}", "interface",
				 control_interface_name(page->control,
							view->interface));

	for (unsigned int i = 0; i < view->relay_count; i++)
		json_array_append_new(relays, relay_json(page->control,
							 &view->relays[i]));
	control_merge(mode, control_mode(view->rate));
	control_merge(mode,
		      json_pack("{sb so so}", "chosen", view->chosen, "cost_us",
				control_cost(view->cost_us), "relays", relays));
	json_array_append_new(page->items, mode);
}

static void explain(const struct control *control, struct rpc_client *client,
		    smaf_node node)
{
	struct page modes = { .control = control };
	struct smaf_route_view view;
	json_t *route;

	if (!smaf_view_route(control->mesh, node, &view)) {
		control_fail_unreachable(control, client, node);
		return;
	}
	route = route_json(control, &view);
	modes.items = json_array();
	smaf_view_explain(control->mesh, node, add_mode, &modes);
	json_object_set_new(route, "modes", modes.items);
	rpc_reply(client, json_pack("{s[o]}", "routes", route));
}

void control_routes(void *control, struct rpc_client *client, json_t *params)
{
	static const struct rpc_list lists[] = { { "routes", next_routes },
						 { 0 } };
	const char *text = NULL;
	smaf_node node;

	if (!rpc_params(client, params, "{s?s}", "node", &text))
		return;
	if (!text) {
		rpc_reply_lists(client, json_object(), lists);
		return;
	}
	node = control_find_node(control, client, text);
	if (node)
		explain(control, client, node);
}
