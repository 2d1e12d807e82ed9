// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/control_json.h"

#include <math.h>

struct control_name control_name_of(smaf_node node, const char *name)
{
	struct control_name plain;
	struct text id = text_node(node);

	if (!*name)
		name = id.text;
	text_plain(plain.text, sizeof(plain.text), name, strlen(name));
	return plain;
}

struct control_name control_name(const struct control *control, smaf_node node)
{
	return control_name_of(node, smaf_view_name(control->mesh, node));
}

const char *control_interface_name(const struct control *control,
				   unsigned int index)
{
	const struct interface_status *status =
		daemon_interface(control->daemon, index);

	/* The mesh may speak of one that a reload has just removed. */
	return status ? status->name : "removed";
}

json_t *control_merge(json_t *object, json_t *more)
{
	json_object_update_new(object, more);
	return object;
}

json_t *control_text(const char *text)
{
	char plain[CONFIG_ERROR_BYTES];

	if (!*text)
		return json_null();
	return json_string(
		text_plain(plain, sizeof(plain), text, strlen(text)));
}

json_t *control_seconds(uint64_t time_us)
{
	return json_real(round(time_us / 1e3) / 1e3);
}

json_t *control_fraction(float fraction)
{
	return json_real(round(fraction * 1e6) / 1e6);
}

json_t *control_cost(float cost_us)
{
	return isfinite(cost_us) ? json_real(round(cost_us * 1e3) / 1e3) :
				   json_null();
}

json_t *control_location(const struct smaf_location *location)
{
	if (!location->known)
		return json_null();
	return json_pack("{sf sf}", "latitude", location->latitude_udeg / 1e6,
			 "longitude", location->longitude_udeg / 1e6);
}

json_t *control_node(const struct control *control, smaf_node node)
{
	return json_pack("{ss ss}", "id", text_node(node).text, "name",
			 control_name(control, node).text);
}

json_t *control_port(const struct control *control, smaf_port port)
{
	return control_merge(control_node(control, smaf_port_node(port)),
			     json_pack("{si}", "remote_interface",
				       smaf_port_interface(port)));
}

json_t *control_mode(smaf_rate rate)
{
	return json_pack("{ss sf}", "rate", text_rate(rate).text, "rate_mbps",
			 smaf_rate_kbps(rate) / 1e3);
}

json_t *control_delivery(const struct smaf_delivery *delivery)
{
	json_t *mode = control_mode(delivery->rate);

	json_object_set_new(mode, "delivery",
			    control_fraction(delivery->delivery));
	return mode;
}

static double speed_of(const json_t *mode)
{
	return json_number_value(json_object_get(mode, "rate_mbps"));
}

void control_insert_mode(json_t *modes, json_t *mode)
{
	size_t at = json_array_size(modes);

	while (at && speed_of(json_array_get(modes, at - 1)) > speed_of(mode))
		at--;
	json_array_insert_new(modes, at, mode);
}

json_t *control_hop(const struct control *control, const struct smaf_hop *hop)
{
	json_t *relays = json_array();
	json_t *result =
		json_pack("{ss}", "interface",
			  control_interface_name(control, hop->interface));

	for (unsigned int i = 0; i < hop->relay_count; i++)
		json_array_append_new(relays,
				      control_port(control, hop->relays[i]));
	control_merge(result, control_mode(hop->rate));
	json_object_set_new(result, "relays", relays);
	return result;
}

static void add_prefix(void *list, const struct smaf_prefix_view *view)
{
	json_array_append_new(list,
			      json_string(text_prefix(&view->prefix).text));
}

static void add_chosen_prefix(void *list, const struct smaf_prefix_view *view)
{
	if (view->chosen)
		add_prefix(list, view);
}

json_t *control_prefixes(const struct control *control, smaf_node node,
			 bool only_chosen)
{
	json_t *list = json_array();

	smaf_view_prefixes(control->mesh, node,
			   only_chosen ? add_chosen_prefix : add_prefix, list);
	return list;
}
