// SPDX-License-Identifier: GPL-2.0-or-later
/* TCP flows and pings between nodes. */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/ip_icmp.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/peers/traffic.h"
#include "tools/smaf-lab/run_client.h"
#include "tools/smaf-lab/run_space.h"

#define CHUNK_BYTES 16384
#define REDIAL_S 0.25
#define STEADY_PAUSE_MAX_S 1.0

struct echo {
	struct icmphdr header;
	double sent_s;
	uint8_t padding[1500];
};

struct end end_find(const char *name)
{
	json_t *node = run_call_on_node("describe", name);
	struct end end = { .name = name };

	if (!node)
		exit(EXIT_FAILURE);
	end.namespace = run_open_file(node, "netns");
	inet_aton(member_text(node, "address"), &end.address);
	json_decref(node);
	return end;
}

static int open_socket(void *kind)
{
	const int *type_and_protocol = kind;
	FILE *groups = fopen("/proc/sys/net/ipv4/ping_group_range", "w");
	int fd;

	/* Even root needs this for a socket that matches echoes by itself. */
	if (!groups || fputs("0 0", groups) < 0 || fclose(groups))
		err(EXIT_FAILURE, "ping_group_range");
	fd = socket(AF_INET, type_and_protocol[0] | SOCK_NONBLOCK,
		    type_and_protocol[1]);
	return fd < 0 ? -errno : fd;
}

static int end_socket(const struct end *end, int type, int protocol)
{
	int fd = space_call(end->namespace, open_socket,
			    (int[]){ type, protocol });

	if (fd < 0)
		errx(EXIT_FAILURE, "socket in %s: %s", end->name,
		     strerror(-fd));
	return fd;
}

static void watch(ev_io *watcher, int fd, int events, void *owner,
		  void (*callback)(struct ev_loop *, ev_io *, int))
{
	ev_io_init(watcher, callback, fd, events);
	watcher->data = owner;
	ev_io_start(EV_DEFAULT, watcher);
}

/* With a reset, so that nothing is left to spill into the next measurement. */
static void drop(ev_io *watcher)
{
	const struct linger at_once = { .l_onoff = 1 };

	if (!ev_is_active(watcher))
		return;
	ev_io_stop(EV_DEFAULT, watcher);
	setsockopt(watcher->fd, SOL_SOCKET, SO_LINGER, &at_once,
		   sizeof(at_once));
	close(watcher->fd);
}

static void on_data(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct flow *flow = watcher->data;
	ssize_t length = recv(watcher->fd, NULL, INT_MAX, MSG_TRUNC);

	if (length <= 0) {
		if (!length || errno != EAGAIN)
			drop(watcher);
		return;
	}
	flow->bytes += length;
	flow->pause_s = flow_pause_s(flow);
	if (ev_now(loop) - flow->heard_s > STEADY_PAUSE_MAX_S)
		flow->steady_s = ev_now(loop);
	flow->heard_s = ev_now(loop);
}

static void on_connection(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct flow *flow = watcher->data;
	int fd = accept4(watcher->fd, NULL, NULL, SOCK_NONBLOCK);

	if (fd < 0)
		return;
	drop(&flow->receiver);
	watch(&flow->receiver, fd, EV_READ, flow, on_data);
}

static void on_room(struct ev_loop *loop, ev_io *watcher, int events)
{
	static const uint8_t zeros[CHUNK_BYTES];

	if (send(watcher->fd, zeros, sizeof(zeros), MSG_NOSIGNAL) < 0 &&
	    errno != EAGAIN)
		drop(watcher);
}

/* As a user would, try again if the router has no route just now. */
static void on_redial(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct flow *flow = timer->data;
	int fd;

	if (ev_is_active(&flow->sender))
		return;
	fd = end_socket(&flow->from, SOCK_STREAM, 0);
	if (connect(fd, (struct sockaddr *)&flow->target,
		    sizeof(flow->target)) &&
	    errno != EINPROGRESS)
		close(fd);
	else
		watch(&flow->sender, fd, EV_WRITE, flow, on_room);
}

void flow_start(struct flow *flow, const struct end *from, const struct end *to)
{
	socklen_t length = sizeof(flow->target);
	int fd = end_socket(to, SOCK_STREAM, 0);

	*flow = (struct flow){ .from = *from };
	if (listen(fd, 1) ||
	    getsockname(fd, (struct sockaddr *)&flow->target, &length))
		err(EXIT_FAILURE, "listening in %s", to->name);
	flow->target.sin_addr = to->address;
	watch(&flow->listener, fd, EV_READ, flow, on_connection);
	flow_restart_watch(flow);
	ev_timer_init(&flow->redial, on_redial, 0, REDIAL_S);
	flow->redial.data = flow;
	ev_timer_start(EV_DEFAULT, &flow->redial);
}

void flow_restart_watch(struct flow *flow)
{
	ev_now_update(EV_DEFAULT);
	flow->heard_s = ev_now(EV_DEFAULT);
	flow->steady_s = flow->heard_s;
	flow->pause_s = 0;
}

double flow_pause_s(const struct flow *flow)
{
	return SMAF_MAX(flow->pause_s, ev_now(EV_DEFAULT) - flow->heard_s);
}

void flow_stop(struct flow *flow)
{
	ev_timer_stop(EV_DEFAULT, &flow->redial);
	drop(&flow->sender);
	drop(&flow->receiver);
	drop(&flow->listener);
}

static void on_answer(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct pinger *pinger = watcher->data;
	struct echo echo;
	size_t number;

	if (recv(watcher->fd, &echo, sizeof(echo), 0) < (ssize_t)pinger->bytes)
		return;
	number = ntohs(echo.header.un.echo.sequence);
	if (json_is_null(json_array_get(pinger->round_trips_ms, number)))
		json_array_set_new(pinger->round_trips_ms, number,
				   json_real((ev_time() - echo.sent_s) * 1e3));
}

static void on_ping_due(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct pinger *pinger = timer->data;
	size_t number = json_array_size(pinger->round_trips_ms);
	struct echo echo = { .header.type = ICMP_ECHO, .sent_s = ev_time() };

	if (number == pinger->count) {
		ev_timer_stop(loop, timer);
		return;
	}
	echo.header.un.echo.sequence = htons(number);
	json_array_append_new(pinger->round_trips_ms, json_null());
	/* One that cannot be sent, for lack of a route, counts as lost. */
	sendto(pinger->socket.fd, &echo, sizeof(echo.header) + pinger->bytes, 0,
	       (struct sockaddr *)&pinger->target, sizeof(pinger->target));
}

void pinger_start(struct pinger *pinger, const struct end *from,
		  const struct end *to, double interval_s)
{
	pinger->target = (struct sockaddr_in){ .sin_family = AF_INET,
					       .sin_addr = to->address };
	pinger->round_trips_ms = json_array();
	watch(&pinger->socket, end_socket(from, SOCK_DGRAM, IPPROTO_ICMP),
	      EV_READ, pinger, on_answer);
	ev_timer_init(&pinger->timer, on_ping_due, 0, interval_s);
	pinger->timer.data = pinger;
	ev_timer_start(EV_DEFAULT, &pinger->timer);
}

json_t *pinger_stop(struct pinger *pinger)
{
	ev_timer_stop(EV_DEFAULT, &pinger->timer);
	drop(&pinger->socket);
	return pinger->round_trips_ms;
}
