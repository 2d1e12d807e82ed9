// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/unit/mesh_rig.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "forward/bits.h"
#include "tools/common/cipher.h"

#define WIRE_KBPS 100000
#define SETTLE_US (40 * NET_S)

static uint32_t roll(struct net *net)
{
	net->dice = net->dice * 2862933555777941757ULL + 3037000493ULL;
	return net->dice >> 32;
}

uint64_t net_clock_us(const struct net *net, int node)
{
	return net->now_us + net->nodes[node].clock_offset_us;
}

static uint64_t clock_us(const struct net_node *node)
{
	return node->net->now_us + node->clock_offset_us;
}

static void *engine_alloc(void *context, size_t bytes)
{
	return calloc(1, bytes);
}

static void engine_free(void *context, void *memory)
{
	free(memory);
}

static void *counted_alloc(void *context, size_t bytes)
{
	struct net_node *node = context;
	max_align_t *block;

	if (node->failing_percent &&
	    roll(node->net) % 100 < node->failing_percent)
		return NULL;
	block = calloc(1, sizeof(*block) + bytes);
	assert_non_null(block);
	memcpy(block, &bytes, sizeof(bytes));
	node->bytes += bytes;
	node->peak_bytes = SMAF_MAX(node->peak_bytes, node->bytes);
	return block + 1;
}

static void counted_free(void *context, void *memory)
{
	max_align_t *block = (max_align_t *)memory - 1;
	struct net_node *node = context;
	size_t bytes;

	memcpy(&bytes, block, sizeof(bytes));
	node->bytes -= bytes;
	free(block);
}

static void fill_random(void *context, void *bytes, size_t length)
{
	struct net_node *node = context;

	for (size_t i = 0; i < length; i++)
		((uint8_t *)bytes)[i] = roll(node->net) >> 24;
}

static int transmit(void *context, uint8_t interface, smaf_rate rate,
		    const uint8_t *bytes, size_t length)
{
	struct net_node *node = context;
	struct net *net = node->net;
	struct net_frame *frame = malloc(sizeof(*frame)), **place = &net->air;

	assert_non_null(frame);
	frame->rate = node->stuck_rate && !interface ? node->stuck_rate : rate;
	node->air_free_us = SMAF_MAX(node->air_free_us, net->now_us) +
			    smaf_airtime_ns(frame->rate, length) / 1000 + 1;
	frame->due_us = node->air_free_us;
	frame->sender = node - net->nodes;
	frame->interface = interface;
	frame->length = length;
	memcpy(frame->bytes, bytes, length);

	while (*place && (*place)->due_us <= frame->due_us)
		place = &(*place)->next;
	frame->next = *place;
	*place = frame;
	if (net->tap)
		net->tap(net, frame);
	return 0;
}

static unsigned int backlog(void *context, uint8_t interface)
{
	return 0;
}

static void deliver(void *context, const uint8_t *packet, size_t length)
{
	((struct net_node *)context)->delivered++;
}

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	struct net_node *node = context;

	if (origin->admitted)
		node->origins[node->net->sender] = *origin;
	smaf_mesh_on_control(node->mesh, origin, message, length,
			     clock_us(node));
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
	struct net_node *node = context;

	smaf_mesh_on_routed(node->mesh, source, message, length,
			    clock_us(node));
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
	struct net_node *node = context;

	smaf_mesh_on_silent(node->mesh, interface, port, silent,
			    clock_us(node));
}

static void on_event(void *context, const struct smaf_event *event)
{
	struct net_node *node = context;

	assert_non_null(smaf_event_name(event->type));
	assert_non_null(event->name);
	node->events[event->type]++;
	node->last[event->type] = *event;
	if (event->type != SMAF_EVENT_ECHO_REPLY)
		return;
	assert_in_range(event->echo.out_count, 0, NET_NODES);
	assert_in_range(event->echo.back_count, 0, NET_NODES);
	memcpy(node->out, event->echo.out,
	       event->echo.out_count * sizeof(*node->out));
	memcpy(node->back, event->echo.back,
	       event->echo.back_count * sizeof(*node->back));
}

static bool accept_prefix(void *context, const struct smaf_prefix *prefix,
			  smaf_node owner)
{
	return smaf_prefix_compare(prefix,
				   &((struct net_node *)context)->filtered);
}

