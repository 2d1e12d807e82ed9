/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * This node's id. It is derived once from facts about the machine, and then
 * kept in the state directory so that it outlives a change of those facts.
 */
#ifndef SMAF_DAEMON_IDENTITY_H
#define SMAF_DAEMON_IDENTITY_H

#include "daemon/config.h"

/*
 * Always gives an id. A file that is lost or damaged is written again, and
 * @error is 0, or the negative errno with which that failed.
 */
smaf_node identity_load(const struct config *config, int *error);

/* The id in a file's @text, or 0 if it is damaged. */
smaf_node identity_parse(const char *text);

/* The unique local IPv6 address that every node has without a setting. */
struct smaf_prefix identity_address(smaf_node node);

#endif
