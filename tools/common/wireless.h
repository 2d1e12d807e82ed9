/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Radios and their interfaces, through nl80211. Functions return 0 or a
 * negative errno.
 */
#ifndef SMAF_COMMON_WIRELESS_H
#define SMAF_COMMON_WIRELESS_H

#include <net/if.h>

#include "radio/base.h"
#include "tools/common/netdev.h"

#define WIRELESS_BANDS_MAX 4 /* 2.4, 5, 60 and 6 GHz, as nl80211 counts */
#define WIRELESS_CHANNELS_MAX 192
#define WIRELESS_LEGACY_RATES_MAX 12

struct wireless {
	struct nl_sock *socket;
	int family;
};

struct wireless_band {
	uint32_t legacy_count;
	uint32_t legacy_kbps[WIRELESS_LEGACY_RATES_MAX];
	uint32_t ht_mcs; /* a bit for each; 0 without HT */
	uint32_t vht_capabilities;
	uint16_t ht_capabilities;
	uint16_t vht_mcs; /* two bits for each stream, as in 802.11 */
	bool vht;
};

struct wireless_channel {
	uint16_t frequency_mhz;
	uint8_t band;
	bool disabled;
	bool no_ir; /* we may not be the first to send */
	bool radar;
};

struct wireless_radio {
	uint32_t wiphy;
	char name[32]; /* "phy0" */
	char driver[NETDEV_DRIVER_BYTES];
	char country[3]; /* "00" for the world domain */
	bool monitor;
	bool soft_blocked;
	bool hard_blocked;
	struct wireless_band bands[WIRELESS_BANDS_MAX];
	uint32_t channel_count;
	struct wireless_channel channels[WIRELESS_CHANNELS_MAX];
};

struct wireless_tuning {
	uint32_t frequency_mhz; /* of the primary channel; 0 if unknown */
	uint32_t width_mhz;
	uint32_t center_mhz;
	bool ht;
};

struct wireless_interface {
	char name[IFNAMSIZ];
	int ifindex;
	uint32_t wiphy;
	bool monitor;
	struct wireless_tuning tuning;
};

/* Gives -ENOENT on a kernel with no wireless stack. */
int wireless_open(struct wireless *wireless);
/* Also deletes the monitors that were added through it. */
void wireless_close(struct wireless *wireless);

/* Fails if the interface is not wireless. */
int wireless_read_interface(struct wireless *wireless, int ifindex,
			    struct wireless_interface *interface);
int wireless_read_radio(struct wireless *wireless,
			const struct wireless_interface *interface,
			struct wireless_radio *radio);

/*
 * Looks for an interface of @wiphy that is up and no monitor, other than
 * @except_ifindex. While there is one, a monitor can neither tune nor be relied
 * on to send.
 */
bool wireless_find_rival(struct wireless *wireless, uint32_t wiphy,
			 int except_ifindex, char name[IFNAMSIZ]);

int wireless_add_monitor(struct wireless *wireless, uint32_t wiphy,
			 const char *name);
int wireless_delete_interface(struct wireless *wireless, int ifindex);
/* The interface must be up. */
int wireless_tune(struct wireless *wireless, int ifindex,
		  const struct wireless_tuning *tuning);

#endif
