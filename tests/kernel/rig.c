// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/kernel/rig.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>

#include "forward/seal.h"
#include "radio/dot11.h"
#include "tools/common/cipher.h"

#define PACKET_BYTES 1400
#define BUFFER_BYTES 4096
#define TURN_S 0.001
#define TURNS_MAX 60000
#define STATISTICS_MAX 16

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	struct rig_node *node = context;

	assert_in_range(smaf_port_node(origin->port), 1, RIG_NODES);
	node->heard[smaf_port_node(origin->port) - 1] = *origin;
	memcpy(node->message, message, length);
	node->message_length = length;
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
	struct rig_node *node = context;

	node->routed_from = source;
	memcpy(node->message, message, length);
	node->message_length = length;
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
	struct rig_node *node = context;

	node->silent = silent ? port : 0;
}

static void on_failed(void *context, int error)
{
	fail_msg("the forwarder failed: %s", strerror(-error));
}

static int packet_number(const uint8_t *packet)
{
	return (int)smaf_load(packet + offsetof(struct ip, ip_id), 2);
}

/* Opens the frame with libsodium, which also checks the kernel's cipher. */
static int packet_in(const struct rig *rig,
		     const struct smaf_dot11_frame *frame)
{
	uint8_t plain[SMAF_WIRE_MAX_BYTES];
	const uint8_t *at = plain + SMAF_RECORDS_OFFSET, *end, *packet;
	struct smaf_header header;

	assert_int_equal(smaf_frame_open(&cipher_sodium, &rig->keys,
					 frame->payload, frame->length, &header,
					 plain),
			 SMAF_OPENED);
	end = at + smaf_records_bytes(&header);
	while (at < end &&
	       smaf_load(at, 2) >> SMAF_LENGTH_BITS != SMAF_RECORD_DATA)
		at += SMAF_RECORD_HEADER_BYTES +
		      (smaf_load(at, 2) & SMAF_LENGTH_MASK);
	if (at >= end)
		return RIG_NO_PACKET;

	at += SMAF_RECORD_HEADER_BYTES + SMAF_DATA_BYTES;
	packet = at + (size_t)at[-1] * SMAF_PORT_BYTES;
	if ((packet[0] >> (SMAF_LENGTH_BITS - 8) & SMAF_PACKET_KIND) !=
	    SMAF_PACKET_IP)
		return RIG_NO_PACKET;
	return packet_number(packet + SMAF_PACKET_HEADER_BYTES);
}

static void on_frame(struct ev_loop *loop, ev_io *radio, int events)
{
	struct rig_node *sender = radio->data;
	struct rig *rig = sender->rig;
	uint8_t buffer[BUFFER_BYTES];
	ssize_t length = read(radio->fd, buffer, sizeof(buffer));
	struct smaf_dot11_frame frame;
	int packet;

	assert_true(length > 0);
	assert_int_equal(smaf_dot11_unwrap(&frame, buffer, length),
			 SMAF_DOT11_ECHO);
	assert_int_equal(frame.radiotap.rate, RIG_RATE);
	packet = packet_in(rig, &frame);
	if (packet != RIG_NO_PACKET)
		sender->sent[packet % RIG_PACKETS_MAX] = true;

	for (size_t i = 0; i < RIG_NODES; i++) {
		struct rig_node *node = &rig->nodes[i];

		if (node != sender && ev_is_active(&node->radio) &&
		    (!rig->hears || rig->hears(sender->id, node->id, packet)))
			rig_inject_frame(node, frame.payload, frame.length);
	}
}

static void on_packet(struct ev_loop *loop, ev_io *stack, int events)
{
	struct rig_node *node = stack->data;
	uint8_t packet[BUFFER_BYTES];

	assert_int_equal(read(stack->fd, packet, sizeof(packet)), PACKET_BYTES);
	assert_in_range(node->delivered_count, 0, RIG_PACKETS_MAX - 1);
	node->delivered[node->delivered_count++] = packet_number(packet);
}

void rig_inject(struct rig_node *node, const uint8_t *bytes, size_t length)
{
	assert_int_equal(write(node->radio.fd, bytes, length), length);
}

