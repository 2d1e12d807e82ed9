// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/ip.h"
#include "forward/bits.h"

enum {
	PROTOCOL_TCP = 6,
	PROTOCOL_UDP = 17
};
enum {
	TCP_ACK = 8,
	TCP_OFFSET = 12,
	TCP_FLAGS = 13,
	TCP_BYTES = 20
};
enum {
	FLAG_PSH = 0x08,
	FLAG_ACK = 0x10,
	FLAG_ECE = 0x40
};

/* Two NOPs and a timestamp: the one option that a later ACK makes stale. */
#define TIMESTAMP_OPTION 0x0101080a
#define TIMESTAMP_BYTES 12

struct layout {
	uint8_t version;
	uint8_t source; /* its offset; the destination follows */
	uint8_t address_bytes;
	uint8_t protocol; /* 0 in a fragment */
	uint8_t header_bytes;
};

static bool read_layout(const uint8_t *packet, size_t length, struct layout *ip)
{
	if (length >= 20 && packet[0] >> 4 == 4) {
		bool fragment = smaf_load(packet + 6, 2) & 0x3fff;

		*ip = (struct layout){ 4, 12, 4, fragment ? 0 : packet[9],
				       (packet[0] & 15) * 4 };
		return ip->header_bytes >= 20 && ip->header_bytes <= length;
	}
	if (length >= 40 && packet[0] >> 4 == 6) {
		*ip = (struct layout){ 6, 8, 16, packet[6], 40 };
		return true;
	}
	return false;
}

bool smaf_ip_destination(const uint8_t *packet, size_t length,
			 struct smaf_prefix *address)
{
	struct layout ip;

	if (!read_layout(packet, length, &ip))
		return false;
	*address = (struct smaf_prefix){ .version = ip.version,
					 .length = ip.address_bytes * 8 };
	memcpy(address->address, packet + ip.source + ip.address_bytes,
	       ip.address_bytes);
	if (ip.version == 6)
		return address->address[0] != 0xff;
	return address->address[0] >> 4 != 14 &&
	       smaf_load(address->address, 4) != 0xffffffff;
}

uint32_t smaf_ip_flow(const uint8_t *packet, size_t length, uint32_t seed)
{
	struct layout ip;
	uint32_t hash;

	if (!read_layout(packet, length, &ip))
		return seed;
	hash = smaf_mix(seed, ip.protocol);
	for (unsigned int i = 0; i < 2U * ip.address_bytes; i += 4)
		hash = smaf_mix(hash, smaf_load(packet + ip.source + i, 4));
	if ((ip.protocol == PROTOCOL_TCP || ip.protocol == PROTOCOL_UDP) &&
	    length >= ip.header_bytes + 4U)
		hash = smaf_mix(hash, smaf_load(packet + ip.header_bytes, 4));
	return hash;
}

bool smaf_ip_is_ack(const uint8_t *packet, size_t length)
{
	const uint8_t *tcp;
	struct layout ip;

	if (!read_layout(packet, length, &ip) || ip.protocol != PROTOCOL_TCP ||
	    length < (size_t)ip.header_bytes + TCP_BYTES)
		return false;
	tcp = packet + ip.header_bytes;
	return length == ip.header_bytes + (tcp[TCP_OFFSET] >> 4) * 4U &&
	       (tcp[TCP_FLAGS] & ~(FLAG_PSH | FLAG_ECE)) == FLAG_ACK;
}

bool smaf_ip_ack_replaces(const uint8_t *newer, const uint8_t *older,
			  size_t length)
{
	struct layout ip;
	size_t options;

	if (!read_layout(newer, length, &ip) || newer[0] != older[0] ||
	    memcmp(newer + ip.source, older + ip.source,
		   2 * (size_t)ip.address_bytes) != 0)
		return false;
	newer += ip.header_bytes;
	older += ip.header_bytes;

	/* Ports, sequence number, length and flags, ECN's among them. */
	if (memcmp(newer, older, TCP_ACK) != 0 ||
	    memcmp(newer + TCP_OFFSET, older + TCP_OFFSET, 2) != 0)
		return false;

	options = length - ip.header_bytes - TCP_BYTES;
	if (options && (options != TIMESTAMP_BYTES ||
			smaf_load(older + TCP_BYTES, 4) != TIMESTAMP_OPTION))
		return false;

	/* A duplicate ACK signals loss, so it replaces nothing. */
	return (int32_t)(smaf_load(newer + TCP_ACK, 4) -
			 smaf_load(older + TCP_ACK, 4)) > 0;
}
