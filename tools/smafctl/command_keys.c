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
	puts(member_text(result, "key"));
}

int command_keygen(struct invocation *run)
{
	char text[CIPHER_KEY_TEXT_BYTES];
	struct smaf_key key;

	cipher_key_generate(&key);
	cipher_key_format(&key, text);
	return command_print(run, json_pack("{ss}", "key", text), show_key);
}

static json_t *keys_params(const struct smaf_keys *keys)
{
	char text[SMAF_KEYS_MAX * CIPHER_KEY_TEXT_BYTES];
	size_t length = 0;

	for (unsigned int i = 0; i < keys->count; i++) {
		cipher_key_format(&keys->keys[i], text + length);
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

static int reload(struct invocation *run, json_t *params)
{
	return command_print(run, command_call(run, "reload", params),
			     show_reload);
}

static int reload_with(struct invocation *run, const char *path)
{
	struct keyfile_problem problem;
	struct smaf_keys keys;

	if (!keyfile_read(&keys, path, &problem))
		return command_fail("nothing was reloaded: %s: %s", path,
				    problem.text);
	return reload(run, keys_params(&keys));
}

static bool uses_credential(struct invocation *run)
{
	json_t *status = client_call(&run->client, "status", NULL);
	bool uses =
		!strcmp(member_text(json_object_get(status, "keys"), "source"),
			"credential");

	json_decref(status);
	return uses;
}

/* This reload may turn smafd to its credential. If not, it refuses the keys. */
static int offer_usual_keys(struct invocation *run)
{
	struct keyfile_problem problem;
	struct smaf_keys keys;
	json_t *result;

	if (!keyfile_read(&keys, KEYFILE_DEFAULT_PATH, &problem))
		return reload(run, NULL);
	result = client_call(&run->client, "reload", keys_params(&keys));
	if (result)
		return command_print(run, result, show_reload);
	if (run->client.code == RPC_INVALID_PARAMS)
		return reload(run, NULL);
	return command_fail("%s", run->client.error);
}

int command_reload(struct invocation *run)
{
	if (run->key_file)
		return reload_with(run, run->key_file);

	/* The packaged service's credential is a copy of the usual key file. */
	if (strcmp(run->socket, CLIENT_DEFAULT_SOCKET) != 0 ||
	    access(KEYFILE_DEFAULT_PATH, R_OK))
		return reload(run, NULL);
	return uses_credential(run) ? reload_with(run, KEYFILE_DEFAULT_PATH) :
				      offer_usual_keys(run);
}
