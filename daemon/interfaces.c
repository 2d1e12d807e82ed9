// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/interfaces.h"

#include "daemon/log.h"
#include "tools/common/wireless_drivers.h"

#define SETTLE_S 0.02
/* The kernel tells nobody when a monitor's channel changes. */
#define ROUND_S 2
#define ROUNDS_PER_THOROUGH 8

/*
 * An interface that was refused waits for the next round, because trying it may
 * itself cause notices.
 */
static void on_notice(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct interfaces *interfaces = timer->data;

	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++) {
		struct interface *interface = interfaces->all[i];

		if (interface && interface->status.state != INTERFACE_REFUSED)
			interface_examine(interface, false);
	}
}

static void on_round(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct interfaces *interfaces = timer->data;
	bool thorough = ++interfaces->rounds % ROUNDS_PER_THOROUGH == 0;

	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (interfaces->all[i])
			interface_examine(interfaces->all[i], thorough);
}

void interfaces_init(struct interfaces *interfaces, struct ev_loop *loop,
		     const struct interface_host *host)
{
	*interfaces = (struct interfaces){ .loop = loop, .host = *host };
	ev_init(&interfaces->soon, on_notice);
	ev_timer_init(&interfaces->round, on_round, ROUND_S, ROUND_S);
	interfaces->soon.data = interfaces;
	interfaces->round.data = interfaces;
	ev_timer_start(loop, &interfaces->round);
}

static void discard(struct interfaces *interfaces, size_t index)
{
	interface_free(interfaces->all[index]);
	interfaces->all[index] = NULL;
}

void interfaces_close(struct interfaces *interfaces)
{
	if (!interfaces->loop)
		return;
	ev_timer_stop(interfaces->loop, &interfaces->soon);
	ev_timer_stop(interfaces->loop, &interfaces->round);
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		discard(interfaces, i);
}

static void configure_one(struct interfaces *interfaces,
			  const struct config_interface *config)
{
	struct interface **all = interfaces->all;
	size_t vacant = 0;

	for (size_t i = SMAF_INTERFACES_MAX; i--;) {
		if (!all[i]) {
			vacant = i;
		} else if (!strcmp(all[i]->config.name, config->name)) {
			interface_reconfigure(all[i], config);
			return;
		}
	}
	all[vacant] = interface_new(&interfaces->host, vacant, config);
	if (all[vacant])
		interface_examine(all[vacant], true);
	else
		log_error(
			"%s: left out for lack of memory; reload to try again",
			config->name);
}

void interfaces_configure(struct interfaces *interfaces,
			  const struct config *config)
{
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (interfaces->all[i] &&
		    !config_interface(config, interfaces->all[i]->config.name))
			discard(interfaces, i);
	for (uint32_t i = 0; i < config->interface_count; i++)
		configure_one(interfaces, &config->interfaces[i]);
}

void interfaces_notice(struct interfaces *interfaces)
{
	if (ev_is_active(&interfaces->soon))
		return;
	ev_timer_set(&interfaces->soon, SETTLE_S, 0);
	ev_timer_start(interfaces->loop, &interfaces->soon);
}

bool interfaces_hopeless(const struct interfaces *interfaces)
{
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (interfaces->all[i] && !interfaces->all[i]->hopeless)
			return false;
	return true;
}

static bool is_radio(const struct config_interface *config)
{
	struct netdev netdev;

	if (config->type != CONFIG_LINK_AUTO)
		return config->type == CONFIG_LINK_RADIO;
	return !netdev_read(config->name, &netdev) &&
	       (netdev.radiotap || radio_is_wireless(netdev.ifindex));
}

bool interfaces_all_radios(const struct config *config)
{
	for (uint32_t i = 0; i < config->interface_count; i++)
		if (!is_radio(&config->interfaces[i]))
			return false;
	return true;
}

void interfaces_warnings(const struct interfaces *interfaces,
			 const struct warnings *warnings)
{
	for (size_t i = 0; i < SMAF_INTERFACES_MAX; i++) {
		const struct interface_status *status;
		enum wireless_injection injection;

		if (!interfaces->all[i])
			continue;
		status = &interfaces->all[i]->status;
		injection = wireless_injection_of(status->driver);
		/* Whether a rate is ignored is for the neighbors to see. */
		if (status->kind == LINK_RADIO &&
		    injection == WIRELESS_NO_INJECTION)
			warnings_add(warnings, "%s: the %s driver %s",
				     status->name, status->driver,
				     wireless_injection_text(injection));
	}
}
