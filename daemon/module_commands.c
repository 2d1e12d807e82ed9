// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/module_commands.h"

#include <netlink/genl/genl.h>

#include "daemon/module_socket.h"

/* More than any one route or owner takes in a request. */
#define TABLE_ENTRY_BYTES 256

struct link_list {
	struct smaf_link_stats *links;
	size_t count, capacity;
};

struct node_list {
	smaf_node *nodes;
	size_t count, capacity;
};

static bool put_key(struct nl_msg *request, const struct smaf_key *key)
{
	struct nlattr *nest = nla_nest_start(request, SMAF_A_KEY);

	return nest &&
	       !nla_put(request, SMAF_A_KEY_BYTES, sizeof(key->bytes),
			key->bytes) &&
	       !nla_put_u8(request, SMAF_A_KEY_HINT, key->hint) &&
	       !nla_nest_end(request, nest);
}

static int set_keys(void *socket, const struct smaf_keys *keys)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_SET_KEYS);
	bool whole = request && keys->count <= SMAF_KEYS_MAX;

	for (size_t i = 0; whole && i < keys->count; i++)
		whole = put_key(request, &keys->keys[i]);
	return module_call(socket, request, whole, NULL);
}

static int set_interface(void *socket, const struct smaf_interface *config)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_SET_INTERFACE);
	bool whole = request && config->rate_count <= SMAF_RATES_MAX &&
		     !nla_put_u8(request, SMAF_A_INTERFACE, config->index);

	for (size_t i = 0; whole && i < config->rate_count; i++)
		whole = !nla_put_u16(request, SMAF_A_RATE, config->rates[i]);
	return module_call(socket, request, whole, NULL);
}

static bool put_port(struct nl_msg *request, uint8_t interface, smaf_port port)
{
	return request && !nla_put_u8(request, SMAF_A_INTERFACE, interface) &&
	       !nla_put_u64(request, SMAF_A_PORT, port);
}

static int admit(void *socket, const struct smaf_neighbor *neighbor)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_ADMIT);
	bool whole =
		put_port(request, neighbor->interface, neighbor->port) &&
		!nla_put_u64(request, SMAF_A_SESSION, neighbor->session) &&
		!nla_put_u64(request, SMAF_A_COUNTER, neighbor->counter) &&
		!nla_put_u16(request, SMAF_A_SHORT_RATE,
			     neighbor->short_rate) &&
		!nla_put_u16(request, SMAF_A_ROBUST_RATE,
			     neighbor->robust_rate) &&
		!nla_put_u16(request, SMAF_A_HEARS_WELL,
			     neighbor->hears_well) &&
		!nla_put_u16(request, SMAF_A_HEARS_SOME, neighbor->hears_some);

	return module_call(socket, request, whole, NULL);
}

static int drop(void *socket, uint8_t interface, smaf_port port)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_DROP);

	return module_call(socket, request, put_port(request, interface, port),
			   NULL);
}

static int check(void *socket, uint8_t interface, smaf_port port)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_CHECK);

	return module_call(socket, request, put_port(request, interface, port),
			   NULL);
}

static bool put_hop(struct nl_msg *request, int type,
		    const struct smaf_hop *hop)
{
	struct nlattr *nest = nla_nest_start(request, type);
	bool whole =
		nest && hop->relay_count <= SMAF_RELAYS_MAX &&
		!nla_put_u8(request, SMAF_A_HOP_INTERFACE, hop->interface) &&
		!nla_put_u16(request, SMAF_A_HOP_RATE, hop->rate);

	for (size_t i = 0; whole && i < hop->relay_count; i++)
		whole = !nla_put_u64(request, SMAF_A_HOP_RELAY, hop->relays[i]);
	return whole && !nla_nest_end(request, nest);
}

