/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Radiotap (radiotap.org), the header that a monitor interface puts before
 * each frame and expects before each one that is injected. Only the fields of
 * the first presence word are read: later words describe single antennas or
 * belong to vendors.
 */
#ifndef SMAF_RADIO_RADIOTAP_H
#define SMAF_RADIO_RADIOTAP_H

#include "radio/rate.h"

/* The longest header that smaf_radiotap_write() makes. */
#define SMAF_RADIOTAP_MAX_BYTES 32

#define SMAF_RADIOTAP_TX_NO_ACK 0x0008
#define SMAF_RADIOTAP_TX_NO_SEQUENCE 0x0010

struct smaf_radiotap {
	uint16_t length; /* of the header; not read when writing */
	smaf_rate rate; /* 0 if it is absent, or has no code (as for HE) */
	uint16_t frequency_mhz; /* 0 if absent */
	bool has_fcs; /* the frame ends in its checksum */
	bool bad_fcs;
	bool has_signal;
	int8_t signal_dbm;
	bool has_tx_flags; /* to be sent or sent, rather than received */
	uint16_t tx_flags;
};

/* Returns false unless @length bytes hold a whole, well-formed header. */
bool smaf_radiotap_read(struct smaf_radiotap *radiotap, const uint8_t *bytes,
			size_t length);

/* Returns the header's length. */
size_t smaf_radiotap_write(const struct smaf_radiotap *radiotap,
			   uint8_t out[SMAF_RADIOTAP_MAX_BYTES]);

#endif
