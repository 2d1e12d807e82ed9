// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * hwsim's medium. The kernel hands over each frame with its retry chain, and
 * takes a copy for each receiver and one report for the sender. Those are sent
 * in batches, since in an emulated guest a system call is dear.
 */
#include "tools/smaf-lab/hwsim.h"

#include <err.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "radio/dot11.h"
#include "tools/smaf-lab/must.h"

#define FLAG_NO_ACK 2
#define FLAG_ACKED 4
#define DOT11_RETRY 0x08 /* in the header's second byte */
#define DOT11_GROUP 0x01 /* in an address's first */

/* As deep as a real driver's. At 200 hwsim would forget frames that we hold. */
#define QUEUE_FRAMES 128
#define SOCKET_BYTES (32 << 20)
#define READ_BATCH_MESSAGES 32
#define MESSAGE_MAX_BYTES (MEDIUM_FRAME_MAX_BYTES + 512)
/* Marks a report that is sent for the second time. */
#define SEQUENCE_REPEAT 1

/* An air_frame's data. */
struct carried {
	uint32_t flags;
	uint32_t frequency_mhz;
	struct hwsim_rate rates[AIR_CHAIN_MAX];
	uint8_t bytes[MEDIUM_FRAME_MAX_BYTES];
};

#define PREFIX_BYTES offsetof(struct carried, bytes)

static void hwsim_flush(struct medium *medium)
{
	struct hwsim *hwsim = medium->radios;

	if (hwsim->batch_bytes &&
	    send(hwsim->readable.fd, hwsim->batch, hwsim->batch_bytes, 0) < 0)
		medium_fail(medium, "sending to hwsim", -errno);
	hwsim->batch_bytes = 0;
}

/* The message joins the batch with end_message(). */
static struct nlmsghdr *begin_message(struct medium *medium, uint8_t command)
{
	struct hwsim *hwsim = medium->radios;
	struct nlmsghdr *message;

	if (hwsim->batch_bytes + MESSAGE_MAX_BYTES > HWSIM_BATCH_BYTES)
		hwsim_flush(medium);
	message = (struct nlmsghdr *)(hwsim->batch + hwsim->batch_bytes);
	*message = (struct nlmsghdr){ .nlmsg_len = NLMSG_HDRLEN + GENL_HDRLEN,
				      .nlmsg_type = hwsim->family,
				      .nlmsg_flags = NLM_F_REQUEST };
	*(struct genlmsghdr *)NLMSG_DATA(message) =
		(struct genlmsghdr){ .cmd = command, .version = 1 };
	return message;
}

static void end_message(struct medium *medium, const struct nlmsghdr *message)
{
	((struct hwsim *)medium->radios)->batch_bytes += message->nlmsg_len;
}

/* Returns the copy of @value. */
static uint8_t *put(struct nlmsghdr *message, enum hwsim_attribute type,
		    const void *value, size_t bytes)
{
	struct nlattr *attribute = nlmsg_tail(message);

	*attribute = (struct nlattr){ NLA_HDRLEN + bytes, type };
	message->nlmsg_len += NLA_ALIGN(attribute->nla_len);
	return memcpy(attribute + 1, value, bytes);
}

static void put_u32(struct nlmsghdr *message, enum hwsim_attribute type,
		    uint32_t value)
{
	put(message, type, &value, sizeof(value));
}

static void put_address(struct nlmsghdr *message, enum hwsim_attribute type,
			uint32_t station)
{
	uint8_t address[ETH_ALEN];

	hwsim_address(station, address);
	put(message, type, address, sizeof(address));
}

static void hwsim_receive(struct medium *medium, const struct air_frame *frame,
			  const struct air_reception *reception)
{
	const struct carried *carried = (const struct carried *)frame->data;
	bool legacy = smaf_rate_phy(reception->rate) <= SMAF_PHY_OFDM;
	struct nlmsghdr *message;
	unsigned int step = 0;
	uint8_t *bytes;

	/* Hardware filters out what is meant for others, and hwsim does not. */
	if (frame->receiver != AIR_GROUP &&
	    frame->receiver != reception->station)
		return;
	while (frame->chain[step].rate != reception->rate)
		step++;

	message = begin_message(medium, HWSIM_FRAME);
	put_address(message, HWSIM_RECEIVER, reception->station);
	bytes = put(message, HWSIM_FRAME_BYTES, carried->bytes,
		    frame->length - PREFIX_BYTES);
	if (reception->retry)
		bytes[1] |= DOT11_RETRY;
	put_u32(message, HWSIM_SIGNAL, MEDIUM_SIGNAL_DBM);
	put_u32(message, HWSIM_FREQUENCY, carried->frequency_mhz);
	/* A stock hwsim knows only legacy rates, and skips the flags. */
	put_u32(message, HWSIM_RX_RATE,
		legacy ? carried->rates[step].index : 0);
	if (!legacy)
		put(message, HWSIM_TX_INFO_FLAGS, &carried->rates[step],
		    sizeof(carried->rates[step]));
	end_message(medium, message);
}

