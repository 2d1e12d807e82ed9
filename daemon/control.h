/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The control socket: what smafctl and smaf-web may ask of a running daemon.
 * It observes the daemon for events, and keeps systemd's status line fresh.
 */
#ifndef SMAFD_CONTROL_H
#define SMAFD_CONTROL_H

#include <ev.h>

struct config;
struct control;
struct daemon;

/*
 * Claims the socket, or takes the one that systemd passed. Call it before
 * daemon_start(), so that a second daemon stops before it disturbs the first.
 * Logs why and returns NULL if it cannot.
 */
struct control *control_open(struct ev_loop *loop, const struct config *config);

/* Starts answering for @daemon. */
void control_serve(struct control *control, struct daemon *daemon);

/*
 * For SIGHUP: rereads the configuration and has the daemon apply it, or keeps
 * the old one. Tells the log and systemd.
 */
void control_reload(struct control *control);

/* Call it before daemon_stop(). Removes the socket if it made it. */
void control_close(struct control *control);

#endif
