// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/control.h"

#include <stdlib.h>
#include <unistd.h>

#include "daemon/control_json.h"
#include "daemon/control_socket.h"
#include "daemon/log.h"
#include "daemon/systemd.h"
#include "tools/common/cipher.h"
#include "tools/common/keyfile.h"

#define STATUS_LINE_DELAY_S 1

static void show_status(struct ev_loop *loop, ev_timer *timer, int events)
{
	const struct control *control = timer->data;
	struct smaf_status_view status;
	const char *warning = NULL;
	json_t *warnings;
	char line[400];

	smaf_view_status(control->mesh, daemon_now_us(), &status);
	warnings = control_warnings_json(control, &status);
	json_unpack(warnings, "[{ss}]", "text", &warning);
	snprintf(line, sizeof(line), "Neighbors: %u, routes: %u%s%s",
		 status.neighbors, status.routes, warning ? "; " : "",
		 warning ?: "");
	systemd_status(line);

	/* A warning may clear with no event. */
	if (warning)
		ev_timer_again(loop, timer);
	else
		ev_timer_stop(loop, timer);
	json_decref(warnings);
}

static void status_changed(struct control *control)
{
	if (!ev_is_active(&control->status_line))
		ev_timer_again(control->loop, &control->status_line);
}

static void mesh_event(void *control, const struct smaf_event *event)
{
	if (event->type == SMAF_EVENT_ECHO_REPLY) {
		control_echo_reply(control, event);
		return;
	}
	control_publish_mesh(control, event);
	status_changed(control);
}

static void interface_changed(void *control,
			      const struct interface_status *status)
{
	control_publish_interface(control, status);
	status_changed(control);
}

/* An operator asked for each of these lines, so none is held back. */
static bool reload(struct control *control, const struct smaf_keys *credential,
		   struct config_restart *restart, struct config_error *error)
{
	struct config *next;

	systemd_reloading();
	next = config_reload(daemon_config(control->daemon), credential,
			     restart, error);
	control->reload_failed = !next;
	if (next) {
		log_set_level(next->log_level);
		daemon_reconfigure(control->daemon, next);
		log_write(NULL, LOG_NOTICE, "reloaded the configuration");
		control_publish(control, "reloaded", NULL,
				"reloaded the configuration");
	} else {
		log_write(NULL, LOG_ERR, "kept the old configuration: %s",
			  error->text);
		control_publish(control, "reload_failed", NULL,
				"kept the old configuration: %s", error->text);
	}
	for (unsigned int i = 0; i < restart->count; i++)
		log_write(NULL, LOG_WARNING,
			  "%s has changed; restart smafd to apply it",
			  restart->keys[i]);
	status_changed(control);
	systemd_ready();
	return !control->reload_failed;
}

void control_reload(struct control *control)
{
	struct config_restart restart;
	struct config_error error;

	if (reload(control, NULL, &restart, &error) &&
	    daemon_config(control->daemon)->key_source ==
		    CONFIG_KEYS_CREDENTIAL)
		log_notice(
			"a signal cannot refresh the keys; \"systemctl reload smafd\" does");
}

static void reload_and_reply(struct control *control, struct rpc_client *client,
			     const struct smaf_keys *credential)
{
	struct config_restart restart;
	struct config_error error;
	json_t *keys;

	if (!reload(control, credential, &restart, &error)) {
		rpc_fail(client, RPC_BAD_CONFIGURATION,
			 "kept the old configuration: %s", error.text);
		return;
	}
	keys = json_array();
	for (unsigned int i = 0; i < restart.count; i++)
		json_array_append_new(keys, json_string(restart.keys[i]));
	rpc_reply(client, json_pack("{so}", "needs_restart", keys));
}

/* Whether a credential is in use, or would be after a reload. */
static bool takes_credential(const struct control *control)
{
	const struct config *current = daemon_config(control->daemon);
	const struct smaf_keys any = { .count = 1 };
	struct config_restart restart;
	struct config_error error;
	struct config *next;
	bool takes;

	if (current->key_source == CONFIG_KEYS_CREDENTIAL)
		return true;
	next = config_reload(current, &any, &restart, &error);
	/* An error is left for the reload to report. */
	takes = !next || next->key_source == CONFIG_KEYS_CREDENTIAL;
	config_free(next);
	return takes;
}

static void reload_method(void *context, struct rpc_client *client,
			  json_t *params)
{
	struct control *control = context;
	struct keyfile_problem problem;
	struct smaf_keys keys;
	const char *text = NULL;

	if (!rpc_params(client, params, "{s?s}", "keys", &text))
		return;
	if (!text)
		reload_and_reply(control, client, NULL);
	else if (!takes_credential(control))
		rpc_fail(
			client, RPC_INVALID_PARAMS,
			"smafd's keys are not a credential; change its key-file, and reload without keys");
	else if (!keyfile_parse(&keys, text, strlen(text), &problem))
		rpc_fail(client, RPC_INVALID_PARAMS, "keys: %s", problem.text);
	else
		reload_and_reply(control, client, &keys);
	cipher_wipe(&keys, sizeof(keys));
}

static void client_gone(void *control, struct rpc_client *client)
{
	control_echo_cancel(control, client);
}

static const struct rpc_method methods[] = {
	{ "status", control_status, false },
	{ "neighbors", control_neighbors, false },
	{ "routes", control_routes, false },
	{ "topology", control_topology, false },
	{ "counters", control_counters, false },
	{ "metrics", control_metrics, false },
	{ "events", control_events, false },
	{ "ping", control_ping, false },
	{ "trace", control_trace, false },
	{ "reload", reload_method, true },
	{ 0 },
};

static const struct rpc_service service = { methods, client_gone };

static const struct daemon_observer observer = {
	.mesh_event = mesh_event,
	.interface_changed = interface_changed,
};

struct control *control_open(struct ev_loop *loop, const struct config *config)
{
	struct control *control = calloc(1, sizeof(*control));

	if (!control) {
		log_error("no memory for the control socket");
		return NULL;
	}
	control->loop = loop;
	ev_timer_init(&control->status_line, show_status, 0,
		      STATUS_LINE_DELAY_S);
	control->status_line.data = control;
	cipher_random(NULL, &control->next_echo_id,
		      sizeof(control->next_echo_id));

	control->listener = systemd_socket();
	if (control->listener < 0) {
		control->listener = control_socket_listen(config->socket,
							  config->socket_group);
		memcpy(control->made_socket, config->socket,
		       sizeof(config->socket));
	}
	if (control->listener < 0) {
		free(control);
		return NULL;
	}

	control->server = rpc_open(loop, control->listener, &service, control);
	if (control->server)
		return control;
	log_error("no memory for the control socket");
	control_close(control);
	return NULL;
}

void control_serve(struct control *control, struct daemon *daemon)
{
	control->daemon = daemon;
	control->mesh = daemon_mesh(daemon);
	daemon_observe(daemon, &observer, control);
	rpc_listen(control->server);
	status_changed(control);
}

void control_close(struct control *control)
{
	static const struct daemon_observer nobody;

	if (control->daemon)
		daemon_observe(control->daemon, &nobody, NULL);
	if (control->server)
		rpc_close(control->server);
	if (*control->made_socket)
		unlink(control->made_socket);
	close(control->listener);
	ev_timer_stop(control->loop, &control->status_line);
	for (unsigned int i = 0; i < CONTROL_EVENTS_KEPT; i++)
		json_decref(control->events[i]);
	free(control);
}
