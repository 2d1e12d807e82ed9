/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The inside of the control socket: its state and its methods, whose context
 * is a struct control. docs/control-socket.md says what each one answers.
 */
#ifndef SMAFD_CONTROL_METHODS_H
#define SMAFD_CONTROL_METHODS_H

#include "daemon/config.h"
#include "daemon/daemon.h"
#include "daemon/rpc.h"
#include "mesh/view.h"

#define CONTROL_EVENTS_KEPT 100

struct control_echo;

struct control {
	struct ev_loop *loop;
	struct daemon *daemon;
	struct smaf_mesh *mesh;
	struct rpc_server *server;
	int listener;
	char made_socket[CONFIG_SOCKET_BYTES]; /* empty if systemd made it */
	ev_timer status_line;
	bool reload_failed;

	uint64_t event_count;
	json_t *events[CONTROL_EVENTS_KEPT];

	uint32_t next_echo_id;
	struct control_echo *echoes;
};

typedef void control_method(void *context, struct rpc_client *client,
			    json_t *params);

control_method control_status;
control_method control_neighbors;
control_method control_routes;
control_method control_topology;
control_method control_counters;
control_method control_metrics;
control_method control_events;
control_method control_ping;
control_method control_trace;

/* Returns a new array. Each warning's "kind" is one of these. */
extern const char *const control_warning_kinds[]; /* ends with NULL */
json_t *control_warnings_json(const struct control *control,
			      const struct smaf_status_view *status);

/* Visits every counter. Returns 0, or the engine's negative errno. */
int control_visit_counters(const struct control *control,
			   void (*visit)(void *context, const char *name,
					 const char *help, uint64_t value),
			   void *context);

/* By id, address or name. Ends the call and returns 0 if there is none. */
smaf_node control_find_node(const struct control *control,
			    struct rpc_client *client, const char *text);
void control_fail_unreachable(const struct control *control,
			      struct rpc_client *client, smaf_node node);

/* Keeps an event and tells the subscribers. Steals @details, if any. */
void control_publish(struct control *control, const char *type, json_t *details,
		     const char *format, ...)
	__attribute__((format(printf, 4, 5)));
void control_publish_mesh(struct control *control,
			  const struct smaf_event *event);
void control_publish_interface(struct control *control,
			       const struct interface_status *status);

void control_echo_reply(struct control *control,
			const struct smaf_event *event);
void control_echo_cancel(struct control *control, struct rpc_client *client);

#endif
