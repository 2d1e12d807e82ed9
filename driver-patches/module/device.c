// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The network interface, and the poll function that drives its engine.
 */
#include <linux/if_arp.h>
#include <linux/module.h>
#include <linux/rtnetlink.h>
#include <net/ip_tunnels.h>

#include "compat.h"
#include "device.h"
#include "ethtool.h"
#include "host.h"

DEFINE_MUTEX(smaf_mutex);
static LIST_HEAD(smaf_devices);

static netdev_tx_t smaf_start_xmit(struct sk_buff *skb, struct net_device *dev)
{
	struct smaf_device *smaf = netdev_priv(dev);

	if (skb_queue_len_lockless(&smaf->packets) >= SMAF_INPUT_QUEUE_MAX) {
		atomic64_inc(&smaf->packets_overrun);
		dev_core_stats_tx_dropped_inc(dev);
		kfree_skb(skb);
		return NETDEV_TX_OK;
	}

	dev_sw_netstats_tx_add(dev, 1, skb->len);
	skb_dst_drop(skb);
	skb_queue_tail(&smaf->packets, skb);
	napi_schedule(&smaf->napi);
	return NETDEV_TX_OK;
}

static int smaf_take_packets(struct smaf_device *smaf, int budget, u64 now_us)
{
	struct sk_buff *skb;
	int taken = 0;

	/* The device claims no offload, so packets are linear and complete. */
	while (taken < budget && (skb = skb_dequeue(&smaf->packets))) {
		smaf_engine_send(smaf->engine, skb->data, skb_headlen(skb),
				 now_us);
		consume_skb(skb);
		taken++;
	}
	return taken;
}

static void smaf_set_timer(struct smaf_device *smaf, u64 when_us)
{
	/* A timer left running costs one idle poll, less than moving it. */
	if (when_us == SMAF_NEVER ||
	    (hrtimer_is_queued(&smaf->timer) && smaf->timer_us <= when_us))
		return;

	smaf->timer_us = when_us;
	hrtimer_start(&smaf->timer, ns_to_ktime(when_us * NSEC_PER_USEC),
		      HRTIMER_MODE_ABS);
}

static enum hrtimer_restart smaf_timer_fired(struct hrtimer *timer)
{
	struct smaf_device *smaf =
		container_of(timer, struct smaf_device, timer);

	napi_schedule(&smaf->napi);
	return HRTIMER_NORESTART;
}

static int smaf_poll(struct napi_struct *napi, int budget)
{
	struct smaf_device *smaf = container_of(napi, struct smaf_device, napi);
	u64 now_us = ktime_to_us(ktime_get());
	int frames, packets, work;

	if (!budget)
		return 0;

	/* Each direction has the whole budget, so neither starves the other. */
	frames = smaf_radio_take_frames(smaf, budget, now_us);
	packets = smaf_take_packets(smaf, budget, now_us);
	work = max(frames, packets);

	now_us = ktime_to_us(ktime_get());
	smaf_set_timer(smaf, smaf_engine_run(smaf->engine, now_us));

	if (work < budget)
		napi_complete_done(napi, work);
	return work;
}

void smaf_device_pause(struct smaf_device *smaf)
{
	lockdep_assert_held(&smaf_mutex);
	napi_disable(&smaf->napi);
	smaf->paused = true;
}

void smaf_device_resume(struct smaf_device *smaf)
{
	smaf->paused = false;
	napi_enable(&smaf->napi);

	/* Wake-ups during the pause were lost, and commands need a run. */
	local_bh_disable();
	napi_schedule(&smaf->napi);
	local_bh_enable();
}

static const struct net_device_ops smaf_netdev_ops = {
	.ndo_start_xmit = smaf_start_xmit,
	.ndo_get_stats64 = dev_get_tstats64,
};

static const struct device_type smaf_device_type = { .name = "smaf" };

static void smaf_setup(struct net_device *dev)
{
	SET_NETDEV_DEVTYPE(dev, &smaf_device_type);
	dev->netdev_ops = &smaf_netdev_ops;
	dev->ethtool_ops = &smaf_ethtool_ops;
	dev->header_ops = &ip_tunnel_header_ops;
	dev->type = ARPHRD_NONE;
	dev->flags = IFF_POINTOPOINT | IFF_NOARP;
	dev->priv_flags |= IFF_NO_QUEUE;
	dev->mtu = SMAF_MTU;
	dev->min_mtu = ETH_MIN_MTU;
	dev->max_mtu = SMAF_MTU;

	/* The owner's port ID means something in one namespace only. */
	smaf_keep_in_netns(dev);
}