static void hwsim_sent(struct medium *medium, const struct air_frame *frame,
		       const struct air_outcome *outcome)
{
	const struct carried *carried = (const struct carried *)frame->data;
	struct nlmsghdr *message = begin_message(medium, HWSIM_TX_INFO_FRAME);
	struct hwsim_tries tries[AIR_CHAIN_MAX];

	for (int i = 0; i < AIR_CHAIN_MAX; i++) {
		tries[i].index = outcome->tries[i] ? carried->rates[i].index :
						     -1;
		tries[i].count = outcome->tries[i];
	}
	put_address(message, HWSIM_TRANSMITTER, frame->sender);
	put_u32(message, HWSIM_FLAGS,
		carried->flags | (outcome->acked ? FLAG_ACKED : 0));
	put(message, HWSIM_COOKIE, &frame->cookie, sizeof(frame->cookie));
	put_u32(message, HWSIM_SIGNAL, MEDIUM_SIGNAL_DBM);
	put(message, HWSIM_TX_INFO, tries, sizeof(tries));
	end_message(medium, message);
}

static void read_chain(struct air_frame *frame, const struct carried *carried,
		       const struct hwsim_tries *tries)
{
	for (int i = 0; i < AIR_CHAIN_MAX; i++) {
		frame->chain[i].rate = hwsim_read_rate(carried->rates[i],
						       carried->frequency_mhz);
		frame->chain[i].count = SMAF_MAX(tries[i].count, 1);
	}
}

/* Returns false unless the message holds all that a frame needs. */
static bool parse_frame(struct nlmsghdr *message, struct nlattr **attributes)
{
	static const struct nla_policy policy[HWSIM_ATTRIBUTE_MAX + 1] = {
		[HWSIM_TRANSMITTER] = { .minlen = ETH_ALEN },
		[HWSIM_FRAME_BYTES] = { .minlen = SMAF_DOT11_SOURCE_OFFSET },
		[HWSIM_FLAGS] = { .minlen = sizeof(uint32_t) },
		[HWSIM_FREQUENCY] = { .minlen = sizeof(uint32_t) },
		[HWSIM_COOKIE] = { .minlen = sizeof(uint64_t) },
		[HWSIM_TX_INFO] = { .minlen = AIR_CHAIN_MAX *
					      sizeof(struct hwsim_tries) },
		[HWSIM_TX_INFO_FLAGS] = { .minlen = AIR_CHAIN_MAX *
						    sizeof(struct hwsim_rate) },
	};

	if (genlmsg_parse(message, 0, attributes, HWSIM_ATTRIBUTE_MAX, policy))
		return false;
	for (int i = 0; i <= HWSIM_ATTRIBUTE_MAX; i++)
		if (policy[i].minlen && !attributes[i])
			return false;
	return true;
}

static void take_frame(struct medium *medium, struct nlattr **attributes)
{
	size_t length = nla_len(attributes[HWSIM_FRAME_BYTES]);
	const uint8_t *bytes = nla_data(attributes[HWSIM_FRAME_BYTES]);
	const uint8_t *receiver = bytes + SMAF_DOT11_RECEIVER_OFFSET;
	const struct air_outcome dropped = { 0 };
	struct carried carried;
	struct air_frame frame = {
		.sender =
			hwsim_station(nla_data(attributes[HWSIM_TRANSMITTER])),
		.receiver = hwsim_station(receiver),
		.air_bytes = length + SMAF_DOT11_FCS_BYTES,
		.data = (const uint8_t *)&carried,
		.length = PREFIX_BYTES + length,
		.cookie = nla_get_u64(attributes[HWSIM_COOKIE]),
	};

	/* A radio that is not the lab's is out of everyone's range. */
	if (frame.sender >= medium->station_count)
		return;
	carried.flags = nla_get_u32(attributes[HWSIM_FLAGS]);
	carried.frequency_mhz = nla_get_u32(attributes[HWSIM_FREQUENCY]);
	nla_memcpy(carried.rates, attributes[HWSIM_TX_INFO_FLAGS],
		   sizeof(carried.rates));
	nla_memcpy(carried.bytes, attributes[HWSIM_FRAME_BYTES],
		   sizeof(carried.bytes));
	if (*receiver & DOT11_GROUP || carried.flags & FLAG_NO_ACK)
		frame.receiver = AIR_GROUP;
	read_chain(&frame, &carried, nla_data(attributes[HWSIM_TX_INFO]));

	if (length > MEDIUM_FRAME_MAX_BYTES ||
	    air_backlog(medium->air, frame.sender) >= QUEUE_FRAMES ||
	    air_send(medium->air, &frame))
		hwsim_sent(medium, &frame, &dropped);
}

/*
 * A radio that is down or tuned elsewhere refuses frames, which is no fault. A
 * report is refused if it overtakes the sender's own record of the frame, on
 * another processor; so it gets a second chance.
 */
