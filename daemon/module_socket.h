/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A generic netlink socket to the kernel module. Functions that return an int
 * give 0 or a negative errno.
 */
#ifndef SMAF_DAEMON_MODULE_SOCKET_H
#define SMAF_DAEMON_MODULE_SOCKET_H

#include <stdbool.h>
#include <stdint.h>

#include <netlink/attr.h>
#include <netlink/msg.h>

#include "driver-patches/module/uapi.h"

#define MODULE_REQUEST_BYTES 16384

struct module_socket {
	struct nl_sock *netlink;
	int family;
	int ifindex; /* of the device that requests name; 0 for none */
};

/* A message from the module. Attributes that we do not know are left out. */
struct module_message {
	uint8_t command;
	struct nlmsghdr *header;
	struct nlattr *attrs[SMAF_A_MAX + 1];
};

struct module_reader {
	void (*read)(void *context, const struct module_message *message);
	void *context;
};

/* -ENOENT if there is no module. Closing is safe after a failure too. */
int module_socket_open(struct module_socket *socket);
void module_socket_close(struct module_socket *socket);

/* NULL if memory is short. */
struct nl_msg *module_request(const struct module_socket *socket,
			      enum smaf_cmd command);

/*
 * Sends @request if it is @whole, and waits for the verdict. Replies go to
 * @reader, which may be NULL. Wipes and frees @request, which may be NULL
 * unless it is @whole.
 */
int module_call(struct module_socket *socket, struct nl_msg *request,
		bool whole, const struct module_reader *reader);

/* Passes one waiting notice to @reader, or returns -EAGAIN. */
int module_receive(struct module_socket *socket,
		   const struct module_reader *reader);

/* An integer attribute of any width; 0 if it is absent. */
uint64_t module_number(const struct nlattr *attr);

#endif
