// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Takes each request to its handler with the right locks held, and removes a
 * device when its owner's socket closes.
 */
#include <linux/module.h>
#include <linux/rtnetlink.h>
#include <net/netns/generic.h>
#include <net/sock.h>

#include "commands.h"
#include "netlink.h"
#include "report.h"

/* A dump reads the links once, so that all its messages agree. */
struct smaf_link_dump {
	int count, next;
	struct smaf_link_stats links[SMAF_NEIGHBORS_MAX];
};

static unsigned int smaf_net_id;

static struct pernet_operations smaf_net_ops = {
	.id = &smaf_net_id,
	.size = sizeof(atomic64_t),
};

u64 smaf_requests_malformed(struct net *net)
{
	return atomic64_read(net_generic(net, smaf_net_id));
}

static int smaf_handle_locked(struct smaf_request *request,
			      const struct smaf_handler *handler)
{
	int err;

	if (handler->required & SMAF_NEED(IFINDEX)) {
		u32 ifindex = nla_get_u32(request->attrs[SMAF_A_IFINDEX]);

		request->smaf = smaf_device_by_index(request->net, ifindex);
		if (!request->smaf) {
			NL_SET_ERR_MSG(request->extack, "no such smaf device");
			return -ENODEV;
		}
	}

	if (!handler->needs_pause)
		return handler->handle(request);

	smaf_device_pause(request->smaf);
	err = handler->handle(request);
	smaf_device_resume(request->smaf);
	return err;
}

static int smaf_handle(struct smaf_request *request,
		       const struct smaf_handler *handler)
{
	int err = smaf_request_parse(request, handler->required);

	if (!err) {
		if (handler->needs_rtnl)
			rtnl_lock();
		mutex_lock(&smaf_mutex);
		err = smaf_handle_locked(request, handler);
		mutex_unlock(&smaf_mutex);
		if (handler->needs_rtnl)
			rtnl_unlock();
	}

	if (err == -EINVAL || err == -EPROTONOSUPPORT)
		atomic64_inc(net_generic(request->net, smaf_net_id));
	return err;
}

static int smaf_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct smaf_request request = {
		.net = genl_info_net(info),
		.header = info->nlhdr,
		.extack = info->extack,
		.info = info,
	};

	return smaf_handle(&request, &smaf_handlers[info->genlhdr->cmd]);
}

static int smaf_read_links(struct smaf_request *request)
{
	struct smaf_link_dump *dump = request->dump;

	dump->count = smaf_engine_commands.read_links(
		request->smaf->engine, dump->links, ARRAY_SIZE(dump->links));
	return min(dump->count, 0);
}

static int smaf_links_start(struct netlink_callback *callback)
{
	static const struct smaf_handler handler = {
		.handle = smaf_read_links,
		.required = SMAF_NEED(IFINDEX),
		.needs_pause = true,
	};
	struct smaf_request request = {
		.net = sock_net(callback->skb->sk),
		.header = callback->nlh,
		.extack = callback->extack,
		.dump = kvzalloc(sizeof(*request.dump), GFP_KERNEL_ACCOUNT),
	};
	int err = request.dump ? smaf_handle(&request, &handler) : -ENOMEM;

	if (err)
		kvfree(request.dump);
	else
		callback->args[0] = (long)request.dump;
	return err;
}

static int smaf_links_dump(struct sk_buff *skb,
			   struct netlink_callback *callback)
{
	struct smaf_link_dump *dump = (void *)callback->args[0];

	while (dump->next < dump->count &&
	       !smaf_report_link(skb, callback, &dump->links[dump->next]))
		dump->next++;
	return skb->len;
}

static int smaf_links_done(struct netlink_callback *callback)
{
	kvfree((void *)callback->args[0]);
	return 0;
}

#define SMAF_OP(name)                                      \
	{                                                  \
		.cmd = SMAF_CMD_##name, .doit = smaf_doit, \
		.flags = GENL_ADMIN_PERM                   \
	}

static const struct genl_ops smaf_ops[] = {
	SMAF_OP(NEW_DEVICE),
	SMAF_OP(ATTACH),
	SMAF_OP(DETACH),
	SMAF_OP(SET_KEYS),
	SMAF_OP(SET_INTERFACE),
	SMAF_OP(ADMIT),
	SMAF_OP(DROP),
	SMAF_OP(CHECK),
	SMAF_OP(BEGIN_TABLE),
	SMAF_OP(EXTEND_TABLE),
	SMAF_OP(COMMIT_TABLE),
	SMAF_OP(SEND_CONTROL),
	SMAF_OP(SEND_ROUTED),
	SMAF_OP(GET_BUSY),
	SMAF_OP(GET_COUNTERS),
	{
		.cmd = SMAF_CMD_GET_LINKS,
		.start = smaf_links_start,
		.dumpit = smaf_links_dump,
		.done = smaf_links_done,
		.flags = GENL_ADMIN_PERM,
	},
};

struct genl_family smaf_family __ro_after_init = {
	.name = SMAF_GENL_NAME,
	.version = SMAF_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = smaf_ops,
	.n_ops = ARRAY_SIZE(smaf_ops),
	/*
	 * Or commands with no policy here would have every attribute refused.
	 */
	.resv_start_op = __SMAF_CMD_COUNT,
};

static int smaf_socket_closed(struct notifier_block *block, unsigned long event,
			      void *data)
{
	struct netlink_notify *socket = data;
	struct smaf_device *smaf;

	if (event != NETLINK_URELEASE || socket->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;

	/* Most sockets own nothing, and should not wait for RTNL. */
	mutex_lock(&smaf_mutex);
	smaf = smaf_device_by_owner(socket->net, socket->portid);
	mutex_unlock(&smaf_mutex);
	if (!smaf)
		return NOTIFY_DONE;

	rtnl_lock();
	mutex_lock(&smaf_mutex);
	smaf = smaf_device_by_owner(socket->net, socket->portid);
	if (smaf)
		smaf_device_destroy(smaf);
	mutex_unlock(&smaf_mutex);
	rtnl_unlock();
	return NOTIFY_OK;
}

static struct notifier_block smaf_socket_notifier = {
	.notifier_call = smaf_socket_closed,
};

int __init smaf_netlink_register(void)
{
	int err = register_pernet_subsys(&smaf_net_ops);

	if (err)
		return err;

	err = netlink_register_notifier(&smaf_socket_notifier);
	if (err)
		goto unregister_net;

	err = genl_register_family(&smaf_family);
	if (err)
		goto unregister_notifier;
	return 0;

unregister_notifier:
	netlink_unregister_notifier(&smaf_socket_notifier);
unregister_net:
	unregister_pernet_subsys(&smaf_net_ops);
	return err;
}

void smaf_netlink_unregister(void)
{
	genl_unregister_family(&smaf_family);
	netlink_unregister_notifier(&smaf_socket_notifier);
	unregister_pernet_subsys(&smaf_net_ops);
}
