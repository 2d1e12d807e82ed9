/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The frame on the wire; docs/protocol.md is the full account. Integers are
 * big-endian.
 *
 *   clear header | sealed: link header, record, record, ... | tag
 */
#ifndef SMAF_FORWARD_WIRE_H
#define SMAF_FORWARD_WIRE_H

#include "forward/bits.h"
#include "forward/table.h"

#define SMAF_WIRE_VERSION 1
/* Later versions may send more than SMAF_FRAME_MAX_BYTES, up to this. */
#define SMAF_WIRE_MAX_BYTES 2304

/* Offsets in the clear header. Node, session and counter make the nonce. */
enum {
	SMAF_CLEAR_VERSION = 0,
	SMAF_CLEAR_KEY_HINT = 1,
	SMAF_CLEAR_LENGTH = 2, /* 2 bytes: of the whole frame */
	SMAF_CLEAR_NODE = 4, /* 4 */
	SMAF_CLEAR_SESSION = 8, /* 8 */
	SMAF_CLEAR_COUNTER = 16, /* 6 */
	SMAF_CLEAR_BYTES = 22,
};

/* interface 1, rate 2, long frames sent at that rate 2, clock 4 */
#define SMAF_LINK_HEADER_BYTES 9
#define SMAF_CLOCK_SHIFT 14 /* a tick is 2^14 microseconds */
#define SMAF_FRAME_MIN_BYTES \
	(SMAF_CLEAR_BYTES + SMAF_LINK_HEADER_BYTES + SMAF_TAG_BYTES)

/* Records and packets start with 5 bits of their own and 11 bits of length. */
#define SMAF_LENGTH_BITS 11
#define SMAF_LENGTH_MASK ((1 << SMAF_LENGTH_BITS) - 1)
#define SMAF_RECORD_HEADER_BYTES 2
#define SMAF_PORT_BYTES 5

enum smaf_record {
	SMAF_RECORD_CONTROL = 1, /* a message for lib/mesh */
	SMAF_RECORD_TALLIES, /* (rate 2, long frames sent 2)... */
	SMAF_RECORD_DATA, /* node 4, number 2, oldest 2, n 1, relays, packets */
	SMAF_RECORD_POLL, /* oldest 2, (port 5, id 1)... */
	SMAF_RECORD_REPORT, /* port 5, heard 2, first 2, two bits a frame */
	SMAF_RECORD_GRANT, /* port 5, first 2, one bit a frame */
	SMAF_RECORD_PAUSE, /* destination 4, duration 2 */
};

#define SMAF_TALLY_BYTES 4
#define SMAF_DATA_BYTES 9
#define SMAF_POLL_BYTES 2
#define SMAF_POLL_ENTRY_BYTES 6
#define SMAF_REPORT_BYTES 9
#define SMAF_GRANT_BYTES 7
#define SMAF_PAUSE_BYTES 6

#define SMAF_POLL_ROBUST 0x80 /* in the id: earlier answers were lost */
#define SMAF_PAUSE_UNIT_US 10
/* A sender's unfinished frames lie within this many numbers. */
#define SMAF_WINDOW 256

/* What a report says of a frame. */
enum smaf_custody {
	SMAF_MISSED,
	SMAF_HOLDING, /* until a grant comes */
	SMAF_TAKEN,
	SMAF_UNKNOWN, /* never sent: no report has said yet */
};

/* flags and length 2, source 4, stream 2, sequence 4, back 1, hops 1, age 2 */
#define SMAF_PACKET_HEADER_BYTES 16

enum {
	SMAF_PACKET_KIND = 0x03,
	SMAF_PACKET_IP = 1,
	SMAF_PACKET_ROUTED = 2, /* a message for lib/mesh */
	SMAF_PACKET_TRACED = 0x08,
	SMAF_PACKET_MORE = 0x10, /* its flow had more waiting at the source */
};

/* What the two headers of a frame say. */
struct smaf_header {
	smaf_port port;
	uint64_t session;
	uint64_t counter;
	uint16_t length;
	smaf_rate rate;
	uint16_t tally;
	uint32_t clock;
};

/* A frame being built. */
struct smaf_writer {
	uint8_t *at, *end;
};

/* Returns where the record's @length bytes go, or NULL if they do not fit. */
static inline uint8_t *smaf_write_record(struct smaf_writer *writer,
					 enum smaf_record type, size_t length)
{
	uint8_t *body = writer->at + SMAF_RECORD_HEADER_BYTES;

	if (SMAF_RECORD_HEADER_BYTES + length >
	    (size_t)(writer->end - writer->at))
		return NULL;
	smaf_store(writer->at, (size_t)type << SMAF_LENGTH_BITS | length, 2);
	writer->at = body + length;
	return body;
}

#endif
