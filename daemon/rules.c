// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/rules.h"

#define RULES_MAX 6
/* The kernel's own rules for the tables main and default end at 32767. */
#define LAST_PRIORITY 32768

static size_t rules_of(const struct config *config,
		       struct rtnl_policy rules[RULES_MAX])
{
	size_t count = 0;

	if (!config || config->table == RT_TABLE_MAIN || !config->rule_priority)
		return 0;
	for (uint8_t version = 4; version <= 6; version += 2) {
		uint32_t first = config->rule_priority;
		uint8_t protocol = config->route_protocol;

		rules[count++] = (struct rtnl_policy){ version, protocol, first,
						       RT_TABLE_MAIN, true };
		rules[count++] = (struct rtnl_policy){ version, protocol,
						       first + 1, config->table,
						       true };
		rules[count++] = (struct rtnl_policy){ version, protocol,
						       LAST_PRIORITY,
						       config->table, false };
	}
	return count;
}

static bool same_rule(const struct rtnl_policy *a, const struct rtnl_policy *b)
{
	return a->protocol == b->protocol && a->priority == b->priority &&
	       a->table == b->table;
}

int rules_install(struct nl_sock *socket, const struct config *config)
{
	struct rtnl_policy rules[RULES_MAX];
	size_t count = rules_of(config, rules);
	int last_error = 0;

	for (size_t i = 0; i < count; i++) {
		int error = rtnl_change_rule(socket, RTM_NEWRULE, &rules[i]);

		/* A kernel without IPv6 is no reason to complain. */
		if (error && error != -EEXIST && error != -EAFNOSUPPORT)
			last_error = error;
	}
	return last_error;
}

void rules_remove(struct nl_sock *socket, const struct config *old,
		  const struct config *kept)
{
	struct rtnl_policy rules[RULES_MAX], keep[RULES_MAX];
	size_t count = rules_of(old, rules);
	size_t keep_count = rules_of(kept, keep);

	/* Backward, so that the rule that guards main's routes goes last. */
	while (count--)
		if (!keep_count || !same_rule(&rules[count], &keep[count]))
			rtnl_change_rule(socket, RTM_DELRULE, &rules[count]);
}
