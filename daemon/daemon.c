// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The wiring. Whatever gives the mesh something to do sets "due"; before the
 * event loop sleeps, the mesh runs one slice, and then the forwarder runs.
 */
#include "daemon/daemon.h"

#include <stdlib.h>

#include "daemon/alarm.h"
#include "daemon/event_log.h"
#include "daemon/identity.h"
#include "daemon/interfaces.h"
#include "daemon/log.h"
#include "daemon/network.h"
#include "tools/common/cipher.h"
#include "tools/common/text.h"

#define IDENTITY_UNSAVED \
	"cannot keep this node's id in %s: %s; make it writable, or the id will change with the name or address"

#define PREFIX_EVENTS_PER_RUN 128

struct daemon {
	struct ev_loop *loop;
	struct config *config;
	smaf_node node;
	uint64_t started_us;
	int identity_error;
	bool failed;

	struct smaf_mesh *mesh;
	struct forwarder *forwarder;
	struct nl_sock *rtnl;
	struct network *network;
	struct interfaces interfaces;

	ev_prepare runner;
	struct alarm alarm;
	bool due;
	unsigned int prefix_events; /* in this run of the mesh */

	struct daemon_observer observer;
	void *observer_context;
};

void daemon_wake(struct daemon *daemon)
{
	daemon->due = true;
}

static void on_alarm(void *context)
{
	struct daemon *daemon = context;

	daemon->due = true;
}

static void before_sleep(struct ev_loop *loop, ev_prepare *runner, int events)
{
	struct daemon *daemon = runner->data;

	if (!daemon->due)
		return;
	daemon->due = false;
	daemon->prefix_events = 0;
	alarm_set(&daemon->alarm, smaf_mesh_run(daemon->mesh, alarm_now_us()));
	daemon->forwarder->ops->flush(daemon->forwarder);
}

static void on_control(void *context, const struct smaf_origin *origin,
		       const uint8_t *message, size_t length)
{
	struct daemon *daemon = context;

	smaf_mesh_on_control(daemon->mesh, origin, message, length,
			     alarm_now_us());
	daemon_wake(daemon);
}

static void on_routed(void *context, smaf_node source, const uint8_t *message,
		      size_t length)
{
	struct daemon *daemon = context;

	smaf_mesh_on_routed(daemon->mesh, source, message, length,
			    alarm_now_us());
	daemon_wake(daemon);
}

static void on_silent(void *context, uint8_t interface, smaf_port port,
		      bool silent)
{
	struct daemon *daemon = context;

	smaf_mesh_on_silent(daemon->mesh, interface, port, silent,
			    alarm_now_us());
	/* This comes as the engine runs, which is after the mesh's turn. */
	alarm_set(&daemon->alarm, 0);
}

static void on_forwarder_failed(void *context, int error)
{
	struct daemon *daemon = context;

	log_error("%s was deleted or has failed (%s); stopping",
		  daemon->config->device, strerror(-error));
	daemon->failed = true;
	ev_break(daemon->loop, EVBREAK_ONE);
}

static void *mesh_alloc(void *context, size_t bytes)
{
	return calloc(1, bytes);
}

static void mesh_free(void *context, void *memory)
{
	free(memory);
}

/*
 * One advert can move thousands of prefixes, and telling each would stall us.
 */
static bool is_surplus(struct daemon *daemon, const struct smaf_event *event)
{
	bool of_prefix = event->type == SMAF_EVENT_PREFIX_UP ||
			 event->type == SMAF_EVENT_PREFIX_DOWN;

	return of_prefix && event->prefix.prefix.length &&
	       ++daemon->prefix_events > PREFIX_EVENTS_PER_RUN;
}

static void on_mesh_event(void *context, const struct smaf_event *event)
{
	struct daemon *daemon = context;

	if (is_surplus(daemon, event))
		return;
	event_log(daemon, event);
	if (daemon->observer.mesh_event)
		daemon->observer.mesh_event(daemon->observer_context, event);
}

static bool accepts(void *context, const struct smaf_prefix *prefix,
		    smaf_node owner)
{
	const struct daemon *daemon = context;

	return config_accepts(daemon->config, prefix);
}

static void on_mesh_prefixes(void *context, const struct smaf_owner *owners,
			     size_t count)
{
	const struct daemon *daemon = context;

	network_set_routes(daemon->network, owners, count);
}

