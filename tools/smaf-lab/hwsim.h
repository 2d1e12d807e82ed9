/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The air's front end for mac80211_hwsim, so that nodes run on the kernel's
 * real wireless stack. hwsim_radio.c makes the radios, hwsim.c is their medium,
 * and hwsim_rate.c reads their rates. The driver has no public header; these
 * numbers are those of its generic netlink family.
 */
#ifndef SMAF_LAB_HWSIM_H
#define SMAF_LAB_HWSIM_H

#include <net/ethernet.h>

#include "tools/common/netlink.h"
#include "tools/smaf-lab/run_medium.h"

#define HWSIM_BATCH_BYTES 65536

enum hwsim_command {
	HWSIM_REGISTER = 1,
	HWSIM_FRAME,
	HWSIM_TX_INFO_FRAME,
	HWSIM_NEW_RADIO,
	HWSIM_DEL_RADIO,
};

enum hwsim_attribute {
	HWSIM_RECEIVER = 1,
	HWSIM_TRANSMITTER,
	HWSIM_FRAME_BYTES,
	HWSIM_FLAGS,
	HWSIM_RX_RATE,
	HWSIM_SIGNAL,
	HWSIM_TX_INFO,
	HWSIM_COOKIE,
	HWSIM_RADIO_ID = 10,
	HWSIM_DESTROY_ON_CLOSE = 16,
	HWSIM_RADIO_NAME,
	HWSIM_NO_VIF,
	HWSIM_FREQUENCY,
	HWSIM_TX_INFO_FLAGS = 21,
	HWSIM_PERMANENT_ADDRESS,
	HWSIM_ATTRIBUTE_MAX = HWSIM_PERMANENT_ADDRESS,
};

/* A step of HWSIM_TX_INFO. An index of -1 ends the chain. */
struct hwsim_tries {
	int8_t index;
	uint8_t count;
};

/* A step of HWSIM_TX_INFO_FLAGS. */
struct hwsim_rate {
	int8_t index;
	uint16_t flags;
} __attribute__((packed));

struct hwsim {
	struct nl_sock *frames; /* registered as the medium */
	struct nl_sock *requests; /* owns the radios */
	int family;
	int nl80211;
	int *radio_ids; /* by station; -1 while it has no radio */
	ev_io readable;
	size_t batch_bytes;
	uint8_t batch[HWSIM_BATCH_BYTES]
		__attribute__((aligned(NLMSG_ALIGNTO)));
};

/* Returns 0 if there is no such rate. */
smaf_rate hwsim_read_rate(struct hwsim_rate rate, uint32_t frequency_mhz);

/* The address of a station's radio, and of the interface on it. */
void hwsim_address(uint32_t station, uint8_t address[ETH_ALEN]);
/* The reverse. Another address gives a number past every station's. */
uint32_t hwsim_station(const uint8_t address[ETH_ALEN]);

/* These return 0 or a negative errno. */
int hwsim_register(const struct hwsim *hwsim, struct nl_sock *socket);
int hwsim_plug(struct medium *medium, uint32_t station, int namespace);
int hwsim_unplug(struct medium *medium, uint32_t station, int namespace);

#endif
