// SPDX-License-Identifier: GPL-2.0-or-later
#include "forward/state.h"

static int set_keys(void *self, const struct smaf_keys *keys)
{
	struct smaf_engine *engine = self;

	if (keys->count > SMAF_KEYS_MAX)
		return -EINVAL;
	engine->keys = *keys;
	return 0;
}

void smaf_iface_close(struct smaf_engine *engine, struct smaf_iface *iface)
{
	struct smaf_flight *flight;
	struct smaf_link *link;

	smaf_list_for_each(flight, &iface->flights, node) {
		smaf_queue_return(engine, flight->queue, &flight->packets);
		smaf_flight_end(engine, flight);
	}
	smaf_list_for_each(link, &engine->links.entries, cached.node)
		if (link->iface == iface)
			smaf_link_drop(engine, link);
	smaf_packets_free(engine, &iface->control);
	engine->ifaces[iface->config.index] = NULL;
	smaf_free(engine, iface);
}

static struct smaf_iface *open_iface(struct smaf_engine *engine, uint8_t index)
{
	struct smaf_iface *iface = smaf_alloc(engine, sizeof(*iface));

	if (!iface)
		return NULL;
	iface->port = smaf_port_of(engine->node, index);
	engine->host->random(engine->context, &iface->session,
			     sizeof(iface->session));
	iface->next_number = smaf_first_number(engine);
	/* Reports quote the counter's low 16 bits: let those wrap early too. */
	iface->counter = (uint16_t)-engine->numbers_before_wrap;
	iface->pacer.left_counter = iface->counter;
	smaf_list_init(&iface->control);
	smaf_list_init(&iface->flights);
	smaf_list_init(&iface->busy);
	engine->ifaces[index] = iface;
	return iface;
}

static bool interface_valid(const struct smaf_interface *config)
{
	if (config->index >= SMAF_INTERFACES_MAX ||
	    config->rate_count > SMAF_RATES_MAX)
		return false;
	for (unsigned int i = 0; i < config->rate_count; i++)
		if (!smaf_rate_valid(config->rates[i]))
			return false;
	return true;
}

static int set_interface(void *self, const struct smaf_interface *config)
{
	struct smaf_engine *engine = self;
	struct smaf_iface *iface = smaf_iface_find(engine, config->index);
	uint16_t tallies[SMAF_RATES_MAX] = { 0 };
	bool wire = smaf_rate_phy(config->rates[0]) == SMAF_PHY_WIRE;

	if (!interface_valid(config))
		return -EINVAL;
	if (iface &&
	    (!config->rate_count || wire != smaf_iface_is_wire(iface))) {
		smaf_iface_close(engine, iface);
		iface = NULL;
	}
	if (!config->rate_count)
		return 0;
	if (!iface)
		iface = open_iface(engine, config->index);
	if (!iface)
		return -ENOMEM;

	for (unsigned int i = 0; i < config->rate_count; i++) {
		int old = smaf_iface_rate_index(iface, config->rates[i]);

		tallies[i] = old < 0 ? -engine->numbers_before_wrap :
				       iface->tallies[old];
	}
	memcpy(iface->tallies, tallies, sizeof(tallies));
	iface->config = *config;
	return 0;
}

static int admit(void *self, const struct smaf_neighbor *neighbor)
{
	struct smaf_iface *iface = smaf_iface_find(self, neighbor->interface);

	if (!iface)
		return -ENODEV;
	if (!smaf_rate_valid(neighbor->short_rate) ||
	    !smaf_rate_valid(neighbor->robust_rate))
		return -EINVAL;
	return smaf_link_admit(self, iface, neighbor);
}

static int drop(void *self, uint8_t interface, smaf_port port)
{
	struct smaf_link *link = smaf_link_find(self, interface, port);

	if (!link)
		return -ENOENT;
	smaf_link_drop(self, link);
	return 0;
}

