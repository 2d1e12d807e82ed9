// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/monitor.h"

#include <arpa/inet.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>

#include "radio/dot11.h"

/* mac80211 queues without limit, so this alone bounds a driver that stalls. */
#define SEND_QUEUE_BYTES 65536

static const struct sock_filter ours_only[] = {
	/* X = the radiotap header's length, which is little-endian. */
	BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 3),
	BPF_STMT(BPF_ALU | BPF_LSH | BPF_K, 8),
	BPF_STMT(BPF_MISC | BPF_TAX, 0),
	BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 2),
	BPF_STMT(BPF_ALU | BPF_OR | BPF_X, 0),
	BPF_STMT(BPF_MISC | BPF_TAX, 0),

	BPF_STMT(BPF_LD | BPF_B | BPF_IND, 0),
	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SMAF_DOT11_DATA, 0, 5),
	BPF_STMT(BPF_LD | BPF_W | BPF_IND, SMAF_DOT11_RECEIVER_OFFSET),
	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SMAF_DOT11_GROUP_HIGH, 0, 3),
	BPF_STMT(BPF_LD | BPF_H | BPF_IND, SMAF_DOT11_RECEIVER_OFFSET + 4),
	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SMAF_DOT11_GROUP_LOW, 0, 1),
	BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
	BPF_STMT(BPF_RET | BPF_K, 0),
};

int monitor_open(struct monitor *monitor, int ifindex, smaf_port port)
{
	const struct sock_fprog filter = { SMAF_ARRAY_SIZE(ours_only),
					   (struct sock_filter *)ours_only };
	const struct sockaddr_ll address = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ETH_P_ALL),
		.sll_ifindex = ifindex,
	};
	const int on = 1, queue_bytes = SEND_QUEUE_BYTES;
	/* With no protocol, it hears nothing until it is filtered and bound. */
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int error;

	if (fd < 0)
		return -errno;
	*monitor = (struct monitor){ .fd = fd, .port = port };
	setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on));
	setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &queue_bytes,
		   sizeof(queue_bytes));
	if (!setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter,
			sizeof(filter)) &&
	    !bind(fd, (const struct sockaddr *)&address, sizeof(address)))
		return 0;
	error = -errno;
	close(fd);
	return error;
}

static int queued_bytes(const struct monitor *monitor)
{
	int bytes = 0;

	ioctl(monitor->fd, SIOCOUTQ, &bytes);
	return bytes;
}

int monitor_send(struct monitor *monitor, smaf_rate rate, const uint8_t *frame,
		 size_t length)
{
	uint8_t header[SMAF_DOT11_HEADROOM];
	struct iovec parts[] = {
		{ header,
		  smaf_dot11_wrap(header, rate, smaf_port_node(monitor->port),
				  smaf_port_interface(monitor->port)) },
		{ (void *)frame, length },
	};
	int before = monitor->drained ? 0 : queued_bytes(monitor), after;

	if (writev(monitor->fd, parts, SMAF_ARRAY_SIZE(parts)) < 0)
		return -errno;

	/*
	 * The kernel counts the memory that a frame takes, which is a step
	 * function of its length that differs between kernels. So measure it.
	 */
	after = queued_bytes(monitor);
	monitor->drained = !after;
	monitor->charged_bytes[monitor->sent++ % MONITOR_CHARGES] =
		SMAF_MAX(after - before, (int)length);
	return 0;
}

unsigned int monitor_backlog(const struct monitor *monitor)
{
	int bytes = monitor->drained ? 0 : queued_bytes(monitor);
	unsigned int frames = 0;

	/* Frames leave in order, so those still charged are the newest. */
	while (bytes > 0 && frames < MONITOR_CHARGES)
		bytes -= monitor->charged_bytes[(monitor->sent - ++frames) %
						MONITOR_CHARGES];
	return frames;
}