void rig_inject_frame(struct rig_node *node, const uint8_t *frame,
		      size_t length)
{
	const struct smaf_radiotap received = { .rate = RIG_RATE };
	uint8_t sent[SMAF_DOT11_HEADROOM], buffer[BUFFER_BYTES];
	size_t sent_length = smaf_dot11_wrap(sent, RIG_RATE, 0, 0);
	uint8_t *at = buffer + smaf_radiotap_write(&received, buffer);

	at = mempcpy(at, sent + sent_length - SMAF_DOT11_HEADER_BYTES,
		     SMAF_DOT11_HEADER_BYTES);
	at = mempcpy(at, frame, length);
	rig_inject(node, buffer, at - buffer);
}

static void interface_ioctl(const char *name, unsigned long request,
			    struct ifreq *argument)
{
	int fd = socket(AF_INET, SOCK_DGRAM, 0);

	snprintf(argument->ifr_name, IFNAMSIZ, "%s", name);
	assert_return_code(ioctl(fd, request, argument), errno);
	close(fd);
}

static void bring_up(const char *name)
{
	interface_ioctl(name, SIOCSIFFLAGS,
			&(struct ifreq){ .ifr_flags = IFF_UP });
}

void rig_plug(struct rig_node *node)
{
	struct ifreq tap = { .ifr_flags = IFF_TAP | IFF_NO_PI };
	struct forwarder_link link = { .kind = LINK_RADIO };
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);

	assert_return_code(ioctl(fd, TUNSETIFF, &tap), errno);
	assert_return_code(ioctl(fd, TUNSETLINK, ARPHRD_IEEE80211_RADIOTAP),
			   errno);
	bring_up(tap.ifr_name);
	ev_io_init(&node->radio, on_frame, fd, EV_READ);
	node->radio.data = node;
	ev_io_start(node->rig->loop, &node->radio);

	node->radio_ifindex = (int)if_nametoindex(tap.ifr_name);
	link.ifindex = node->radio_ifindex;
	assert_int_equal(node->forwarder->ops->attach(node->forwarder, &link),
			 0);
}

void rig_unplug(struct rig_node *node)
{
	ev_io_stop(node->rig->loop, &node->radio);
	close(node->radio.fd);
}

static void open_stack(struct rig_node *node)
{
	const struct sockaddr_ll device = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_IP),
		.sll_ifindex = node->forwarder->ifindex,
	};
	int fd = socket(AF_PACKET, SOCK_DGRAM, 0), bytes = 1 << 20;

	bring_up(node->device);
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes));
	assert_return_code(bind(fd, (const void *)&device, sizeof(device)),
			   errno);
	ev_io_init(&node->stack, on_packet, fd, EV_READ);
	node->stack.data = node;
	ev_io_start(node->rig->loop, &node->stack);
}

static void open_node(struct rig *rig, smaf_node id)
{
	static const struct smaf_notices notices = { on_control, on_routed,
						     on_silent };
	const struct smaf_interface interface = { 0, 1, { RIG_RATE } };
	struct rig_node *node = &rig->nodes[id - 1];
	const struct forwarder_setup setup = {
		.loop = rig->loop,
		.device = node->device,
		.node = id,
		.notices = &notices,
		.failed = on_failed,
		.context = node,
	};

	node->rig = rig;
	node->id = id;
	snprintf(node->device, IFNAMSIZ, "rig%u", id);
	assert_int_equal(module_forwarder_open(&setup, &node->forwarder), 0);
	node->commands = node->forwarder->ops->commands;
	node->socket = node->forwarder->engine;
	assert_int_equal(node->commands->set_keys(node->socket, &rig->keys), 0);
	assert_int_equal(
		node->commands->set_interface(node->socket, &interface), 0);
	rig_plug(node);
	open_stack(node);
}

static void admit(struct rig_node *node, const struct smaf_origin *origin)
{
	const struct smaf_neighbor neighbor = {
		.port = origin->port,
		.session = origin->session,
		.counter = origin->counter,
		.short_rate = RIG_RATE,
		.robust_rate = RIG_RATE,
		.hears_well = 1,
		.hears_some = 1,
	};

	assert_false(origin->admitted);
	assert_int_equal(node->commands->admit(node->socket, &neighbor), 0);
}

