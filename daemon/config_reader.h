/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The inside of configuration. The file and the flags both hand key and value
 * to config_set(), which finds the key in one table of settings; that table
 * also gives the defaults, --help and the suggestions for a typo.
 *
 * Functions that return an int return 0, or -1 with the reader's error set.
 */
#ifndef SMAFD_CONFIG_READER_H
#define SMAFD_CONFIG_READER_H

#include <stddef.h>

#include "daemon/config.h"

#define CONFIG_SETTINGS_MAX 40
#define CONFIG_FILE_MAX_BYTES (1 << 20)
#define CONFIG_DEFAULT_FILE "/etc/smafd/smafd.conf"

/* Where a value came from: a line of the file, or one of these. */
#define CONFIG_NOWHERE 0
#define CONFIG_FROM_FLAG (-1)

struct config_reader;

struct config_word {
	const char *word;
	uint32_t value;
};

enum config_trait {
	CONFIG_LIST = 1, /* has items, parted by commas, and may be repeated */
	CONFIG_PER_INTERFACE = 2, /* lies in a struct config_interface */
	CONFIG_RESTART = 4,
	CONFIG_SWITCH = 8, /* as a flag, needs no value */
};

struct config_setting {
	const char *key;
	const char *form; /* of the value, for --help */
	const char *help;
	const char *preset; /* the default, as it would be written */
	int (*parse)(struct config_reader *reader, void *field,
		     const char *text);
	size_t offset;
	size_t bytes; /* of a list, this spans its count and its items */
	unsigned int traits;
	uint32_t least, most; /* of a number; "most" is 0 if none is allowed */
	const struct config_word *words; /* ends with a NULL word */
};

extern const struct config_setting config_settings[]; /* ends with no key */

/* [smafd], or an interface's section. */
struct config_section {
	struct config_interface link;
	int lines[CONFIG_SETTINGS_MAX]; /* where each setting was last given */
};

struct config_reader {
	struct config *config;
	struct config_error *error;
	struct config_section common;
	struct config_section sections[SMAF_INTERFACES_MAX];
	unsigned int section_count;

	/* What is being read. */
	int line;
	struct config_section *section;
	const struct config_setting *setting;
};

/* Fills @config, which is zeroed, with the defaults. */
void config_reader_init(struct config_reader *reader, struct config *config,
			struct config_error *error);

/* Puts the place and the key that are being read before the message. */
int config_fail(struct config_reader *reader, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* Makes the next failure point to where @section gave @key. */
void config_blame(struct config_reader *reader,
		  const struct config_section *section, const char *key);

/* Ignores letter case, and reads an underscore or a space as a hyphen. */
const struct config_setting *config_find(const char *key);
int config_unknown(struct config_reader *reader, const char *key);
/* @value is changed in place. */
int config_set(struct config_reader *reader, const char *key, char *value);
/* Goes on in the section of that interface. */
int config_enter_interface(struct config_reader *reader, const char *name);

/* Strips spaces, and then one pair of quotes, in place. */
char *config_trim(char *text);
char *config_unquote(char *text);

/* The text of a configuration file. Touches no file. */
int config_parse(struct config_reader *reader, const char *text, size_t length);
/* Merges the sections and checks what spans settings. Touches no file. */
int config_finish(struct config_reader *reader);

enum config_action {
	CONFIG_RUN,
	CONFIG_CHECK,
	CONFIG_HELP,
	CONFIG_VERSION
};

/* Finds the action and the file's name, before the file is read. */
int config_scan_flags(struct config_reader *reader, enum config_action *action);
int config_apply_flags(struct config_reader *reader);
void config_print_help(void);

int config_load_keys(struct config_reader *reader);

#endif
