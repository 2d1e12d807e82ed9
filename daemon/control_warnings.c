// SPDX-License-Identifier: GPL-2.0-or-later
/* What wants an operator, each with its cause and its cure. */
#include <stdarg.h>

#include "daemon/control_json.h"

enum kind {
	NO_KEY,
	INTERFACE,
	WRONG_RATE,
	DUPLICATE_IDENTITY,
	DUPLICATE_ADDRESS,
	LIMIT,
	SYSTEM
};

const char *const control_warning_kinds[] = {
	[NO_KEY] = "no_key",
	[INTERFACE] = "interface",
	[WRONG_RATE] = "wrong_rate",
	[DUPLICATE_IDENTITY] = "duplicate_identity",
	[DUPLICATE_ADDRESS] = "duplicate_address",
	[LIMIT] = "limit",
	[SYSTEM] = "system",
	NULL,
};

__attribute__((format(printf, 3, 4))) static void
warn(json_t *warnings, enum kind kind, const char *format, ...)
{
	char text[CONFIG_ERROR_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	json_array_append_new(warnings, json_pack("{ss so}", "kind",
						  control_warning_kinds[kind],
						  "text", control_text(text)));
}

static void warn_of_interface(const struct control *control, json_t *warnings,
			      const struct interface_status *interface,
			      const struct smaf_wrong_rate *wrong)
{
	if (interface->state != INTERFACE_UP)
		warn(warnings, INTERFACE, "%s: %s", interface->name,
		     *interface->problem ?
			     interface->problem :
			     interface_state_name(interface->state));
	if (wrong->witness)
		warn(warnings, WRONG_RATE,
		     "%s: the driver ignores the rate: a frame for rate %s reached %s at rate %s; see \"smafctl doctor %s\"",
		     interface->name, text_rate(wrong->claimed).text,
		     control_name(control, wrong->witness).text,
		     text_rate(wrong->arrived).text, interface->name);
}

struct address_check {
	const struct control *control;
	smaf_node self;
	json_t *warnings;
	uint32_t warned; /* a bit for each of config->addresses */
};

static void check_prefix(void *context, const struct smaf_prefix_view *view)
{
	struct address_check *check = context;
	const struct config *config = daemon_config(check->control->daemon);

	for (uint32_t i = 0; i < config->address_count; i++) {
		struct smaf_prefix host = prefix_host(config->addresses[i]);

		if (check->warned & 1u << i ||
		    smaf_prefix_compare(&host, &view->prefix))
			continue;
		check->warned |= 1u << i;
		warn(check->warnings, DUPLICATE_ADDRESS,
		     "%s has this node's address %s too; give one of them another",
		     control_name(check->control, view->owner).text,
		     text_address(&host).text);
	}
}

static void check_node(void *context, const struct smaf_node_view *view)
{
	struct address_check *check = context;

	if (view->reachable && view->node != check->self)
		smaf_view_prefixes(check->control->mesh, view->node,
				   check_prefix, check);
}

static void warn_of_system(void *warnings, const char *text)
{
	warn(warnings, SYSTEM, "%s", text);
}

json_t *control_warnings_json(const struct control *control,
			      const struct smaf_status_view *status)
{
	const struct config *config = daemon_config(control->daemon);
	json_t *warnings = json_array();
	struct address_check check = { control, status->node, warnings, 0 };

	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (daemon_interface(control->daemon, i))
			warn_of_interface(control, warnings,
					  daemon_interface(control->daemon, i),
					  &status->wrong_rates[i]);
	if (status->duplicate_identity)
		warn(warnings, DUPLICATE_IDENTITY,
		     "another node has the id %s, as a cloned image would; on one of them, set another name, delete %s/identity and restart",
		     text_node(status->node).text, config->state_dir);
	smaf_view_nodes(control->mesh, daemon_now_us(), check_node, &check);
	for (unsigned int limit = 0; limit < SMAF_LIMIT_COUNT; limit++)
		if (status->limits & 1u << limit)
			warn(warnings, LIMIT,
			     "the limit on %s was reached, and what came past it was refused; see limits.md in smafd's documentation",
			     smaf_limit_name(limit));
	daemon_warnings(control->daemon, warn_of_system, warnings);
	if (config->no_key)
		warn(warnings, NO_KEY,
		     "there is no key, so anyone in range can read and steer traffic; make one with \"smafctl keygen\"");
	return warnings;
}
