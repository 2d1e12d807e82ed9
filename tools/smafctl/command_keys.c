// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands that handle keys: keygen and reload. */
#include <stdlib.h>
#include <unistd.h>

#include "tools/common/cipher.h"
#include "tools/common/keyfile.h"
#include "tools/smafctl/command.h"
#include "tools/smafctl/show.h"

static void show_key(const json_t *result)
{
	puts(string_at(result, "key"));
}

int command_keygen(struct invocation *run)
{
	char text[CIPHER_KEY_TEXT_BYTES];
	struct smaf_key key;

	cipher_key_generate(&key);
	cipher_key_format(&key, text);
	return command_print(run, json_pack("{ss}", "key", text), show_key);
}

/* The packaged service's credential is a copy of the usual key file. */
static bool usual_key_file_applies(struct invocation *run)
{
	json_t *status;
	bool applies;

	if (strcmp(run->socket, CLIENT_DEFAULT_SOCKET) != 0 ||
	    access(KEYFILE_DEFAULT_PATH, R_OK))
		return false;
	status = client_call(&run->client, "status", NULL);
	applies = !strcmp(string_at(json_object_get(status, "keys"), "source"),
			  "credential");
	json_decref(status);
	return applies;
}

static json_t *keys_params(const char *path)
{
	char text[SMAF_KEYS_MAX * CIPHER_KEY_TEXT_BYTES];
	struct keyfile_problem problem;
	struct smaf_keys keys;
	size_t length = 0;

	if (!keyfile_read(&keys, path, &problem)) {
		command_fail("nothing was reloaded: %s: %s", path,
			     problem.text);
		return NULL;
	}
	for (unsigned int i = 0; i < keys.count; i++) {
		cipher_key_format(&keys.keys[i], text + length);
		length += CIPHER_KEY_TEXT_BYTES;
		text[length - 1] = '\n';
	}
	return json_pack("{ss%}", "keys", text, length);
}

static void show_reload(const json_t *result)
{
	const json_t *key;

	puts("Reloaded.");
	for_each_at(result, "needs_restart", key)
		printf("%s has changed; restart smafd to apply it.\n",
		       json_string_value(key) ?: "");
}

int command_reload(struct invocation *run)
{
	const char *key_file = run->key_file;
	json_t *params = NULL;

	if (!key_file && usual_key_file_applies(run))
		key_file = KEYFILE_DEFAULT_PATH;
	if (key_file) {
		params = keys_params(key_file);
		if (!params)
			return EXIT_FAILURE;
	}
	return command_print(run, command_call(run, "reload", params),
			     show_reload);
}
