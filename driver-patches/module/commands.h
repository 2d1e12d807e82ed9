/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What each netlink command needs, and what it does. */
#ifndef SMAF_MODULE_COMMANDS_H
#define SMAF_MODULE_COMMANDS_H

#include "request.h"

/* A handler always has smaf_mutex, and a device if it requires IFINDEX. */
struct smaf_handler {
	int (*handle)(struct smaf_request *request);
	u64 required;
	bool needs_rtnl;
	bool needs_pause;
};

/* Indexed by enum smaf_cmd. */
extern const struct smaf_handler smaf_handlers[__SMAF_CMD_COUNT];

#endif