static int check(void *self, uint8_t interface, smaf_port port)
{
	struct smaf_link *link = smaf_link_find(self, interface, port);

	if (!link)
		return -ENOENT;
	smaf_poll_ask(link);
	return 0;
}

static int set_table(void *self, const struct smaf_table *table)
{
	size_t routes_bytes = table->route_count * sizeof(*table->routes);
	size_t owners_bytes = table->owner_count * sizeof(*table->owners);
	struct smaf_engine *engine = self;
	char *memory;

	if (!smaf_table_valid(table))
		return -EINVAL;
	memory = smaf_alloc(engine, SMAF_MAX(routes_bytes + owners_bytes, 1));
	if (!memory)
		return -ENOMEM;
	if (routes_bytes)
		memcpy(memory, table->routes, routes_bytes);
	if (owners_bytes)
		memcpy(memory + routes_bytes, table->owners, owners_bytes);

	smaf_free(engine, engine->table_memory);
	engine->table_memory = memory;
	engine->table = *table;
	engine->table.routes = (struct smaf_route *)memory;
	engine->table.owners = (struct smaf_owner *)(memory + routes_bytes);
	smaf_queues_reroute(engine);
	return 0;
}

static int send_control(void *self, uint8_t interface, smaf_rate rate,
			const uint8_t *message, size_t length)
{
	struct smaf_iface *iface = smaf_iface_find(self, interface);
	struct smaf_packet *packet;

	if (!iface)
		return -ENODEV;
	if (smaf_iface_rate_index(iface, rate) < 0)
		return -EINVAL;
	if (length > SMAF_CONTROL_MAX_BYTES)
		return -EMSGSIZE;
	if (iface->control_count == SMAF_CONTROL_BACKLOG)
		return -ENOBUFS;
	packet = smaf_packet_new(self, message, length);
	if (!packet)
		return -ENOBUFS;
	packet->rate = rate;
	smaf_list_add(&iface->control, &packet->node);
	iface->control_count++;
	return 0;
}

static int send_routed(void *self, smaf_node destination, bool traced,
		       const uint8_t *message, size_t length)
{
	struct smaf_engine *engine = self;
	struct smaf_packet *packet;

	if (length > SMAF_MTU)
		return -EMSGSIZE;
	if (!smaf_table_route(&engine->table, destination))
		return -EHOSTUNREACH;
	packet = smaf_packet_new(engine, message, length);
	if (!packet)
		return -ENOBUFS;
	packet->destination = destination;
	packet->flags = SMAF_PACKET_ROUTED | (traced ? SMAF_PACKET_TRACED : 0);
	smaf_list_add(&engine->outbox, &packet->node);
	return 0;
}

static int read_links(void *self, struct smaf_link_stats *links,
		      size_t capacity)
{
	struct smaf_engine *engine = self;
	struct smaf_link *link;
	size_t count = 0;

	smaf_list_for_each(link, &engine->links.entries, cached.node)
		if (count < capacity)
			links[count++] = link->stats;
	return count;
}

static int read_busy(void *self, smaf_node *destinations, size_t capacity)
{
	struct smaf_engine *engine = self;
	const struct smaf_list *queues = &engine->queues.entries;
	size_t count = 0;

	for (struct smaf_list *at = queues->prev;
	     at != queues && count < capacity; at = at->prev)
		destinations[count++] =
			smaf_list_owner(at, struct smaf_queue, cached.node)
				->destination;
	return count;
}

static int read_counters(void *self, struct smaf_counters *counters)
{
	const struct smaf_engine *engine = self;

	*counters = engine->counters;
	return 0;
}

const struct smaf_commands smaf_engine_commands = {
	.set_keys = set_keys,
	.set_interface = set_interface,
	.admit = admit,
	.drop = drop,
	.check = check,
	.set_table = set_table,
	.send_control = send_control,
	.send_routed = send_routed,
	.read_links = read_links,
	.read_busy = read_busy,
	.read_counters = read_counters,
};
