// SPDX-License-Identifier: GPL-2.0-or-later
/* Addresses, prefixes, and the filters that are made of them. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "daemon/config_values.h"
#include "mesh/mesh.h"
#include "tools/common/text.h"

#define RULE_BYTES 128
#define RULE_WORDS 4

static int parse_address(struct config_reader *reader, const char *text,
			 struct smaf_prefix *address)
{
	if (text_parse_prefix(text, address))
		return 0;
	return config_fail(
		reader,
		"\"%.64s\" is not an address with a length; write it as 192.0.2.0/24 or 2001:db8::/64",
		text);
}

static int parse_prefix(struct config_reader *reader, const char *text,
			struct smaf_prefix *prefix)
{
	struct smaf_prefix written;

	if (parse_address(reader, text, &written))
		return -1;
	*prefix = written;
	smaf_prefix_mask(prefix);
	if (!memcmp(prefix, &written, sizeof(written)))
		return 0;
	return config_fail(reader,
			   "%s has bits set past its length; did you mean %s?",
			   text, text_prefix(prefix).text);
}

static int check_routable(struct config_reader *reader, const char *text,
			  const struct smaf_prefix *prefix)
{
	const struct smaf_prefix *range = smaf_prefix_reserved(prefix);

	if (!range)
		return 0;
	return config_fail(
		reader,
		"%s lies in %s, which is never routed; use a private or global range",
		text, text_prefix(range).text);
}

static int append(struct config_reader *reader, struct smaf_prefix *list,
		  uint32_t *count, size_t most, const struct smaf_prefix *item)
{
	for (uint32_t i = 0; i < *count; i++)
		if (!memcmp(&list[i], item, sizeof(*item)))
			return 0;
	if (config_room(reader, *count, most))
		return -1;
	list[(*count)++] = *item;
	return 0;
}

int config_parse_address(struct config_reader *reader, void *field,
			 const char *text)
{
	struct config *config = reader->config;
	struct smaf_prefix address, host;

	if (parse_address(reader, text, &address))
		return -1;
	host = prefix_host(address);
	if (check_routable(reader, text, &host))
		return -1;
	return append(reader, config->addresses, &config->address_count,
		      CONFIG_ADDRESSES_MAX, &address);
}

int config_parse_announced(struct config_reader *reader, void *field,
			   const char *text)
{
	struct config *config = reader->config;
	struct smaf_prefix prefix;

	if (parse_prefix(reader, text, &prefix) ||
	    check_routable(reader, text, &prefix))
		return -1;
	return append(reader, config->announced, &config->announced_count,
		      CONFIG_ANNOUNCED_MAX, &prefix);
}

static int add_rule(struct config_reader *reader, struct config_filter *filter,
		    struct config_rule rule)
{
	if (config_room(reader, filter->count, CONFIG_RULES_MAX))
		return -1;
	filter->rules[filter->count++] = rule;
	return 0;
}

static int add_both_versions(struct config_reader *reader,
			     struct config_filter *filter, bool allow, bool all)
{
	struct config_rule ipv4 = { { .version = 4 }, all ? 32 : 0, allow };
	struct config_rule ipv6 = { { .version = 6 }, all ? 128 : 0, allow };

	return add_rule(reader, filter, ipv4) ?: add_rule(reader, filter, ipv6);
}

static int parse_longest(struct config_reader *reader, const char *text,
			 struct config_rule *rule)
{
	char *end;
	unsigned long longest = strtoul(text, &end, 10);

	if (*end || longest < rule->prefix.length || longest > rule->longest)
		return config_fail(
			reader,
			"\"le %s\" can match nothing; write a length from %u to %u",
			text, rule->prefix.length, rule->longest);
	rule->longest = longest;
	return 0;
}

/* [not] all | [not] default | [not] PREFIX [le LENGTH] */
int config_parse_rule(struct config_reader *reader, void *field,
		      const char *text)
{
	char copy[RULE_BYTES], *words[RULE_WORDS + 1] = { 0 }, **word = words;
	bool fits = snprintf(copy, sizeof(copy), "%s", text) < RULE_BYTES;
	struct config_rule rule = { 0 };
	char *rest = NULL;
	size_t count = 0;

	while (count <= RULE_WORDS &&
	       (words[count] = strtok_r(count ? NULL : copy, " \t", &rest)))
		count++;
	rule.allow = !count || strcasecmp(*word, "not") != 0;
	word += !rule.allow;
	count -= !rule.allow;

	if (!fits ||
	    (count != 1 && (count != 3 || strcasecmp(word[1], "le") != 0)))
		return config_fail(
			reader,
			"\"%.64s\" is not a rule; write [not] PREFIX [le LENGTH], with commas between rules",
			text);
	if (count == 1 && !strcasecmp(*word, "all"))
		return add_both_versions(reader, field, rule.allow, true);
	if (count == 1 && !strcasecmp(*word, "default"))
		return add_both_versions(reader, field, rule.allow, false);

	if (parse_prefix(reader, *word, &rule.prefix))
		return -1;
	rule.longest = rule.prefix.version == 4 ? 32 : 128;
	if (count == 3 && parse_longest(reader, word[2], &rule))
		return -1;
	return add_rule(reader, field, rule);
}

/* What no rule matches passes only a filter that does nothing but refuse. */
static bool passes(const struct config_filter *filter,
		   const struct smaf_prefix *prefix)
{
	bool only_refusals = true;

	for (uint32_t i = 0; i < filter->count; i++) {
		const struct config_rule *rule = &filter->rules[i];

		if (prefix->length <= rule->longest &&
		    prefix_covers(&rule->prefix, prefix))
			return rule->allow;
		only_refusals &= !rule->allow;
	}
	return only_refusals;
}

bool config_accepts(const struct config *config,
		    const struct smaf_prefix *prefix)
{
	return passes(&config->accept, prefix);
}

bool config_imports(const struct config *config,
		    const struct smaf_prefix *prefix, uint32_t table,
		    uint8_t protocol)
{
	if (!config->import.count || table != config->import_table ||
	    protocol == config->route_protocol)
		return false;
	if (config->import_protocol_count &&
	    !memchr(config->import_protocols, protocol,
		    config->import_protocol_count))
		return false;
	return passes(&config->import, prefix);
}
