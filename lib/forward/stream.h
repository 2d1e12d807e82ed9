/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A stream is the packets from one source to one destination. Every node on
 * the way removes duplicates from it. The destination also restores the order
 * within each flow, with a bounded wait.
 */
#ifndef SMAF_FORWARD_STREAM_H
#define SMAF_FORWARD_STREAM_H

#include "forward/packet.h"

/* Takes a packet that is now ours to deliver or to relay. */
void smaf_stream_accept(struct smaf_engine *engine, struct smaf_packet *packet,
			bool granted);
/* How long a packet may wait for the one before it. */
uint32_t smaf_reorder_us(const struct smaf_engine *engine);
/* Delivers packets whose wait is over. */
void smaf_streams_run(struct smaf_engine *engine);
void smaf_streams_release(struct smaf_engine *engine);

#endif
