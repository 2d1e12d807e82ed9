// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/announce.h"

#include <stdlib.h>

#include "daemon/identity.h"
#include "daemon/log.h"
#include "tools/common/text.h"

/* Lets a burst of changes end, and spaces surveys of a table that churns. */
#define SETTLE_S 0.1

#define OVERFLOW \
	"only %d prefixes can be announced, and the rest are left out; narrow \"import\", or announce an aggregate"
#define NO_UPLINK \
	"not a gateway for IPv%d now: the kernel has no live default route outside the mesh"
#define EMPTY_LAN \
	"lan %s announces nothing now: it is missing or down, or the kernel has made no route for an address of its"

struct summary {
	bool overflows;
	bool ipv4_networks;
	bool ipv6_networks;
	unsigned int missing_uplinks; /* enum config_gateway */
	uint32_t empty_lans; /* a bit for each of config->lans */
};

struct offer {
	struct summary summary;
	size_t count;
	struct smaf_announcement items[SMAF_OWN_PREFIXES_MAX];
	bool imported[SMAF_OWN_PREFIXES_MAX];
};

struct announce {
	struct announce_setup setup;
	const struct config *config;
	struct nl_sock *socket;
	ev_timer settle;
	ev_io reader; /* active during a survey */
	bool stale; /* a change came during the survey */
	int lan_ifindexes[CONFIG_LANS_MAX];
	struct offer draft;
	struct summary published;
};

/* Lets a LAN or a default route displace an import. False if there is none. */
static bool drop_import(struct offer *offer)
{
	for (size_t i = offer->count; i--;) {
		if (!offer->imported[i])
			continue;
		offer->count--;
		offer->items[i] = offer->items[offer->count];
		offer->imported[i] = false;
		return true;
	}
	return false;
}

static void offer_add(struct offer *offer, struct smaf_prefix prefix,
		      bool imported)
{
	smaf_prefix_mask(&prefix);
	if (!smaf_prefix_routable(&prefix))
		return;
	/* The kernel lists the routes to one prefix together. */
	if (offer->count &&
	    !smaf_prefix_compare(&offer->items[offer->count - 1].prefix,
				 &prefix))
		return;
	if (offer->count == SMAF_OWN_PREFIXES_MAX) {
		offer->summary.overflows = true;
		if (imported || !drop_import(offer))
			return;
	}
	offer->imported[offer->count] = imported;
	offer->items[offer->count++].prefix = prefix;
	offer->summary.ipv4_networks |= prefix.version == 4 &&
					(imported || prefix.length < 32);
	offer->summary.ipv6_networks |= prefix.version == 6 &&
					(imported || prefix.length < 128);
}

static void offer_configured(struct announce *announce)
{
	const struct config *config = announce->config;
	struct offer *draft = &announce->draft;

	draft->summary = (struct summary){
		.missing_uplinks = config->gateway,
		.empty_lans = (1u << config->lan_count) - 1,
	};
	draft->count = 0;
	for (uint32_t i = 0; i < config->address_count; i++)
		offer_add(draft, prefix_host(config->addresses[i]), false);
	offer_add(draft, identity_address(announce->setup.node), false);
	for (uint32_t i = 0; i < config->announced_count; i++)
		offer_add(draft, config->announced[i], false);
}

static unsigned int gateway_of(const struct announce *announce,
			       const struct rtnl_entry *route)
{
	if (route->prefix.length || route->table != RT_TABLE_MAIN)
		return 0;
	return announce->config->gateway &
	       (route->prefix.version == 4 ? CONFIG_GATEWAY_IPV4 :
					     CONFIG_GATEWAY_IPV6);
}

static uint32_t lans_of(const struct announce *announce,
			const struct rtnl_entry *route)
{
	uint32_t lans = 0;

	if (route->table != RT_TABLE_MAIN || route->protocol != RTPROT_KERNEL)
		return 0;
	for (uint32_t i = 0; i < announce->config->lan_count; i++)
		if (route->ifindex == announce->lan_ifindexes[i])
			lans |= 1u << i;
	return lans;
}

static bool selects(const struct announce *announce,
		    const struct rtnl_entry *route)
{
	return gateway_of(announce, route) || lans_of(announce, route) ||
	       config_imports(announce->config, &route->prefix, route->table,
			      route->protocol);
}

static bool follows_routes(const struct config *config)
{
	return config->gateway || config->lan_count || config->import.count;
}

static void consider(void *context, struct nlmsghdr *message)
{
	struct announce *announce = context;
	struct rtnl_entry route;

	if (!rtnl_parse_route(message, &route) || route.type != RTN_UNICAST ||
	    !route.ifindex || route.ifindex == announce->setup.mesh_ifindex ||
	    !selects(announce, &route))
		return;
	announce->draft.summary.missing_uplinks &=
		~gateway_of(announce, &route);
	if (smaf_prefix_routable(&route.prefix))
		announce->draft.summary.empty_lans &=
			~lans_of(announce, &route);
	offer_add(&announce->draft, route.prefix,
		  !gateway_of(announce, &route) && !lans_of(announce, &route));
}

