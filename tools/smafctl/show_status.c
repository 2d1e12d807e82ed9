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
		table_item(table, "%s (IPv4)", string_at(ipv4, "name"));
	if (json_is_object(ipv6))
		table_item(table, "%s (IPv6)", string_at(ipv6, "name"));
}

static void show_node(const json_t *status)
{
	const json_t *location = json_object_get(status, "location");
	const json_t *keys = json_object_get(status, "keys");
	struct table table = table_new("l", NULL);

	table_cell(fact(&table, "Node"), "%s (%s)", string_at(status, "name"),
		   string_at(status, "id"));
	if (json_is_object(location))
		table_cell(fact(&table, "Location"), "%.6f, %.6f",
			   number_at(location, "latitude"),
			   number_at(location, "longitude"));
	table_cell(fact(&table, "Daemon"), "smafd %s, up %s",
		   string_at(status, "version"),
		   show_duration(number_at(status, "uptime_s")).text);
	table_cell(fact(&table, "Forwarding"), "%s, on %s",
		   string_at(status, "forwarding"),
		   string_at(status, "device"));
	table_cell(fact(&table, "Keys"), "%.0f (%s)", number_at(keys, "count"),
		   string_at(keys, "source"));
	cell_strings(fact(&table, "Announces"), status, "prefixes");
	table_cell(fact(&table, "Neighbors"), "%.0f",
		   number_at(status, "neighbor_count"));
	table_cell(fact(&table, "Routes"), "%.0f of %.0f other nodes",
		   number_at(status, "route_count"),
		   number_at(status, "node_count") - 1);
	add_gateways(&table, json_object_get(status, "gateways"));
	table_print(&table);
}

static void add_interface(struct table *table, const json_t *interface)
{
	const json_t *mode;

	table_row(table);
	table_cell(table, "%s", string_at(interface, "name"));
	table_cell(table, "%s", string_at(interface, "type"));
	table_cell(table, "%s", string_at(interface, "state"));
	table_cell(table, "%s", string_at(interface, "driver"));
	table_cell(table, "%s", "");
	if (number_at(interface, "frequency_mhz"))
		table_item(table, "%.0f MHz",
			   number_at(interface, "frequency_mhz"));
	if (number_at(interface, "width_mhz"))
		table_item(table, "%.0f wide",
			   number_at(interface, "width_mhz"));
	table_cell(table, "%s", "");
	for_each_at(interface, "rates", mode)
		table_item(table, "%s", string_at(mode, "rate"));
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
		       string_at(warning, "text"));
}
