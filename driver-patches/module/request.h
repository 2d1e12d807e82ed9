/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Reading a netlink request. The module applies its policy itself, rather than
 * leave that to generic netlink, so that it can count what it refuses.
 */
#ifndef SMAF_MODULE_REQUEST_H
#define SMAF_MODULE_REQUEST_H

#include <net/genetlink.h>

#include "device.h"
#include "uapi.h"

struct smaf_request {
	struct net *net;
	const struct nlmsghdr *header;
	struct netlink_ext_ack *extack;
	struct genl_info *info; /* NULL in a dump */
	struct smaf_link_dump *dump; /* NULL outside one */
	struct smaf_device *smaf;
	struct nlattr *attrs[SMAF_A_MAX + 1];
};

/* The bit of a top-level attribute in a set of required ones. */
#define SMAF_NEED(name) BIT_ULL(SMAF_A_##name)

/* Checks the version and every attribute, however deep, and fills attrs. */
int smaf_request_parse(struct smaf_request *request, u64 required);
/* Indexes a nest of a parsed request. */
int smaf_request_nest(struct smaf_request *request, const struct nlattr *nest,
		      struct nlattr **attrs, int max_type, u64 required);
/* Tells the sender what is wrong, and where. Returns -EINVAL. */
int smaf_refuse(struct smaf_request *request, const struct nlattr *attr,
		const char *reason);

#endif
