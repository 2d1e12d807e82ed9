/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All configured interfaces, and when to examine them. */
#ifndef SMAF_DAEMON_INTERFACES_H
#define SMAF_DAEMON_INTERFACES_H

#include "daemon/interface.h"
#include "daemon/warnings.h"

struct interfaces {
	struct ev_loop *loop;
	struct interface_host host;
	struct interface *all[SMAF_INTERFACES_MAX]; /* by index, with gaps */
	ev_timer soon;
	ev_timer round;
	unsigned int rounds;
};

void interfaces_init(struct interfaces *interfaces, struct ev_loop *loop,
		     const struct interface_host *host);
void interfaces_close(struct interfaces *interfaces);

/* Adds, changes and removes interfaces; the others keep their index. */
void interfaces_configure(struct interfaces *interfaces,
			  const struct config *config);

/* The kernel told of a change to some interface. */
void interfaces_notice(struct interfaces *interfaces);

/* Whether waiting can help none of them. */
bool interfaces_hopeless(const struct interfaces *interfaces);

void interfaces_warnings(const struct interfaces *interfaces,
			 const struct warnings *warnings);

/* Whether every interface of @config is known to be a radio. */
bool interfaces_all_radios(const struct config *config);

#endif
