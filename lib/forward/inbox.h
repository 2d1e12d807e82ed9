/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A relay's side of anycast: which of one neighbor's unfinished frames we have
 * taken, and which we hold until it grants them.
 */
#ifndef SMAF_FORWARD_INBOX_H
#define SMAF_FORWARD_INBOX_H

#include "forward/packet.h"

struct smaf_arrival;
struct smaf_link;

struct smaf_inbox {
	struct smaf_list held; /* packets, oldest first */
	uint64_t window_counter; /* of the frame that last told us `oldest` */
	uint16_t oldest;
	uint16_t span; /* from there to just past our last frame */
	uint8_t taken[SMAF_WINDOW / 8];
	uint8_t holding[SMAF_WINDOW / 8];

	uint8_t rides; /* frames of ours that will still carry the report */
	uint64_t reply_us; /* until then, our IP stack may yet reply */
	bool answer_due;
	bool polled;
	uint8_t poll_id;
	smaf_node crowded; /* a destination that the neighbor should pause */
};

/* Record handlers; false if the record is malformed. */
bool smaf_inbox_on_data(struct smaf_engine *engine,
			const struct smaf_arrival *arrival, const uint8_t *body,
			size_t length);
bool smaf_inbox_on_poll(struct smaf_engine *engine,
			const struct smaf_arrival *arrival, const uint8_t *body,
			size_t length);
bool smaf_inbox_on_grant(struct smaf_engine *engine,
			 const struct smaf_arrival *arrival,
			 const uint8_t *body, size_t length);

/* Adds the report, and any pause; false if the frame is full. */
bool smaf_inbox_write_report(struct smaf_engine *engine, struct smaf_link *link,
			     struct smaf_writer *writer);

/* Drops held packets that have outlived SMAF_LIFETIME_US. */
void smaf_inbox_sweep(struct smaf_engine *engine, struct smaf_inbox *inbox);
void smaf_inbox_clear(struct smaf_engine *engine, struct smaf_inbox *inbox);

#endif
