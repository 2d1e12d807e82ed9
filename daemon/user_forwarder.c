// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The engine hosted in this process, between a TUN device and one socket for
 * each interface. A turn of the event loop reads a batch from each descriptor
 * that is ready, and then runs the engine once, so that packets which came
 * together can share frames and reports.
 */
#include <net/if.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/alarm.h"
#include "daemon/forwarder.h"
#include "daemon/monitor.h"
#include "daemon/tun.h"
#include "daemon/wire.h"
#include "radio/dot11.h"
#include "tools/common/cipher.h"

#define BATCH 32
/* The longest 802.11 frame, behind a generous radiotap header. */
#define BUFFER_BYTES 2816
#define RECEIVE_QUEUE_BYTES (1 << 20)
#define FULL_WIRE_US 1000 /* until a full socket is tried again */

struct user_link {
	struct user_forwarder *owner;
	ev_io reader; /* active while attached */
	uint8_t index;
	enum link_kind kind;
	union {
		struct monitor monitor;
		struct wire wire;
	};
};

struct user_forwarder {
	struct forwarder forwarder; /* first, for from() */
	struct forwarder_setup setup;
	struct smaf_host host;
	ev_io tun;
	ev_prepare runner;
	struct alarm alarm;
	bool due; /* the engine has been called since it last ran */
	struct user_link links[SMAF_INTERFACES_MAX];
	struct mmsghdr messages[BATCH];
	struct iovec vectors[BATCH];
	uint8_t buffers[BATCH][BUFFER_BYTES];
};

static struct user_forwarder *from(struct forwarder *forwarder)
{
	return (struct user_forwarder *)forwarder;
}

static void *host_alloc(void *context, size_t bytes)
{
	return calloc(1, bytes);
}

static void host_free(void *context, void *memory)
{
	free(memory);
}

static int host_transmit(void *context, uint8_t interface, smaf_rate rate,
			 const uint8_t *frame, size_t length)
{
	struct user_link *link = &from(context)->links[interface];

	if (!ev_is_active(&link->reader))
		return -ENETDOWN;
	if (link->kind == LINK_WIRE)
		return wire_send(&link->wire, frame, length);
	return monitor_send(&link->monitor, rate, frame, length);
}

static unsigned int host_backlog(void *context, uint8_t interface)
{
	const struct user_link *link = &from(context)->links[interface];

	if (!ev_is_active(&link->reader) || link->kind == LINK_WIRE)
		return 0;
	return monitor_backlog(&link->monitor);
}

static void host_deliver(void *context, const uint8_t *packet, size_t length)
{
	/* The device counts what the stack refuses. */
	if (write(from(context)->tun.fd, packet, length) < 0)
		return;
}

static void pass_control(void *context, const struct smaf_origin *origin,
			 const uint8_t *message, size_t length)
{
	const struct forwarder_setup *setup = &from(context)->setup;

	setup->notices->control(setup->context, origin, message, length);
}

static void pass_routed(void *context, smaf_node source, const uint8_t *message,
			size_t length)
{
	const struct forwarder_setup *setup = &from(context)->setup;

	setup->notices->routed(setup->context, source, message, length);
}

static void pass_silent(void *context, uint8_t interface, smaf_port port,
			bool silent)
{
	const struct forwarder_setup *setup = &from(context)->setup;

	setup->notices->silent(setup->context, interface, port, silent);
}

static void on_packets(struct ev_loop *loop, ev_io *tun, int events)
{
	struct user_forwarder *self = tun->data;
	uint64_t now_us = alarm_now_us();

	self->due = true;
	for (int i = 0; i < BATCH; i++) {
		ssize_t length = read(tun->fd, self->buffers[0], BUFFER_BYTES);

		if (length < 0 && errno == EBADFD) {
			ev_io_stop(loop, tun);
			self->setup.failed(self->setup.context, -ENODEV);
		}
		if (length < 0)
			return;
		smaf_engine_send(self->forwarder.engine, self->buffers[0],
				 length, now_us);
	}
}

static void take_radio_frame(struct smaf_engine *engine, uint8_t interface,
			     const uint8_t *buffer, size_t length,
			     uint64_t now_us)
{
	struct smaf_dot11_frame frame;
	enum smaf_dot11_kind kind = smaf_dot11_unwrap(&frame, buffer, length);

	if (kind == SMAF_DOT11_OURS)
		smaf_engine_receive(engine, interface, frame.radiotap.rate,
				    frame.payload, frame.length, now_us);
	else if (kind == SMAF_DOT11_ECHO)
		smaf_engine_echo(engine, interface, frame.payload, frame.length,
				 now_us);
}

/* An error means that the link went down, of which the daemon hears anyway. */
static void on_frames(struct ev_loop *loop, ev_io *reader, int events)
{
	struct user_link *link = reader->data;
	struct user_forwarder *self = link->owner;
	struct smaf_engine *engine = self->forwarder.engine;
	int count = recvmmsg(reader->fd, self->messages, BATCH, 0, NULL);
	uint64_t now_us = alarm_now_us();

	self->due = true;
	for (int i = 0; i < count; i++) {
		size_t length = self->messages[i].msg_len;

		if (link->kind == LINK_WIRE)
			smaf_engine_receive(engine, link->index, 0,
					    self->buffers[i], length, now_us);
		else
			take_radio_frame(engine, link->index, self->buffers[i],
					 length, now_us);
	}
}

