// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/forwarder.h"

#include "daemon/interfaces.h"
#include "daemon/log.h"

static const char *cure_for(int error, bool in_kernel)
{
	switch (-error) {
	case EPERM:
	case EACCES:
		return "; run smafd as root or with CAP_NET_ADMIN";
	case EBUSY:
	case EEXIST:
		return "; stop the smafd that has it, or set another \"device\"";
	case ENOENT:
	case ENODEV:
		return in_kernel ?
			       "; run \"modprobe smaf\", or set \"forwarding = user\"" :
			       "; run \"modprobe tun\", and give smafd /dev/net/tun";
	default:
		return "";
	}
}

struct forwarder *forwarder_open(const struct forwarder_setup *setup,
				 const struct config *config)
{
	bool in_kernel = config->forwarding == CONFIG_FORWARDING_KERNEL;
	struct forwarder *forwarder;
	int error;

	if (config->forwarding == CONFIG_FORWARDING_AUTO &&
	    interfaces_all_radios(config)) {
		error = module_forwarder_open(setup, &forwarder);
		if (!error)
			return forwarder;
		if (error != -ENOENT)
			log_notice("not using the kernel module: %s",
				   strerror(-error));
	}
	error = in_kernel ? module_forwarder_open(setup, &forwarder) :
			    user_forwarder_open(setup, &forwarder);
	if (!error)
		return forwarder;
	log_error("cannot create %s%s: %s%s", setup->device,
		  in_kernel ? " through the kernel module" : "",
		  strerror(-error), cure_for(error, in_kernel));
	return NULL;
}