static void publish(struct announce *announce)
{
	const struct offer *draft = &announce->draft;
	unsigned int lost_uplinks = draft->summary.missing_uplinks &
				    ~announce->published.missing_uplinks;

	if (draft->summary.overflows && !announce->published.overflows)
		log_warning(OVERFLOW, SMAF_OWN_PREFIXES_MAX);
	if (lost_uplinks & CONFIG_GATEWAY_IPV4)
		log_notice(NO_UPLINK, 4);
	if (lost_uplinks & CONFIG_GATEWAY_IPV6)
		log_notice(NO_UPLINK, 6);
	announce->published = draft->summary;
	announce->setup.publish(announce->setup.context, draft->items,
				draft->count);
}

static void schedule(struct announce *announce, ev_tstamp delay_s)
{
	if (ev_is_active(&announce->reader)) {
		announce->stale = true;
	} else if (!ev_is_active(&announce->settle)) {
		ev_timer_set(&announce->settle, delay_s, 0);
		ev_timer_start(announce->setup.loop, &announce->settle);
	}
}

static void survey_failed(struct announce *announce, int error)
{
	log_warning("cannot read the kernel's routes: %s", strerror(-error));
	schedule(announce, 10 * SETTLE_S);
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
	struct announce *announce = reader->data;
	int status = netlink_read(announce->socket, consider, announce);

	if (status > 0 || status == -EAGAIN)
		return;
	ev_io_stop(loop, reader);
	if (status)
		survey_failed(announce, status);
	else
		publish(announce);
	if (announce->stale)
		schedule(announce, SETTLE_S);
}

static void start_survey(struct ev_loop *loop, ev_timer *settle, int events)
{
	struct announce *announce = settle->data;
	const struct config *config = announce->config;
	struct rtmsg every_family = { 0 };
	int error;

	announce->stale = false;
	offer_configured(announce);
	if (!follows_routes(config)) {
		publish(announce);
		return;
	}
	for (uint32_t i = 0; i < config->lan_count; i++)
		announce->lan_ifindexes[i] = if_nametoindex(config->lans[i]);
	error = netlink_send(announce->socket,
			     netlink_message(RTM_GETROUTE, NLM_F_DUMP,
					     &every_family,
					     sizeof(every_family)));
	if (error)
		survey_failed(announce, error);
	else
		ev_io_start(loop, &announce->reader);
}

struct announce *announce_new(const struct announce_setup *setup)
{
	struct announce *announce = calloc(1, sizeof(*announce));

	if (!announce)
		return NULL;
	announce->socket = netlink_open(NETLINK_ROUTE);
	if (!announce->socket) {
		free(announce);
		return NULL;
	}
	nl_socket_set_nonblocking(announce->socket);
	announce->setup = *setup;
	ev_init(&announce->settle, start_survey);
	ev_io_init(&announce->reader, on_readable,
		   nl_socket_get_fd(announce->socket), EV_READ);
	announce->settle.data = announce;
	announce->reader.data = announce;
	return announce;
}

void announce_free(struct announce *announce)
{
	if (!announce)
		return;
	ev_timer_stop(announce->setup.loop, &announce->settle);
	ev_io_stop(announce->setup.loop, &announce->reader);
	nl_socket_free(announce->socket);
	free(announce);
}

void announce_configure(struct announce *announce, const struct config *config)
{
	announce->config = config;
	announce->published.empty_lans = 0;
	schedule(announce, 0);
}

void announce_notice(struct announce *announce, const struct rtnl_entry *route)
{
	if (route ? selects(announce, route) : follows_routes(announce->config))
		schedule(announce, SETTLE_S);
}

bool announce_needs_forwarding(const struct announce *announce, uint8_t version)
{
	return version == 4 ? announce->published.ipv4_networks :
			      announce->published.ipv6_networks;
}

void announce_warnings(const struct announce *announce,
		       const struct warnings *warnings)
{
	const struct summary *published = &announce->published;

	if (published->overflows)
		warnings_add(warnings, OVERFLOW, SMAF_OWN_PREFIXES_MAX);
	if (published->missing_uplinks & CONFIG_GATEWAY_IPV4)
		warnings_add(warnings, NO_UPLINK, 4);
	if (published->missing_uplinks & CONFIG_GATEWAY_IPV6)
		warnings_add(warnings, NO_UPLINK, 6);
	for (uint32_t i = 0; i < announce->config->lan_count; i++)
		if (published->empty_lans & 1u << i)
			warnings_add(warnings, EMPTY_LAN,
				     announce->config->lans[i]);
}
