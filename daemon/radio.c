// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/radio.h"

#include <stdio.h>

/* The longest 802.11 payload: room for our longest frame and its headers. */
#define MONITOR_MTU 2304

#define explain(reason, ...) \
	snprintf(reason, WIRELESS_REASON_BYTES, __VA_ARGS__)

bool radio_is_wireless(int ifindex)
{
	struct wireless_interface interface;
	struct wireless wireless;
	int error = wireless_open(&wireless);

	if (error)
		return false;
	error = wireless_read_interface(&wireless, ifindex, &interface);
	wireless_close(&wireless);
	return !error;
}

static enum wireless_verdict failed(const char *action, int error, char *reason)
{
	const char *cure = "";

	if (error == -EPERM)
		cure = "; run smafd as root or with CAP_NET_ADMIN";
	else if (error == -ERFKILL)
		cure = "; run \"rfkill unblock wifi\"";
	else if (error == -EBUSY)
		cure = "; stop what else uses the radio";
	explain(reason, "cannot %s: %s%s", action, strerror(-error), cure);
	return error == -EPERM ? WIRELESS_NEVER : WIRELESS_NOT_NOW;
}

static struct wireless_plan wish_of(const struct config_interface *config)
{
	struct wireless_plan wish = {
		.tuning.frequency_mhz = config->frequency_mhz,
		.tuning.width_mhz = config->width_mhz,
		.rate_count = config->rate_count,
	};

	memcpy(wish.rates, config->rates, sizeof(wish.rates));
	return wish;
}

static void plan_blindly(struct radio *radio,
			 const struct config_interface *config)
{
	radio->plan = wish_of(config);
	if (!radio->plan.rate_count)
		wireless_assume_rates(&radio->plan);
}

/* Asks the radio what it can do now, and tells of the interface in @named. */
static enum wireless_verdict
survey(struct radio *radio, struct wireless_interface *named, char *reason)
{
	int error = wireless_read_interface(&radio->wireless,
					    radio->named_ifindex, named);
	enum wireless_verdict verdict;

	if (!error)
		error = wireless_read_radio(&radio->wireless, named,
					    &radio->hardware);
	if (error)
		return failed("ask nl80211 about the radio", error, reason);
	verdict = wireless_judge_monitor(&radio->hardware, reason);
	return verdict ? verdict :
			 wireless_judge_rfkill(&radio->hardware, reason);
}

/* With no frequency set, we stay on the @present channel. */
static enum wireless_verdict plan(struct radio *radio,
				  const struct config_interface *config,
				  struct wireless_tuning present, char *reason)
{
	radio->plan = wish_of(config);
	if (!config->frequency_mhz) {
		radio->plan.tuning.frequency_mhz = present.frequency_mhz;
		if (!config->width_mhz)
			radio->plan.tuning.width_mhz = present.width_mhz;
	}
	return wireless_complete_plan(&radio->hardware, &radio->plan, reason);
}

static bool has_rival(struct radio *radio, int except_ifindex, char *reason)
{
	char rival[IFNAMSIZ];

	if (!wireless_find_rival(&radio->wireless, radio->hardware.wiphy,
				 except_ifindex, rival))
		return false;
	wireless_explain_rival(rival, reason);
	return true;
}

static enum wireless_verdict raise_device(struct radio *radio, char *reason)
{
	struct netdev netdev;
	int error = netdev_read(radio->device, &netdev);

	if (error)
		return failed("find the monitor interface", error, reason);
	radio->ifindex = netdev.ifindex;
	if (netdev.mtu < MONITOR_MTU) {
		error = netdev_set_mtu(radio->device, MONITOR_MTU);
		if (error)
			return failed("raise the MTU", error, reason);
		radio->old_mtu = netdev.mtu;
	}
	if (!netdev.up) {
		error = netdev_set_up(radio->device, true);
		if (error)
			return failed("bring the interface up", error, reason);
		radio->raised = true;
	}
	return WIRELESS_FINE;
}

static enum wireless_verdict tune(struct radio *radio, char *reason)
{
	int error = wireless_tune(&radio->wireless, radio->ifindex,
				  &radio->plan.tuning);

	return error ? failed("set the channel", error, reason) : WIRELESS_FINE;
}

static bool is_tuned(const struct radio *radio, struct wireless_tuning present)
{
	return present.frequency_mhz == radio->plan.tuning.frequency_mhz &&
	       present.width_mhz == radio->plan.tuning.width_mhz;
}

/* A monitor tells its channel only once it is up. */
static enum wireless_verdict
adopt_monitor(struct radio *radio, const struct config_interface *config,
	      char *reason)
{
	struct wireless_interface monitor = { 0 };
	enum wireless_verdict verdict = raise_device(radio, reason);

	if (verdict)
		return verdict;
	wireless_read_interface(&radio->wireless, radio->ifindex, &monitor);
	verdict = plan(radio, config, monitor.tuning, reason);
	if (verdict ||
	    (!config->frequency_mhz && is_tuned(radio, monitor.tuning)))
		return verdict;
	radio->old_tuning = monitor.tuning;
	return tune(radio, reason);
}

/* One that is connected may be how the operator reaches this machine. */
static enum wireless_verdict lower_named(struct radio *radio, const char *name,
					 char *reason)
{
	struct netdev netdev;
	int error = netdev_read(name, &netdev);

	if (!error && netdev.running) {
		wireless_explain_rival(name, reason);
		return WIRELESS_NOT_NOW;
	}
	if (!error && netdev.up) {
		error = netdev_set_up(name, false);
		radio->lowered_named = !error;
	}
	return error ? failed("take it down", error, reason) : WIRELESS_FINE;
}

