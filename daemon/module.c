// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The forwarder whose engine is in the kernel module.
 *
 * It has two sockets, so that a notice never comes between a command and its
 * answer. The one that takes notices owns the device: however this process
 * ends, the module then lets go of the radios and removes the device.
 */
#include <stdlib.h>

#include <netlink/socket.h>

#include "daemon/forwarder.h"
#include "daemon/module_commands.h"
#include "daemon/module_socket.h"

/* So that a flood of control frames cannot starve the rest of the loop. */
#define NOTICES_PER_WAKE 64

struct module_forwarder {
	struct forwarder forwarder;
	struct forwarder_setup setup;
	struct module_socket owner;
	struct module_socket commands;
	ev_io watcher;
};

static struct module_forwarder *module_of(struct forwarder *forwarder)
{
	return (struct module_forwarder *)forwarder;
}

static void pass_notice(void *context, const struct module_message *notice)
{
	const struct forwarder_setup *setup = context;
	struct nlattr *const *attrs = notice->attrs;
	const struct nlattr *message = attrs[SMAF_A_MESSAGE];
	const struct smaf_origin origin = {
		.port = module_number(attrs[SMAF_A_PORT]),
		.session = module_number(attrs[SMAF_A_SESSION]),
		.counter = module_number(attrs[SMAF_A_COUNTER]),
		.interface = module_number(attrs[SMAF_A_INTERFACE]),
		.rate = module_number(attrs[SMAF_A_RATE]),
		.admitted = attrs[SMAF_A_ADMITTED],
	};

	if (notice->command == SMAF_CMD_CONTROL_NOTICE && message)
		setup->notices->control(setup->context, &origin,
					nla_data(message), nla_len(message));
	else if (notice->command == SMAF_CMD_ROUTED_NOTICE && message)
		setup->notices->routed(setup->context,
				       module_number(attrs[SMAF_A_NODE]),
				       nla_data(message), nla_len(message));
	else if (notice->command == SMAF_CMD_SILENT_NOTICE)
		setup->notices->silent(setup->context, origin.interface,
				       origin.port, attrs[SMAF_A_SILENT]);
}

static void on_notices(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct module_forwarder *module = watcher->data;
	const struct module_reader reader = { pass_notice, &module->setup };
	int error = 0;

	(void)events;
	for (int i = 0; !error && i < NOTICES_PER_WAKE; i++)
		error = module_receive(&module->owner, &reader);

	if (error && error != -EAGAIN) {
		ev_io_stop(loop, watcher);
		module->setup.failed(module->setup.context, error);
	}
}

static int module_attach(struct forwarder *forwarder,
			 const struct forwarder_link *link)
{
	struct module_socket *socket = forwarder->engine;
	struct nl_msg *request;
	bool whole;

	if (link->kind != LINK_RADIO)
		return -EOPNOTSUPP;

	request = module_request(socket, SMAF_CMD_ATTACH);
	whole = request &&
		!nla_put_u8(request, SMAF_A_INTERFACE, link->index) &&
		!nla_put_u32(request, SMAF_A_RADIO_IFINDEX, link->ifindex);
	return module_call(socket, request, whole, NULL);
}

static void module_detach(struct forwarder *forwarder, uint8_t index)
{
	struct module_socket *socket = forwarder->engine;
	struct nl_msg *request = module_request(socket, SMAF_CMD_DETACH);
	bool whole = request && !nla_put_u8(request, SMAF_A_INTERFACE, index);

	/* If this fails, the next attach at @index replaces the radio. */
	module_call(socket, request, whole, NULL);
}

static void module_flush(struct forwarder *forwarder)
{
	/* The module runs its engine after every command. */
	(void)forwarder;
}

static void module_close(struct forwarder *forwarder)
{
	struct module_forwarder *module = module_of(forwarder);

	ev_io_stop(module->setup.loop, &module->watcher);
	module_socket_close(&module->commands);
	module_socket_close(&module->owner);
	free(module);
}

static const struct forwarder_ops module_ops = {
	.name = "kernel",
	.commands = &module_commands,
	.attach = module_attach,
	.detach = module_detach,
	.flush = module_flush,
	.close = module_close,
};

static void read_ifindex(void *context, const struct module_message *reply)
{
	int *ifindex = context;

	*ifindex = (int)module_number(reply->attrs[SMAF_A_IFINDEX]);
}

static int create_device(struct module_forwarder *module)
{
	const struct forwarder_setup *setup = &module->setup;
	const struct module_reader reader = { read_ifindex,
					      &module->commands.ifindex };
	struct nl_msg *request =
		module_request(&module->owner, SMAF_CMD_NEW_DEVICE);
	bool whole = request &&
		     !nla_put_string(request, SMAF_A_IFNAME, setup->device) &&
		     !nla_put_u32(request, SMAF_A_NODE, setup->node);

	return module_call(&module->owner, request, whole, &reader);
}

int module_forwarder_open(const struct forwarder_setup *setup,
			  struct forwarder **forwarder)
{
	struct module_forwarder *module = calloc(1, sizeof(*module));
	int error;

	if (!module)
		return -ENOMEM;

	module->setup = *setup;
	error = module_socket_open(&module->owner);
	if (!error)
		error = module_socket_open(&module->commands);
	if (!error)
		error = create_device(module);
	if (error) {
		module_close(&module->forwarder);
		return error;
	}

	ev_io_init(&module->watcher, on_notices,
		   nl_socket_get_fd(module->owner.netlink), EV_READ);
	module->watcher.data = module;
	ev_io_start(setup->loop, &module->watcher);

	module->forwarder = (struct forwarder){
		.ops = &module_ops,
		.engine = &module->commands,
		.ifindex = module->commands.ifindex,
	};
	*forwarder = &module->forwarder;
	return 0;
}
