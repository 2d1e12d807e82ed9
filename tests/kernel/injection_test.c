// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The mac80211 and hwsim patches, seen from hwsim's medium. Run in a guest
 * whose first hwsim radio has only the monitor interface mon0, up on 2.4 GHz.
 */
#include <arpa/inet.h>
#include <net/if.h>
#include <setjmp.h>
#include <stdarg.h>
#include <sys/time.h>
#include <unistd.h>

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "radio/dot11.h"

#include <cmocka.h>

/* From mac80211_hwsim.h, which no package installs. */
enum {
	CMD_REGISTER = 1,
	CMD_FRAME
};
enum {
	ATTR_RECEIVER = 1,
	ATTR_FRAME = 3,
	ATTR_RX_RATE = 5,
	ATTR_SIGNAL,
	ATTR_TX_INFO_FLAGS = 21,
};
enum {
	SHORT_PREAMBLE = 1 << 2,
	HT = 1 << 3,
	WIDTH_40 = 1 << 5,
	SHORT_GI = 1 << 7,
	VHT = 1 << 8,
	WIDTH_80 = 1 << 9,
	WIDTH_160 = 1 << 10,
};

struct hwsim_rate {
	int8_t index;
	uint16_t flags;
} __attribute__((packed));

static const uint8_t dot11_header[SMAF_DOT11_HEADER_BYTES] = {
	SMAF_DOT11_DATA, [4] = 1
};
static struct nl_sock *medium;
static int family, monitor;

static int become_the_medium(void **state)
{
	const struct timeval patience = { .tv_sec = 30 };
	const struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_802_2),
		.sll_ifindex = (int)if_nametoindex("mon0"),
	};

	medium = nl_socket_alloc();
	assert_int_equal(genl_connect(medium), 0);
	nl_socket_disable_seq_check(medium);
	family = genl_ctrl_resolve(medium, "MAC80211_HWSIM");
	assert_true(genl_send_simple(medium, family, CMD_REGISTER, 1, 0) > 0);
	assert_int_equal(nl_wait_for_ack(medium), 0);

	monitor = socket(AF_PACKET, SOCK_RAW, 0);
	setsockopt(monitor, SOL_SOCKET, SO_RCVTIMEO, &patience,
		   sizeof(patience));
	setsockopt(nl_socket_get_fd(medium), SOL_SOCKET, SO_RCVTIMEO, &patience,
		   sizeof(patience));
	return bind(monitor, (const void *)&address, sizeof(address));
}

/* Injects a frame, and returns the rate flags that the driver was given. */
static uint16_t flags_sent(unsigned int rate_kbps, bool short_preamble)
{
	/* A radiotap header with the flags and the rate. */
	uint8_t frame[10 + sizeof(dot11_header)] = { [2] = 10, [4] = 0x06 };
	_Alignas(struct nlmsghdr) uint8_t message[4096];
	struct hwsim_rate rate;
	struct nlattr *attr;

	frame[8] = short_preamble ? 0x02 : 0;
	frame[9] = rate_kbps / 500;
	memcpy(frame + 10, dot11_header, sizeof(dot11_header));
	assert_int_equal(write(monitor, frame, sizeof(frame)), sizeof(frame));

	assert_true(read(nl_socket_get_fd(medium), message, sizeof(message)) >
		    0);
	attr = nlmsg_find_attr((void *)message, GENL_HDRLEN,
			       ATTR_TX_INFO_FLAGS);
	assert_int_equal(nla_memcpy(&rate, attr, sizeof(rate)), sizeof(rate));
	return rate.flags;
}

static void mac80211_sends_a_short_preamble_when_asked(void **state)
{
	assert_int_equal(flags_sent(2000, true), SHORT_PREAMBLE);
	assert_int_equal(flags_sent(5500, true), SHORT_PREAMBLE);
	assert_int_equal(flags_sent(11000, true), SHORT_PREAMBLE);
}

static void other_frames_keep_their_preamble(void **state)
{
	assert_int_equal(flags_sent(11000, false), 0);
	assert_int_equal(flags_sent(1000, true), 0);
	assert_int_equal(flags_sent(6000, true), 0);
}

/* Has the radio receive a frame whose legacy rate is 2 Mbit/s. */
static bool deliver(struct hwsim_rate rate, int rate_length)
{
	static const uint8_t radio[ETH_ALEN] = { 0x42 };
	struct nl_msg *request = nlmsg_alloc();

	genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, 0, CMD_FRAME,
		    1);
	nla_put(request, ATTR_RECEIVER, sizeof(radio), radio);
	nla_put(request, ATTR_FRAME, sizeof(dot11_header), dot11_header);
	nla_put_u32(request, ATTR_RX_RATE, 1);
	nla_put_u32(request, ATTR_SIGNAL, (uint32_t)-50);
	if (rate_length)
		nla_put(request, ATTR_TX_INFO_FLAGS, rate_length, &rate);
	return nl_send_sync(medium, request) == 0;
}

static smaf_rate rate_received(void)
{
	uint8_t frame[256];
	ssize_t length = read(monitor, frame, sizeof(frame));
	struct smaf_radiotap radiotap = { 0 };

	assert_true(length > 0 && smaf_radiotap_read(&radiotap, frame, length));
	return radiotap.rate;
}

static smaf_rate rate_seen(int index, uint16_t flags)
{
	const struct hwsim_rate rate = { (int8_t)index, flags };

	assert_true(deliver(rate, sizeof(rate)));
	return rate_received();
}

static void hwsim_shows_the_receiver_an_mcs(void **state)
{
	assert_int_equal(rate_seen(0, HT), smaf_rate_ht(0, 20, false));
	assert_int_equal(rate_seen(15, HT | WIDTH_40 | SHORT_GI),
			 smaf_rate_ht(15, 40, true));
	assert_int_equal(rate_seen(0x19, VHT | WIDTH_80),
			 smaf_rate_vht(9, 2, 80, false));
	assert_int_equal(rate_seen(0x03, VHT | WIDTH_160 | SHORT_GI),
			 smaf_rate_vht(3, 1, 160, true));
}

static void legacy_rates_arrive_as_before(void **state)
{
	assert_int_equal(rate_seen(7, 0), smaf_rate_legacy(2000));
	assert_true(deliver((struct hwsim_rate){ 0 }, 0));
	assert_int_equal(rate_received(), smaf_rate_legacy(2000));
}

static void hwsim_refuses_an_impossible_mcs(void **state)
{
	static const struct hwsim_rate rates[] = {
		{ 32, HT },   { -1, HT },      { 0x0a, VHT },
		{ -16, VHT }, { 0, HT | VHT },
	};

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(rates); i++)
		assert_false(deliver(rates[i], sizeof(rates[i])));
	assert_false(deliver((struct hwsim_rate){ 0, HT }, 2));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mac80211_sends_a_short_preamble_when_asked),
		cmocka_unit_test(other_frames_keep_their_preamble),
		cmocka_unit_test(hwsim_shows_the_receiver_an_mcs),
		cmocka_unit_test(legacy_rates_arrive_as_before),
		cmocka_unit_test(hwsim_refuses_an_impossible_mcs),
	};

	return cmocka_run_group_tests(tests, become_the_medium, NULL);
}
