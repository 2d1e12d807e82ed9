/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Network interfaces by name: what they are, and their flags and MTU.
 * Functions return 0 or a negative errno, and -ENODEV for an unknown name.
 */
#ifndef SMAF_COMMON_NETDEV_H
#define SMAF_COMMON_NETDEV_H

#include <net/ethernet.h>
#include <stdbool.h>
#include <stdint.h>

#define NETDEV_DRIVER_BYTES 32

struct netdev {
	int ifindex;
	uint32_t mtu;
	bool up;
	bool running; /* up, and with a carrier */
	bool radiotap;
	uint8_t address[ETH_ALEN];
};

int netdev_read(const char *name, struct netdev *netdev);
int netdev_set_up(const char *name, bool up);
int netdev_set_mtu(const char *name, uint32_t mtu);

/* Empty if unknown. */
void netdev_driver(const char *name, char driver[NETDEV_DRIVER_BYTES]);
/* 0 if unknown. */
uint32_t netdev_speed_kbps(const char *name);
/* The address that the maker gave it. A virtual interface has none. */
bool netdev_permanent_address(const char *name, uint8_t address[ETH_ALEN]);

#endif
