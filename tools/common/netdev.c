// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/common/netdev.h"

#include <errno.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/sockios.h>

static int ask(const char *name, unsigned long command, struct ifreq *request)
{
	int fd, error;

	if (strlen(name) >= IFNAMSIZ)
		return -ENODEV;
	fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	snprintf(request->ifr_name, IFNAMSIZ, "%s", name);
	error = ioctl(fd, command, request) ? -errno : 0;
	close(fd);
	return error;
}

static int ask_ethtool(const char *name, void *command)
{
	return ask(name, SIOCETHTOOL, &(struct ifreq){ .ifr_data = command });
}

int netdev_read(const char *name, struct netdev *netdev)
{
	struct ifreq index = { 0 }, flags = { 0 }, mtu = { 0 }, link = { 0 };
	int error = ask(name, SIOCGIFINDEX, &index);

	if (!error)
		error = ask(name, SIOCGIFFLAGS, &flags);
	if (!error)
		error = ask(name, SIOCGIFMTU, &mtu);
	if (!error)
		error = ask(name, SIOCGIFHWADDR, &link);
	*netdev = (struct netdev){
		.ifindex = index.ifr_ifindex,
		.mtu = mtu.ifr_mtu,
		.up = flags.ifr_flags & IFF_UP,
		.running = flags.ifr_flags & IFF_RUNNING,
		.radiotap = link.ifr_hwaddr.sa_family ==
			    ARPHRD_IEEE80211_RADIOTAP,
	};
	memcpy(netdev->address, link.ifr_hwaddr.sa_data, ETH_ALEN);
	return error;
}

int netdev_set_up(const char *name, bool up)
{
	struct ifreq request = { 0 };
	int error = ask(name, SIOCGIFFLAGS, &request);

	if (error)
		return error;
	request.ifr_flags = (request.ifr_flags & ~IFF_UP) | (up ? IFF_UP : 0);
	return ask(name, SIOCSIFFLAGS, &request);
}

int netdev_set_mtu(const char *name, uint32_t mtu)
{
	return ask(name, SIOCSIFMTU, &(struct ifreq){ .ifr_mtu = mtu });
}

void netdev_driver(const char *name, char driver[NETDEV_DRIVER_BYTES])
{
	struct ethtool_drvinfo info = { .cmd = ETHTOOL_GDRVINFO };

	snprintf(driver, NETDEV_DRIVER_BYTES, "%.31s",
		 ask_ethtool(name, &info) ? "" : info.driver);
}

uint32_t netdev_speed_kbps(const char *name)
{
	struct ethtool_cmd settings = { .cmd = ETHTOOL_GSET };
	uint32_t speed_mbps;

	if (ask_ethtool(name, &settings))
		return 0;
	speed_mbps = (uint32_t)settings.speed_hi << 16 | settings.speed;
	/* SPEED_UNKNOWN is all ones. */
	return speed_mbps > UINT32_MAX / 1000 ? 0 : speed_mbps * 1000;
}

bool netdev_permanent_address(const char *name, uint8_t address[ETH_ALEN])
{
	static const uint8_t none[ETH_ALEN];
	union {
		struct ethtool_perm_addr head;
		uint8_t room[sizeof(struct ethtool_perm_addr) + ETH_ALEN];
	} request = { .head = { .cmd = ETHTOOL_GPERMADDR, .size = ETH_ALEN } };

	if (ask_ethtool(name, &request) || request.head.size != ETH_ALEN)
		return false;
	memcpy(address, request.room + sizeof(request.head), ETH_ALEN);
	return memcmp(address, none, ETH_ALEN) != 0;
}
