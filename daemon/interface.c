// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * interface_examine() works out from scratch what the status should be, and
 * enter() acts on how that differs from what it was.
 */
#include "daemon/interface.h"

#include <stdio.h>
#include <stdlib.h>

#include "daemon/log.h"
#include "daemon/rtnl.h"
#include "radio/rate_name.h"

#define UNKNOWN_SPEED_KBPS 100000

const char *interface_state_name(enum interface_state state)
{
	static const char *const names[] = {
		[INTERFACE_ABSENT] = "absent",
		[INTERFACE_DOWN] = "down",
		[INTERFACE_REFUSED] = "refused",
		[INTERFACE_UP] = "up",
	};

	return names[state];
}

static struct interface_status blank_status(const struct interface *interface)
{
	struct interface_status status = {
		.index = interface->status.index,
		.kind = interface->config.type == CONFIG_LINK_WIRED ?
				LINK_WIRE :
				LINK_RADIO,
	};

	memcpy(status.name, interface->config.name, sizeof(status.name));
	memcpy(status.device, status.name, sizeof(status.device));
	return status;
}

static void set_problem(struct interface_status *status,
			enum interface_state state, const char *problem)
{
	status->state = state;
	status->rate_count = 0;
	snprintf(status->problem, sizeof(status->problem), "%s", problem);
}

static void log_up(const struct interface_status *status)
{
	char rates[SMAF_RATES_MAX * SMAF_RATE_NAME_BYTES + 1] = "";
	char name[SMAF_RATE_NAME_BYTES], *end = rates;

	for (uint8_t i = 0; i < status->rate_count; i++)
		end += sprintf(end, "%s%s", i ? "," : "",
			       smaf_rate_name(status->rates[i], name));
	if (status->kind == LINK_WIRE)
		log_info("%s: up as a wired link of %g Mbit/s", status->name,
			 smaf_rate_kbps(status->rates[0]) / 1000.0);
	else if (status->frequency_mhz)
		log_info("%s: up through %s on %u MHz, with rates %s",
			 status->name, status->device, status->frequency_mhz,
			 rates);
	else
		log_info("%s: up, with rates %s", status->name, rates);
}

static bool same_status(const struct interface_status *a,
			const struct interface_status *b)
{
	return a->state == b->state && !strcmp(a->problem, b->problem) &&
	       a->frequency_mhz == b->frequency_mhz &&
	       a->width_mhz == b->width_mhz && a->rate_count == b->rate_count &&
	       !memcmp(a->rates, b->rates, a->rate_count * sizeof(*a->rates));
}

static void enter(struct interface *interface,
		  const struct interface_status *next, int priority)
{
	const struct interface_host *host = interface->host;
	bool was_up = interface->status.state == INTERFACE_UP;

	if (!same_status(&interface->status, next)) {
		interface->status = *next;
		if (next->state == INTERFACE_UP)
			log_up(next);
		else
			log_at(priority, "%s: %s", next->name, next->problem);
		host->changed(host->context, &interface->status);
	}
	if (next->state == INTERFACE_UP)
		return;
	if (was_up)
		host->forwarder->ops->detach(host->forwarder, next->index);
	radio_stop(&interface->radio);
}

static void withdraw(struct interface *interface, const char *why, int priority)
{
	struct interface_status next = interface->status;

	if (next.state != INTERFACE_UP)
		return;
	set_problem(&next, INTERFACE_DOWN, why);
	enter(interface, &next, priority);
}

static void examine_wire(const struct interface *interface,
			 const struct netdev *netdev,
			 struct interface_status *next)
{
	uint32_t speed_kbps = interface->config.speed_kbps;

	if (!netdev->up) {
		set_problem(next, INTERFACE_DOWN,
			    "is down; waiting for it to be set up");
	} else if (!netdev->running) {
		set_problem(next, INTERFACE_DOWN,
			    "has no carrier; waiting for one");
	} else if (!rtnl_has_link_local(interface->host->rtnl,
					netdev->ifindex)) {
		set_problem(
			next, INTERFACE_DOWN,
			"has no IPv6 link-local address yet; if none comes, enable IPv6 on it or add one from fe80::/64");
	} else {
		if (!speed_kbps)
			speed_kbps = netdev_speed_kbps(next->name);
		next->state = INTERFACE_UP;
		next->rate_count = 1;
		next->rates[0] = smaf_rate_wire(speed_kbps);
		if (!next->rates[0])
			next->rates[0] = smaf_rate_wire(UNKNOWN_SPEED_KBPS);
	}
}

static void describe_radio(const struct radio *radio,
			   struct interface_status *next)
{
	next->state = INTERFACE_UP;
	next->frequency_mhz = radio->plan.tuning.frequency_mhz;
	next->width_mhz = radio->plan.tuning.width_mhz;
	next->rate_count = radio->plan.rate_count;
	memcpy(next->rates, radio->plan.rates, sizeof(next->rates));
	memcpy(next->device, radio->device, sizeof(next->device));
}

