// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/table.h"

int smaf_prefix_compare(const struct smaf_prefix *a,
			const struct smaf_prefix *b)
{
	if (a->version != b->version)
		return a->version - b->version;
	if (a->length != b->length)
		return b->length - a->length;
	return memcmp(a->address, b->address, sizeof(a->address));
}

void smaf_prefix_mask(struct smaf_prefix *prefix)
{
	size_t whole = prefix->length / 8;

	if (whole >= sizeof(prefix->address))
		return;
	prefix->address[whole] &= 0xff00 >> prefix->length % 8;
	memset(prefix->address + whole + 1, 0,
	       sizeof(prefix->address) - whole - 1);
}

bool smaf_prefix_valid(const struct smaf_prefix *prefix)
{
	struct smaf_prefix masked = *prefix;

	if (prefix->version != 4 && prefix->version != 6)
		return false;
	if (prefix->length > (prefix->version == 4 ? 32 : 128))
		return false;
	smaf_prefix_mask(&masked);
	return smaf_prefix_compare(&masked, prefix) == 0;
}

static bool hop_valid(const struct smaf_hop *hop)
{
	return hop->interface < SMAF_INTERFACES_MAX &&
	       hop->relay_count <= SMAF_RELAYS_MAX &&
	       (!hop->relay_count || smaf_rate_valid(hop->rate));
}

bool smaf_table_valid(const struct smaf_table *table)
{
	smaf_node previous = 0;

	if (table->route_count > SMAF_NODES_MAX ||
	    table->owner_count > SMAF_PREFIXES_MAX)
		return false;

	for (uint32_t i = 0; i < table->route_count; i++) {
		const struct smaf_route *route = &table->routes[i];

		if (route->destination <= previous ||
		    !hop_valid(&route->burst) || !hop_valid(&route->lone))
			return false;
		previous = route->destination;
	}
	for (uint32_t i = 0; i < table->owner_count; i++) {
		const struct smaf_owner *owner = &table->owners[i];

		if (!owner->node || !smaf_prefix_valid(&owner->prefix))
			return false;
		if (i > 0 &&
		    smaf_prefix_compare(&owner[-1].prefix, &owner->prefix) >= 0)
			return false;
	}
	return true;
}

const struct smaf_route *smaf_table_route(const struct smaf_table *table,
					  smaf_node destination)
{
	uint32_t low = 0, high = table->route_count;

	while (low < high) {
		uint32_t middle = (low + high) / 2;
		const struct smaf_route *route = &table->routes[middle];

		if (route->destination == destination)
			return route;
		if (route->destination < destination)
			low = middle + 1;
		else
			high = middle;
	}
	return NULL;
}

/* The first owner from @low on that does not sort before @key. */
static uint32_t seek_owner(const struct smaf_table *table, uint32_t low,
			   const struct smaf_prefix *key)
{
	uint32_t high = table->owner_count;

	while (low < high) {
		uint32_t middle = (low + high) / 2;

		if (smaf_prefix_compare(&table->owners[middle].prefix, key) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* One binary search for each length that the table has. */
smaf_node smaf_table_owner(const struct smaf_table *table,
			   const struct smaf_prefix *address)
{
	struct smaf_prefix key = *address;
	uint32_t at = 0;

	while ((at = seek_owner(table, at, &key)) < table->owner_count) {
		const struct smaf_owner *owner = &table->owners[at];

		if (smaf_prefix_compare(&owner->prefix, &key) == 0)
			return owner->node;
		if (owner->prefix.version != key.version || !key.length)
			break;
		key.length = SMAF_MIN(owner->prefix.length, key.length - 1);
		smaf_prefix_mask(&key);
	}
	return 0;
}