static void on_prefixes(void *context, const struct smaf_owner *owners,
			size_t count)
{
	((struct net_node *)context)->owner_count = count;
}

static struct smaf_host engine_host = {
	.notices = { on_control, on_routed, on_silent },
	.alloc = engine_alloc,
	.free = engine_free,
	.random = fill_random,
	.transmit = transmit,
	.backlog = backlog,
	.deliver = deliver,
};

static const struct smaf_mesh_host mesh_host = {
	counted_alloc, counted_free,  fill_random,
	on_event,      accept_prefix, on_prefixes,
};

int net_setup(void **state)
{
	static const uint32_t rates_kbps[] = { 1000, 2000, 5500, 11000 };
	const char *seed = getenv("SMAF_TEST_SEED");
	struct net *net = calloc(1, sizeof(*net));

	if (!net || !cipher_init()) {
		free(net);
		return -1;
	}
	engine_host.cipher = cipher_sodium;
	net->dice = seed ? strtoull(seed, NULL, 0) : 1;
	print_message("SMAF_TEST_SEED=%llu\n", (unsigned long long)net->dice);
	for (int i = 0; i < NET_RATES; i++)
		net->rates[i] = smaf_rate_legacy(rates_kbps[i]);
	for (int i = 0; i < NET_NODES; i++) {
		net->nodes[i] = (struct net_node){ .net = net, .id = i + 1 };
		net->nodes[i].keys.count = 1;
		cipher_key_well_known(&net->nodes[i].keys.keys[0]);
	}
	*state = net;
	return 0;
}

int net_teardown(void **state)
{
	struct net *net = *state;

	for (int i = 0; i < NET_NODES; i++)
		net_kill(net, i);
	while (net->air) {
		struct net_frame *frame = net->air;

		net->air = frame->next;
		free(frame);
	}
	free(net);
	return 0;
}

static struct net_link *find_link(struct net *net, int from, int to,
				  uint8_t interface)
{
	struct net_link *link = net->links;

	for (; link < net->links + net->link_count; link++)
		if (link->from == from && link->to == to &&
		    link->interface == interface)
			return link;
	assert_true(net->link_count++ < NET_LINKS);
	*link = (struct net_link){ .from = from,
				   .to = to,
				   .interface = interface };
	return link;
}

void net_set(struct net *net, int from, int to, float at_1, float at_2,
	     float at_5, float at_11)
{
	const float deliveries[] = { at_1, at_2, at_5, at_11 };

	memcpy(find_link(net, from, to, 0)->deliveries, deliveries,
	       sizeof(deliveries));
}

void net_join(struct net *net, int a, int b, float delivery)
{
	net_set(net, a, b, delivery, delivery, delivery, delivery);
	net_set(net, b, a, delivery, delivery, delivery, delivery);
}

void net_wire(struct net *net, int a, int b)
{
	net->nodes[a].wired = net->nodes[b].wired = true;
	find_link(net, a, b, 1)->deliveries[0] = 1;
	find_link(net, b, a, 1)->deliveries[0] = 1;
}

void net_line(struct net *net, int count)
{
	for (int i = 1; i < count; i++)
		net_join(net, i - 1, i, 1);
	net_settle(net, count);
}

struct smaf_prefix net_address(int node)
{
	return (struct smaf_prefix){ 4, 32, { 192, 0, 2, node + 1 } };
}

void net_announce(struct net *net, int node,
		  const struct smaf_announcement *more, size_t count)
{
	struct smaf_announcement *all = calloc(count + 1, sizeof(*all));

	assert_non_null(all);
	all[count].prefix = net_address(node);
	if (count)
		memcpy(all, more, count * sizeof(*all));
	assert_int_equal(smaf_mesh_set_prefixes(net->nodes[node].mesh, all,
						count + 1),
			 0);
	free(all);
}