static void examine_radio(struct interface *interface,
			  const struct netdev *netdev, bool thorough,
			  struct interface_status *next)
{
	struct radio *radio = &interface->radio;
	char reason[WIRELESS_REASON_BYTES];
	enum wireless_verdict verdict = WIRELESS_NOT_NOW;
	bool lowered = netdev->radiotap && !netdev->up;

	if (interface->status.state == INTERFACE_UP) {
		verdict = radio_check(radio, &interface->config, thorough,
				      reason);
		interface->held_down = !radio->hardware.soft_blocked &&
				       !radio->hardware.hard_blocked;
	} else if (!lowered || !interface->held_down) {
		verdict = radio_start(radio, &interface->config,
				      interface->wireless, reason);
	}
	interface->held_down &= lowered;
	interface->hopeless = verdict == WIRELESS_NEVER;

	if (interface->held_down)
		set_problem(next, INTERFACE_DOWN,
			    "is down; waiting for it to be set up");
	else if (verdict)
		set_problem(next, INTERFACE_REFUSED, reason);
	else
		describe_radio(radio, next);
}

static void attach(struct interface *interface, struct interface_status *next)
{
	struct forwarder *forwarder = interface->host->forwarder;
	const struct forwarder_link link = {
		.index = next->index,
		.kind = next->kind,
		.ifindex = next->kind == LINK_RADIO ? interface->radio.ifindex :
						      interface->ifindex,
		.udp_port = interface->config.port,
	};
	int error = forwarder->ops->attach(forwarder, &link);
	char problem[DAEMON_MESSAGE_BYTES];
	const char *cure = "";

	if (!error)
		return;
	if (error == -EPERM)
		cure = "; run smafd as root or with CAP_NET_RAW";
	else if (error == -EADDRINUSE)
		cure = "; stop what else uses its UDP port, or set another \"port\" on every node of the link";
	else if (next->kind == LINK_WIRE &&
		 !strcmp(forwarder->ops->name, "kernel"))
		cure = "; the kernel module serves only radios, so restart with \"forwarding = user\"";
	snprintf(problem, sizeof(problem), "cannot send on it: %s%s",
		 strerror(-error), cure);
	set_problem(next, INTERFACE_REFUSED, problem);
	interface->hopeless = error == -EPERM;
}

static void examine_present(struct interface *interface,
			    const struct netdev *netdev, bool thorough,
			    struct interface_status *next)
{
	enum config_link type = interface->config.type;
	bool is_radio = interface->wireless || netdev->radiotap;

	netdev_driver(next->name, next->driver);
	if (netdev->ifindex == interface->host->forwarder->ifindex) {
		set_problem(
			next, INTERFACE_REFUSED,
			"is the mesh's own device; name a radio or a wired interface");
		interface->hopeless = true;
	} else if (type == CONFIG_LINK_RADIO && !is_radio) {
		set_problem(
			next, INTERFACE_REFUSED,
			"is not wireless; for a wired link, leave its \"type\" unset, and its section without \"frequency\", \"width\" and \"rates\"");
		interface->hopeless = true;
	} else if (type == CONFIG_LINK_WIRED || !is_radio) {
		next->kind = LINK_WIRE;
		examine_wire(interface, netdev, next);
	} else {
		examine_radio(interface, netdev, thorough, next);
	}
}

void interface_examine(struct interface *interface, bool thorough)
{
	struct interface_status next = blank_status(interface);
	struct netdev netdev;

	interface->hopeless = false;
	if (netdev_read(next.name, &netdev)) {
		set_problem(&next, INTERFACE_ABSENT,
			    "does not exist; waiting for it to appear");
		enter(interface, &next, LOG_WARNING);
		return;
	}
	if (netdev.ifindex != interface->ifindex) {
		withdraw(interface, "was replaced by another of its name",
			 LOG_NOTICE);
		interface->ifindex = netdev.ifindex;
		interface->held_down = false;
		interface->wireless = interface->config.type !=
					      CONFIG_LINK_WIRED &&
				      radio_is_wireless(netdev.ifindex);
	}
	examine_present(interface, &netdev, thorough, &next);
	if (next.state == INTERFACE_UP &&
	    interface->status.state != INTERFACE_UP)
		attach(interface, &next);
	enter(interface, &next,
	      next.state == INTERFACE_REFUSED ? LOG_ERR : LOG_NOTICE);
}

struct interface *interface_new(const struct interface_host *host,
				uint8_t index,
				const struct config_interface *config)
{
	struct interface *interface = calloc(1, sizeof(*interface));

	if (!interface)
		return NULL;
	interface->host = host;
	interface->config = *config;
	interface->status.index = index;
	interface->status = blank_status(interface);
	return interface;
}

void interface_free(struct interface *interface)
{
	if (!interface)
		return;
	withdraw(interface, "no longer in use", LOG_INFO);
	free(interface);
}

void interface_reconfigure(struct interface *interface,
			   const struct config_interface *config)
{
	if (config->type != interface->config.type ||
	    (interface->status.kind == LINK_WIRE &&
	     config->port != interface->config.port)) {
		withdraw(interface, "starting anew with other settings",
			 LOG_INFO);
		interface->ifindex = 0;
	}
	interface->config = *config;
	interface_examine(interface, true);
}
