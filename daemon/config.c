// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/config.h"

#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/config_reader.h"
#include "daemon/log.h"
#include "tools/common/cipher.h"
#include "tools/common/textfile.h"

#define EXIT_USAGE 2

static int read_file(struct config_reader *reader)
{
	const char *problem;
	size_t length;
	char *text;
	int status;

	reader->line = CONFIG_NOWHERE;
	if (!*reader->config->file)
		return 0;
	text = textfile_read(reader->config->file, CONFIG_FILE_MAX_BYTES,
			     &length, &problem);
	if (!text)
		return config_fail(
			reader,
			"%s; name a configuration with --config, or see smafd --help",
			problem);
	status = config_parse(reader, text, length);
	free(text);
	return status;
}

static int ask_the_system(struct config_reader *reader)
{
	struct config *config = reader->config;

	if (!*config->name)
		gethostname(config->name, sizeof(config->name) - 1);
	config_blame(reader, &reader->common, "socket-group");
	if (*config->socket_group && !getgrnam(config->socket_group))
		return config_fail(
			reader,
			"there is no group \"%s\"; make it with groupadd",
			config->socket_group);
	return 0;
}

static int load(struct config_reader *reader)
{
	if (read_file(reader) || config_apply_flags(reader) ||
	    config_finish(reader) || ask_the_system(reader))
		return -1;
	return config_load_keys(reader);
}

void config_free(struct config *config)
{
	if (config)
		cipher_wipe(config, sizeof(*config));
	free(config);
}

static struct config *begin(struct config_reader *reader, int argc, char **argv,
			    enum config_action *action,
			    struct config_error *error)
{
	struct config *config = calloc(1, sizeof(*config));

	if (!config) {
		*error = (struct config_error){
			"no memory for the configuration"
		};
		return NULL;
	}
	config_reader_init(reader, config, error);
	config->argc = argc;
	config->argv = argv;
	if (!config_scan_flags(reader, action))
		return config;
	config_free(config);
	return NULL;
}

struct config *config_start(int argc, char **argv, int *status)
{
	struct config_reader reader;
	struct config_error error;
	enum config_action action;
	struct config *config = begin(&reader, argc, argv, &action, &error);

	*status = EXIT_SUCCESS;
	if (!config || (action <= CONFIG_CHECK && load(&reader))) {
		log_error("%s", error.text);
		*status = EXIT_USAGE;
	} else if (action == CONFIG_RUN) {
		log_set_level(config->log_level);
		return config;
	} else if (action == CONFIG_CHECK) {
		puts("The configuration is valid.");
	} else if (action == CONFIG_VERSION) {
		puts("smafd " SMAF_VERSION);
	} else {
		config_print_help();
	}
	config_free(config);
	return NULL;
}

static void keep_until_restart(struct config *next,
			       const struct config *current,
			       struct config_restart *restart)
{
	const struct config_setting *setting;

	for (setting = config_settings; setting->key; setting++) {
		const char *running = (const char *)current + setting->offset;
		char *wanted = (char *)next + setting->offset;

		if (!(setting->traits & CONFIG_RESTART) ||
		    !memcmp(wanted, running, setting->bytes))
			continue;
		memcpy(wanted, running, setting->bytes);
		restart->keys[restart->count++] = setting->key;
	}
}

struct config *config_reload(const struct config *current,
			     const struct smaf_keys *credential,
			     struct config_restart *restart,
			     struct config_error *error)
{
	struct config_reader reader;
	enum config_action action;
	struct config *next =
		begin(&reader, current->argc, current->argv, &action, error);

	restart->count = 0;
	if (!next)
		return NULL;
	next->credential = credential ? *credential : current->credential;
	if (load(&reader)) {
		config_free(next);
		return NULL;
	}
	keep_until_restart(next, current, restart);
	return next;
}

const struct config_interface *config_interface(const struct config *config,
						const char *name)
{
	for (uint32_t i = 0; i < config->interface_count; i++)
		if (!strcmp(config->interfaces[i].name, name))
			return &config->interfaces[i];
	return NULL;
}
