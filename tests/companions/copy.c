// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The least that a tunnel in user space can do: copy packets between a TUN
 * device and a UDP socket, with no header, cipher or queue.
 *
 *   copy DEVICE PEER%INTERFACE
 */
#include <err.h>
#include <netdb.h>
#include <poll.h>
#include <unistd.h>

#include "daemon/tun.h"

#define BATCH 32
#define QUEUE_BYTES (1 << 20)

static int connect_to(const char *peer)
{
	const struct addrinfo hints = { .ai_family = AF_INET6,
					.ai_flags = AI_NUMERICHOST };
	struct sockaddr_in6 local = { .sin6_family = AF_INET6,
				      .sin6_port = htons(6700) };
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_NONBLOCK, 0);
	const int queue_bytes = QUEUE_BYTES;
	struct addrinfo *remote;

	if (getaddrinfo(peer, "6700", &hints, &remote))
		errx(1, "%s is no IPv6 address", peer);
	if (fd < 0 || bind(fd, &local, sizeof(local)) ||
	    connect(fd, remote->ai_addr, remote->ai_addrlen))
		err(1, "%s", peer);
	setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &queue_bytes,
		   sizeof(queue_bytes));
	freeaddrinfo(remote);
	return fd;
}

static void copy_batch(int from, int to)
{
	char packet[2048];

	for (int i = 0; i < BATCH; i++) {
		ssize_t length = read(from, packet, sizeof(packet));

		if (length < 0 || write(to, packet, length) < 0)
			return;
	}
}

int main(int argc, char **argv)
{
	struct pollfd ends[2] = { { .events = POLLIN }, { .events = POLLIN } };

	if (argc != 3)
		errx(2, "usage: copy DEVICE PEER%%INTERFACE");
	ends[0].fd = tun_open(argv[1]);
	if (ends[0].fd < 0)
		errx(1, "cannot create %s", argv[1]);
	ends[1].fd = connect_to(argv[2]);
	while (poll(ends, 2, -1) > 0)
		for (int i = 0; i < 2; i++)
			if (ends[i].revents)
				copy_batch(ends[i].fd, ends[!i].fd);
	err(1, "poll");
}
