// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/random.h>
#include <linux/sizes.h>

#include "commands.h"
#include "report.h"

#define SMAF_QUEUE_BYTES_MAX SZ_64M

static u32 smaf_u32_or_zero(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static u8 smaf_interface_of(const struct smaf_request *request)
{
	return nla_get_u8(request->attrs[SMAF_A_INTERFACE]);
}

static smaf_port smaf_port_in(const struct smaf_request *request)
{
	return nla_get_u64(request->attrs[SMAF_A_PORT]);
}

static int smaf_cmd_new_device(struct smaf_request *request)
{
	struct nlattr **attrs = request->attrs;
	const struct smaf_engine_config config = {
		.node = nla_get_u32(attrs[SMAF_A_NODE]),
		.queue_bytes = smaf_u32_or_zero(attrs[SMAF_A_QUEUE_BYTES]),
	};
	u32 portid = request->info->snd_portid;
	int err;

	if (config.queue_bytes > SMAF_QUEUE_BYTES_MAX)
		return smaf_refuse(request, attrs[SMAF_A_QUEUE_BYTES],
				   "queues may take at most 64 MiB");
	if (smaf_device_by_owner(request->net, portid)) {
		NL_SET_ERR_MSG(request->extack, "the socket owns a device");
		return -EBUSY;
	}
	if (!rng_is_initialized()) {
		NL_SET_ERR_MSG(request->extack, "no randomness for nonces yet");
		return -EAGAIN;
	}

	request->smaf = smaf_device_new(
		request->net, portid, nla_data(attrs[SMAF_A_IFNAME]), &config);
	if (IS_ERR(request->smaf))
		return PTR_ERR(request->smaf);

	err = smaf_report_device(request);
	if (err)
		smaf_device_destroy(request->smaf);
	return err;
}

static int smaf_cmd_attach(struct smaf_request *request)
{
	u32 ifindex = nla_get_u32(request->attrs[SMAF_A_RADIO_IFINDEX]);
	struct net_device *dev = __dev_get_by_index(request->net, ifindex);

	if (!dev) {
		NL_SET_ERR_MSG(request->extack, "no such radio");
		return -ENODEV;
	}
	return smaf_radio_attach(request->smaf, smaf_interface_of(request), dev,
				 request->extack);
}

static int smaf_cmd_detach(struct smaf_request *request)
{
	smaf_radio_detach(&request->smaf->radios[smaf_interface_of(request)]);
	return 0;
}

static int smaf_add_key(struct smaf_request *request, const struct nlattr *nest,
			struct smaf_keys *keys)
{
	struct nlattr *attrs[SMAF_A_KEY_MAX + 1];
	struct smaf_key *key;
	int err;

	if (keys->count == SMAF_KEYS_MAX)
		return smaf_refuse(request, nest, "too many keys");

	err = smaf_request_nest(request, nest, attrs, SMAF_A_KEY_MAX,
				BIT(SMAF_A_KEY_BYTES) | BIT(SMAF_A_KEY_HINT));
	if (err)
		return err;

	key = &keys->keys[keys->count++];
	key->hint = nla_get_u8(attrs[SMAF_A_KEY_HINT]);
	nla_memcpy(key->bytes, attrs[SMAF_A_KEY_BYTES], sizeof(key->bytes));
	memzero_explicit(nla_data(attrs[SMAF_A_KEY_BYTES]), SMAF_KEY_BYTES);
	return 0;
}

static int smaf_cmd_set_keys(struct smaf_request *request)
{
	struct smaf_keys keys = {};
	const struct nlattr *attr;
	int left, err = 0;

	nlmsg_for_each_attr(attr, request->header, GENL_HDRLEN, left)
		if (!err && nla_type(attr) == SMAF_A_KEY)
			err = smaf_add_key(request, attr, &keys);
	if (!err)
		err = smaf_engine_commands.set_keys(request->smaf->engine,
						    &keys);

	memzero_explicit(&keys, sizeof(keys));
	return err;
}

static int smaf_cmd_set_interface(struct smaf_request *request)
{
	struct smaf_interface config = { .index = smaf_interface_of(request) };
	const struct nlattr *attr;
	int left;

	nlmsg_for_each_attr(attr, request->header, GENL_HDRLEN, left) {
		if (nla_type(attr) != SMAF_A_RATE)
			continue;
		if (config.rate_count == SMAF_RATES_MAX)
			return smaf_refuse(request, attr, "too many rates");
		config.rates[config.rate_count++] = nla_get_u16(attr);
	}
	return smaf_engine_commands.set_interface(request->smaf->engine,
						  &config);
}

static int smaf_cmd_admit(struct smaf_request *request)
{
	struct nlattr **attrs = request->attrs;
	const struct smaf_neighbor neighbor = {
		.interface = smaf_interface_of(request),
		.port = smaf_port_in(request),
		.session = nla_get_u64(attrs[SMAF_A_SESSION]),
		.counter = nla_get_u64(attrs[SMAF_A_COUNTER]),
		.short_rate = nla_get_u16(attrs[SMAF_A_SHORT_RATE]),
		.robust_rate = nla_get_u16(attrs[SMAF_A_ROBUST_RATE]),
		.hears_well = nla_get_u16(attrs[SMAF_A_HEARS_WELL]),
		.hears_some = nla_get_u16(attrs[SMAF_A_HEARS_SOME]),
	};

	return smaf_engine_commands.admit(request->smaf->engine, &neighbor);
}

static int smaf_cmd_drop(struct smaf_request *request)
{
	return smaf_engine_commands.drop(request->smaf->engine,
					 smaf_interface_of(request),
					 smaf_port_in(request));
}

static int smaf_cmd_check(struct smaf_request *request)
{
	return smaf_engine_commands.check(request->smaf->engine,
					  smaf_interface_of(request),
					  smaf_port_in(request));
}

static int smaf_cmd_send_control(struct smaf_request *request)
{
	const struct nlattr *message = request->attrs[SMAF_A_MESSAGE];
	smaf_rate rate = nla_get_u16(request->attrs[SMAF_A_RATE]);

	return smaf_engine_commands.send_control(request->smaf->engine,
						 smaf_interface_of(request),
						 rate, nla_data(message),
						 nla_len(message));
}

static int smaf_cmd_send_routed(struct smaf_request *request)
{
	const struct nlattr *message = request->attrs[SMAF_A_MESSAGE];
	smaf_node destination = nla_get_u32(request->attrs[SMAF_A_NODE]);
	bool traced = nla_get_flag(request->attrs[SMAF_A_TRACED]);

	return smaf_engine_commands.send_routed(request->smaf->engine,
						destination, traced,
						nla_data(message),
						nla_len(message));
}

#define ON_DEVICE SMAF_NEED(IFINDEX)
#define ON_INTERFACE (ON_DEVICE | SMAF_NEED(INTERFACE))
#define ON_NEIGHBOR (ON_INTERFACE | SMAF_NEED(PORT))

const struct smaf_handler smaf_handlers[__SMAF_CMD_COUNT] = {
	[SMAF_CMD_NEW_DEVICE] = {
		.handle = smaf_cmd_new_device,
		.required = SMAF_NEED(IFNAME) | SMAF_NEED(NODE),
		.needs_rtnl = true,
	},
	[SMAF_CMD_ATTACH] = {
		.handle = smaf_cmd_attach,
		.required = ON_INTERFACE | SMAF_NEED(RADIO_IFINDEX),
		.needs_rtnl = true,
		.needs_pause = true,
	},
	[SMAF_CMD_DETACH] = {
		.handle = smaf_cmd_detach,
		.required = ON_INTERFACE,
		.needs_rtnl = true,
		.needs_pause = true,
	},
	[SMAF_CMD_SET_KEYS] = {
		.handle = smaf_cmd_set_keys,
		.required = ON_DEVICE,
		.needs_pause = true,
	},
	[SMAF_CMD_SET_INTERFACE] = {
		.handle = smaf_cmd_set_interface,
		.required = ON_INTERFACE,
		.needs_pause = true,
	},
	[SMAF_CMD_ADMIT] = {
		.handle = smaf_cmd_admit,
		.required = ON_NEIGHBOR | SMAF_NEED(SESSION) |
			    SMAF_NEED(COUNTER) | SMAF_NEED(SHORT_RATE) |
			    SMAF_NEED(ROBUST_RATE) | SMAF_NEED(HEARS_WELL) |
			    SMAF_NEED(HEARS_SOME),
		.needs_pause = true,
	},
	[SMAF_CMD_DROP] = {
		.handle = smaf_cmd_drop,
		.required = ON_NEIGHBOR,
		.needs_pause = true,
	},
	[SMAF_CMD_CHECK] = {
		.handle = smaf_cmd_check,
		.required = ON_NEIGHBOR,
		.needs_pause = true,
	},
	[SMAF_CMD_BEGIN_TABLE] = {
		.handle = smaf_draft_begin,
		.required = ON_DEVICE | SMAF_NEED(ROUTE_COUNT) |
			    SMAF_NEED(OWNER_COUNT),
	},
	[SMAF_CMD_EXTEND_TABLE] = {
		.handle = smaf_draft_extend,
		.required = ON_DEVICE,
	},
	[SMAF_CMD_COMMIT_TABLE] = {
		.handle = smaf_draft_commit,
		.required = ON_DEVICE,
		.needs_pause = true,
	},
	[SMAF_CMD_SEND_CONTROL] = {
		.handle = smaf_cmd_send_control,
		.required = ON_INTERFACE | SMAF_NEED(RATE) | SMAF_NEED(MESSAGE),
		.needs_pause = true,
	},
	[SMAF_CMD_SEND_ROUTED] = {
		.handle = smaf_cmd_send_routed,
		.required = ON_DEVICE | SMAF_NEED(NODE) | SMAF_NEED(MESSAGE),
		.needs_pause = true,
	},
	[SMAF_CMD_GET_BUSY] = {
		.handle = smaf_report_busy,
		.required = ON_DEVICE,
		.needs_pause = true,
	},
	[SMAF_CMD_GET_COUNTERS] = {
		.handle = smaf_report_counters,
		.required = ON_DEVICE,
		.needs_pause = true,
	},
};
