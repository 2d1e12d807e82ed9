// SPDX-License-Identifier: GPL-2.0-or-later
/* What the engine reads in IP packets. The input's two halves are packets. */
#include "forward/ip.h"
#include "tests/fuzz/fuzz.h"

void fuzz_one(const uint8_t *bytes, size_t length)
{
	size_t half = length / 2;
	uint8_t *older = fuzz_copy(bytes, half);
	uint8_t *newer = fuzz_copy(bytes + half, half);
	struct smaf_prefix address;

	if (smaf_ip_destination(older, half, &address))
		assert(smaf_prefix_valid(&address));
	smaf_ip_flow(older, half, 1);
	if (smaf_ip_is_ack(older, half) && smaf_ip_is_ack(newer, half) &&
	    smaf_ip_ack_replaces(newer, older, half))
		assert(!smaf_ip_ack_replaces(older, newer, half));
	free(older);
	free(newer);
}

static void seed_acks(const uint8_t *ip, size_t ip_bytes)
{
	static const uint8_t tcp[32] = {
		[12] = 0x80, 0x10, [20] = 1, 1, 8, 10
	};
	size_t length = ip_bytes + sizeof(tcp);
	uint8_t acks[2 * (40 + sizeof(tcp))];

	memcpy(acks, ip, ip_bytes);
	memcpy(acks + ip_bytes, tcp, sizeof(tcp));
	memcpy(acks + length, acks, length);
	acks[length + ip_bytes + 11]++;
	fuzz_seed(acks, 2 * length);
}

void fuzz_seeds(void)
{
	seed_acks((const uint8_t[20]){ 0x45, [9] = 6, [16] = 10 }, 20);
	seed_acks((const uint8_t[40]){ 0x60, [6] = 6, [24] = 0x20 }, 40);
}
