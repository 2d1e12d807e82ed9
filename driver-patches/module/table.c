// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/slab.h>

#include "request.h"

void smaf_draft_discard(struct smaf_draft *draft)
{
	kvfree(draft->routes);
	kvfree(draft->owners);
	memset(draft, 0, sizeof(*draft));
}

int smaf_draft_begin(struct smaf_request *request)
{
	struct smaf_draft *draft = &request->smaf->draft;

	smaf_draft_discard(draft);
	draft->route_total = nla_get_u32(request->attrs[SMAF_A_ROUTE_COUNT]);
	draft->owner_total = nla_get_u32(request->attrs[SMAF_A_OWNER_COUNT]);
	draft->routes = kvcalloc(draft->route_total, sizeof(*draft->routes),
				 GFP_KERNEL_ACCOUNT);
	draft->owners = kvcalloc(draft->owner_total, sizeof(*draft->owners),
				 GFP_KERNEL_ACCOUNT);
	if (!draft->routes || !draft->owners) {
		smaf_draft_discard(draft);
		return -ENOMEM;
	}

	draft->open = true;
	return 0;
}

static int smaf_read_hop(struct smaf_request *request,
			 const struct nlattr *nest, struct smaf_hop *hop)
{
	struct nlattr *attrs[SMAF_A_HOP_MAX + 1];
	const struct nlattr *attr;
	int err, left;

	err = smaf_request_nest(request, nest, attrs, SMAF_A_HOP_MAX,
				BIT(SMAF_A_HOP_INTERFACE) |
					BIT(SMAF_A_HOP_RATE));
	if (err)
		return err;

	hop->interface = nla_get_u8(attrs[SMAF_A_HOP_INTERFACE]);
	hop->rate = nla_get_u16(attrs[SMAF_A_HOP_RATE]);
	nla_for_each_nested(attr, nest, left) {
		if (nla_type(attr) != SMAF_A_HOP_RELAY)
			continue;
		if (hop->relay_count == SMAF_RELAYS_MAX)
			return smaf_refuse(request, attr, "too many relays");
		hop->relays[hop->relay_count++] = nla_get_u64(attr);
	}
	return 0;
}

static int smaf_add_route(struct smaf_request *request,
			  const struct nlattr *nest)
{
	struct smaf_draft *draft = &request->smaf->draft;
	struct nlattr *attrs[SMAF_A_ROUTE_MAX + 1];
	struct smaf_route *route;
	int err;

	if (draft->route_count == draft->route_total)
		return smaf_refuse(request, nest, "more routes than announced");

	err = smaf_request_nest(request, nest, attrs, SMAF_A_ROUTE_MAX,
				BIT(SMAF_A_ROUTE_DESTINATION) |
					BIT(SMAF_A_ROUTE_BURST) |
					BIT(SMAF_A_ROUTE_LONE));
	if (err)
		return err;

	route = &draft->routes[draft->route_count++];
	route->destination = nla_get_u32(attrs[SMAF_A_ROUTE_DESTINATION]);
	err = smaf_read_hop(request, attrs[SMAF_A_ROUTE_BURST], &route->burst);
	if (err)
		return err;
	return smaf_read_hop(request, attrs[SMAF_A_ROUTE_LONE], &route->lone);
}

static int smaf_add_owner(struct smaf_request *request,
			  const struct nlattr *nest)
{
	struct smaf_draft *draft = &request->smaf->draft;
	struct nlattr *attrs[SMAF_A_OWNER_MAX + 1];
	const struct nlattr *address;
	struct smaf_owner *owner;
	int err;

	if (draft->owner_count == draft->owner_total)
		return smaf_refuse(request, nest, "more owners than announced");

	err = smaf_request_nest(request, nest, attrs, SMAF_A_OWNER_MAX,
				BIT(SMAF_A_OWNER_NODE) |
					BIT(SMAF_A_OWNER_ADDRESS) |
					BIT(SMAF_A_OWNER_LENGTH));
	if (err)
		return err;

	address = attrs[SMAF_A_OWNER_ADDRESS];
	if (nla_len(address) != 4 && nla_len(address) != 16)
		return smaf_refuse(request, address, "neither IPv4 nor IPv6");

	owner = &draft->owners[draft->owner_count++];
	owner->node = nla_get_u32(attrs[SMAF_A_OWNER_NODE]);
	owner->prefix.version = nla_len(address) == 4 ? 4 : 6;
	owner->prefix.length = nla_get_u8(attrs[SMAF_A_OWNER_LENGTH]);
	nla_memcpy(owner->prefix.address, address,
		   sizeof(owner->prefix.address));
	return 0;
}

int smaf_draft_extend(struct smaf_request *request)
{
	const struct nlattr *attr;
	int left, err = 0;

	if (!request->smaf->draft.open)
		return smaf_refuse(request, NULL, "no table was begun");

	nlmsg_for_each_attr(attr, request->header, GENL_HDRLEN, left) {
		if (nla_type(attr) == SMAF_A_ROUTE)
			err = smaf_add_route(request, attr);
		else if (nla_type(attr) == SMAF_A_OWNER)
			err = smaf_add_owner(request, attr);
		if (err) {
			smaf_draft_discard(&request->smaf->draft);
			break;
		}
	}
	return err;
}

int smaf_draft_commit(struct smaf_request *request)
{
	struct smaf_device *smaf = request->smaf;
	struct smaf_draft *draft = &smaf->draft;
	const struct smaf_table table = {
		.routes = draft->routes,
		.owners = draft->owners,
		.route_count = draft->route_count,
		.owner_count = draft->owner_count,
	};
	int err;

	if (!draft->open)
		err = smaf_refuse(request, NULL, "no table was begun");
	else if (draft->route_count != draft->route_total ||
		 draft->owner_count != draft->owner_total)
		err = smaf_refuse(request, NULL, "the table is not whole");
	else
		err = smaf_engine_commands.set_table(smaf->engine, &table);

	smaf_draft_discard(draft);
	return err;
}
