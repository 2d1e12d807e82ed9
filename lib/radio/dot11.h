/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine's frames on a monitor interface. Each follows a radiotap header
 * and the 24-byte header of an 802.11 data frame without QoS:
 *
 *    0  frame control  08 00
 *    2  duration       00 00
 *    4  receiver       03:73:6d:61:66:00, a local group address ("smaf")
 *   10  transmitter    see smaf_dot11_source()
 *   16  BSSID          02:73:6d:61:66:00
 *   22  sequence       00 00
 *
 * A receiver checks the first byte and the receiver's address alone, since
 * firmware rewrites the rest as it likes. A socket filter can do the same.
 */
#ifndef SMAF_RADIO_DOT11_H
#define SMAF_RADIO_DOT11_H

#include "radio/radiotap.h"

#define SMAF_DOT11_ADDRESS_BYTES 6
#define SMAF_DOT11_HEADER_BYTES 24
#define SMAF_DOT11_FCS_BYTES 4
/* The most that smaf_dot11_wrap() writes. */
#define SMAF_DOT11_HEADROOM (SMAF_RADIOTAP_MAX_BYTES + SMAF_DOT11_HEADER_BYTES)

#define SMAF_DOT11_DATA 0x08 /* the first byte */
#define SMAF_DOT11_RECEIVER_OFFSET 4
#define SMAF_DOT11_SOURCE_OFFSET 10
/* The receiver's first four bytes and its last two, as BPF loads them. */
#define SMAF_DOT11_GROUP_HIGH 0x03736d61
#define SMAF_DOT11_GROUP_LOW 0x6600

enum smaf_dot11_kind {
	SMAF_DOT11_OURS, /* for smaf_engine_receive() */
	SMAF_DOT11_ECHO, /* sent by this radio; for smaf_engine_echo() */
	SMAF_DOT11_FOREIGN, /* another network's */
	SMAF_DOT11_BAD_FCS,
	SMAF_DOT11_MALFORMED, /* in its radiotap header */
};

struct smaf_dot11_frame {
	struct smaf_radiotap radiotap; /* with the rate that the radio saw */
	/* For OURS and ECHO. They point into the buffer that was unwrapped. */
	const uint8_t *source;
	const uint8_t *payload;
	size_t length; /* without the FCS */
};

/*
 * The transmitter's address: 0e, the interface's number, and the node's 32
 * bits, most significant first. It is for people who read captures; the
 * protocol does not trust it.
 */
void smaf_dot11_source(uint8_t source[SMAF_DOT11_ADDRESS_BYTES], uint32_t node,
		       uint8_t interface);

/* Writes what goes before an engine frame to inject it. Returns its length. */
size_t smaf_dot11_wrap(uint8_t header[SMAF_DOT11_HEADROOM], smaf_rate rate,
		       uint32_t node, uint8_t interface);

/* Takes whatever a monitor interface gave. */
enum smaf_dot11_kind smaf_dot11_unwrap(struct smaf_dot11_frame *frame,
				       const uint8_t *buffer, size_t length);

#endif
