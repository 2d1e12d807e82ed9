/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A radio under a smaf device: any interface that speaks radiotap. The module
 * takes the mesh's frames from it and leaves the rest alone; packet sockets
 * such as tcpdump's still see them all.
 */
#ifndef SMAF_MODULE_RADIO_H
#define SMAF_MODULE_RADIO_H

#include <linux/netdevice.h>

#include "radio/rate.h"

struct smaf_device;

struct smaf_radio {
	struct smaf_device *smaf;
	struct net_device *dev; /* NULL while detached */
	/* Each frame that the driver has not let go of holds a reference. */
	struct sock *sender;
	u8 index;
};

/* Detaches a radio that is unplugged or leaves the namespace. */
extern struct notifier_block smaf_radio_notifier;

/* These need RTNL, and the device paused. */
int smaf_radio_attach(struct smaf_device *smaf, u8 index,
		      struct net_device *dev, struct netlink_ext_ack *extack);
void smaf_radio_detach(struct smaf_radio *radio);

/* These are for the poll function. */
int smaf_radio_take_frames(struct smaf_device *smaf, int budget, u64 now_us);
int smaf_radio_transmit(struct smaf_radio *radio, smaf_rate rate,
			const u8 *frame, size_t length);
unsigned int smaf_radio_backlog(const struct smaf_radio *radio);

#endif
