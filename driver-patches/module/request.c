// SPDX-License-Identifier: GPL-2.0-or-later
#include "request.h"

static_assert(SMAF_A_MAX < 64, "required attributes are bits of a u64");

static const struct nla_policy smaf_key_policy[SMAF_A_KEY_MAX + 1] = {
	[SMAF_A_KEY_BYTES] = NLA_POLICY_EXACT_LEN(SMAF_KEY_BYTES),
	[SMAF_A_KEY_HINT] = { .type = NLA_U8 },
};

static const struct nla_policy smaf_hop_policy[SMAF_A_HOP_MAX + 1] = {
	[SMAF_A_HOP_INTERFACE] =
		NLA_POLICY_MAX(NLA_U8, SMAF_INTERFACES_MAX - 1),
	[SMAF_A_HOP_RATE] = { .type = NLA_U16 },
	[SMAF_A_HOP_RELAY] = { .type = NLA_U64 },
};

static const struct nla_policy smaf_route_policy[SMAF_A_ROUTE_MAX + 1] = {
	[SMAF_A_ROUTE_DESTINATION] = { .type = NLA_U32 },
	[SMAF_A_ROUTE_BURST] = NLA_POLICY_NESTED(smaf_hop_policy),
	[SMAF_A_ROUTE_LONE] = NLA_POLICY_NESTED(smaf_hop_policy),
};

static const struct nla_policy smaf_owner_policy[SMAF_A_OWNER_MAX + 1] = {
	[SMAF_A_OWNER_NODE] = { .type = NLA_U32 },
	[SMAF_A_OWNER_ADDRESS] = { .type = NLA_BINARY, .len = 16 },
	[SMAF_A_OWNER_LENGTH] = NLA_POLICY_MAX(NLA_U8, 128),
};

static const struct nla_policy smaf_policy[SMAF_A_MAX + 1] = {
	[SMAF_A_IFINDEX] = { .type = NLA_U32 },
	[SMAF_A_IFNAME] = { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
	[SMAF_A_NODE] = NLA_POLICY_MIN(NLA_U32, 1),
	[SMAF_A_QUEUE_BYTES] = { .type = NLA_U32 },
	[SMAF_A_INTERFACE] = NLA_POLICY_MAX(NLA_U8, SMAF_INTERFACES_MAX - 1),
	[SMAF_A_RADIO_IFINDEX] = { .type = NLA_U32 },
	[SMAF_A_KEY] = NLA_POLICY_NESTED(smaf_key_policy),
	[SMAF_A_RATE] = { .type = NLA_U16 },
	[SMAF_A_PORT] = { .type = NLA_U64 },
	[SMAF_A_SESSION] = { .type = NLA_U64 },
	[SMAF_A_COUNTER] = { .type = NLA_U64 },
	[SMAF_A_SHORT_RATE] = { .type = NLA_U16 },
	[SMAF_A_ROBUST_RATE] = { .type = NLA_U16 },
	[SMAF_A_HEARS_WELL] = { .type = NLA_U16 },
	[SMAF_A_HEARS_SOME] = { .type = NLA_U16 },
	[SMAF_A_ROUTE_COUNT] = NLA_POLICY_MAX(NLA_U32, SMAF_NODES_MAX),
	[SMAF_A_OWNER_COUNT] = NLA_POLICY_MAX(NLA_U32, SMAF_PREFIXES_MAX),
	[SMAF_A_ROUTE] = NLA_POLICY_NESTED(smaf_route_policy),
	[SMAF_A_OWNER] = NLA_POLICY_NESTED(smaf_owner_policy),
	[SMAF_A_MESSAGE] = { .type = NLA_BINARY,
			     .len = SMAF_CONTROL_MAX_BYTES },
	[SMAF_A_TRACED] = { .type = NLA_FLAG },
};

int smaf_refuse(struct smaf_request *request, const struct nlattr *attr,
		const char *reason)
{
	if (request->extack) {
		request->extack->_msg = reason;
		request->extack->bad_attr = attr;
	}
	return -EINVAL;
}

static int smaf_require(struct smaf_request *request, const struct nlattr *nest,
			struct nlattr **attrs, int max_type, u64 required)
{
	int type;

	for (type = 1; type <= max_type; type++) {
		if (attrs[type] || !(required & BIT_ULL(type)))
			continue;
		NL_SET_ERR_ATTR_MISS(request->extack, nest, type);
		return smaf_refuse(request, NULL, "an attribute is missing");
	}
	return 0;
}

int smaf_request_parse(struct smaf_request *request, u64 required)
{
	const struct genlmsghdr *genl = nlmsg_data(request->header);

	if (genl->version != SMAF_GENL_VERSION) {
		smaf_refuse(request, NULL, "unknown version of the family");
		return -EPROTONOSUPPORT;
	}

	/* The policy has left the details in the extended ACK. */
	if (nlmsg_parse(request->header, GENL_HDRLEN, request->attrs,
			SMAF_A_MAX, smaf_policy, request->extack))
		return -EINVAL;

	return smaf_require(request, NULL, request->attrs, SMAF_A_MAX,
			    required);
}

int smaf_request_nest(struct smaf_request *request, const struct nlattr *nest,
		      struct nlattr **attrs, int max_type, u64 required)
{
	if (nla_parse_nested(attrs, max_type, nest, NULL, request->extack))
		return -EINVAL;
	return smaf_require(request, nest, attrs, max_type, required);
}
