/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A key file has one key a line, and may have comments that start with "#".
 * The first key is sent, and all are accepted.
 *
 * These return false with the cause in @problem, which never quotes the file.
 */
#ifndef SMAF_COMMON_KEYFILE_H
#define SMAF_COMMON_KEYFILE_H

#include "forward/commands.h"

#define KEYFILE_DEFAULT_PATH "/etc/smafd/key"

struct keyfile_problem {
	char text[128];
};

bool keyfile_parse(struct smaf_keys *keys, const char *bytes, size_t length,
		   struct keyfile_problem *problem);
bool keyfile_read(struct smaf_keys *keys, const char *path,
		  struct keyfile_problem *problem);

#endif
