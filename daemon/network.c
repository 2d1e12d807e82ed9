// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/network.h"

#include <stdio.h>
#include <stdlib.h>

#include "daemon/identity.h"
#include "daemon/log.h"
#include "daemon/routes.h"
#include "daemon/rules.h"
#include "daemon/watch.h"
#include "tools/common/netdev.h"
#include "tools/common/text.h"

#define SETTLE_S 0.05

struct network {
	struct ev_loop *loop;
	struct network_setup setup;
	const struct config *config;
	int ifindex;
	struct watch watch;
	struct routes *routes;
	struct announce *announce;
	ev_timer repair;
	int address_error;
	int rule_error;
};

static void add_address(struct network *network,
			const struct smaf_prefix *address)
{
	int error = rtnl_change_address(network->setup.rtnl, RTM_NEWADDR,
					network->ifindex, address);

	if (!error || error == -EEXIST)
		return;
	log_warning("%s: cannot add the address %s: %s%s",
		    network->config->device, text_prefix(address).text,
		    strerror(-error),
		    address->version == 6 ? "; is IPv6 disabled?" : "");
	network->address_error = error;
}

static bool has_address(const struct config *config,
			const struct smaf_prefix *address)
{
	for (uint32_t i = 0; i < config->address_count; i++)
		if (!memcmp(&config->addresses[i], address, sizeof(*address)))
			return true;
	return false;
}

/* Changes nothing that is as it should be, so it causes no further notice. */
static void furnish(struct network *network)
{
	const struct config *config = network->config;
	struct smaf_prefix own = identity_address(network->setup.announce.node);
	char name[IFNAMSIZ];

	if (if_indextoname(network->ifindex, name)) {
		netdev_set_mtu(name, SMAF_MTU);
		netdev_set_up(name, true);
	}
	network->address_error = 0;
	for (uint32_t i = 0; i < config->address_count; i++)
		add_address(network, &config->addresses[i]);
	add_address(network, &own);

	network->rule_error = rules_install(network->setup.rtnl, config);
	if (network->rule_error)
		log_warning("cannot add the rules for table %u: %s",
			    config->table, strerror(-network->rule_error));
}

static void on_repair(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct network *network = timer->data;

	furnish(network);
	routes_doubt(network->routes);
}

static void repair_soon(void *context)
{
	struct network *network = context;

	if (ev_is_active(&network->repair))
		return;
	ev_timer_set(&network->repair, SETTLE_S, 0);
	ev_timer_start(network->loop, &network->repair);
}

static void on_interface(void *context, int ifindex)
{
	struct network *network = context;

	if (ifindex == network->ifindex)
		repair_soon(network);
	announce_notice(network->announce, NULL);
	network->setup.interfaces_changed(network->setup.announce.context);
}

static void on_route(void *context, const struct rtnl_entry *route,
		     bool displaces)
{
	struct network *network = context;

	if (displaces)
		routes_displaced(network->routes, route);
	announce_notice(network->announce, route);
}

static void on_overrun(void *context)
{
	struct network *network = context;

	log_notice("missed some of the kernel's notices; checking all routes");
	on_interface(network, network->ifindex);
}

static const struct watch_handlers handlers = {
	.interface = on_interface,
	.route = on_route,
	.rule_deleted = repair_soon,
	.overrun = on_overrun,
};

static int start(struct network *network)
{
	struct nl_sock *rtnl = network->setup.rtnl;

	network->routes = routes_new(network->loop, rtnl, network->ifindex,
				     network->config);
	network->announce = announce_new(&network->setup.announce);
	if (!network->routes || !network->announce)
		return -errno;

	/* With one, the stack would send it router solicitations for ever. */
	rtnl_forgo_link_local(rtnl, network->ifindex);
	furnish(network);
	announce_configure(network->announce, network->config);
	return watch_open(&network->watch, network->loop, rtnl, &handlers,
			  network);
}

int network_open(const struct network_setup *setup, const struct config *config,
		 struct network **result)
{
	struct network *network = calloc(1, sizeof(*network));
	int error;

	if (!network)
		return -ENOMEM;
	network->loop = setup->announce.loop;
	network->setup = *setup;
	network->config = config;
	network->ifindex = setup->announce.mesh_ifindex;
	ev_init(&network->repair, on_repair);
	network->repair.data = network;

	error = start(network);
	if (error)
		network_close(network);
	else
		*result = network;
	return error;
}

/* Addresses and routes go with the device. */
void network_close(struct network *network)
{
	if (!network)
		return;
	rules_remove(network->setup.rtnl, network->config, NULL);
	ev_timer_stop(network->loop, &network->repair);
	watch_close(&network->watch, network->loop);
	announce_free(network->announce);
	routes_free(network->routes);
	free(network);
}

void network_reconfigure(struct network *network, const struct config *config)
{
	const struct config *old = network->config;
	struct nl_sock *rtnl = network->setup.rtnl;

	network->config = config;
	furnish(network);
	routes_reconfigure(network->routes, config);
	rules_remove(rtnl, old, config);
	for (uint32_t i = 0; i < old->address_count; i++)
		if (!has_address(config, &old->addresses[i]))
			rtnl_change_address(rtnl, RTM_DELADDR, network->ifindex,
					    &old->addresses[i]);
	/* Deleting an IPv4 address also deletes later ones of its subnet. */
	furnish(network);
	announce_configure(network->announce, config);
}

void network_set_routes(struct network *network,
			const struct smaf_owner *owners, size_t count)
{
	if (routes_set(network->routes, owners, count))
		log_error("kernel routes are out of date for lack of memory");
}

static bool is_switched_off(const char *path)
{
	FILE *file = fopen(path, "re");
	bool off = file && fgetc(file) == '0';

	if (file)
		fclose(file);
	return off;
}

/* The engine relays by itself; only leaving the mesh takes the IP stack. */
static void warn_of_forwarding(const struct network *network,
			       const struct warnings *warnings)
{
	if (announce_needs_forwarding(network->announce, 4) &&
	    is_switched_off("/proc/sys/net/ipv4/ip_forward"))
		warnings_add(
			warnings,
			"IPv4 networks are announced, but the kernel forwards nothing to them; set the sysctl net.ipv4.ip_forward to 1");
	if (announce_needs_forwarding(network->announce, 6) &&
	    is_switched_off("/proc/sys/net/ipv6/conf/all/forwarding"))
		warnings_add(
			warnings,
			"IPv6 networks are announced, but the kernel forwards nothing to them; set the sysctl net.ipv6.conf.all.forwarding to 1");
}

void network_warnings(const struct network *network,
		      const struct warnings *warnings)
{
	int error;
	unsigned int refused = routes_refused(network->routes, &error);

	if (refused)
		warnings_add(warnings,
			     "the kernel refuses %u of the mesh's routes: %s",
			     refused, strerror(-error));
	if (network->address_error)
		warnings_add(warnings,
			     "%s lacks an address: %s; is IPv6 disabled?",
			     network->config->device,
			     strerror(-network->address_error));
	if (network->rule_error)
		warnings_add(
			warnings,
			"no rule leads to table %u: %s; use table main if the kernel lacks policy routing",
			network->config->table, strerror(-network->rule_error));
	announce_warnings(network->announce, warnings);
	warn_of_forwarding(network, warnings);
}
