/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The two headers of a frame, and the cipher around its records. */
#ifndef SMAF_FORWARD_SEAL_H
#define SMAF_FORWARD_SEAL_H

#include "forward/engine.h"
#include "forward/wire.h"

#define SMAF_RECORDS_OFFSET (SMAF_CLEAR_BYTES + SMAF_LINK_HEADER_BYTES)

enum smaf_opened {
	SMAF_OPENED,
	SMAF_OPEN_MALFORMED,
	SMAF_OPEN_VERSION,
	SMAF_OPEN_UNAUTHENTIC,
};

/*
 * Seals in place. @frame has its records at SMAF_RECORDS_OFFSET, and is
 * header->length long with the tag.
 */
void smaf_frame_seal(const struct smaf_cipher *cipher,
		     const struct smaf_key *key,
		     const struct smaf_header *header, uint8_t *frame);

/*
 * Fills @header and puts the records at SMAF_RECORDS_OFFSET of @plain, which
 * has SMAF_WIRE_MAX_BYTES.
 */
enum smaf_opened smaf_frame_open(const struct smaf_cipher *cipher,
				 const struct smaf_keys *keys,
				 const uint8_t *frame, size_t length,
				 struct smaf_header *header, uint8_t *plain);

static inline size_t smaf_records_bytes(const struct smaf_header *header)
{
	return header->length - SMAF_FRAME_MIN_BYTES;
}

#endif
