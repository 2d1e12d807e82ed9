/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the log says of the mesh's events. */
#ifndef SMAF_DAEMON_EVENT_LOG_H
#define SMAF_DAEMON_EVENT_LOG_H

#include "daemon/daemon.h"

void event_log(const struct daemon *daemon, const struct smaf_event *event);

#endif
