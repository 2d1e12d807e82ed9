// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smafctl/show.h"

static struct table *fact(struct table *table, const char *name)
{
	table_row(table);
	table_cell(table, "%s", name);
	return table;
}

static void add_gateways(struct table *table, const json_t *gateways)
{
	const json_t *ipv4 = json_object_get(gateways, "ipv4");
	const json_t *ipv6 = json_object_get(gateways, "ipv6");

	table_cell(fact(table, "Gateways"), "%s", "");
	if (json_is_object(ipv4))
		table_item(table, "%s (IPv4)", member_text(ipv4, "name"));
	if (json_is_object(ipv6))
		table_item(table, "%s (IPv6)", member_text(ipv6, "name"));
}

static void show_node(const json_t *status)
{
	const json_t *location = json_object_get(status, "location");
	const json_t *keys = json_object_get(status, "keys");
	struct table table = table_new("l", NULL);

	table_cell(fact(&table, "Node"), "%s (%s)", member_text(status, "name"),
		   member_text(status, "id"));
	if (json_is_object(location))
		table_cell(fact(&table, "Location"), "%.6f, %.6f",
			   member_number(location, "latitude"),
			   member_number(location, "longitude"));
	table_cell(fact(&table, "Daemon"), "smafd %s, up %s",
		   member_text(status, "version"),
		   show_duration(member_number(status, "uptime_s")).text);
	table_cell(fact(&table, "Forwarding"), "%s, on %s",
		   member_text(status, "forwarding"),
		   member_text(status, "device"));
	table_cell(fact(&table, "Keys"), "%.0f (%s)",
		   member_number(keys, "count"), member_text(keys, "source"));
	cell_strings(fact(&table, "Announces"), status, "prefixes");
	table_cell(fact(&table, "Neighbors"), "%.0f",
		   member_number(status, "neighbor_count"));
	table_cell(fact(&table, "Routes"), "%.0f of %.0f other nodes",
		   member_number(status, "route_count"),
		   member_number(status, "node_count") - 1);
	add_gateways(&table, json_object_get(status, "gateways"));
	table_print(&table);
}

static void add_interface(struct table *table, const json_t *interface)
{
	const json_t *mode;

	table_row(table);
	table_cell(table, "%s", member_text(interface, "name"));
	table_cell(table, "%s", member_text(interface, "type"));
	table_cell(table, "%s", member_text(interface, "state"));
	table_cell(table, "%s", member_text(interface, "driver"));
	table_cell(table, "%s", "");
	if (member_number(interface, "frequency_mhz"))
		table_item(table, "%.0f MHz",
			   member_number(interface, "frequency_mhz"));
	if (member_number(interface, "width_mhz"))
		table_item(table, "%.0f wide",
			   member_number(interface, "width_mhz"));
	table_cell(table, "%s", "");
	for_each_at(interface, "rates", mode)
		table_item(table, "%s", member_text(mode, "rate"));
}

void show_status(const json_t *status)
{
	struct table table = table_new(
		"l", "INTERFACE\tTYPE\tSTATE\tDRIVER\tCHANNEL\tRATES");
	const json_t *interface, *warning;

	show_node(status);
	putchar('\n');
	for_each_at(status, "interfaces", interface)
		add_interface(&table, interface);
	table_print(&table);
	for_each_at(status, "warnings", warning)
		printf("%sWarning: %s\n", warning_index ? "" : "\n",
		       member_text(warning, "text"));
}