void net_start(struct net *net, int index)
{
	struct net_node *node = &net->nodes[index];
	const char name[] = { 'n', '0' + index, 0 };
	const struct smaf_engine_config engine = { .node = node->id };
	const struct smaf_mesh_config mesh = {
		.node = node->id,
		.name = name,
		.relays_max = node->relays_max,
		.numbers_before_wrap = 3,
	};
	struct smaf_interface radio = { .rate_count = NET_RATES };
	const struct smaf_interface wire = { 1,
					     node->wired,
					     { smaf_rate_wire(WIRE_KBPS) } };

	/* Each boot starts its clock from nothing. */
	node->clock_offset_us = -net->now_us;
	node->engine = smaf_engine_new(&engine, &engine_host, node);
	node->mesh = smaf_mesh_new(&mesh, &mesh_host, node);
	assert_true(node->engine && node->mesh);
	smaf_engine_commands.set_keys(node->engine, &node->keys);
	smaf_mesh_attach(node->mesh, &smaf_engine_commands, node->engine);
	memcpy(radio.rates, net->rates, sizeof(net->rates));
	assert_int_equal(smaf_mesh_set_interface(node->mesh, &radio), 0);
	assert_int_equal(smaf_mesh_set_interface(node->mesh, &wire), 0);
	net_announce(net, index, NULL, 0);
}

void net_kill(struct net *net, int index)
{
	struct net_node *node = &net->nodes[index];

	smaf_mesh_free(node->mesh);
	smaf_engine_free(node->engine);
	node->mesh = NULL;
	node->engine = NULL;
	assert_int_equal(node->bytes, 0);
}

void net_settle(struct net *net, int count)
{
	for (int i = 0; i < count; i++)
		net_start(net, i);
	net_run(net, SETTLE_US);
	net_await(net, net_agrees(net), 10 * NET_S);
}

static bool arrives(struct net *net, const struct net_link *link,
		    const struct net_frame *frame)
{
	float delivery = link->deliveries[0];

	for (int i = 0; i < NET_RATES; i++)
		if (frame->rate == net->rates[i])
			delivery = link->deliveries[i];
	if (frame->length < SMAF_MTU / 2)
		delivery = sqrtf(delivery);
	return roll(net) / 4294967296.0 < delivery;
}

static void land(struct net *net, const struct net_frame *frame)
{
	struct net_node *sender = &net->nodes[frame->sender];

	net->sender = frame->sender;
	if (sender->engine)
		smaf_engine_echo(sender->engine, frame->interface, frame->bytes,
				 frame->length, clock_us(sender));
	sender->due_us = 0;
	for (int i = 0; i < net->link_count; i++) {
		const struct net_link *link = &net->links[i];
		struct net_node *node = &net->nodes[link->to];

		if (link->from != frame->sender || !node->engine ||
		    link->interface != frame->interface ||
		    !arrives(net, link, frame))
			continue;
		smaf_engine_receive(node->engine, frame->interface, frame->rate,
				    frame->bytes, frame->length,
				    clock_us(node));
		node->due_us = 0;
	}
}

/* Returns when some node next has to run. */
static uint64_t run_nodes(struct net *net)
{
	uint64_t next_us = SMAF_NEVER;

	for (struct net_node *node = net->nodes; node < net->nodes + NET_NODES;
	     node++) {
		uint64_t now_us = clock_us(node), mesh_us, engine_us;

		if (!node->engine)
			continue;
		if (node->due_us <= net->now_us) {
			smaf_mesh_run(node->mesh, now_us);
			engine_us = smaf_engine_run(node->engine, now_us);
			mesh_us = smaf_mesh_run(node->mesh, now_us);
			engine_us = SMAF_MIN(engine_us, mesh_us);
			node->due_us = net->now_us +
				       SMAF_CLAMP(engine_us - now_us, 1, NET_S);
		}
		next_us = SMAF_MIN(next_us, node->due_us);
	}
	return next_us;
}

void net_run(struct net *net, uint64_t duration_us)
{
	uint64_t end_us = net->now_us + duration_us;

	/* The test may have called anything since the last run. */
	for (int i = 0; i < NET_NODES; i++)
		net->nodes[i].due_us = 0;
	while (net->now_us < end_us) {
		uint64_t next_us = run_nodes(net);

		if (net->air)
			next_us = SMAF_MIN(next_us, net->air->due_us);
		net->now_us = SMAF_MIN(next_us, end_us);
		while (net->air && net->air->due_us <= net->now_us) {
			struct net_frame *frame = net->air;

			net->air = frame->next;
			land(net, frame);
			free(frame);
		}
	}
}

struct smaf_status_view net_status(const struct net *net, int node)
{
	struct smaf_status_view status;

