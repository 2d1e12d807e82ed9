// SPDX-License-Identifier: GPL-2.0-or-later
#include <linux/if_arp.h>
#include <linux/module.h>
#include <linux/rtnetlink.h>
#include <net/sock.h>

#include "device.h"
#include "radio/dot11.h"

/* The engine keeps far fewer in a driver, unless that driver hoards them. */
#define SMAF_BACKLOG_MAX 128

/* What the receive handler found out, for the poll function. */
struct smaf_frame_cb {
	const u8 *payload;
	size_t length;
	smaf_rate rate;
	u8 index;
	bool echo;
};

static struct smaf_frame_cb *smaf_frame_cb(struct sk_buff *skb)
{
	BUILD_BUG_ON(sizeof(struct smaf_frame_cb) > sizeof(skb->cb));
	return (struct smaf_frame_cb *)skb->cb;
}

/* mac80211 changes an interface's type with no notification. */
static bool smaf_speaks_radiotap(const struct net_device *dev)
{
	return READ_ONCE(dev->type) == ARPHRD_IEEE80211_RADIOTAP;
}

static void smaf_queue_frame(struct smaf_radio *radio, struct sk_buff *skb,
			     const struct smaf_dot11_frame *frame, bool echo)
{
	struct smaf_device *smaf = radio->smaf;

	if (skb_queue_len_lockless(&smaf->frames) >= SMAF_INPUT_QUEUE_MAX) {
		atomic64_inc(&smaf->frames_overrun);
		kfree_skb(skb);
		return;
	}

	*smaf_frame_cb(skb) = (struct smaf_frame_cb){
		.payload = frame->payload,
		.length = frame->length,
		.rate = frame->radiotap.rate,
		.index = radio->index,
		.echo = echo,
	};
	/* The radio may be gone before the frame's turn comes. */
	skb->dev = smaf->dev;
	skb_queue_tail(&smaf->frames, skb);
	napi_schedule(&smaf->napi);
}

static rx_handler_result_t smaf_receive(struct sk_buff **pskb)
{
	struct smaf_radio *radio =
		rcu_dereference((*pskb)->dev->rx_handler_data);
	struct smaf_dot11_frame frame;
	enum smaf_dot11_kind kind;
	struct sk_buff *skb;

	if (!smaf_speaks_radiotap((*pskb)->dev))
		return RX_HANDLER_PASS;

	skb = skb_share_check(*pskb, GFP_ATOMIC);
	if (!skb || skb_linearize(skb)) {
		atomic64_inc(&radio->smaf->frames_overrun);
		kfree_skb(skb);
		return RX_HANDLER_CONSUMED;
	}

	/* A TAP device has pulled what it took for an Ethernet header. */
	kind = smaf_dot11_unwrap(&frame, skb_mac_header(skb),
				 skb->len - skb_mac_offset(skb));
	if (kind == SMAF_DOT11_OURS || kind == SMAF_DOT11_ECHO) {
		smaf_queue_frame(radio, skb, &frame, kind == SMAF_DOT11_ECHO);
		return RX_HANDLER_CONSUMED;
	}

	if (kind == SMAF_DOT11_MALFORMED)
		atomic64_inc(&radio->smaf->frames_unreadable);
	*pskb = skb;
	return RX_HANDLER_PASS;
}

int smaf_radio_take_frames(struct smaf_device *smaf, int budget, u64 now_us)
{
	struct sk_buff *skb;
	int taken = 0;

	while (taken < budget && (skb = skb_dequeue(&smaf->frames))) {
		const struct smaf_frame_cb *cb = smaf_frame_cb(skb);

		if (cb->echo)
			smaf_engine_echo(smaf->engine, cb->index, cb->payload,
					 cb->length, now_us);
		else
			smaf_engine_receive(smaf->engine, cb->index, cb->rate,
					    cb->payload, cb->length, now_us);
		consume_skb(skb);
		taken++;
	}
	return taken;
}

