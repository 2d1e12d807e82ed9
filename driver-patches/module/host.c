// SPDX-License-Identifier: GPL-2.0-or-later
#include <crypto/chacha20poly1305.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <net/ip_tunnels.h>

#include "device.h"
#include "host.h"
#include "report.h"

static_assert(SMAF_KEY_BYTES == CHACHA20POLY1305_KEY_SIZE);
static_assert(SMAF_NONCE_BYTES == XCHACHA20POLY1305_NONCE_SIZE);
static_assert(SMAF_TAG_BYTES == CHACHA20POLY1305_AUTHTAG_SIZE);

static void smaf_host_seal(u8 *out, const u8 *in, size_t length,
			   const u8 *header, size_t header_length,
			   const u8 *nonce, const u8 *key)
{
	xchacha20poly1305_encrypt(out, in, length, header, header_length, nonce,
				  key);
}

static bool smaf_host_open(u8 *out, const u8 *in, size_t length,
			   const u8 *header, size_t header_length,
			   const u8 *nonce, const u8 *key)
{
	return xchacha20poly1305_decrypt(out, in, length, header, header_length,
					 nonce, key);
}

static void *smaf_host_alloc(void *context, size_t bytes)
{
	struct smaf_device *smaf = context;

	if (smaf->paused)
		return kvzalloc(bytes, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	return kzalloc(bytes, GFP_ATOMIC | __GFP_NOWARN);
}

static void smaf_host_free(void *context, void *memory)
{
	kvfree(memory);
}

static void smaf_host_random(void *context, void *bytes, size_t length)
{
	/* No device is made before the generator is seeded. */
	get_random_bytes(bytes, length);
}

static int smaf_host_transmit(void *context, u8 interface, smaf_rate rate,
			      const u8 *frame, size_t length)
{
	struct smaf_device *smaf = context;

	return smaf_radio_transmit(&smaf->radios[interface], rate, frame,
				   length);
}

static unsigned int smaf_host_backlog(void *context, u8 interface)
{
	struct smaf_device *smaf = context;

	return smaf_radio_backlog(&smaf->radios[interface]);
}

static void smaf_host_deliver(void *context, const u8 *packet, size_t length)
{
	struct smaf_device *smaf = context;
	struct net_device *dev = smaf->dev;
	struct sk_buff *skb = NULL;

	/* The headroom lets the packet go on to a LAN with no copy. */
	if (netif_running(dev))
		skb = __netdev_alloc_skb(dev, length,
					 GFP_ATOMIC | __GFP_NOWARN);
	if (!skb) {
		dev_core_stats_rx_dropped_inc(dev);
		return;
	}

	skb_put_data(skb, packet, length);
	skb_reset_mac_header(skb);
	skb_reset_network_header(skb);
	skb->protocol = ip_tunnel_parse_protocol(skb);

	local_bh_disable();
	dev_sw_netstats_rx_add(dev, length);
	if (smaf->paused)
		netif_rx(skb);
	else
		napi_gro_receive(&smaf->napi, skb);
	local_bh_enable();
}

const struct smaf_host smaf_kernel_host = {
	.cipher.seal = smaf_host_seal,
	.cipher.open = smaf_host_open,
	.notices.control = smaf_report_control,
	.notices.routed = smaf_report_routed,
	.notices.silent = smaf_report_silent,
	.alloc = smaf_host_alloc,
	.free = smaf_host_free,
	.random = smaf_host_random,
	.transmit = smaf_host_transmit,
	.backlog = smaf_host_backlog,
	.deliver = smaf_host_deliver,
};
