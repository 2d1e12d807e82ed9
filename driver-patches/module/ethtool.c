// SPDX-License-Identifier: GPL-2.0-or-later
#include "device.h"
#include "ethtool.h"
#include "netlink.h"

/* In the order of smaf_get_stats(). */
static const char smaf_stat_names[][ETH_GSTRING_LEN] = {
	"requests_malformed", "notices_lost",	 "frames_unreadable",
	"frames_overrun",     "packets_overrun",
};

static void smaf_get_stats(struct net_device *dev, struct ethtool_stats *stats,
			   u64 *values)
{
	struct smaf_device *smaf = netdev_priv(dev);

	*values++ = smaf_requests_malformed(dev_net(dev));
	*values++ = atomic64_read(&smaf->notices_lost);
	*values++ = atomic64_read(&smaf->frames_unreadable);
	*values++ = atomic64_read(&smaf->frames_overrun);
	*values++ = atomic64_read(&smaf->packets_overrun);
}

static int smaf_get_sset_count(struct net_device *dev, int set)
{
	return set == ETH_SS_STATS ? ARRAY_SIZE(smaf_stat_names) : -EOPNOTSUPP;
}

static void smaf_get_strings(struct net_device *dev, u32 set, u8 *names)
{
	if (set == ETH_SS_STATS)
		memcpy(names, smaf_stat_names, sizeof(smaf_stat_names));
}

static void smaf_get_drvinfo(struct net_device *dev,
			     struct ethtool_drvinfo *info)
{
	strscpy(info->driver, KBUILD_MODNAME, sizeof(info->driver));
	strscpy(info->version, SMAF_VERSION, sizeof(info->version));
}

const struct ethtool_ops smaf_ethtool_ops = {
	.get_drvinfo = smaf_get_drvinfo,
	.get_sset_count = smaf_get_sset_count,
	.get_strings = smaf_get_strings,
	.get_ethtool_stats = smaf_get_stats,
};
