// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdlib.h>

#include "tests/unit/engine_rig.h"

#define OWNERS 300

static int compare_owners(const void *a, const void *b)
{
	return smaf_prefix_compare(a, b);
}

/* Few distinct bits, so that prefixes nest. */
static struct smaf_prefix random_address(struct rig *rig)
{
	struct smaf_prefix address = { 4, 32, { 0 } };

	if (rig_random(rig) % 2)
		address = (struct smaf_prefix){ 6, 128, { 0 } };
	for (int i = 0; i < address.length / 8; i++)
		address.address[i] = rig_random(rig) & (i < 4 ? 0x81 : 0x01);
	return address;
}

static smaf_node longest_by_search(const struct smaf_table *table,
				   const struct smaf_prefix *address)
{
	const struct smaf_owner *best = NULL;

	for (uint32_t i = 0; i < table->owner_count; i++) {
		const struct smaf_prefix *prefix = &table->owners[i].prefix;
		bool covers = prefix->version == address->version;

		for (int bit = 0; covers && bit < prefix->length; bit++)
			covers = !((prefix->address[bit / 8] ^
				    address->address[bit / 8]) &
				   0x80 >> bit % 8);
		if (covers && (!best || prefix->length > best->prefix.length))
			best = &table->owners[i];
	}
	return best ? best->node : 0;
}

static void longest_prefix_wins(void **state)
{
	struct smaf_owner owners[OWNERS];
	struct rig *rig = *state;

	print_message("seed %u\n", rig->random);
	for (int count = 0; count <= OWNERS; count += 10) {
		struct smaf_table table = { .owners = owners };

		for (int i = 0; i < count; i++) {
			owners[i].prefix = random_address(rig);
			owners[i].prefix.length =
				rig_random(rig) % (owners[i].prefix.length + 1);
			owners[i].node = i + 1;
			smaf_prefix_mask(&owners[i].prefix);
		}
		qsort(owners, count, sizeof(*owners), compare_owners);
		for (int i = 0; i < count; i++)
			if (!i || compare_owners(&owners[table.owner_count - 1],
						 &owners[i]))
				owners[table.owner_count++] = owners[i];
		assert_true(smaf_table_valid(&table));

		for (int i = 0; i < 200; i++) {
			struct smaf_prefix address = random_address(rig);

			assert_int_equal(smaf_table_owner(&table, &address),
					 longest_by_search(&table, &address));
		}
	}
}

static void bad_table_is_refused_and_the_old_one_stays(void **state)
{
	const struct smaf_route unsorted[] = { { .destination = 3 },
					       { .destination = 2 } };
	const struct smaf_route crowded = { 2, { .relay_count = 5 }, { 0 } };
	const struct smaf_owner owners[] = { { { 4, 8, { 10, 1 } }, 2 },
					     { { 4, 33, { 0 } }, 2 },
					     { { 5, 0, { 0 } }, 2 },
					     { { 4, 0, { 0 } }, 0 } };
	const struct smaf_table tables[] = {
		{ unsorted, NULL, 2, 0 },   { &crowded, NULL, 1, 0 },
		{ NULL, &owners[0], 0, 1 }, { NULL, &owners[1], 0, 1 },
		{ NULL, &owners[2], 0, 1 }, { NULL, &owners[3], 0, 1 },
	};
	struct rig *rig = *state;

	rig_route(rig, 0, 1, "1");
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(tables); i++)
		assert_int_equal(smaf_engine_commands.set_table(
					 rig->nodes[0].engine, &tables[i]),
				 -EINVAL);
	rig_send(rig, 0, 1, 0, 1, 100);
	rig_run(rig, 10000);
	assert_int_equal(rig->nodes[1].delivered.count, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(longest_prefix_wins),
		rig_test(bad_table_is_refused_and_the_old_one_stays),
	};

	return cmocka_run_group_tests_name("table", tests, NULL, NULL);
}
