// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/rtnl.h"

#include <netlink/route/route.h>

#include <linux/fib_rules.h>
#include <linux/if_addr.h>
#include <linux/if_link.h>

static int family_of(uint8_t version)
{
	return version == 4 ? AF_INET : AF_INET6;
}

static int address_bytes(const struct smaf_prefix *prefix)
{
	return prefix->version == 4 ? 4 : 16;
}

static void note_live_hop(struct rtnl_nexthop *hop, void *context)
{
	int *ifindex = context;

	if (!*ifindex &&
	    !(rtnl_route_nh_get_flags(hop) & (RTNH_F_DEAD | RTNH_F_LINKDOWN)))
		*ifindex = rtnl_route_nh_get_ifindex(hop);
}

bool rtnl_parse_route(struct nlmsghdr *message, struct rtnl_entry *route)
{
	const struct rtmsg *header = nlmsg_data(message);
	struct rtnl_route *parsed;
	struct nl_addr *destination;

	if (!nlmsg_valid_hdr(message, sizeof(*header)) ||
	    (header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
	    header->rtm_src_len || header->rtm_flags & RTM_F_CLONED ||
	    rtnl_route_parse(message, &parsed) < 0)
		return false;

	*route = (struct rtnl_entry){
		.prefix.version = header->rtm_family == AF_INET ? 4 : 6,
		.prefix.length = header->rtm_dst_len,
		.table = rtnl_route_get_table(parsed),
		.metric = rtnl_route_get_priority(parsed),
		.protocol = header->rtm_protocol,
		.type = header->rtm_type,
	};
	destination = rtnl_route_get_dst(parsed);
	memcpy(route->prefix.address, nl_addr_get_binary_addr(destination),
	       SMAF_MIN(nl_addr_get_len(destination), 16));
	/* A lone next hop has its flags in the route's header. */
	if (!(header->rtm_flags & (RTNH_F_DEAD | RTNH_F_LINKDOWN)))
		rtnl_route_foreach_nexthop(parsed, note_live_hop,
					   &route->ifindex);
	rtnl_route_put(parsed);
	return true;
}

/* The messages below are far shorter than a page, so nla_put() cannot fail. */

int rtnl_change_route(struct nl_sock *socket, int type, int flags,
		      const struct rtnl_entry *route)
{
	const struct smaf_prefix *prefix = &route->prefix;
	struct rtmsg header = {
		.rtm_family = family_of(prefix->version),
		.rtm_dst_len = prefix->length,
		.rtm_protocol = route->protocol,
		.rtm_scope = RT_SCOPE_LINK,
		.rtm_type = route->type,
	};
	struct nl_msg *request =
		netlink_message(type, flags, &header, sizeof(header));

	if (!request)
		return -ENOMEM;
	nla_put(request, RTA_DST, address_bytes(prefix), prefix->address);
	nla_put_u32(request, RTA_TABLE, route->table);
	nla_put_u32(request, RTA_PRIORITY, route->metric);
	nla_put_u32(request, RTA_OIF, route->ifindex);
	return netlink_request(socket, request, NULL, NULL);
}

int rtnl_change_rule(struct nl_sock *socket, int type,
		     const struct rtnl_policy *rule)
{
	struct fib_rule_hdr header = {
		.family = family_of(rule->version),
		.action = FR_ACT_TO_TBL,
	};
	int flags = type == RTM_NEWRULE ? NLM_F_CREATE | NLM_F_EXCL : 0;
	struct nl_msg *request =
		netlink_message(type, flags, &header, sizeof(header));

	if (!request)
		return -ENOMEM;
	nla_put_u32(request, FRA_TABLE, rule->table);
	nla_put_u8(request, FRA_PROTOCOL, rule->protocol);
	nla_put_u32(request, FRA_PRIORITY, rule->priority);
	if (rule->skip_default)
		nla_put_u32(request, FRA_SUPPRESS_PREFIXLEN, 0);
	return netlink_request(socket, request, NULL, NULL);
}

int rtnl_change_address(struct nl_sock *socket, int type, int ifindex,
			const struct smaf_prefix *address)
{
	struct ifaddrmsg header = {
		.ifa_family = family_of(address->version),
		.ifa_prefixlen = address->length,
		.ifa_flags = address->version == 6 ? IFA_F_NODAD : 0,
		.ifa_index = ifindex,
	};
	int flags = type == RTM_NEWADDR ? NLM_F_CREATE | NLM_F_EXCL : 0;
	struct nl_msg *request =
		netlink_message(type, flags, &header, sizeof(header));

	if (!request)
		return -ENOMEM;
	nla_put(request, IFA_LOCAL, address_bytes(address), address->address);
	nla_put(request, IFA_ADDRESS, address_bytes(address), address->address);
	return netlink_request(socket, request, NULL, NULL);
}

int rtnl_forgo_link_local(struct nl_sock *socket, int ifindex)
{
	struct ifinfomsg header = { .ifi_index = ifindex };
	struct nl_msg *request =
		netlink_message(RTM_SETLINK, 0, &header, sizeof(header));
	struct nlattr *families, *ipv6;

	if (!request)
		return -ENOMEM;
	families = nla_nest_start(request, IFLA_AF_SPEC);
	ipv6 = nla_nest_start(request, AF_INET6);
	nla_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	nla_nest_end(request, ipv6);
	nla_nest_end(request, families);
	return netlink_request(socket, request, NULL, NULL);
}

struct link_local_search {
	uint32_t ifindex;
	bool found;
};

static void note_link_local(void *context, struct nlmsghdr *message)
{
	const struct ifaddrmsg *address = nlmsg_data(message);
	struct link_local_search *search = context;

	if (address->ifa_family == AF_INET6 &&
	    address->ifa_index == search->ifindex &&
	    address->ifa_scope == RT_SCOPE_LINK &&
	    !(address->ifa_flags & IFA_F_TENTATIVE))
		search->found = true;
}

bool rtnl_has_link_local(struct nl_sock *socket, int ifindex)
{
	struct ifaddrmsg header = { .ifa_family = AF_INET6 };
	struct link_local_search search = { .ifindex = ifindex };

	netlink_request(socket,
			netlink_message(RTM_GETADDR, NLM_F_DUMP, &header,
					sizeof(header)),
			note_link_local, &search);
	return search.found;
}
