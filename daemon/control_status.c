// SPDX-License-Identifier: GPL-2.0-or-later
/* The methods "status" and "counters". */
#include "daemon/control_json.h"
#include "daemon/identity.h"

static json_t *number_or_null(uint32_t number)
{
	return number ? json_integer(number) : json_null();
}

static const char *type_name(const struct config *config,
			     const struct interface_status *status)
{
	const struct config_interface *set =
		config_interface(config, status->name);

	if (status->state != INTERFACE_ABSENT)
		return status->kind == LINK_WIRE ? "wired" : "radio";
	if (!set || set->type == CONFIG_LINK_AUTO)
		return NULL;
	return set->type == CONFIG_LINK_WIRED ? "wired" : "radio";
}

static json_t *interface_json(const struct config *config,
			      const struct interface_status *status)
{
	json_t *rates = json_array();

	for (unsigned int i = 0; i < status->rate_count; i++)
		json_array_append_new(rates, control_mode(status->rates[i]));
	/* clang-format off */
	return json_pack("{ss si so ss? ss so so so so so}",
			 "name", status->name,
			 "index", status->index,
			 "device", control_text(status->device),
			 "type", type_name(config, status),
			 "state", interface_state_name(status->state),
			 "problem", control_text(status->problem),
			 "driver", control_text(status->driver),
			 "frequency_mhz", number_or_null(status->frequency_mhz),
			 "width_mhz", number_or_null(status->width_mhz),
			 "rates", rates);
	/* clang-format on */
}

static json_t *interfaces_json(const struct control *control)
{
	const struct config *config = daemon_config(control->daemon);
	json_t *list = json_array();

	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++) {
		const struct interface_status *status =
			daemon_interface(control->daemon, i);

		if (status)
			json_array_append_new(list,
					      interface_json(config, status));
	}
	return list;
}

static void add_address(json_t *list, const struct smaf_prefix *address)
{
	json_array_append_new(list, json_string(text_address(address).text));
}

static json_t *addresses_json(const struct config *config, smaf_node node)
{
	const struct smaf_prefix own = identity_address(node);
	json_t *list = json_array();

	for (uint32_t i = 0; i < config->address_count; i++)
		add_address(list, &config->addresses[i]);
	add_address(list, &own);
	return list;
}

static json_t *keys_json(const struct config *config)
{
	static const char *const sources[] = {
		[CONFIG_KEYS_FILE] = "file",
		[CONFIG_KEYS_CREDENTIAL] = "credential",
		[CONFIG_KEYS_NONE] = "none",
	};

	return json_pack("{ss si}", "source", sources[config->key_source],
			 "count", config->no_key ? 0 : config->keys.count);
}

static json_t *gateway_json(const struct control *control, smaf_node node)
{
	return node ? control_node(control, node) : json_null();
}

void control_status(void *context, struct rpc_client *client, json_t *params)
{
	const struct control *control = context;
	const struct config *config = daemon_config(control->daemon);
	struct smaf_status_view status;

	smaf_view_status(control->mesh, daemon_now_us(), &status);
	/* clang-format off */
	rpc_reply(client, json_pack(
		"{ss so ss ss so ss ss so so so si si si si s{so so} sb si so so so}",
		"version", SMAF_VERSION,
		"uptime_s", control_seconds(daemon_uptime_us(control->daemon)),
		"id", text_node(status.node).text,
		"name", control_name_of(status.node, status.name).text,
		"location", control_location(&status.location),
		"device", config->device,
		"forwarding", daemon_forwarder(control->daemon)->ops->name,
		"addresses", addresses_json(config, status.node),
		"prefixes", control_prefixes(control, status.node, false),
		"keys", keys_json(config),
		"neighbor_count", status.neighbors,
		"node_count", status.nodes,
		"route_count", status.routes,
		"prefix_count", status.prefixes,
		"gateways",
			"ipv4", gateway_json(control, status.gateway_ipv4),
			"ipv6", gateway_json(control, status.gateway_ipv6),
		"computing", status.computing,
		"database_bytes", status.database_bytes,
		"database_digest", json_sprintf("%08x", status.database_digest),
		"interfaces", interfaces_json(control),
		"warnings", control_warnings_json(control, &status)));
	/* clang-format on */
}

int control_visit_counters(const struct control *control,
			   void (*visit)(void *context, const char *name,
					 const char *help, uint64_t value),
			   void *context)
{
	const struct forwarder *forwarder = daemon_forwarder(control->daemon);
	const struct smaf_mesh_counters *mesh =
		smaf_view_counters(control->mesh);
	const struct rpc_counters *rpc = rpc_counters(control->server);
	struct smaf_counters engine = { 0 };
	int error = forwarder->ops->commands->read_counters(forwarder->engine,
							    &engine);

	if (error)
		return error;
#define VISIT_ENGINE(name, help) visit(context, #name, help, engine.name);
#define VISIT_MESH(name, help) visit(context, #name, help, mesh->name);
#define VISIT_RPC(name, help) visit(context, "control_" #name, help, rpc->name);
	SMAF_COUNTERS(VISIT_ENGINE)
	SMAF_MESH_COUNTERS(VISIT_MESH)
	RPC_COUNTERS(VISIT_RPC)
	return 0;
}

static void add_counter(void *result, const char *name, const char *help,
			uint64_t value)
{
	json_object_set_new(result, name, json_integer(value));
}

void control_counters(void *control, struct rpc_client *client, json_t *params)
{
	json_t *result = json_object();
	int error = control_visit_counters(control, add_counter, result);

	if (error)
		rpc_fail(client, RPC_INTERNAL_ERROR,
			 "cannot read the engine's counters: %s",
			 strerror(-error));
	else
		rpc_reply(client, json_incref(result));
	json_decref(result);
}
