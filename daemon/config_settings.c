// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/rtnetlink.h>
#include <syslog.h>

#include "daemon/config_values.h"
#include "tools/common/client.h"

#define END_OF(type, member) \
	(offsetof(type, member) + sizeof(((type *)0)->member))
#define SPAN(type, first, last)          \
	.offset = offsetof(type, first), \
	.bytes = END_OF(type, last) - offsetof(type, first)

#define FIELD(member) SPAN(struct config, member, member)
#define LIST(count, items) \
	SPAN(struct config, count, items), .traits = CONFIG_LIST
#define LINK_FIELD(member)                             \
	SPAN(struct config_interface, member, member), \
		.traits = CONFIG_PER_INTERFACE

/* clang-format off */
static const struct config_word link_types[] = {
	{ "auto", CONFIG_LINK_AUTO }, { "radio", CONFIG_LINK_RADIO },
	{ "wired", CONFIG_LINK_WIRED }, { 0 }
};
static const struct config_word widths[] = {
	{ "20", 20 }, { "40", 40 }, { "80", 80 }, { "160", 160 }, { 0 }
};
static const struct config_word forwardings[] = {
	{ "auto", CONFIG_FORWARDING_AUTO }, { "kernel", CONFIG_FORWARDING_KERNEL },
	{ "user", CONFIG_FORWARDING_USER }, { 0 }
};
static const struct config_word gateways[] = {
	{ "no", 0 }, { "yes", CONFIG_GATEWAY_IPV4 | CONFIG_GATEWAY_IPV6 },
	{ "ipv4", CONFIG_GATEWAY_IPV4 }, { "ipv6", CONFIG_GATEWAY_IPV6 }, { 0 }
};
static const struct config_word switches[] = { { "no", 0 }, { "yes", 1 }, { 0 } };
static const struct config_word tables[] = { { "main", RT_TABLE_MAIN }, { 0 } };
static const struct config_word no_rule[] = { { "none", 0 }, { 0 } };
static const struct config_word protocols[] = {
	{ "kernel", RTPROT_KERNEL }, { "boot", RTPROT_BOOT },
	{ "static", RTPROT_STATIC }, { "ra", RTPROT_RA }, { "zebra", RTPROT_ZEBRA },
	{ "bird", RTPROT_BIRD }, { "dhcp", RTPROT_DHCP }, { "babel", RTPROT_BABEL },
	{ "bgp", RTPROT_BGP }, { "ospf", RTPROT_OSPF }, { 0 }
};
static const struct config_word log_levels[] = {
	{ "error", LOG_ERR }, { "warning", LOG_WARNING }, { "notice", LOG_NOTICE },
	{ "info", LOG_INFO }, { "debug", LOG_DEBUG }, { 0 }
};

