/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The traffic of `make bench-mesh`, within a run of smaf-lab. One process holds
 * both ends of each flow, so it needs no control connection across the mesh
 * and times both ends by one clock. Any failure ends the program.
 */
#ifndef SMAF_PEERS_TRAFFIC_H
#define SMAF_PEERS_TRAFFIC_H

#include <ev.h>
#include <jansson.h>
#include <netinet/in.h>

#include "radio/base.h"

struct end {
	const char *name;
	int namespace;
	struct in_addr address;
};

/* A TCP connection that sends all that it can. */
struct flow {
	struct end from;
	struct sockaddr_in target;
	ev_timer redial;
	ev_io listener;
	ev_io sender;
	ev_io receiver;
	uint64_t bytes; /* received */
	double heard_s; /* when bytes last came, or the start */
	double pause_s; /* the longest wait for bytes that has ended */
	double steady_s; /* when a wait of over a second last ended */
};

struct pinger {
	struct sockaddr_in target;
	ev_io socket;
	ev_timer timer;
	unsigned int count;
	size_t bytes;
	json_t *round_trips_ms; /* null for an echo with no answer */
};

struct end end_find(const char *name);

void flow_start(struct flow *flow, const struct end *from,
		const struct end *to);
/* Forgets the pauses so far. */
void flow_restart_watch(struct flow *flow);
/* The longest pause, with one that is under way. */
double flow_pause_s(const struct flow *flow);
void flow_stop(struct flow *flow);

/* Takes count and bytes from @pinger. */
void pinger_start(struct pinger *pinger, const struct end *from,
		  const struct end *to, double interval_s);
/* Gives the round trips to the caller. */
json_t *pinger_stop(struct pinger *pinger);

#endif
