/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A smaf device: one network interface, one engine, and the radios under it.
 *
 * The engine takes one call at a time, and belongs to whoever holds the
 * device's NAPI instance. Frames and packets are queued, and the poll function
 * feeds them to it. Anyone else borrows it between smaf_device_pause() and
 * smaf_device_resume(), and may sleep meanwhile.
 *
 * Lock order: RTNL, then smaf_mutex, then the pause.
 */
#ifndef SMAF_MODULE_DEVICE_H
#define SMAF_MODULE_DEVICE_H

#include <linux/hrtimer.h>
#include <linux/netdevice.h>

#include "forward/engine.h"
#include "radio.h"
#include "table.h"

/* Frames or packets that may wait for the poll function. */
#define SMAF_INPUT_QUEUE_MAX 512

struct smaf_device {
	struct net_device *dev;
	struct list_head list;
	u32 owner_portid;
	smaf_node node;

	struct smaf_engine *engine;
	struct napi_struct napi;
	struct hrtimer timer;
	u64 timer_us;
	bool paused;
	struct sk_buff_head frames; /* from the radios */
	struct sk_buff_head packets; /* from the IP stack */

	struct smaf_radio radios[SMAF_INTERFACES_MAX];
	struct smaf_draft draft;

	atomic64_t notices_lost;
	atomic64_t frames_unreadable;
	atomic64_t frames_overrun;
	atomic64_t packets_overrun;
};

/* Guards the list of devices, their drafts, and the right to pause them. */
extern struct mutex smaf_mutex;

/* These need RTNL and smaf_mutex. */
struct smaf_device *smaf_device_new(struct net *net, u32 owner_portid,
				    const char *name,
				    const struct smaf_engine_config *config);
void smaf_device_destroy(struct smaf_device *smaf);

/* These need smaf_mutex. */
struct smaf_device *smaf_device_by_index(struct net *net, u32 ifindex);
struct smaf_device *smaf_device_by_owner(struct net *net, u32 portid);
void smaf_device_pause(struct smaf_device *smaf);
void smaf_device_resume(struct smaf_device *smaf);

#endif