const struct config_setting config_settings[] = {
	{ "interface", "NAME,...", "interfaces to mesh on",
	  NULL, config_parse_interface, LIST(interface_count, interfaces) },
	{ "type", "TYPE", "auto, radio or wired",
	  "auto", config_parse_choice, LINK_FIELD(type), .words = link_types },
	{ "frequency", "MHZ", "a radio's channel, such as 2412",
	  NULL, config_parse_choice, LINK_FIELD(frequency_mhz),
	  .least = 700, .most = 7200 },
	{ "width", "MHZ", "the channel's width: 20, 40, 80 or 160",
	  NULL, config_parse_choice, LINK_FIELD(width_mhz), .words = widths },
	{ "rates", "RATE,...", "rates to probe and use, such as 1,2,5.5,11",
	  NULL, config_parse_rate, SPAN(struct config_interface, rate_count, rates),
	  .traits = CONFIG_LIST | CONFIG_PER_INTERFACE },
	{ "speed", "MBPS", "a wired link's speed",
	  NULL, config_parse_speed, LINK_FIELD(speed_kbps) },
	{ "port", "PORT", "a wired link's UDP port",
	  "6699", config_parse_choice, LINK_FIELD(port), .least = 1, .most = 65535 },

	{ "name", "NAME", "this node's name, if not the host's",
	  NULL, config_parse_text, FIELD(name) },
	{ "location", "LAT,LON", "its place on the map, in degrees",
	  NULL, config_parse_location, FIELD(location) },
	{ "address", "ADDRESS,...", "its addresses, such as 192.0.2.1/32",
	  NULL, config_parse_address, LIST(address_count, addresses) },

	{ "key-file", "FILE", "the mesh's keys; the first one is sent",
	  NULL, config_parse_text, FIELD(key_file) },
	{ "insecure-no-key", NULL, "run with no key, open to anyone in range",
	  "no", config_parse_switch, FIELD(no_key), .traits = CONFIG_SWITCH,
	  .words = switches },

	{ "announce", "PREFIX,...", "prefixes to announce at all times",
	  NULL, config_parse_announced, LIST(announced_count, announced) },
	{ "lan", "NAME,...", "interfaces whose networks are announced",
	  NULL, config_parse_lan, LIST(lan_count, lans) },
	{ "gateway", "WHICH", "offer the uplink: no, yes, ipv4 or ipv6",
	  "no", config_parse_choice, FIELD(gateway), .words = gateways },
	{ "import", "RULE,...", "kernel routes to announce",
	  NULL, config_parse_rule, LIST(import, import) },
	{ "import-table", "TABLE", "the table to import from",
	  "main", config_parse_choice, FIELD(import_table),
	  .least = 1, .most = UINT32_MAX, .words = tables },
	{ "import-protocol", "PROTO,...", "import only these protocols' routes",
	  NULL, config_parse_protocol, LIST(import_protocol_count, import_protocols),
	  .least = 1, .most = 255, .words = protocols },
	{ "accept", "RULE,...", "the mesh's prefixes to use, if not all",
	  NULL, config_parse_rule, LIST(accept, accept) },

	{ "table", "TABLE", "the table that routes go into",
	  "main", config_parse_choice, FIELD(table),
	  .least = 1, .most = UINT32_MAX, .words = tables },
	{ "route-protocol", "NUMBER", "their protocol number",
	  "83", config_parse_choice, FIELD(route_protocol),
	  .least = RTPROT_STATIC + 1, .most = 255 },
	{ "route-metric", "NUMBER", "their metric",
	  "4096", config_parse_choice, FIELD(route_metric),
	  .least = 1, .most = UINT32_MAX },
	{ "rule-priority", "NUMBER", "of the rule for a table other than main",
	  "32000", config_parse_choice, FIELD(rule_priority),
	  .least = 1, .most = 32764, .words = no_rule },

	{ "device", "NAME", "the mesh's network device",
	  "smaf0", config_parse_device, FIELD(device), .traits = CONFIG_RESTART },
	{ "forwarding", "WHERE", "auto, kernel or user",
	  "auto", config_parse_choice, FIELD(forwarding), .traits = CONFIG_RESTART,
	  .words = forwardings },
	{ "socket", "PATH", "the control socket",
	  CLIENT_DEFAULT_SOCKET, config_parse_text, FIELD(socket),
	  .traits = CONFIG_RESTART },
	{ "socket-group", "GROUP", "who may read it besides root",
	  NULL, config_parse_text, FIELD(socket_group), .traits = CONFIG_RESTART },
	{ "state-dir", "DIR", "where the node's identity is kept",
	  "/var/lib/smafd", config_parse_text, FIELD(state_dir),
	  .traits = CONFIG_RESTART },
	{ "log-level", "LEVEL", "error, warning, notice, info or debug",
	  "info", config_parse_choice, FIELD(log_level), .words = log_levels },
	{ 0 }
};
/* clang-format on */

_Static_assert(SMAF_ARRAY_SIZE(config_settings) <= CONFIG_SETTINGS_MAX,
	       "each setting needs a place in struct config_section");