static void introduce(struct rig *rig, struct rig_node *newcomer)
{
	assert_int_equal(
		newcomer->commands->send_control(newcomer->socket, 0, RIG_RATE,
						 (const void *)"hi", 2),
		0);
	for (size_t i = 0; i < RIG_NODES; i++) {
		struct rig_node *node = &rig->nodes[i];

		if (node == newcomer)
			continue;
		rig_wait_for(rig, node->heard[newcomer->id - 1].port);
		admit(node, &node->heard[newcomer->id - 1]);
	}
}

int rig_setup(void **state)
{
	struct rig *rig = calloc(1, sizeof(*rig));

	*state = rig;
	if (!rig || !cipher_init())
		return -1;
	rig->loop = ev_loop_new(0);
	rig->keys.count = 1;
	cipher_key_generate(&rig->keys.keys[0]);
	for (smaf_node id = 1; id <= RIG_NODES; id++)
		open_node(rig, id);
	for (size_t i = 0; i < RIG_NODES; i++)
		introduce(rig, &rig->nodes[i]);
	return 0;
}

int rig_teardown(void **state)
{
	struct rig *rig = *state;

	for (size_t i = 0; i < RIG_NODES; i++) {
		struct rig_node *node = &rig->nodes[i];

		node->forwarder->ops->close(node->forwarder);
		assert_int_equal(if_nametoindex(node->device), 0);
		close(node->stack.fd);
		rig_unplug(node);
	}
	ev_loop_destroy(rig->loop);
	free(rig);
	return 0;
}

static void on_idle(struct ev_loop *loop, ev_timer *timer, int events)
{
}

void rig_turn(struct rig *rig, unsigned int turn)
{
	ev_timer idle;

	assert_in_range(turn, 0, TURNS_MAX);
	ev_timer_init(&idle, on_idle, TURN_S, 0);
	ev_timer_start(rig->loop, &idle);
	ev_run(rig->loop, EVRUN_ONCE);
	ev_timer_stop(rig->loop, &idle);
}

void rig_route(struct rig_node *node, smaf_node destination, smaf_node first,
	       smaf_node second)
{
	const struct smaf_hop hop = {
		.rate = RIG_RATE,
		.relay_count = second ? 2 : 1,
		.relays = { smaf_port_of(first, 0), smaf_port_of(second, 0) },
	};
	const struct smaf_route route = { destination, hop, hop };
	const struct smaf_owner owner = { { 4, 32, { 192, 0, 2, destination } },
					  destination };
	const struct smaf_table table = { &route, &owner, 1, 1 };

	assert_int_equal(node->commands->set_table(node->socket, &table), 0);
}

void rig_send(struct rig_node *node, smaf_node destination, int number)
{
	const uint32_t network = 0xc0000200;
	/* With no checksum, the destination's stack takes it no further. */
	const struct ip header = {
		.ip_v = 4,
		.ip_hl = 5,
		.ip_len = htons(PACKET_BYTES),
		.ip_id = htons(number),
		.ip_ttl = 1,
		.ip_p = IPPROTO_RAW,
		.ip_src = { htonl(network + node->id) },
		.ip_dst = { htonl(network + destination) },
	};
	uint8_t packet[PACKET_BYTES] = { 0 };

	memcpy(packet, &header, sizeof(header));
	assert_int_equal(write(node->stack.fd, packet, sizeof(packet)),
			 sizeof(packet));
}

struct smaf_counters rig_counters(struct rig_node *node)
{
	struct smaf_counters counters;

	assert_int_equal(node->commands->read_counters(node->socket, &counters),
			 0);
	return counters;
}

uint64_t rig_statistic(const struct rig_node *node, const char *name)
{
	struct {
		uint32_t command, set, count;
		char names[STATISTICS_MAX][ETH_GSTRING_LEN];
	} strings = { .command = ETHTOOL_GSTRINGS, .set = ETH_SS_STATS };
	struct {
		uint32_t command, count;
		uint64_t values[STATISTICS_MAX];
	} statistics = { .command = ETHTOOL_GSTATS };

	interface_ioctl(node->device, SIOCETHTOOL,
			&(struct ifreq){ .ifr_data = (char *)&strings });
	interface_ioctl(node->device, SIOCETHTOOL,
			&(struct ifreq){ .ifr_data = (char *)&statistics });
	for (uint32_t i = 0; i < strings.count; i++)
		if (!strcmp(strings.names[i], name))
			return statistics.values[i];
	fail_msg("no statistic is called %s", name);
	return 0;
}
