/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What differs between kernels. Kbuild defines HAVE_* from their headers. */
#ifndef SMAF_MODULE_COMPAT_H
#define SMAF_MODULE_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/netdevice.h>

static inline void smaf_keep_in_netns(struct net_device *dev)
{
#if defined(NETIF_F_NETNS_LOCAL)
	dev->features |= NETIF_F_NETNS_LOCAL;
#elif defined(HAVE_NETNS_IMMUTABLE)
	dev->netns_immutable = true;
#else
	dev->netns_local = true;
#endif
}

#ifndef HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*fire)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = fire;
}
#endif

#endif