static void take_refusal(struct medium *medium, const struct nlmsgerr *refusal)
{
	const struct nlmsghdr *refused = &refusal->msg;
	struct nlmsghdr *repeat;

	if (refusal->error != -EINVAL) {
		medium_fail(medium, "hwsim refused a frame", refusal->error);
		return;
	}
	if (refused->nlmsg_seq == SEQUENCE_REPEAT ||
	    genlmsg_hdr((struct nlmsghdr *)refused)->cmd != HWSIM_TX_INFO_FRAME)
		return;
	repeat = begin_message(medium, HWSIM_TX_INFO_FRAME);
	memcpy(repeat, refused, refused->nlmsg_len);
	repeat->nlmsg_seq = SEQUENCE_REPEAT;
	end_message(medium, repeat);
}

static void take_message(struct medium *medium, struct nlmsghdr *message)
{
	struct nlattr *attributes[HWSIM_ATTRIBUTE_MAX + 1];

	if (message->nlmsg_type == NLMSG_ERROR)
		take_refusal(medium, nlmsg_data(message));
	else if (genlmsg_hdr(message)->cmd != HWSIM_FRAME)
		return;
	else if (parse_frame(message, attributes))
		take_frame(medium, attributes);
	else
		medium_fail(medium, "reading a frame from hwsim", -EBADMSG);
}

static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct medium *medium = watcher->data;
	union {
		struct nlmsghdr message;
		uint8_t bytes[8192];
	} buffer;

	medium_catch_up(medium);
	for (int i = 0; i < READ_BATCH_MESSAGES; i++) {
		ssize_t length = recv(watcher->fd, &buffer, sizeof(buffer),
				      MSG_DONTWAIT);

		if (length < 0 && errno != EAGAIN)
			medium_fail(medium, "receiving from hwsim", -errno);
		if (!nlmsg_ok(&buffer.message, length))
			return;
		take_message(medium, &buffer.message);
	}
}

static bool find_families(struct hwsim *hwsim)
{
	hwsim->frames = netlink_open(NETLINK_GENERIC);
	hwsim->requests = netlink_open(NETLINK_GENERIC);
	if (!hwsim->frames || !hwsim->requests) {
		warn("cannot open a netlink socket");
		return false;
	}
	hwsim->family = genl_ctrl_resolve(hwsim->requests, "MAC80211_HWSIM");
	hwsim->nl80211 = genl_ctrl_resolve(hwsim->requests, "nl80211");
	if (hwsim->family >= 0 && hwsim->nl80211 >= 0)
		return true;
	warnx("mac80211_hwsim is not loaded; run \"modprobe mac80211_hwsim radios=0\"");
	return false;
}

static bool hwsim_open(struct medium *medium)
{
	struct hwsim *hwsim = must_calloc(1, sizeof(*hwsim));
	const int socket_bytes = SOCKET_BYTES;
	int error, fd;

	medium->radios = hwsim;
	hwsim->radio_ids = must_calloc(medium->station_count, sizeof(int));
	for (uint32_t i = 0; i < medium->station_count; i++)
		hwsim->radio_ids[i] = -1;
	if (!find_families(hwsim))
		return false;
	error = hwsim_register(hwsim, hwsim->frames);
	if (error) {
		warnx("cannot become hwsim's medium: %s",
		      error == -EBUSY ? "it has one; end the other run" :
					strerror(-error));
		return false;
	}

	fd = nl_socket_get_fd(hwsim->frames);
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &socket_bytes,
		   sizeof(socket_bytes));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &socket_bytes,
		   sizeof(socket_bytes));
	ev_io_init(&hwsim->readable, on_readable, fd, EV_READ);
	hwsim->readable.data = medium;
	ev_io_start(medium->loop, &hwsim->readable);
	return true;
}

/* With no medium hwsim is a perfect channel, and says nothing of it. */
static void hwsim_check(struct medium *medium)
{
	struct hwsim *hwsim = medium->radios;

	if (ev_is_active(&hwsim->readable) &&
	    hwsim_register(hwsim, hwsim->requests) != -EBUSY)
		medium_fail(medium, "hwsim has lost its medium", -ENOTCONN);
}

static void hwsim_close(struct medium *medium)
{
	struct hwsim *hwsim = medium->radios;

	ev_io_stop(medium->loop, &hwsim->readable);
	nl_socket_free(hwsim->requests);
	nl_socket_free(hwsim->frames);
	free(hwsim->radio_ids);
	free(hwsim);
}

const struct medium_front hwsim_front = {
	.open = hwsim_open,
	.close = hwsim_close,
	.plug = hwsim_plug,
	.unplug = hwsim_unplug,
	.receive = hwsim_receive,
	.sent = hwsim_sent,
	.flush = hwsim_flush,
	.check = hwsim_check,
	.prefix_bytes = PREFIX_BYTES,
};
