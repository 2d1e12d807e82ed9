// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The command line. It is read again at each reload, and takes no abbreviation,
 * which a later flag could make ambiguous; so getopt is of no help.
 */
#include <stdio.h>
#include <stdlib.h>

#include "daemon/config_reader.h"

#define HELP_COLUMN 29

struct flag {
	char name[64];
	const char *value;
};

static const struct config_word actions[] = {
	{ "check", CONFIG_CHECK },
	{ "help", CONFIG_HELP },
	{ "version", CONFIG_VERSION },
	{ 0 },
};

static enum config_action action_of(const struct flag *flag)
{
	for (const struct config_word *word = actions; word->word; word++)
		if (!strcmp(flag->name, word->word))
			return word->value;
	return CONFIG_RUN;
}

static int next_flag(struct config_reader *reader, int *index,
		     struct flag *flag)
{
	const struct config *config = reader->config;
	const char *word = config->argv[(*index)++];

	reader->line = CONFIG_FROM_FLAG;
	reader->setting = NULL;
	if (!strcmp(word, "-h"))
		word = "--help";
	if (strncmp(word, "--", 2) != 0)
		return config_fail(reader,
				   "\"%.24s\" is not a flag; see smafd --help",
				   word);
	snprintf(flag->name, sizeof(flag->name), "%.*s",
		 (int)strcspn(word + 2, "="), word + 2);
	flag->value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;

	reader->setting = config_find(flag->name);
	if (action_of(flag) != CONFIG_RUN)
		return 0;
	if (!reader->setting && strcmp(flag->name, "config") != 0)
		return config_unknown(reader, flag->name);
	if (reader->setting && reader->setting->traits & CONFIG_SWITCH)
		flag->value = flag->value ?: "yes";
	if (!flag->value && *index < config->argc &&
	    strncmp(config->argv[*index], "--", 2) != 0)
		flag->value = config->argv[(*index)++];
	if (flag->value)
		return 0;
	reader->setting = NULL;
	return config_fail(reader, "--%s needs a value; see smafd --help",
			   flag->name);
}

int config_scan_flags(struct config_reader *reader, enum config_action *action)
{
	struct config *config = reader->config;
	const char *file = NULL;
	bool has_interface = false;
	struct flag flag = { 0 };

	*action = CONFIG_RUN;
	for (int i = 1; i < config->argc;) {
		if (next_flag(reader, &i, &flag))
			return -1;
		*action = SMAF_MAX(*action, action_of(&flag));
		has_interface |= reader->setting == config_find("interface");
		if (!strcmp(flag.name, "config"))
			file = flag.value;
	}

	/*
	 * A daemon that is set up by flags alone leaves the system's file be.
	 */
	if (!file)
		file = has_interface ? "" : CONFIG_DEFAULT_FILE;
	reader->setting = NULL;
	if (strlen(file) >= sizeof(config->file))
		return config_fail(reader, "--config: the limit is %zu bytes",
				   sizeof(config->file) - 1);
	memcpy(config->file, file, strlen(file));
	return 0;
}

int config_apply_flags(struct config_reader *reader)
{
	struct flag flag = { 0 };
	int status = 0;

	for (int i = 1; i < reader->config->argc && !status;) {
		char *value;

		if (next_flag(reader, &i, &flag))
			return -1;
		if (!reader->setting || !flag.value)
			continue;
		value = strdup(flag.value);
		status = value ? config_set(reader, flag.name, value) :
				 config_fail(reader, "%m");
		free(value);
	}
	return status;
}

static void print_flag(const char *name, const char *form, const char *help,
		       const char *preset)
{
	int used = printf("  --%s %s", name, form ?: "");

	printf("%*s %s", SMAF_MAX(HELP_COLUMN - used, 0), "", help);
	if (preset)
		printf(" [%s]", preset);
	putchar('\n');
}

void config_print_help(void)
{
	const struct config_setting *setting;

	puts("usage: smafd [FLAG]...\n"
	     "Routes IP across a lossy wireless mesh. Stays in the foreground.\n");
	print_flag("config", "FILE", "the file to read", CONFIG_DEFAULT_FILE);
	print_flag("check", NULL, "check the configuration and exit", NULL);
	print_flag("help", NULL, "print this and exit", NULL);
	print_flag("version", NULL, "print the version and exit", NULL);
	puts("\nEach of these is also a key in the file's [smafd] section:");
	for (setting = config_settings; setting->key; setting++)
		print_flag(setting->key, setting->form, setting->help,
			   setting->preset);
	puts("\nSee smafd(8) and smafd.conf(5).");
}
