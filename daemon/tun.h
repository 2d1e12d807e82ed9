/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The TUN device through which the IP stack meets the engine in this process.
 */
#ifndef SMAF_DAEMON_TUN_H
#define SMAF_DAEMON_TUN_H

/*
 * Creates @name, which lasts until the descriptor is closed. Reads and writes
 * are bare IP packets and never block. Returns the descriptor or -errno.
 */
int tun_open(const char *name);

#endif