	smaf_view_status(net->nodes[node].mesh, net_clock_us(net, node),
			 &status);
	return status;
}

const struct smaf_mesh_counters *net_counters(const struct net *net, int node)
{
	return smaf_view_counters(net->nodes[node].mesh);
}

struct smaf_counters net_engine_counters(const struct net *net, int node)
{
	struct smaf_counters counters;

	smaf_engine_commands.read_counters(net->nodes[node].engine, &counters);
	return counters;
}

struct smaf_route_view net_route(const struct net *net, int from, int to)
{
	struct smaf_route_view route = { 0 };

	smaf_view_route(net->nodes[from].mesh, net->nodes[to].id, &route);
	return route;
}

int net_relay(const struct net *net, int from, int to)
{
	return (int)smaf_port_node(net_route(net, from, to).burst.relays[0]) -
	       1;
}

static void match_neighbor(void *context, const struct smaf_neighbor_view *view)
{
	struct smaf_neighbor_view *wanted = context;

	if (view->port == wanted->port)
		*wanted = *view;
}

struct smaf_neighbor_view net_neighbor(const struct net *net, int node,
				       int other)
{
	struct smaf_neighbor_view view = { .port = smaf_port_of(
						   net->nodes[other].id, 0) };

	smaf_view_neighbors(net->nodes[node].mesh, net_clock_us(net, node),
			    match_neighbor, &view);
	return view.name ? view : (struct smaf_neighbor_view){ 0 };
}

static void match_node(void *context, const struct smaf_node_view *view)
{
	struct smaf_node_view *wanted = context;

	if (view->node == wanted->node)
		*wanted = *view;
}

struct smaf_node_view net_node(const struct net *net, int node, int other)
{
	struct smaf_node_view view = { .node = net->nodes[other].id };

	smaf_view_nodes(net->nodes[node].mesh, net_clock_us(net, node),
			match_node, &view);
	return view.name ? view : (struct smaf_node_view){ 0 };
}

static void match_prefix(void *context, const struct smaf_prefix_view *view)
{
	struct smaf_owner *wanted = context;

	if (view->chosen &&
	    !smaf_prefix_compare(&view->prefix, &wanted->prefix))
		wanted->node = view->owner;
}

smaf_node net_owner(const struct net *net, int node,
		    const struct smaf_prefix *prefix)
{
	struct smaf_owner owner = { .prefix = *prefix };

	smaf_view_prefixes(net->nodes[node].mesh, 0, match_prefix, &owner);
	return owner.node;
}

bool net_agrees(const struct net *net)
{
	uint32_t up = 0, seen = 0, digest = 0;

	for (int i = 0; i < NET_NODES; i++)
		up += net->nodes[i].mesh != NULL;
	for (int i = 0; i < NET_NODES; i++) {
		struct smaf_status_view status;

		if (!net->nodes[i].mesh)
			continue;
		status = net_status(net, i);
		if (status.routes != up - 1 || status.computing ||
		    (seen++ && status.database_digest != digest))
			return false;
		digest = status.database_digest;
	}
	return true;
}

void net_send(struct net *net, int from, int to)
{
	uint8_t packet[SMAF_MTU] = { 0x45, [8] = 64, 17 };

	smaf_store(packet + 2, sizeof(packet), 2);
	memcpy(packet + 12, net_address(from).address, 4);
	memcpy(packet + 16, net_address(to).address, 4);
	smaf_engine_send(net->nodes[from].engine, packet, sizeof(packet),
			 net_clock_us(net, from));
}

void net_forge(struct net *net, int from, int to, const uint8_t *message,
	       size_t length)
{
	struct net_node *node = &net->nodes[to];

	assert_true(node->origins[from].admitted);
	smaf_mesh_on_control(node->mesh, &node->origins[from], message, length,
			     clock_us(node));
}

uint8_t *net_advert(uint8_t *at, smaf_node node, uint8_t part, uint32_t major,
		    const uint8_t *body, size_t length)
{
	at = smaf_store(at, 4, 1);
	at = smaf_store(at, 16 + length, 2);
	at = smaf_store(at, node, 4);
	at = smaf_store(at, part, 1);
	at = smaf_store(at, (uint64_t)major << 32, 8);
	at = smaf_store(at, 0, 3);
	if (length)
		memcpy(at, body, length);
	return at + length;
}