unsigned int smaf_radio_backlog(const struct smaf_radio *radio)
{
	return radio->dev ? refcount_read(&radio->sender->sk_refcnt) - 1 : 0;
}

int smaf_radio_transmit(struct smaf_radio *radio, smaf_rate rate,
			const u8 *frame, size_t length)
{
	struct net_device *dev = radio->dev;
	struct sk_buff *skb;
	int verdict;

	if (!dev || !netif_running(dev) || !smaf_speaks_radiotap(dev))
		return -ENETDOWN;
	if (smaf_radio_backlog(radio) >= SMAF_BACKLOG_MAX)
		return -ENOBUFS;

	skb = alloc_skb(LL_RESERVED_SPACE(dev) + SMAF_DOT11_HEADROOM + length +
				dev->needed_tailroom,
			GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return -ENOMEM;

	skb_reserve(skb, LL_RESERVED_SPACE(dev));
	skb_reset_network_header(skb);
	skb_put(skb, smaf_dot11_wrap(skb->data, rate, radio->smaf->node,
				     radio->index));
	skb_put_data(skb, frame, length);
	skb->dev = dev;
	skb->protocol = htons(ETH_P_802_2);

	sock_hold(radio->sender);
	skb->sk = radio->sender;
	skb->destructor = sock_efree;

	verdict = dev_queue_xmit(skb);
	return net_xmit_eval(verdict) ? -ENOBUFS : 0;
}

/*
 * A socket is the one owner of a frame that every driver knows how to release,
 * and that can outlive the radio's attachment with no code of ours left to run.
 */
static struct sock *smaf_sender_new(void)
{
	static struct proto proto = {
		.name = KBUILD_MODNAME,
		.owner = THIS_MODULE,
		.obj_size = sizeof(struct sock),
	};
	struct sock *sk = sk_alloc(&init_net, AF_UNSPEC, GFP_KERNEL, &proto, 1);

	if (sk)
		sock_init_data(NULL, sk);
	return sk;
}

int smaf_radio_attach(struct smaf_device *smaf, u8 index,
		      struct net_device *dev, struct netlink_ext_ack *extack)
{
	struct smaf_radio *radio = &smaf->radios[index];

	if (!smaf_speaks_radiotap(dev)) {
		NL_SET_ERR_MSG(extack, "the interface does not speak radiotap");
		return -EOPNOTSUPP;
	}
	if (radio->dev == dev)
		return 0;
	if (netdev_is_rx_handler_busy(dev)) {
		NL_SET_ERR_MSG(extack, "another device has the interface");
		return -EBUSY;
	}

	smaf_radio_detach(radio);
	radio->sender = smaf_sender_new();
	if (!radio->sender)
		return -ENOMEM;

	radio->smaf = smaf;
	radio->index = index;
	radio->dev = dev;
	if (netdev_rx_handler_register(dev, smaf_receive, radio)) {
		sock_put(radio->sender);
		radio->dev = NULL;
		return -EBUSY;
	}
	return 0;
}

void smaf_radio_detach(struct smaf_radio *radio)
{
	if (!radio->dev)
		return;

	netdev_rx_handler_unregister(radio->dev);
	sock_put(radio->sender);
	radio->sender = NULL;
	radio->dev = NULL;
}

static int smaf_radio_event(struct notifier_block *block, unsigned long event,
			    void *data)
{
	struct net_device *dev = netdev_notifier_info_to_dev(data);
	struct smaf_radio *radio;

	if (event != NETDEV_UNREGISTER ||
	    rcu_access_pointer(dev->rx_handler) != smaf_receive)
		return NOTIFY_DONE;

	radio = rtnl_dereference(dev->rx_handler_data);
	mutex_lock(&smaf_mutex);
	smaf_device_pause(radio->smaf);
	smaf_radio_detach(radio);
	smaf_device_resume(radio->smaf);
	mutex_unlock(&smaf_mutex);
	return NOTIFY_OK;
}

struct notifier_block smaf_radio_notifier = {
	.notifier_call = smaf_radio_event,
};
