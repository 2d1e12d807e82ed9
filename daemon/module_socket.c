// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/module_socket.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>

#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

/* The kernel sizes a dump's datagrams to the reader's buffer, up to this. */
#define DATAGRAM_BYTES 32768
/* Room for the notices of a few hundred neighbors' probes. */
#define RECEIVE_BUFFER_BYTES (1 << 20)
/* What read_datagram() returns until the request's verdict has come. */
#define UNDECIDED 1

static void set_option(int fd, int level, int option, int value)
{
	/* Each is an improvement that we can do without. */
	setsockopt(fd, level, option, &value, sizeof(value));
}

int module_socket_open(struct module_socket *socket)
{
	int fd;

	socket->netlink = nl_socket_alloc();
	if (!socket->netlink)
		return -ENOMEM;
	if (genl_connect(socket->netlink) < 0)
		return errno ? -errno : -EIO;

	/* Asking for the family makes the kernel load the module. */
	socket->family = genl_ctrl_resolve(socket->netlink, SMAF_GENL_NAME);
	if (socket->family < 0)
		return socket->family == -NLE_OBJ_NOTFOUND ? -ENOENT : -EIO;

	fd = nl_socket_get_fd(socket->netlink);
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES);
	/* A lost notice is no worse than a lost frame. */
	set_option(fd, SOL_NETLINK, NETLINK_NO_ENOBUFS, 1);
	/* An error would otherwise quote the request, keys and all. */
	set_option(fd, SOL_NETLINK, NETLINK_CAP_ACK, 1);
	return 0;
}

void module_socket_close(struct module_socket *socket)
{
	nl_socket_free(socket->netlink);
	socket->netlink = NULL;
}

struct nl_msg *module_request(const struct module_socket *socket,
			      enum smaf_cmd command)
{
	int flags = command == SMAF_CMD_GET_LINKS ? NLM_F_DUMP : 0;
	struct nl_msg *request = nlmsg_alloc_size(MODULE_REQUEST_BYTES);

	if (request &&
	    genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, socket->family, 0,
			flags, command, SMAF_GENL_VERSION) &&
	    (!socket->ifindex ||
	     !nla_put_u32(request, SMAF_A_IFINDEX, socket->ifindex)))
		return request;

	nlmsg_free(request);
	return NULL;
}

static void read_message(struct nlmsghdr *header,
			 const struct module_reader *reader)
{
	struct module_message message = { .header = header };

	if (!reader ||
	    genlmsg_parse(header, 0, message.attrs, SMAF_A_MAX, NULL))
		return;

	message.command = genlmsg_hdr(header)->cmd;
	reader->read(reader->context, &message);
}

/* Reads the messages of one datagram that bear @sequence. Notices bear 0. */
static int read_datagram(struct module_socket *socket, uint32_t sequence,
			 const struct module_reader *reader)
{
	_Alignas(struct nlmsghdr) char datagram[DATAGRAM_BYTES];
	struct nlmsghdr *header = (struct nlmsghdr *)datagram;
	struct sockaddr_nl sender = { 0 };
	socklen_t sender_length = sizeof(sender);
	int left;

	/* The module has answered by the time that a request is sent. */
	left = (int)recvfrom(nl_socket_get_fd(socket->netlink), datagram,
			     sizeof(datagram), MSG_DONTWAIT,
			     (struct sockaddr *)&sender, &sender_length);
	if (left < 0)
		return -errno;
	if (sender.nl_pid)
		return UNDECIDED;

	for (; nlmsg_ok(header, left); header = nlmsg_next(header, &left)) {
		if (header->nlmsg_seq != sequence)
			continue;
		if (header->nlmsg_type == NLMSG_ERROR ||
		    header->nlmsg_type == NLMSG_DONE)
			return *(int *)nlmsg_data(header);
		if (header->nlmsg_type == socket->family)
			read_message(header, reader);
	}
	return UNDECIDED;
}

static int exchange(struct module_socket *socket, struct nl_msg *request,
		    const struct module_reader *reader)
{
	int verdict;

	if (nl_send_auto(socket->netlink, request) < 0)
		return errno ? -errno : -EIO;

	do {
		verdict = read_datagram(socket, nlmsg_hdr(request)->nlmsg_seq,
					reader);
	} while (verdict == UNDECIDED);
	return verdict;
}

int module_call(struct module_socket *socket, struct nl_msg *request,
		bool whole, const struct module_reader *reader)
{
	int error;

	if (!request)
		return -ENOMEM;

	error = whole ? exchange(socket, request, reader) : -EMSGSIZE;
	explicit_bzero(nlmsg_hdr(request), nlmsg_hdr(request)->nlmsg_len);
	nlmsg_free(request);
	return error;
}

int module_receive(struct module_socket *socket,
		   const struct module_reader *reader)
{
	int verdict = read_datagram(socket, 0, reader);

	return verdict == UNDECIDED ? 0 : verdict;
}

uint64_t module_number(const struct nlattr *attr)
{
	switch (attr ? nla_len(attr) : 0) {
	case sizeof(uint8_t):
		return nla_get_u8(attr);
	case sizeof(uint16_t):
		return nla_get_u16(attr);
	case sizeof(uint32_t):
		return nla_get_u32(attr);
	case sizeof(uint64_t):
		return nla_get_u64(attr);
	default:
		return 0;
	}
}
