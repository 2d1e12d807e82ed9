// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-web/hosts.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#define HOST_MAX_BYTES 255

bool hosts_allow(const struct hosts *hosts, const char *header)
{
	bool bracketed = *header == '[';
	const char *start = header + bracketed;
	size_t length = strcspn(start, bracketed ? "]" : ":");
	const char *port = start + length + (bracketed && start[length]);
	char host[HOST_MAX_BYTES + 1];
	struct in6_addr address;

	if (length > HOST_MAX_BYTES ||
	    (*port &&
	     (*port != ':' || port[1 + strspn(port + 1, "0123456789")])))
		return false;
	length -= length && start[length - 1] == '.';
	snprintf(host, sizeof(host), "%.*s", (int)length, start);

	if (inet_pton(bracketed ? AF_INET6 : AF_INET, host, &address) == 1)
		return true;
	for (unsigned int i = 0; i < hosts->count; i++)
		if (!strcasecmp(host, hosts->names[i]))
			return true;
	return !strcasecmp(host, "localhost");
}
