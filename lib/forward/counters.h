/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the engine counts. Names and positions are an interface: add at the end.
 */
#ifndef SMAF_FORWARD_COUNTERS_H
#define SMAF_FORWARD_COUNTERS_H

#include "radio/base.h"

/* clang-format off */
#define SMAF_COUNTERS(X) \
	X(packets_originated, "Packets taken from this node's IP stack") \
	X(packets_delivered, "Packets handed to this node's IP stack") \
	X(packets_relayed_first, "Packets carried on as the first relay") \
	X(packets_relayed_granted, "Packets carried on as a later relay") \
	X(packets_reordered, "Packets that waited for an earlier one") \
	X(reorder_timeouts, "Waits for an earlier packet that ran out") \
	X(acks_merged, "TCP acknowledgements replaced by a newer one") \
	X(frames_sent, "Frames sent") \
	X(frames_received, "Frames accepted from neighbors") \
	X(frames_repeated, "Data frames sent again") \
	X(polls_sent, "Requests for a report") \
	X(polls_unanswered, "Requests for a report that timed out") \
	X(reports_sent, "Reports sent, alone or on another frame") \
	X(grants_sent, "Frames granted to a later relay") \
	X(pauses_heard, "Requests to pause that a full relay made") \
	X(relays_silent, "Times that a relay stopped answering") \
	X(airtime_data_us, "Airtime of data frames, sent the first time") \
	X(airtime_repeat_us, "Airtime of repeated data frames") \
	X(airtime_report_us, "Airtime of frames sent for a report") \
	X(airtime_grant_us, "Airtime of frames sent for a poll or a grant") \
	X(airtime_control_us, "Airtime of probes, adverts and challenges") \
	X(dropped_no_route, "Packets with no route") \
	X(dropped_too_large, "Packets over the MTU") \
	X(dropped_not_ip, "Packets that are not unicast IPv4 or IPv6") \
	X(dropped_queue_full, "Packets dropped for lack of queue memory") \
	X(dropped_queue_delay, "Packets dropped to keep a queue short") \
	X(dropped_retry_limit, "Packets that no relay took in time") \
	X(dropped_hop_limit, "Packets that made too many hops") \
	X(dropped_duplicate, "Packets that were seen before") \
	X(dropped_driver, "Frames that the interface would not take") \
	X(refused_malformed, "Frames that could not be read") \
	X(refused_version, "Frames of an unknown protocol version") \
	X(refused_unauthentic, "Frames that no key opens") \
	X(refused_replayed, "Frames that were seen before or came too late") \
	X(refused_stranger, "Frames from a sender not yet proven live") \
	X(frames_wrong_rate, "Frames that arrived at a rate other than claimed")
/* clang-format on */

struct smaf_counters {
#define SMAF_COUNTER_FIELD(name, help) uint64_t name;
	SMAF_COUNTERS(SMAF_COUNTER_FIELD)
#undef SMAF_COUNTER_FIELD
};

#endif
