/* SPDX-License-Identifier: GPL-2.0-or-later */
/* For a front end in real time, to which every wake-up is a cost. */
#ifndef SMAF_LAB_AIR_HORIZON_H
#define SMAF_LAB_AIR_HORIZON_H

#include "tools/smaf-lab/air.h"

/*
 * Like air_next_us(), but passes over the starts of frames, which nobody sees:
 * unless the air is given more to do, it makes no callback before this time.
 */
uint64_t air_horizon_us(const struct air *air);

#endif
