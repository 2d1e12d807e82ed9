/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A forwarding table on its way in. It may take many netlink messages, and the
 * engine sees none of it until all of it is here.
 */
#ifndef SMAF_MODULE_TABLE_H
#define SMAF_MODULE_TABLE_H

#include <net/netlink.h>

#include "forward/table.h"

/* All zeros while there is no draft. */
struct smaf_draft {
	bool open;
	struct smaf_route *routes;
	struct smaf_owner *owners;
	u32 route_count, route_total;
	u32 owner_count, owner_total;
};

struct smaf_request;

int smaf_draft_begin(struct smaf_request *request);
int smaf_draft_extend(struct smaf_request *request);
int smaf_draft_commit(struct smaf_request *request);
void smaf_draft_discard(struct smaf_draft *draft);

#endif
