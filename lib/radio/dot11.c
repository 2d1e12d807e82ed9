// SPDX-License-Identifier: GPL-2.0-or-later
#include "radio/dot11.h"

/* Locally administered, and unlike the 02 of most virtual interfaces. */
#define SOURCE_PREFIX 0x0e

/* clang-format off */
static const uint8_t blank_header[SMAF_DOT11_HEADER_BYTES] = {
	SMAF_DOT11_DATA, 0, 0, 0,
	0x03, 's', 'm', 'a', 'f', 0,
	0, 0, 0, 0, 0, 0,
	0x02, 's', 'm', 'a', 'f', 0,
	0, 0,
};
/* clang-format on */

void smaf_dot11_source(uint8_t source[SMAF_DOT11_ADDRESS_BYTES], uint32_t node,
		       uint8_t interface)
{
	source[0] = SOURCE_PREFIX;
	source[1] = interface;
	source[2] = node >> 24;
	source[3] = node >> 16;
	source[4] = node >> 8;
	source[5] = node;
}

size_t smaf_dot11_wrap(uint8_t header[SMAF_DOT11_HEADROOM], smaf_rate rate,
		       uint32_t node, uint8_t interface)
{
	struct smaf_radiotap radiotap = {
		.rate = rate,
		.has_tx_flags = true,
		.tx_flags = SMAF_RADIOTAP_TX_NO_ACK |
			    SMAF_RADIOTAP_TX_NO_SEQUENCE,
	};
	size_t length = smaf_radiotap_write(&radiotap, header);

	memcpy(header + length, blank_header, sizeof(blank_header));
	smaf_dot11_source(header + length + SMAF_DOT11_SOURCE_OFFSET, node,
			  interface);
	return length + SMAF_DOT11_HEADER_BYTES;
}

static bool is_ours(const uint8_t *header)
{
	return header[0] == SMAF_DOT11_DATA &&
	       !memcmp(header + SMAF_DOT11_RECEIVER_OFFSET,
		       blank_header + SMAF_DOT11_RECEIVER_OFFSET,
		       SMAF_DOT11_ADDRESS_BYTES);
}

enum smaf_dot11_kind smaf_dot11_unwrap(struct smaf_dot11_frame *frame,
				       const uint8_t *buffer, size_t length)
{
	const struct smaf_radiotap *radiotap = &frame->radiotap;
	const uint8_t *header;
	size_t overhead;

	if (!smaf_radiotap_read(&frame->radiotap, buffer, length))
		return SMAF_DOT11_MALFORMED;
	if (radiotap->bad_fcs)
		return SMAF_DOT11_BAD_FCS;

	header = buffer + radiotap->length;
	overhead = radiotap->length + SMAF_DOT11_HEADER_BYTES +
		   (radiotap->has_fcs ? SMAF_DOT11_FCS_BYTES : 0);
	if (length < overhead || !is_ours(header))
		return SMAF_DOT11_FOREIGN;

	frame->source = header + SMAF_DOT11_SOURCE_OFFSET;
	frame->payload = header + SMAF_DOT11_HEADER_BYTES;
	frame->length = length - overhead;
	return radiotap->has_tx_flags ? SMAF_DOT11_ECHO : SMAF_DOT11_OURS;
}
