/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sizes that the engine and its users agree on. */
#ifndef SMAF_FORWARD_LIMITS_H
#define SMAF_FORWARD_LIMITS_H

#define SMAF_MTU 1500
/* A sealed frame, without the link's own header. */
#define SMAF_FRAME_MAX_BYTES 1900
/* Frames this long count toward a link's delivery. */
#define SMAF_LONG_FRAME_BYTES 1200
/* A control message of this size makes a frame as long as a full data frame. */
#define SMAF_CONTROL_MAX_BYTES 1540

#define SMAF_KEY_BYTES 32
#define SMAF_NONCE_BYTES 24
#define SMAF_TAG_BYTES 16
#define SMAF_KEYS_MAX 4

#define SMAF_INTERFACES_MAX 16
#define SMAF_RATES_MAX 12 /* on one interface */
#define SMAF_RELAYS_MAX 4 /* in one forwarding set */
#define SMAF_NEIGHBORS_MAX 256
#define SMAF_NODES_MAX 4096
#define SMAF_PREFIXES_MAX 16384

#endif
