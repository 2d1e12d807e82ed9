/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Everything that the module writes to user space. */
#ifndef SMAF_MODULE_REPORT_H
#define SMAF_MODULE_REPORT_H

#include "request.h"

/* The engine's notices. They go to the owner's socket, and never wait. */
void smaf_report_control(void *context, const struct smaf_origin *origin,
			 const u8 *message, size_t length);
void smaf_report_routed(void *context, smaf_node source, const u8 *message,
			size_t length);
void smaf_report_silent(void *context, u8 interface, smaf_port port,
			bool silent);

/* Replies. */
int smaf_report_device(struct smaf_request *request);
int smaf_report_busy(struct smaf_request *request);
int smaf_report_counters(struct smaf_request *request);

/* One message of a dump. Returns -EMSGSIZE if @skb is full. */
int smaf_report_link(struct sk_buff *skb, struct netlink_callback *dump,
		     const struct smaf_link_stats *link);

#endif