static bool put_route(struct nl_msg *request, const struct smaf_route *route)
{
	struct nlattr *nest = nla_nest_start(request, SMAF_A_ROUTE);

	return nest &&
	       !nla_put_u32(request, SMAF_A_ROUTE_DESTINATION,
			    route->destination) &&
	       put_hop(request, SMAF_A_ROUTE_BURST, &route->burst) &&
	       put_hop(request, SMAF_A_ROUTE_LONE, &route->lone) &&
	       !nla_nest_end(request, nest);
}

static bool put_owner(struct nl_msg *request, const struct smaf_owner *owner)
{
	struct nlattr *nest = nla_nest_start(request, SMAF_A_OWNER);
	const struct smaf_prefix *prefix = &owner->prefix;

	return nest && !nla_put_u32(request, SMAF_A_OWNER_NODE, owner->node) &&
	       !nla_put(request, SMAF_A_OWNER_ADDRESS,
			prefix->version == 4 ? 4 : 16, prefix->address) &&
	       !nla_put_u8(request, SMAF_A_OWNER_LENGTH, prefix->length) &&
	       !nla_nest_end(request, nest);
}

/* Sends what fits one request, from entry @next on: routes, then owners. */
static int extend_table(void *socket, const struct smaf_table *table,
			uint32_t *next)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_EXTEND_TABLE);
	uint32_t routes = table->route_count;
	bool whole = request;

	while (whole && *next < routes + table->owner_count &&
	       nlmsg_hdr(request)->nlmsg_len + TABLE_ENTRY_BYTES <=
		       MODULE_REQUEST_BYTES) {
		uint32_t i = (*next)++;

		if (i < routes)
			whole = put_route(request, &table->routes[i]);
		else
			whole = put_owner(request, &table->owners[i - routes]);
	}
	return module_call(socket, request, whole, NULL);
}

static int set_table(void *socket, const struct smaf_table *table)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_BEGIN_TABLE);
	bool whole =
		request &&
		!nla_put_u32(request, SMAF_A_ROUTE_COUNT, table->route_count) &&
		!nla_put_u32(request, SMAF_A_OWNER_COUNT, table->owner_count);
	int error = module_call(socket, request, whole, NULL);
	uint32_t next = 0;

	while (!error && next < table->route_count + table->owner_count)
		error = extend_table(socket, table, &next);
	if (error)
		return error;

	request = module_request(socket, SMAF_CMD_COMMIT_TABLE);
	return module_call(socket, request, true, NULL);
}

static int send_control(void *socket, uint8_t interface, smaf_rate rate,
			const uint8_t *message, size_t length)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_SEND_CONTROL);
	bool whole = request && length <= SMAF_CONTROL_MAX_BYTES &&
		     !nla_put_u8(request, SMAF_A_INTERFACE, interface) &&
		     !nla_put_u16(request, SMAF_A_RATE, rate) &&
		     !nla_put(request, SMAF_A_MESSAGE, (int)length, message);

	return module_call(socket, request, whole, NULL);
}

static int send_routed(void *socket, smaf_node destination, bool traced,
		       const uint8_t *message, size_t length)
{
	struct nl_msg *request = module_request(socket, SMAF_CMD_SEND_ROUTED);
	bool whole = request && length <= SMAF_MTU &&
		     !nla_put_u32(request, SMAF_A_NODE, destination) &&
		     (!traced || !nla_put_flag(request, SMAF_A_TRACED)) &&
		     !nla_put(request, SMAF_A_MESSAGE, (int)length, message);

	return module_call(socket, request, whole, NULL);
}

static void read_tally(struct smaf_link_stats *link, struct nlattr *nest)
{
	struct nlattr *attrs[SMAF_A_TALLY_MAX + 1];

	if (link->tally_count == SMAF_RATES_MAX ||
	    nla_parse_nested(attrs, SMAF_A_TALLY_MAX, nest, NULL))
		return;

	link->tallies[link->tally_count++] = (struct smaf_tally){
		.rate = module_number(attrs[SMAF_A_TALLY_RATE]),
		.sent = module_number(attrs[SMAF_A_TALLY_SENT]),
		.heard = module_number(attrs[SMAF_A_TALLY_HEARD]),
	};
}