static void on_own_prefixes(void *context,
			    const struct smaf_announcement *prefixes,
			    size_t count)
{
	struct daemon *daemon = context;
	int error = smaf_mesh_set_prefixes(daemon->mesh, prefixes, count);

	if (error)
		log_error("cannot announce our prefixes: %s", strerror(-error));
	daemon_wake(daemon);
}

static void on_interfaces_changed(void *context)
{
	struct daemon *daemon = context;

	interfaces_notice(&daemon->interfaces);
}

static void on_interface(void *context, const struct interface_status *status)
{
	struct daemon *daemon = context;
	struct smaf_interface interface = {
		.index = status->index,
		.rate_count = status->rate_count,
	};

	memcpy(interface.rates, status->rates, sizeof(interface.rates));
	smaf_mesh_set_interface(daemon->mesh, &interface);
	daemon_wake(daemon);
	if (daemon->observer.interface_changed)
		daemon->observer.interface_changed(daemon->observer_context,
						   status);
}

static struct smaf_location location_of(const struct config *config)
{
	return (struct smaf_location){ config->location.known,
				       config->location.latitude_udeg,
				       config->location.longitude_udeg };
}

static int set_keys(struct daemon *daemon)
{
	struct forwarder *forwarder = daemon->forwarder;

	return forwarder->ops->commands->set_keys(forwarder->engine,
						  &daemon->config->keys);
}

static bool open_forwarder(struct daemon *daemon)
{
	static const struct smaf_notices notices = { on_control, on_routed,
						     on_silent };
	const struct forwarder_setup setup = {
		.loop = daemon->loop,
		.device = daemon->config->device,
		.node = daemon->node,
		.notices = &notices,
		.failed = on_forwarder_failed,
		.context = daemon,
	};

	daemon->forwarder = forwarder_open(&setup, daemon->config);
	return daemon->forwarder;
}

static int open_mesh(struct daemon *daemon)
{
	static const struct smaf_mesh_host host = {
		.alloc = mesh_alloc,
		.free = mesh_free,
		.random = cipher_random,
		.event = on_mesh_event,
		.accept = accepts,
		.prefixes = on_mesh_prefixes,
	};
	const struct smaf_mesh_config config = {
		.node = daemon->node,
		.name = daemon->config->name,
		.location = location_of(daemon->config),
	};

	daemon->mesh = smaf_mesh_new(&config, &host, daemon);
	if (!daemon->mesh)
		return -ENOMEM;
	smaf_mesh_attach(daemon->mesh, daemon->forwarder->ops->commands,
			 daemon->forwarder->engine);
	ev_prepare_init(&daemon->runner, before_sleep);
	daemon->runner.data = daemon;
	ev_prepare_start(daemon->loop, &daemon->runner);
	return alarm_open(&daemon->alarm, daemon->loop, on_alarm, daemon);
}

static int open_network(struct daemon *daemon)
{
	struct network_setup setup = {
		.announce.loop = daemon->loop,
		.announce.node = daemon->node,
		.announce.mesh_ifindex = daemon->forwarder->ifindex,
		.announce.publish = on_own_prefixes,
		.announce.context = daemon,
		.interfaces_changed = on_interfaces_changed,
	};

	daemon->rtnl = setup.rtnl = netlink_open(NETLINK_ROUTE);
	if (!daemon->rtnl)
		return -errno;
	return network_open(&setup, daemon->config, &daemon->network);
}

static bool open_interfaces(struct daemon *daemon)
{
	const struct interface_host host = {
		.rtnl = daemon->rtnl,
		.forwarder = daemon->forwarder,
		.changed = on_interface,
		.context = daemon,
	};

	interfaces_init(&daemon->interfaces, daemon->loop, &host);
	interfaces_configure(&daemon->interfaces, daemon->config);
	if (!interfaces_hopeless(&daemon->interfaces))
		return true;
	log_error("no interface can be used; stopping");
	return false;
}

static bool open_all(struct daemon *daemon)
{
	int error;

	if (!open_forwarder(daemon))
		return false;
	log_info("smafd " SMAF_VERSION
		 " is node %s (%s), forwarding in %s space",
		 text_node(daemon->node).text, daemon->config->name,
		 daemon->forwarder->ops->name);
	error = set_keys(daemon);
	if (!error)
		error = open_mesh(daemon);
	if (!error)
		error = open_network(daemon);
	if (error)
		log_error("cannot start: %s", strerror(-error));
	return !error && open_interfaces(daemon);
}

