// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/codel.h"
#include "forward/tuning.h"

#define DROPS_MAX 4096

/* The interval over the square root of @drops, in sixteenths. */
static uint32_t spacing_us(uint32_t drops)
{
	uint32_t root = 0;

	for (uint32_t bit = 1 << 10; bit; bit >>= 1)
		if ((root | bit) * (root | bit) <= drops << 8)
			root |= bit;
	return SMAF_CODEL_INTERVAL_US * 16 / SMAF_MAX(root, 16);
}

bool smaf_codel_drops(struct smaf_codel *codel, uint64_t now_us,
		      uint64_t since_us, unsigned int count)
{
	if (now_us - since_us < SMAF_CODEL_TARGET_US ||
	    count <= SMAF_CODEL_SPARED_PACKETS) {
		codel->above = false;
		return false;
	}
	if (!codel->above) {
		/* A queue that is soon back needs about the same cure. */
		bool soon = now_us <
			    codel->drop_us + 8 * SMAF_CODEL_INTERVAL_US;

		codel->above = true;
		codel->drops = soon ? codel->drops / 2 : 0;
		codel->drop_us = now_us + SMAF_CODEL_INTERVAL_US;
	}
	if (now_us < codel->drop_us)
		return false;

	if (codel->drops < DROPS_MAX)
		codel->drops++;
	codel->drop_us = now_us + spacing_us(codel->drops);
	return true;
}
