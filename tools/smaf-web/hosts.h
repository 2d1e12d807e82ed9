/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A web site can point its own name at this address, and then read the mesh
 * through a visitor's browser. Such a request bears that site's name, so only
 * addresses and names that the operator gave will do.
 */
#ifndef SMAF_WEB_HOSTS_H
#define SMAF_WEB_HOSTS_H

#include <stdbool.h>

#define HOSTS_MAX 16

struct hosts {
	const char *names[HOSTS_MAX];
	unsigned int count;
};

/* Whether to answer a request whose Host is @header. */
bool hosts_allow(const struct hosts *hosts, const char *header);

#endif