static void on_alarm(void *context)
{
	from(context)->due = true;
}

static void before_sleep(struct ev_loop *loop, ev_prepare *runner, int events)
{
	struct user_forwarder *self = runner->data;

	if (!self->due)
		return;
	self->due = false;
	alarm_set(&self->alarm,
		  smaf_engine_run(self->forwarder.engine, alarm_now_us()));
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++) {
		struct user_link *link = &self->links[i];

		if (ev_is_active(&link->reader) && link->kind == LINK_WIRE &&
		    !wire_flush(&link->wire))
			alarm_set(&self->alarm, alarm_now_us() + FULL_WIRE_US);
	}
}

/* A burst must fit while we compute. Past rmem_max takes a capability. */
static void deepen_queue(int fd)
{
	const int bytes = RECEIVE_QUEUE_BYTES;

	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
}

static int user_attach(struct forwarder *forwarder,
		       const struct forwarder_link *wanted)
{
	struct user_forwarder *self = from(forwarder);
	struct user_link *link = &self->links[wanted->index];
	bool wired = wanted->kind == LINK_WIRE;
	int error = wired ? wire_open(&link->wire, wanted->ifindex,
				      wanted->udp_port) :
			    monitor_open(&link->monitor, wanted->ifindex,
					 smaf_port_of(self->setup.node,
						      wanted->index));

	if (error)
		return error;
	link->owner = self;
	link->index = wanted->index;
	link->kind = wanted->kind;
	ev_io_init(&link->reader, on_frames,
		   wired ? link->wire.fd : link->monitor.fd, EV_READ);
	link->reader.data = link;
	deepen_queue(link->reader.fd);
	ev_io_start(self->setup.loop, &link->reader);
	return 0;
}

static void user_detach(struct forwarder *forwarder, uint8_t index)
{
	struct user_link *link = &from(forwarder)->links[index];

	if (!ev_is_active(&link->reader))
		return;
	ev_io_stop(from(forwarder)->setup.loop, &link->reader);
	if (link->kind == LINK_WIRE)
		wire_close(&link->wire);
	else
		close(link->monitor.fd);
}

static void user_flush(struct forwarder *forwarder)
{
	from(forwarder)->due = true;
}

static void user_close(struct forwarder *forwarder)
{
	struct user_forwarder *self = from(forwarder);
	struct ev_loop *loop = self->setup.loop;

	for (uint8_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		user_detach(forwarder, i);
	if (forwarder->engine)
		smaf_engine_free(forwarder->engine);
	ev_prepare_stop(loop, &self->runner);
	alarm_close(&self->alarm, loop);
	ev_io_stop(loop, &self->tun);
	close(self->tun.fd);
	free(self);
}

static const struct forwarder_ops user_ops = {
	.name = "user",
	.commands = &smaf_engine_commands,
	.attach = user_attach,
	.detach = user_detach,
	.flush = user_flush,
	.close = user_close,
};

static int start_engine(struct user_forwarder *self)
{
	const struct smaf_engine_config config = {
		.node = self->setup.node,
	};

	self->host = (struct smaf_host){
		.cipher = cipher_sodium,
		.notices = { pass_control, pass_routed, pass_silent },
		.alloc = host_alloc,
		.free = host_free,
		.random = cipher_random,
		.transmit = host_transmit,
		.backlog = host_backlog,
		.deliver = host_deliver,
	};
	self->forwarder.engine = smaf_engine_new(&config, &self->host, self);
	return self->forwarder.engine ? 0 : -ENOMEM;
}

static void start_watchers(struct user_forwarder *self, int tun_fd)
{
	for (int i = 0; i < BATCH; i++) {
		self->vectors[i] =
			(struct iovec){ self->buffers[i], BUFFER_BYTES };
		self->messages[i].msg_hdr.msg_iov = &self->vectors[i];
		self->messages[i].msg_hdr.msg_iovlen = 1;
	}
	ev_io_init(&self->tun, on_packets, tun_fd, EV_READ);
	self->tun.data = self;
	ev_io_start(self->setup.loop, &self->tun);

	/* Last of all, after whatever else may command the engine. */
	ev_prepare_init(&self->runner, before_sleep);
	ev_set_priority(&self->runner, EV_MINPRI);
	self->runner.data = self;
	ev_prepare_start(self->setup.loop, &self->runner);
}

int user_forwarder_open(const struct forwarder_setup *setup,
			struct forwarder **forwarder)
{
	struct user_forwarder *self;
	int tun_fd = tun_open(setup->device), error;

	if (tun_fd < 0)
		return tun_fd;
	self = calloc(1, sizeof(*self));
	if (!self) {
		close(tun_fd);
		return -ENOMEM;
	}
	self->setup = *setup;
	self->forwarder.ops = &user_ops;
	self->forwarder.ifindex = if_nametoindex(setup->device);
	start_watchers(self, tun_fd);

	error = alarm_open(&self->alarm, setup->loop, on_alarm, self);
	if (!error)
		error = start_engine(self);
	if (error)
		user_close(&self->forwarder);
	else
		*forwarder = &self->forwarder;
	return error;
}
