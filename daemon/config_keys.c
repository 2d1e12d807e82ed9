// SPDX-License-Identifier: GPL-2.0-or-later
/* Keys come from key-file, else systemd's credential, else the usual file. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/config_reader.h"
#include "tools/common/cipher.h"
#include "tools/common/keyfile.h"

static int read_keys(struct config_reader *reader, const char *path,
		     const char *shown)
{
	struct keyfile_problem problem;

	if (keyfile_read(&reader->config->keys, path, &problem))
		return 0;
	return config_fail(reader, "%s: %s", shown, problem.text);
}

static int read_fallback(struct config_reader *reader)
{
	const char *credentials = getenv("CREDENTIALS_DIRECTORY");
	struct config *config = reader->config;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/key", credentials ?: "");
	if (credentials && !access(path, F_OK)) {
		config->key_source = CONFIG_KEYS_CREDENTIAL;
		/* The file still holds the keys of the start. */
		if (config->credential.count) {
			config->keys = config->credential;
			return 0;
		}
		return read_keys(
			reader, path,
			"the credential \"key\", usually " KEYFILE_DEFAULT_PATH);
	}
	if (!access(KEYFILE_DEFAULT_PATH, F_OK) || errno != ENOENT)
		return read_keys(reader, KEYFILE_DEFAULT_PATH,
				 KEYFILE_DEFAULT_PATH);
	return config_fail(
		reader,
		"no key; put the one that \"smafctl keygen\" prints in %s or in a key-file, or set insecure-no-key",
		KEYFILE_DEFAULT_PATH);
}

int config_load_keys(struct config_reader *reader)
{
	struct config *config = reader->config;

	config_blame(reader, &reader->common, "key-file");
	if (*config->key_file)
		return read_keys(reader, config->key_file, config->key_file);

	reader->setting = NULL;
	if (config->no_key) {
		config->key_source = CONFIG_KEYS_NONE;
		config->keys.count = 1;
		cipher_key_well_known(&config->keys.keys[0]);
		return 0;
	}
	return read_fallback(reader);
}
