/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The little that the engine reads in an IP packet. */
#ifndef SMAF_FORWARD_IP_H
#define SMAF_FORWARD_IP_H

#include "forward/table.h"

/* False unless the packet is IPv4 or IPv6 and addressed to one host. */
bool smaf_ip_destination(const uint8_t *packet, size_t length,
			 struct smaf_prefix *address);

/* A hash of addresses, protocol and ports. */
uint32_t smaf_ip_flow(const uint8_t *packet, size_t length, uint32_t seed);

/* A TCP segment that only acknowledges. */
bool smaf_ip_is_ack(const uint8_t *packet, size_t length);

/*
 * Whether @newer tells the TCP sender all that @older does. Both must have
 * passed smaf_ip_is_ack() and be @length long.
 */
bool smaf_ip_ack_replaces(const uint8_t *newer, const uint8_t *older,
			  size_t length);

#endif
