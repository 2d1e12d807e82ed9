/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Makes a radio ready to inject on, notices when it no longer is, and puts it
 * back as it was.
 *
 * An interface that speaks radiotap is used as it is. For any other wireless
 * interface, a monitor is added to its radio.
 */
#ifndef SMAF_DAEMON_RADIO_H
#define SMAF_DAEMON_RADIO_H

#include "daemon/config.h"
#include "tools/common/wireless_plan.h"

/* Starts as zeroes. */
struct radio {
	struct wireless wireless; /* open only for a real radio */
	struct wireless_radio hardware;
	struct wireless_plan plan;
	int named_ifindex; /* of the interface in the configuration */
	int ifindex; /* of the one that we send on */
	char device[IFNAMSIZ];

	/* What radio_stop() has to undo. */
	bool lowered_named;
	bool raised;
	uint32_t old_mtu;
	struct wireless_tuning old_tuning;
};

/* Whether nl80211 knows this interface. */
bool radio_is_wireless(int ifindex);

/* Unless all is fine, it leaves nothing changed, and explains in @reason. */
enum wireless_verdict radio_start(struct radio *radio,
				  const struct config_interface *config,
				  bool wireless, char *reason);

/*
 * Whether it is still as radio_start() left it. A @thorough check also reads
 * the radio's abilities again, and brings the plan's rates up to date.
 */
enum wireless_verdict radio_check(struct radio *radio,
				  const struct config_interface *config,
				  bool thorough, char *reason);

void radio_stop(struct radio *radio);

#endif
