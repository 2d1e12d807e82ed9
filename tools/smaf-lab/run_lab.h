/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A run's insides. run_main.c reads the command line, run_guard.c sees that
 * nothing outlives the run, run_lab.c builds the mesh and runs the command,
 * run_config.c writes each node's files, run_node.c keeps its daemon, and
 * run_server.c answers the commands that work within a run.
 */
#ifndef SMAF_LAB_RUN_LAB_H
#define SMAF_LAB_RUN_LAB_H

#include <limits.h>
#include <netinet/in.h>

#include "tools/smaf-lab/run_medium.h"
#include "tools/smaf-lab/run_space.h"

#define RUN_NODES_MAX 1000
#define RUN_PATH_BYTES 96

/* What the command line says about one node, or about all. */
struct run_setting {
	const char *node; /* NULL for all */
	enum {
		RUN_CONFIGURE,
		RUN_OWN_KEY,
		RUN_STOPPED,
	} kind;
	const char *line; /* KEY=VALUE, for RUN_CONFIGURE */
};

struct run_options {
	struct medium_options medium;
	struct run_setting *settings;
	size_t setting_count;
	uint32_t timeout_s; /* for routes; 0 not to wait */
	bool quiet;
	char smafd[PATH_MAX];
	char **command;
};

struct node {
	struct lab *lab;
	uint32_t index;
	const char *name;
	char address[INET_ADDRSTRLEN];
	char address6[INET6_ADDRSTRLEN];
	bool own_key;
	bool plugged;
	bool muted;

	ev_child daemon; /* active while it runs */
	bool ending; /* we have asked it to */
	bool died; /* its last end was not asked for */
};

struct lab {
	const struct run_options *options;
	const struct links *links;
	struct ev_loop *loop;
	char directory[SPACE_PATH_BYTES];
	struct medium medium;
	struct node *nodes;
	int *namespaces; /* by node */
	uint32_t namespace_count;
	ev_io server;

	ev_child command;
	ev_signal signals[3];
	ev_timer grace;
	int status;
};

/* Runs lab_run() in a process of its own. Both return the exit status. */
int guard_run(const struct run_options *options, const struct links *links);
/* The command joins the process group @foreground. */
int lab_run(const struct run_options *options, const struct links *links,
	    pid_t foreground);

/* A child that gets @last_signal if we end. Otherwise like fork(). */
pid_t guard_fork(int last_signal);
/* The exit status that a shell would give for a status from wait(). */
int guard_status(int wait_status);
/* The signal was Ctrl-C, which the terminal gives to the command too. */
bool guard_command_had_signal(void);

/* Writes the node's files. Returns false, having told standard error why. */
bool node_prepare(struct node *node, const char *mesh_key);
/* Whether the command line says @kind of the node. */
bool node_has(const struct node *node, int kind);
/* Whether it sets @key for the node; with @alone, for that node by name. */
bool node_sets(const struct node *node, const char *key, bool alone);
const char *node_path(const struct node *node, const char *file,
		      char path[RUN_PATH_BYTES]);

/* These return 0 or a negative errno. */
int node_start(struct node *node);
int node_stop(struct node *node);
int node_kill(struct node *node);
int node_plug(struct node *node);
int node_unplug(struct node *node);
int node_mute(struct node *node);
int node_unmute(struct node *node);
int server_open(struct lab *lab);

/*
 * For each node, the number of its part: nodes that should have routes to each
 * other share one. The caller frees the array.
 */
uint32_t *parts_find(const struct lab *lab);

#endif
