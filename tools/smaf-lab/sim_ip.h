/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The IPv4 packets of simulated traffic. Node N has the address 10.0.0.1 + N,
 * and a flow has its number as both of its ports. Checksums are left at zero.
 */
#ifndef SMAF_LAB_SIM_IP_H
#define SMAF_LAB_SIM_IP_H

#include "forward/bits.h"
#include "forward/table.h"

#define SIM_IP_BYTES 20
#define SIM_UDP_BYTES 8
#define SIM_TCP 6
#define SIM_UDP 17

static inline uint32_t sim_address(uint32_t node)
{
	return 0x0a000001 + node;
}

static inline struct smaf_prefix sim_prefix(uint32_t node)
{
	struct smaf_prefix prefix = { .version = 4, .length = 32 };

	smaf_store(prefix.address, sim_address(node), 4);
	return prefix;
}

/* Writes the IP header and the two ports. */
static inline void sim_ip_write(uint8_t *packet, size_t length,
				uint8_t protocol, uint32_t src, uint32_t dst,
				uint16_t port)
{
	memset(packet, 0, SIM_IP_BYTES);
	packet[0] = 0x45;
	smaf_store(packet + 2, length, 2);
	packet[6] = 0x40;
	packet[8] = 64;
	packet[9] = protocol;
	smaf_store(packet + 12, sim_address(src), 4);
	smaf_store(packet + 16, sim_address(dst), 4);
	smaf_store(packet + SIM_IP_BYTES, port, 2);
	smaf_store(packet + SIM_IP_BYTES + 2, port, 2);
}

static inline uint16_t sim_ip_port(const uint8_t *packet)
{
	return smaf_load(packet + SIM_IP_BYTES, 2);
}

#endif
