// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the engine reads in IP packets, and in a table of prefixes. The input's
 * two halves are packets, and the second is also a table.
 */
#include "forward/ip.h"
#include "tests/fuzz/fuzz.h"

static smaf_node scan_owners(const struct smaf_table *table,
			     const struct smaf_prefix *address)
{
	for (uint32_t i = 0; i < table->owner_count; i++) {
		struct smaf_prefix masked = *address;

		masked.length = table->owners[i].prefix.length;
		smaf_prefix_mask(&masked);
		if (!smaf_prefix_compare(&masked, &table->owners[i].prefix))
			return table->owners[i].node;
	}
	return 0;
}

static void check_table(void *owners, size_t length,
			const struct smaf_prefix *address)
{
	struct smaf_table table = { .owners = owners, .owner_count = 1 };

	for (; table.owner_count <= length / sizeof(struct smaf_owner) &&
	       smaf_table_valid(&table);
	     table.owner_count++)
		assert(smaf_table_owner(&table, address) ==
		       scan_owners(&table, address));
}

void fuzz_one(const uint8_t *bytes, size_t length)
{
	size_t half = length / 2;
	uint8_t *older = fuzz_copy(bytes, half);
	uint8_t *newer = fuzz_copy(bytes + half, half);
	struct smaf_prefix address;

	if (smaf_ip_destination(older, half, &address)) {
		assert(smaf_prefix_valid(&address));
		check_table(newer, half, &address);
	}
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

static void seed_table(void)
{
	const struct smaf_owner owners[] = {
		{ .node = 1,
		  .prefix = { .version = 4,
			      .length = 16,
			      .address = { 10, 1 } } },
		{ .node = 2,
		  .prefix = { .version = 4, .length = 8, .address = { 10 } } },
		{ .node = 3, .prefix = { .version = 6 } },
	};
	uint8_t input[2 * sizeof(owners)] = { 0x45, [16] = 10 };

	memcpy(input + sizeof(owners), owners, sizeof(owners));
	fuzz_seed(input, sizeof(input));
}

void fuzz_seeds(void)
{
	seed_table();
	seed_acks((const uint8_t[20]){ 0x45, [9] = 6, [16] = 10 }, 20);
	seed_acks((const uint8_t[40]){ 0x60, [6] = 6, [24] = 0x20 }, 40);
}
