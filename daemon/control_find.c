// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which node a client means. Ids and addresses come before names, because a
 * node may take any name, and so could pose as another's id.
 */
#include <strings.h>

#include "daemon/control_json.h"

#define TYPO_EDITS 2

struct search {
	const char *text;
	const struct config *config;
	smaf_node self;
	smaf_node id; /* that the text spells, if any */
	bool id_known;

	struct smaf_prefix address;

	smaf_node found;
	smaf_node rival; /* as good a match as that */
	int merit;
	smaf_node nearest;
	unsigned int nearest_edits;
};

static void try_prefix(void *context, const struct smaf_prefix_view *view)
{
	struct search *search = context;
	bool in_use = view->chosen || view->owner == search->self;
	int merit = 2 * view->prefix.length + in_use;

	/* Of several owners of one prefix, packets go to the one in use. */
	if (merit > search->merit &&
	    prefix_covers(&view->prefix, &search->address) &&
	    (in_use || config_accepts(search->config, &view->prefix))) {
		search->merit = merit;
		search->found = view->owner;
	}
}

static void try_node(void *context, const struct smaf_node_view *view)
{
	struct control_name name = control_name_of(view->node, view->name);
	struct search *search = context;
	unsigned int edits = text_distance(search->text, name.text);
	int merit = 0;

	search->id_known |= view->node == search->id;
	if (edits < search->nearest_edits) {
		search->nearest_edits = edits;
		search->nearest = view->node;
	}

	/* A node that was set up anew outranks the ghost that has its name. */
	if (!strcasecmp(search->text, name.text))
		merit = 1 + view->reachable +
			2 * !strcmp(search->text, name.text);
	if (merit > search->merit) {
		search->merit = merit;
		search->found = view->node;
		search->rival = 0;
	} else if (merit && merit == search->merit) {
		search->rival = view->node;
	}
}

static smaf_node find_by_address(const struct control *control,
				 struct rpc_client *client,
				 struct search *search)
{
	struct smaf_status_view status;

	smaf_view_status(control->mesh, daemon_now_us(), &status);
	search->self = status.node;
	search->config = daemon_config(control->daemon);
	smaf_view_prefixes(control->mesh, 0, try_prefix, search);
	if (!search->found)
		rpc_fail(
			client, RPC_NO_SUCH_NODE,
			"no node announces %s, or \"accept\" refuses it; \"smafctl routes\" lists the prefixes",
			search->text);
	return search->found;
}

smaf_node control_find_node(const struct control *control,
			    struct rpc_client *client, const char *text)
{
	struct search search = { .text = text,
				 .nearest_edits = TYPO_EDITS + 1 };

	if (text_parse_prefix(text, &search.address))
		return find_by_address(control, client, &search);

	text_parse_node(text, &search.id);
	smaf_view_nodes(control->mesh, daemon_now_us(), try_node, &search);
	if (search.id_known)
		return search.id;
	if (search.found && !search.rival)
		return search.found;

	if (search.found)
		rpc_fail(client, RPC_NO_SUCH_NODE,
			 "both %s and %s are named \"%s\"; give the id",
			 text_node(search.found).text,
			 text_node(search.rival).text, text);
	else if (search.nearest)
		rpc_fail(client, RPC_NO_SUCH_NODE,
			 "no node is named \"%.64s\"; did you mean \"%s\"?",
			 text, control_name(control, search.nearest).text);
	else
		rpc_fail(
			client, RPC_NO_SUCH_NODE,
			"no node is named \"%.64s\"; \"smafctl topology\" lists them",
			text);
	return 0;
}

void control_fail_unreachable(const struct control *control,
			      struct rpc_client *client, smaf_node node)
{
	struct smaf_status_view status;

	smaf_view_status(control->mesh, daemon_now_us(), &status);
	rpc_fail(
		client, RPC_UNREACHABLE,
		node == status.node ?
			"%s is this node; name another" :
			"there is no route to %s; \"smafctl topology\" shows since when",
		control_name(control, node).text);
}
