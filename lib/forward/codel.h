/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Controlled delay (RFC 8289): when to drop from a standing queue. */
#ifndef SMAF_FORWARD_CODEL_H
#define SMAF_FORWARD_CODEL_H

#include "radio/base.h"

struct smaf_codel {
	uint64_t drop_us; /* of the next drop, or the last one planned */
	uint16_t drops;
	bool above; /* the delay is above the target */
};

/* Asked of each packet at the head of a queue of @count packets. */
bool smaf_codel_drops(struct smaf_codel *codel, uint64_t now_us,
		      uint64_t since_us, unsigned int count);

#endif