/* Leaves the device paused. */
static struct smaf_device *smaf_device_alloc(struct net *net, const char *name)
{
	struct smaf_device *smaf;
	struct net_device *dev;

	dev = alloc_netdev(sizeof(*smaf), name, NET_NAME_USER, smaf_setup);
	if (!dev)
		return NULL;

	dev->tstats = netdev_alloc_pcpu_stats(struct pcpu_sw_netstats);
	if (!dev->tstats) {
		free_netdev(dev);
		return NULL;
	}
	dev_net_set(dev, net);

	smaf = netdev_priv(dev);
	smaf->dev = dev;
	smaf->paused = true;
	skb_queue_head_init(&smaf->frames);
	skb_queue_head_init(&smaf->packets);
	hrtimer_setup(&smaf->timer, smaf_timer_fired, CLOCK_MONOTONIC,
		      HRTIMER_MODE_ABS);
	set_bit(NAPI_STATE_NO_BUSY_POLL, &smaf->napi.state);
	netif_napi_add(dev, &smaf->napi, smaf_poll);
	return smaf;
}

/* The device is paused, and nothing can reach it any more. */
static void smaf_device_release(struct smaf_device *smaf)
{
	static const struct smaf_keys no_keys;

	hrtimer_cancel(&smaf->timer);
	netif_napi_del(&smaf->napi);
	skb_queue_purge(&smaf->frames);
	skb_queue_purge(&smaf->packets);
	smaf_draft_discard(&smaf->draft);
	if (smaf->engine) {
		smaf_engine_commands.set_keys(smaf->engine, &no_keys);
		smaf_engine_free(smaf->engine);
	}
}

static void smaf_free_stats(struct net_device *dev)
{
	free_percpu(dev->tstats);
}

static struct smaf_device *
smaf_device_register(struct net *net, const char *name,
		     const struct smaf_engine_config *config)
{
	struct smaf_device *smaf = smaf_device_alloc(net, name);
	int err;

	if (!smaf)
		return ERR_PTR(-ENOMEM);

	smaf->node = config->node;
	smaf->engine = smaf_engine_new(config, &smaf_kernel_host, smaf);
	err = smaf->engine ? register_netdevice(smaf->dev) : -ENOMEM;
	if (err) {
		smaf_device_release(smaf);
		smaf_free_stats(smaf->dev);
		free_netdev(smaf->dev);
		return ERR_PTR(err);
	}

	smaf->dev->priv_destructor = smaf_free_stats;
	smaf->dev->needs_free_netdev = true;
	return smaf;
}

struct smaf_device *smaf_device_new(struct net *net, u32 owner_portid,
				    const char *name,
				    const struct smaf_engine_config *config)
{
	struct smaf_device *smaf;

	/* A request can still come in while the module is being unloaded. */
	if (!try_module_get(THIS_MODULE))
		return ERR_PTR(-ESHUTDOWN);

	smaf = smaf_device_register(net, name, config);
	if (IS_ERR(smaf)) {
		module_put(THIS_MODULE);
		return smaf;
	}

	smaf->owner_portid = owner_portid;
	list_add(&smaf->list, &smaf_devices);
	smaf_device_resume(smaf);
	return smaf;
}

void smaf_device_destroy(struct smaf_device *smaf)
{
	unsigned int i;

	list_del(&smaf->list);
	smaf_device_pause(smaf);
	for (i = 0; i < SMAF_INTERFACES_MAX; i++)
		smaf_radio_detach(&smaf->radios[i]);

	/* This waits for senders. The memory stays until RTNL is released. */
	unregister_netdevice(smaf->dev);
	smaf_device_release(smaf);
	module_put(THIS_MODULE);
}

struct smaf_device *smaf_device_by_index(struct net *net, u32 ifindex)
{
	struct smaf_device *smaf;

	list_for_each_entry(smaf, &smaf_devices, list)
		if (net_eq(dev_net(smaf->dev), net) &&
		    smaf->dev->ifindex == ifindex)
			return smaf;
	return NULL;
}

struct smaf_device *smaf_device_by_owner(struct net *net, u32 portid)
{
	struct smaf_device *smaf;

	list_for_each_entry(smaf, &smaf_devices, list)
		if (net_eq(dev_net(smaf->dev), net) &&
		    smaf->owner_portid == portid)
			return smaf;
	return NULL;
}
