// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/event_log.h"

#include "daemon/config.h"
#include "daemon/log.h"
#include "mesh/event.h"
#include "tools/common/text.h"

static const char *name_of(const struct daemon *daemon, uint8_t interface)
{
	const struct interface_status *status =
		daemon_interface(daemon, interface);

	return status ? status->name : "a removed interface";
}

static void log_wrong_rate(const struct daemon *daemon,
			   const struct smaf_event *event, const char *who)
{
	log_warning(
		"%s: frames sent %s %s at rate %s arrive at rate %s, so %s driver ignores injected rates; run \"smafctl doctor\" %s",
		name_of(daemon, event->wrong_rate.interface),
		event->wrong_rate.ours ? "to" : "by", who,
		text_rate(event->wrong_rate.claimed).text,
		text_rate(event->wrong_rate.arrived).text,
		event->wrong_rate.ours ? "our" : "its",
		event->wrong_rate.ours ? "here" : "there");
}

static void log_prefix(const struct smaf_event *event, const char *who)
{
	const struct smaf_prefix *prefix = &event->prefix.prefix;
	bool up = event->type == SMAF_EVENT_PREFIX_UP;

	if (prefix->length)
		log_debug("%s is %s through %s", text_prefix(prefix).text,
			  up ? "reached" : "no longer reached", who);
	else
		log_notice("%s is %s the IPv%u gateway", who,
			   up ? "now" : "no longer", prefix->version);
}

void event_log(const struct daemon *daemon, const struct smaf_event *event)
{
	struct text id = text_node(event->node);
	const char *who = event->name[0] ? event->name : id.text;

	switch (event->type) {
	case SMAF_EVENT_NEIGHBOR_UP:
	case SMAF_EVENT_NEIGHBOR_SILENT:
	case SMAF_EVENT_NEIGHBOR_DOWN:
		/* On lossy links these come and go all day. */
		log_debug("%s: %s %s",
			  name_of(daemon, event->neighbor.interface),
			  smaf_event_name(event->type), who);
		break;
	case SMAF_EVENT_NODE_UP:
		log_info("node %s is reachable", who);
		break;
	case SMAF_EVENT_NODE_DOWN:
		log_info("node %s is no longer reachable", who);
		break;
	case SMAF_EVENT_PREFIX_UP:
	case SMAF_EVENT_PREFIX_DOWN:
		log_prefix(event, who);
		break;
	case SMAF_EVENT_DUPLICATE_IDENTITY:
		log_error(
			"another node has our id %s, as after cloning an image; on one of the two, set another name, delete %s/identity and restart",
			id.text, daemon_config(daemon)->state_dir);
		break;
	case SMAF_EVENT_WRONG_RATE:
		log_wrong_rate(daemon, event, who);
		break;
	case SMAF_EVENT_LIMIT:
		log_warning(
			"the limit on %s is reached; more are refused and counted, and the rest keep working",
			smaf_limit_name(event->limit));
		break;
	case SMAF_EVENT_ROUTE_CHANGED:
	case SMAF_EVENT_ECHO_REPLY:
		break;
	}
}
