/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The generic netlink family "smaf": forward/commands.h, as it passes between
 * smafd and the module.
 *
 * Every request needs CAP_NET_ADMIN, carries SMAF_GENL_VERSION, and names its
 * device by SMAF_A_IFINDEX within the sender's network namespace. The module
 * refuses attributes that it does not know; user space skips them. Numbers are
 * never reused: add at the end.
 */
#ifndef SMAF_MODULE_UAPI_H
#define SMAF_MODULE_UAPI_H

#define SMAF_GENL_NAME "smaf"
#define SMAF_GENL_VERSION 1
#define SMAF_GENL_BUSY_MAX 1024

/* Brackets mark what is optional, and a star what may repeat. */
enum smaf_cmd {
	SMAF_CMD_UNSPEC,
	/*
	 * IFNAME, NODE, [QUEUE_BYTES]; replies IFINDEX.
	 * The sending socket owns the new device: it gets the notices, and
	 * the device goes when it closes.
	 */
	SMAF_CMD_NEW_DEVICE,
	/* INTERFACE, RADIO_IFINDEX. Replaces any radio at that index. */
	SMAF_CMD_ATTACH,
	/* INTERFACE */
	SMAF_CMD_DETACH,
	/* KEY* */
	SMAF_CMD_SET_KEYS,
	/* INTERFACE, RATE* */
	SMAF_CMD_SET_INTERFACE,
	/*
	 * INTERFACE, PORT, SESSION, COUNTER, SHORT_RATE, ROBUST_RATE,
	 * HEARS_WELL, HEARS_SOME
	 */
	SMAF_CMD_ADMIT,
	/* INTERFACE, PORT */
	SMAF_CMD_DROP,
	/* INTERFACE, PORT */
	SMAF_CMD_CHECK,
	/* ROUTE_COUNT, OWNER_COUNT. Starts a draft, discarding any other. */
	SMAF_CMD_BEGIN_TABLE,
	/* ROUTE*, OWNER*, in the table's order. After an error, begin again. */
	SMAF_CMD_EXTEND_TABLE,
	/* Replaces the table with the draft, if that is whole and valid. */
	SMAF_CMD_COMMIT_TABLE,
	/* INTERFACE, RATE, MESSAGE */
	SMAF_CMD_SEND_CONTROL,
	/* NODE, [TRACED], MESSAGE */
	SMAF_CMD_SEND_ROUTED,
	/*
	 * A dump. Each message has INTERFACE, PORT, [SILENT], CLAIMED_RATE,
	 * ARRIVED_RATE, WRONG_RATE, FRAMES and TALLY*.
	 */
	SMAF_CMD_GET_LINKS,
	/* Replies NODE*, at most SMAF_GENL_BUSY_MAX, the latest first. */
	SMAF_CMD_GET_BUSY,
	/* Replies COUNTERS. */
	SMAF_CMD_GET_COUNTERS,

	/* INTERFACE, PORT, SESSION, COUNTER, RATE, [ADMITTED], MESSAGE */
	SMAF_CMD_CONTROL_NOTICE,
	/* NODE, MESSAGE */
	SMAF_CMD_ROUTED_NOTICE,
	/* INTERFACE, PORT, [SILENT] */
	SMAF_CMD_SILENT_NOTICE,

	__SMAF_CMD_COUNT
};

enum smaf_attr {
	SMAF_A_UNSPEC,
	SMAF_A_PAD,
	SMAF_A_IFINDEX, /* u32 */
	SMAF_A_IFNAME, /* string */
	SMAF_A_NODE, /* u32 */
	SMAF_A_QUEUE_BYTES, /* u32 */
	SMAF_A_INTERFACE, /* u8, the engine's index */
	SMAF_A_RADIO_IFINDEX, /* u32 */
	SMAF_A_KEY, /* enum smaf_key_attr */
	SMAF_A_RATE, /* u16 */
	SMAF_A_PORT, /* u64 */
	SMAF_A_SESSION, /* u64 */
	SMAF_A_COUNTER, /* u64 */
	SMAF_A_SHORT_RATE, /* u16 */
	SMAF_A_ROBUST_RATE, /* u16 */
	SMAF_A_HEARS_WELL, /* u16 */
	SMAF_A_HEARS_SOME, /* u16 */
	SMAF_A_ROUTE_COUNT, /* u32 */
	SMAF_A_OWNER_COUNT, /* u32 */
	SMAF_A_ROUTE, /* enum smaf_route_attr */
	SMAF_A_OWNER, /* enum smaf_owner_attr */
	SMAF_A_MESSAGE, /* binary */
	SMAF_A_TRACED, /* flag */
	SMAF_A_ADMITTED, /* flag */
	SMAF_A_SILENT, /* flag */
	SMAF_A_CLAIMED_RATE, /* u16 */
	SMAF_A_ARRIVED_RATE, /* u16 */
	SMAF_A_WRONG_RATE, /* u32 */
	SMAF_A_FRAMES, /* u32 */
	SMAF_A_TALLY, /* enum smaf_tally_attr */
	SMAF_A_COUNTERS, /* enum smaf_counters_attr */

	__SMAF_A_COUNT,
	SMAF_A_MAX = __SMAF_A_COUNT - 1
};

enum smaf_key_attr {
	SMAF_A_KEY_UNSPEC,
	SMAF_A_KEY_BYTES, /* 32 bytes */
	SMAF_A_KEY_HINT, /* u8 */

	__SMAF_A_KEY_COUNT,
	SMAF_A_KEY_MAX = __SMAF_A_KEY_COUNT - 1
};

enum smaf_route_attr {
	SMAF_A_ROUTE_UNSPEC,
	SMAF_A_ROUTE_DESTINATION, /* u32 */
	SMAF_A_ROUTE_BURST, /* enum smaf_hop_attr */
	SMAF_A_ROUTE_LONE, /* enum smaf_hop_attr */

	__SMAF_A_ROUTE_COUNT,
	SMAF_A_ROUTE_MAX = __SMAF_A_ROUTE_COUNT - 1
};

enum smaf_hop_attr {
	SMAF_A_HOP_UNSPEC,
	SMAF_A_HOP_INTERFACE, /* u8 */
	SMAF_A_HOP_RATE, /* u16 */
	SMAF_A_HOP_RELAY, /* u64, repeated, best first */

	__SMAF_A_HOP_COUNT,
	SMAF_A_HOP_MAX = __SMAF_A_HOP_COUNT - 1
};

enum smaf_owner_attr {
	SMAF_A_OWNER_UNSPEC,
	SMAF_A_OWNER_NODE, /* u32 */
	SMAF_A_OWNER_ADDRESS, /* 4 or 16 bytes */
	SMAF_A_OWNER_LENGTH, /* u8 */

	__SMAF_A_OWNER_COUNT,
	SMAF_A_OWNER_MAX = __SMAF_A_OWNER_COUNT - 1
};

enum smaf_tally_attr {
	SMAF_A_TALLY_UNSPEC,
	SMAF_A_TALLY_RATE, /* u16 */
	SMAF_A_TALLY_SENT, /* u32 */
	SMAF_A_TALLY_HEARD, /* u32 */

	__SMAF_A_TALLY_COUNT,
	SMAF_A_TALLY_MAX = __SMAF_A_TALLY_COUNT - 1
};

/*
 * Each counter is a u64 whose type is SMAF_A_COUNTERS_FIRST plus its position
 * in SMAF_COUNTERS.
 */
enum smaf_counters_attr {
	SMAF_A_COUNTERS_UNSPEC,
	SMAF_A_COUNTERS_PAD,
	SMAF_A_COUNTERS_FIRST,
};

#endif
