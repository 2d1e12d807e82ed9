/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The engine's commands, sent to the kernel module. */
#ifndef SMAF_DAEMON_MODULE_COMMANDS_H
#define SMAF_DAEMON_MODULE_COMMANDS_H

#include "forward/commands.h"

/* Their first argument is a struct module_socket that names a device. */
extern const struct smaf_commands module_commands;

#endif