static enum wireless_verdict add_monitor(struct radio *radio,
					 const struct config_interface *config,
					 char *reason)
{
	enum wireless_verdict verdict =
		plan(radio, config, (struct wireless_tuning){ 0 }, reason);
	int error;

	if (verdict)
		return verdict;
	/* One name for each radio, so that two users of it find each other. */
	snprintf(radio->device, sizeof(radio->device), "smafm%u",
		 radio->hardware.wiphy);
	if (if_nametoindex(radio->device)) {
		explain(reason,
			"radio %s is already in use through %s; name only one interface of each radio, in one smafd",
			radio->hardware.name, radio->device);
		return WIRELESS_NOT_NOW;
	}
	verdict = lower_named(radio, config->name, reason);
	if (verdict)
		return verdict;
	error = wireless_add_monitor(&radio->wireless, radio->hardware.wiphy,
				     radio->device);
	if (error)
		return failed("add a monitor interface", error, reason);
	verdict = raise_device(radio, reason);
	return verdict ? verdict : tune(radio, reason);
}

static enum wireless_verdict
start_wireless(struct radio *radio, const struct config_interface *config,
	       char *reason)
{
	struct wireless_interface named;
	enum wireless_verdict verdict;
	int error = wireless_open(&radio->wireless);

	if (error)
		return failed("reach nl80211", error, reason);
	verdict = survey(radio, &named, reason);
	if (verdict)
		return verdict;
	if (has_rival(radio, named.ifindex, reason))
		return WIRELESS_NOT_NOW;
	return named.monitor ? adopt_monitor(radio, config, reason) :
			       add_monitor(radio, config, reason);
}

enum wireless_verdict radio_start(struct radio *radio,
				  const struct config_interface *config,
				  bool wireless, char *reason)
{
	enum wireless_verdict verdict;

	radio->named_ifindex = if_nametoindex(config->name);
	memcpy(radio->device, config->name, sizeof(radio->device));
	if (wireless) {
		verdict = start_wireless(radio, config, reason);
	} else {
		plan_blindly(radio, config);
		verdict = raise_device(radio, reason);
	}
	if (verdict)
		radio_stop(radio);
	return verdict;
}

static bool is_ready(const struct radio *radio, char *reason)
{
	struct netdev netdev;
	const char *fault;

	if (netdev_read(radio->device, &netdev) ||
	    netdev.ifindex != radio->ifindex)
		fault = "was deleted";
	else if (!netdev.radiotap)
		fault = "was taken out of monitor mode";
	else if (!netdev.up)
		fault = "was set down";
	else if (netdev.mtu < MONITOR_MTU)
		fault = "had its MTU lowered";
	else
		return true;
	explain(reason, "%s %s by another program; setting it up again",
		radio->device, fault);
	return false;
}

static enum wireless_verdict
check_wireless(struct radio *radio, const struct config_interface *config,
	       bool thorough, char *reason)
{
	struct wireless_interface named, monitor = { 0 };
	enum wireless_verdict verdict;

	if (has_rival(radio, 0, reason))
		return WIRELESS_NOT_NOW;
	wireless_read_interface(&radio->wireless, radio->ifindex, &monitor);
	/* Not every driver tells the channel. */
	if (monitor.tuning.frequency_mhz && !is_tuned(radio, monitor.tuning)) {
		explain(reason,
			"another program moved the radio to %u MHz, %u MHz wide; setting it up again",
			monitor.tuning.frequency_mhz, monitor.tuning.width_mhz);
		return WIRELESS_NOT_NOW;
	}
	if (!thorough)
		return WIRELESS_FINE;

	monitor.tuning = radio->plan.tuning;
	verdict = survey(radio, &named, reason);
	if (!verdict)
		verdict = plan(radio, config, monitor.tuning, reason);
	if (verdict || is_tuned(radio, monitor.tuning))
		return verdict;
	if (!radio->old_tuning.frequency_mhz)
		radio->old_tuning = monitor.tuning;
	return tune(radio, reason);
}

enum wireless_verdict radio_check(struct radio *radio,
				  const struct config_interface *config,
				  bool thorough, char *reason)
{
	struct wireless_interface named;

	if (!is_ready(radio, reason)) {
		/*
		 * rfkill sets interfaces down, and is then the better reason.
		 */
		if (radio->wireless.socket)
			survey(radio, &named, reason);
		return WIRELESS_NOT_NOW;
	}
	if (radio->wireless.socket)
		return check_wireless(radio, config, thorough, reason);
	plan_blindly(radio, config);
	return WIRELESS_FINE;
}

/*
 * By index, since a name may have passed to a radio that was plugged in anew.
 */
static void restore_device(struct radio *radio)
{
	char name[IFNAMSIZ];

	if (!if_indextoname(radio->ifindex, name))
		return;
	if (radio->ifindex != radio->named_ifindex) {
		wireless_delete_interface(&radio->wireless, radio->ifindex);
		return;
	}
	if (radio->old_tuning.frequency_mhz)
		wireless_tune(&radio->wireless, radio->ifindex,
			      &radio->old_tuning);
	if (radio->raised)
		netdev_set_up(name, false);
	if (radio->old_mtu)
		netdev_set_mtu(name, radio->old_mtu);
}

void radio_stop(struct radio *radio)
{
	char name[IFNAMSIZ];

	restore_device(radio);
	wireless_close(&radio->wireless);
	if (radio->lowered_named && if_indextoname(radio->named_ifindex, name))
		netdev_set_up(name, true);
	memset(radio, 0, sizeof(*radio));
}
