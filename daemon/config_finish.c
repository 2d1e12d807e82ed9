// SPDX-License-Identifier: GPL-2.0-or-later
/* What can be settled only once every setting has been read. */
#include "daemon/config_reader.h"

static bool gives(const struct config_section *section, const char *key)
{
	return section->lines[config_find(key) - config_settings];
}

static const struct config_section *section_of(struct config_reader *reader,
					       const char *name)
{
	static const struct config_section empty;

	for (unsigned int i = 0; i < reader->section_count; i++)
		if (!strcmp(reader->sections[i].link.name, name))
			return &reader->sections[i];
	return &empty;
}

static void inherit(struct config_interface *link,
		    const struct config_section *own,
		    const struct config_section *common)
{
	const struct config_setting *setting;

	for (setting = config_settings; setting->key; setting++) {
		const struct config_section *source =
			gives(own, setting->key) ? own : common;

		if (setting->traits & CONFIG_PER_INTERFACE)
			memcpy((char *)link + setting->offset,
			       (const char *)&source->link + setting->offset,
			       setting->bytes);
	}
}

/* A key in an interface's own section tells what kind of link it is. */
static int settle_type(struct config_reader *reader,
		       struct config_interface *link,
		       const struct config_section *own)
{
	static const struct config_word tells[] = {
		{ "frequency", CONFIG_LINK_RADIO },
		{ "width", CONFIG_LINK_RADIO },
		{ "rates", CONFIG_LINK_RADIO },
		{ "speed", CONFIG_LINK_WIRED },
		{ "port", CONFIG_LINK_WIRED },
	};
	enum config_link type = own->link.type;

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(tells); i++) {
		if (!gives(own, tells[i].word))
			continue;
		config_blame(reader, own, tells[i].word);
		if (type != CONFIG_LINK_AUTO && type != tells[i].value)
			return config_fail(
				reader,
				"%s is set up as a %s, which has no such key; remove it",
				link->name,
				type == CONFIG_LINK_RADIO ? "radio" :
							    "wired link");
		link->type = type = tells[i].value;
	}
	return 0;
}

static int finish_interface(struct config_reader *reader,
			    struct config_interface *link)
{
	const struct config_section *own = section_of(reader, link->name);

	inherit(link, own, &reader->common);
	if (settle_type(reader, link, own))
		return -1;
	if (link->type == CONFIG_LINK_WIRED) {
		link->frequency_mhz = link->width_mhz = link->rate_count = 0;
		memset(link->rates, 0, sizeof(link->rates));
	}

	config_blame(reader, &reader->common, "interface");
	if (!strcmp(link->name, reader->config->device))
		return config_fail(
			reader,
			"%s is the device that smafd makes; name a radio or a wired link",
			link->name);
	return 0;
}

int config_finish(struct config_reader *reader)
{
	struct config *config = reader->config;

	reader->line = CONFIG_NOWHERE;
	reader->setting = NULL;
	if (!config->interface_count)
		return config_fail(
			reader,
			"no interface is named; add a line such as \"interface = wlan0\"");
	for (uint32_t i = 0; i < config->interface_count; i++)
		if (finish_interface(reader, &config->interfaces[i]))
			return -1;

	config_blame(reader, &reader->common, "insecure-no-key");
	if (config->no_key && *config->key_file)
		return config_fail(reader,
				   "key-file is set too; keep one of the two");
	config_blame(reader, &reader->common, "import-protocol");
	if (config->import_protocol_count && !config->import.count)
		return config_fail(
			reader,
			"nothing is imported without a rule; add one, such as \"import = all\"");
	return 0;
}