static void read_link(void *context, const struct module_message *message)
{
	struct nlattr *const *attrs = message->attrs;
	struct link_list *list = context;
	struct smaf_link_stats *link;
	struct nlattr *attr;
	int left;

	if (list->count == list->capacity)
		return;

	link = &list->links[list->count++];
	*link = (struct smaf_link_stats){
		.port = module_number(attrs[SMAF_A_PORT]),
		.interface = module_number(attrs[SMAF_A_INTERFACE]),
		.silent = attrs[SMAF_A_SILENT],
		.claimed_rate = module_number(attrs[SMAF_A_CLAIMED_RATE]),
		.arrived_rate = module_number(attrs[SMAF_A_ARRIVED_RATE]),
		.wrong_rate = module_number(attrs[SMAF_A_WRONG_RATE]),
		.frames = module_number(attrs[SMAF_A_FRAMES]),
	};
	nlmsg_for_each_attr(attr, message->header, GENL_HDRLEN, left)
		if (nla_type(attr) == SMAF_A_TALLY)
			read_tally(link, attr);
}

static int read_links(void *socket, struct smaf_link_stats *links,
		      size_t capacity)
{
	struct link_list list = { .links = links, .capacity = capacity };
	const struct module_reader reader = { read_link, &list };
	struct nl_msg *request = module_request(socket, SMAF_CMD_GET_LINKS);
	int error = module_call(socket, request, true, &reader);

	return error ? error : (int)list.count;
}

static void read_nodes(void *context, const struct module_message *message)
{
	struct node_list *list = context;
	struct nlattr *attr;
	int left;

	nlmsg_for_each_attr(attr, message->header, GENL_HDRLEN, left)
		if (nla_type(attr) == SMAF_A_NODE &&
		    list->count < list->capacity)
			list->nodes[list->count++] = module_number(attr);
}

static int read_busy(void *socket, smaf_node *destinations, size_t capacity)
{
	struct node_list list = { .nodes = destinations, .capacity = capacity };
	const struct module_reader reader = { read_nodes, &list };
	struct nl_msg *request = module_request(socket, SMAF_CMD_GET_BUSY);
	int error = module_call(socket, request, true, &reader);

	return error ? error : (int)list.count;
}

static void read_values(void *context, const struct module_message *message)
{
	enum {
		COUNT = sizeof(struct smaf_counters) / sizeof(uint64_t)
	};
	struct nlattr *attrs[SMAF_A_COUNTERS_FIRST + COUNT];
	struct nlattr **next = &attrs[SMAF_A_COUNTERS_FIRST];
	struct nlattr *nest = message->attrs[SMAF_A_COUNTERS];
	struct smaf_counters *counters = context;

	if (!nest ||
	    nla_parse_nested(attrs, SMAF_ARRAY_SIZE(attrs) - 1, nest, NULL))
		return;

#define READ_COUNTER(name, help) counters->name = module_number(*next++);
	SMAF_COUNTERS(READ_COUNTER)
#undef READ_COUNTER
}

static int read_counters(void *socket, struct smaf_counters *counters)
{
	const struct module_reader reader = { read_values, counters };
	struct nl_msg *request = module_request(socket, SMAF_CMD_GET_COUNTERS);

	*counters = (struct smaf_counters){ 0 };
	return module_call(socket, request, true, &reader);
}

_Static_assert(sizeof(struct smaf_commands) == 11 * sizeof(void (*)(void)),
	       "a new command needs a way to the module too");

const struct smaf_commands module_commands = {
	.set_keys = set_keys,
	.set_interface = set_interface,
	.admit = admit,
	.drop = drop,
	.check = check,
	.set_table = set_table,
	.send_control = send_control,
	.send_routed = send_routed,
	.read_links = read_links,
	.read_busy = read_busy,
	.read_counters = read_counters,
};
