// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins the two ends of the TCP model through the mesh, in real packets. */
#include "tools/smaf-lab/sim_tcp.h"

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_flow.h"
#include "tools/smaf-lab/sim_ip.h"

/* Offsets in a packet. Two NOPs come before each option. */
enum {
	AT_SEQUENCE = SIM_IP_BYTES + 4,
	AT_ACK = SIM_IP_BYTES + 8,
	AT_WORDS = SIM_IP_BYTES + 12,
	AT_FLAGS = SIM_IP_BYTES + 13,
	AT_WINDOW = SIM_IP_BYTES + 14,
	AT_TIMESTAMP_OPTION = SIM_IP_BYTES + 20,
	AT_TIMESTAMP = AT_TIMESTAMP_OPTION + 4,
	AT_TIMESTAMP_ECHO = AT_TIMESTAMP + 4,
	HEADERS_BYTES = AT_TIMESTAMP_ECHO + 4,
	AT_SACK_OPTION = HEADERS_BYTES,
	AT_BLOCKS = AT_SACK_OPTION + 4,
};

#define FLAG_ACK 0x10
#define TIMESTAMP_OPTION 0x0101080a
#define SACK_OPTION 0x01010502
#define BLOCK_BYTES 8

struct connection {
	struct sim_tcp tcp;
	struct sim_pair pair;
	struct tcp_sender sender;
	struct tcp_receiver receiver;
	uint32_t heard_timestamps[2]; /* by the sender, and by the receiver */
};

static void store_segment(uint8_t *at, uint32_t segment)
{
	smaf_store(at, segment * SIM_TCP_SEGMENT_BYTES, 4);
}

/* Sequence numbers wrap, so they are read as a distance from @near. */
static uint32_t load_segment(const uint8_t *at, uint32_t near)
{
	int32_t distance_bytes =
		(uint32_t)smaf_load(at, 4) - near * SIM_TCP_SEGMENT_BYTES;

	return near + distance_bytes / SIM_TCP_SEGMENT_BYTES;
}

static void send_packet(struct connection *connection, bool is_ack,
			uint8_t *packet, size_t length)
{
	struct sim_flow *flow = &connection->tcp.flow;
	uint32_t src = is_ack ? connection->pair.dst : connection->pair.src;
	uint32_t dst = is_ack ? connection->pair.src : connection->pair.dst;
	size_t headers_bytes = is_ack ? length : HEADERS_BYTES;

	sim_ip_write(packet, length, SIM_TCP, src, dst, flow->port);
	packet[AT_WORDS] = (headers_bytes - SIM_IP_BYTES) / 4 << 4;
	packet[AT_FLAGS] = FLAG_ACK;
	smaf_store(packet + AT_WINDOW, UINT16_MAX, 2);
	smaf_store(packet + AT_TIMESTAMP_OPTION, TIMESTAMP_OPTION, 4);
	smaf_store(packet + AT_TIMESTAMP, flow->sim->now_us / 1000, 4);
	smaf_store(packet + AT_TIMESTAMP_ECHO,
		   connection->heard_timestamps[is_ack], 4);
	sim_send(flow->sim, src, packet, length);
}

static void send_segment(struct connection *connection, uint32_t segment)
{
	uint8_t packet[HEADERS_BYTES + SIM_TCP_SEGMENT_BYTES] = { 0 };

	store_segment(packet + AT_SEQUENCE, segment);
	send_packet(connection, false, packet, sizeof(packet));
}

static void send_ack(struct connection *connection, const struct tcp_ack *ack)
{
	uint8_t packet[AT_BLOCKS + TCP_SACK_BLOCKS * BLOCK_BYTES] = { 0 };
	size_t blocks_bytes = ack->block_count * BLOCK_BYTES;

	store_segment(packet + AT_ACK, ack->next);
	smaf_store(packet + AT_SACK_OPTION, SACK_OPTION + blocks_bytes, 4);
	for (uint32_t i = 0; i < ack->block_count; i++) {
		uint8_t *block = packet + AT_BLOCKS + i * BLOCK_BYTES;

		store_segment(block, ack->blocks[i].first);
		store_segment(block + 4, ack->blocks[i].end);
	}
	send_packet(connection, true, packet,
		    blocks_bytes ? AT_BLOCKS + blocks_bytes : HEADERS_BYTES);
}

static void read_ack(struct connection *connection, const uint8_t *packet,
		     size_t length)
{
	uint32_t near = connection->sender.oldest;
	struct tcp_ack ack = { .next = load_segment(packet + AT_ACK, near) };

	for (size_t at = AT_BLOCKS;
	     at + BLOCK_BYTES <= length && ack.block_count < TCP_SACK_BLOCKS;
	     at += BLOCK_BYTES)
		ack.blocks[ack.block_count++] = (struct tcp_block){
			.first = load_segment(packet + at, near),
			.end = load_segment(packet + at + 4, near),
		};
	tcp_sender_ack(&connection->sender, &ack,
		       connection->tcp.flow.sim->now_us);
}

static void on_timer(struct sim_flow *flow)
{
	struct connection *connection = (struct connection *)flow;
	struct tcp_receiver *receiver = &connection->receiver;
	struct tcp_sender *sender = &connection->sender;
	struct tcp_ack ack;
	uint32_t segment;

	while (tcp_sender_pull(sender, &segment, flow->sim->now_us))
		send_segment(connection, segment);
	if (tcp_receiver_pull(receiver, &ack, flow->sim->now_us))
		send_ack(connection, &ack);
	sim_flow_wake(flow, SMAF_MIN(tcp_sender_next_us(sender),
				     tcp_receiver_next_us(receiver)));

	connection->tcp.received_bytes =
		(uint64_t)receiver->next * SIM_TCP_SEGMENT_BYTES;
	connection->tcp.retransmissions = sender->retransmissions;
	connection->tcp.timeouts = sender->timeouts;
}

static void on_packet(struct sim_flow *flow, uint32_t node,
		      const uint8_t *packet, size_t length)
{
	struct connection *connection = (struct connection *)flow;
	struct tcp_receiver *receiver = &connection->receiver;
	bool at_receiver = node == connection->pair.dst;

	if (length < HEADERS_BYTES)
		return;
	connection->heard_timestamps[at_receiver] =
		smaf_load(packet + AT_TIMESTAMP, 4);
	if (at_receiver)
		tcp_receiver_segment(receiver,
				     load_segment(packet + AT_SEQUENCE,
						  receiver->next),
				     flow->sim->now_us);
	else
		read_ack(connection, packet, length);
	on_timer(flow);
}

static void release(struct sim_flow *flow)
{
	free(flow);
}

struct sim_tcp *sim_tcp_start(struct sim *sim, struct sim_pair pair)
{
	static const struct sim_flow_type type = {
		.timer = on_timer,
		.packet = on_packet,
		.release = release,
	};
	struct connection *connection = must_calloc(1, sizeof(*connection));

	connection->pair = pair;
	tcp_sender_init(&connection->sender);
	sim_flow_begin(sim, &connection->tcp.flow, &type);
	return &connection->tcp;
}
