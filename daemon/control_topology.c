// SPDX-License-Identifier: GPL-2.0-or-later
/* The method "topology". A list's cursor is the last node that it covered. */
#include "daemon/control_json.h"

#define NODES_A_PAGE 32
#define MODES_A_PAGE 128

struct page {
	const struct control *control;
	json_t *items;
	uint64_t last;
	unsigned int room;
};

static void add_node(void *context, const struct smaf_node_view *view)
{
	struct page *page = context;

	if (view->node <= page->last || !page->room)
		return;
	page->last = view->node;
	page->room--;
	/* clang-format off */
	json_array_append_new(page->items, json_pack("{ss ss so so sb sb so so so}",
		"id", text_node(view->node).text,
		"name", control_name_of(view->node, view->name).text,
		"location", control_location(&view->location),
		"prefixes", control_prefixes(page->control, view->node, false),
		"reachable", view->reachable,
		"departed", view->departed,
		"age_s", control_seconds(view->age_us),
		"unreachable_s", control_seconds(view->unreachable_us),
		"cost_us", control_cost(view->cost_us)));
	/* clang-format on */
}

static bool next_nodes(void *control, uint64_t *cursor, json_t *items)
{
	struct page page = { control, items, *cursor, NODES_A_PAGE };

	smaf_view_nodes(page.control->mesh, daemon_now_us(), add_node, &page);
	*cursor = page.last;
	return !page.room;
}

static json_t *mode_json(const struct smaf_delivery *delivery)
{
	uint32_t airtime_ns =
		smaf_airtime_ns(delivery->rate, SMAF_COST_FRAME_BYTES);
	json_t *mode = control_delivery(delivery);

	json_object_set_new(mode, "airtime_us", json_real(airtime_ns / 1e3));
	return mode;
}

static void add_link(void *context, const struct smaf_link_view *view)
{
	struct page *page = context;
	json_t *modes = json_array();

	for (unsigned int i = 0; i < view->count; i++)
		control_insert_mode(modes, mode_json(&view->deliveries[i]));
	page->room -= SMAF_MIN(page->room, view->count + 1);
	/* clang-format off */
	json_array_append_new(page->items, json_pack("{ss si ss si sb sb so so}",
		"source", text_node(smaf_port_node(view->from)).text,
		"source_interface", smaf_port_interface(view->from),
		"target", text_node(smaf_port_node(view->to)).text,
		"target_interface", smaf_port_interface(view->to),
		"usable", view->usable,
		"suspect", view->suspect,
		"worth", control_fraction(view->worth),
		"modes", modes));
	/* clang-format on */
}

static void add_links_into(void *context, const struct smaf_node_view *view)
{
	struct page *page = context;

	if (view->node <= page->last || !page->room)
		return;
	page->last = view->node;
	smaf_view_links_into(page->control->mesh, view->node, add_link, page);
}

static bool next_links(void *control, uint64_t *cursor, json_t *items)
{
	struct page page = { control, items, *cursor, MODES_A_PAGE };

	smaf_view_nodes(page.control->mesh, daemon_now_us(), add_links_into,
			&page);
	*cursor = page.last;
	return !page.room;
}

void control_topology(void *context, struct rpc_client *client, json_t *params)
{
	static const struct rpc_list lists[] = {
		{ "nodes", next_nodes },
		{ "links", next_links },
		{ 0 },
	};
	const struct control *control = context;
	struct smaf_status_view status;

	smaf_view_status(control->mesh, daemon_now_us(), &status);
	rpc_reply_lists(client,
			json_pack("{ss ss}", "id", text_node(status.node).text,
				  "version", SMAF_VERSION),
			lists);
}