static void close_all(struct daemon *daemon)
{
	interfaces_close(&daemon->interfaces);
	network_close(daemon->network);
	nl_socket_free(daemon->rtnl);
	ev_prepare_stop(daemon->loop, &daemon->runner);
	alarm_close(&daemon->alarm, daemon->loop);
	if (daemon->mesh)
		smaf_mesh_free(daemon->mesh);
	if (daemon->forwarder)
		daemon->forwarder->ops->close(daemon->forwarder);
	config_free(daemon->config);
	free(daemon);
}

struct daemon *daemon_start(struct ev_loop *loop, struct config *config)
{
	struct daemon *daemon = calloc(1, sizeof(*daemon));

	if (!daemon) {
		log_error("cannot start: %m");
		config_free(config);
		return NULL;
	}
	daemon->loop = loop;
	daemon->config = config;
	daemon->started_us = alarm_now_us();
	daemon->node = identity_load(config, &daemon->identity_error);
	if (daemon->identity_error)
		log_warning(IDENTITY_UNSAVED, config->state_dir,
			    strerror(-daemon->identity_error));
	if (open_all(daemon))
		return daemon;
	close_all(daemon);
	return NULL;
}

static void end_goodbye(struct ev_loop *loop, ev_timer *timer, int events)
{
	ev_break(loop, EVBREAK_ONE);
}

static void say_goodbye(struct daemon *daemon)
{
	ev_timer timer;

	smaf_mesh_goodbye(daemon->mesh, alarm_now_us());
	daemon->forwarder->ops->flush(daemon->forwarder);
	ev_timer_init(&timer, end_goodbye, SMAF_GOODBYE_US / 1e6, 0);
	ev_timer_start(daemon->loop, &timer);
	ev_run(daemon->loop, 0);
	ev_timer_stop(daemon->loop, &timer);
}

void daemon_stop(struct daemon *daemon)
{
	daemon->observer = (struct daemon_observer){ 0 };
	say_goodbye(daemon);
	close_all(daemon);
}

void daemon_reconfigure(struct daemon *daemon, struct config *config)
{
	const struct smaf_location location = location_of(config);
	struct config *old = daemon->config;
	int error;

	daemon->config = config;
	error = set_keys(daemon);
	if (error)
		log_error("cannot change the keys: %s; reload again",
			  strerror(-error));
	smaf_mesh_set_name(daemon->mesh, config->name);
	smaf_mesh_set_location(daemon->mesh, &location);
	smaf_mesh_refilter(daemon->mesh);
	network_reconfigure(daemon->network, config);
	interfaces_configure(&daemon->interfaces, config);
	config_free(old);
	daemon_wake(daemon);
}

bool daemon_failed(const struct daemon *daemon)
{
	return daemon->failed;
}

void daemon_observe(struct daemon *daemon,
		    const struct daemon_observer *observer, void *context)
{
	daemon->observer = observer ? *observer : (struct daemon_observer){ 0 };
	daemon->observer_context = context;
}

const struct config *daemon_config(const struct daemon *daemon)
{
	return daemon->config;
}

const struct forwarder *daemon_forwarder(const struct daemon *daemon)
{
	return daemon->forwarder;
}

struct smaf_mesh *daemon_mesh(const struct daemon *daemon)
{
	return daemon->mesh;
}

uint64_t daemon_now_us(void)
{
	return alarm_now_us();
}

uint64_t daemon_uptime_us(const struct daemon *daemon)
{
	return alarm_now_us() - daemon->started_us;
}

const struct interface_status *daemon_interface(const struct daemon *daemon,
						unsigned int index)
{
	const struct interface *interface = daemon->interfaces.all[index];

	return interface ? &interface->status : NULL;
}

void daemon_warnings(const struct daemon *daemon,
		     void (*visit)(void *context, const char *warning),
		     void *context)
{
	const struct warnings warnings = { visit, context };

	if (daemon->identity_error)
		warnings_add(&warnings, IDENTITY_UNSAVED,
			     daemon->config->state_dir,
			     strerror(-daemon->identity_error));
	interfaces_warnings(&daemon->interfaces, &warnings);
	network_warnings(daemon->network, &warnings);
}
