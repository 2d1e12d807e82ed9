/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The control socket's file. */
#ifndef SMAFD_CONTROL_SOCKET_H
#define SMAFD_CONTROL_SOCKET_H

/*
 * Listens at @path, for our user and for @group, which may be empty. Replaces
 * a socket that a dead daemon left, and nothing else. Logs why and returns -1
 * if it cannot.
 */
int control_socket_listen(const char *path, const char *group);

#endif
