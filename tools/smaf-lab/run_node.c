// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts and ends a node's daemon, and plugs its radio in and out. */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "mesh/limits.h"
#include "tools/smaf-lab/run_lab.h"

#define LOG_TAIL_BYTES 2048

static void show_log_tail(const struct node *node)
{
	char path[RUN_PATH_BYTES], line[LOG_TAIL_BYTES];
	FILE *log = fopen(node_path(node, "log", path), "re");
	bool partial;

	if (!log)
		return;
	partial = !fseek(log, -LOG_TAIL_BYTES, SEEK_END);
	for (; fgets(line, sizeof(line), log); partial = false)
		if (!partial)
			fprintf(stderr, "  %s", line);
	fclose(log);
}

static void on_daemon_end(struct ev_loop *loop, ev_child *watcher, int events)
{
	struct node *node = watcher->data;
	int status = guard_status(watcher->rstatus);

	ev_child_stop(loop, watcher);
	node->died = !node->ending || (status && status != 128 + SIGKILL &&
				       status != 128 + SIGTERM);
	if (!node->died)
		return;
	warnx("the smafd of node %s ended with status %d. Its log ends:",
	      node->name, status);
	show_log_tail(node);
}

/* A links file allows longer names than smafd does. */
static void shorten(char name[SMAF_NAME_BYTES], const char *full)
{
	size_t length = strnlen(full, SMAF_NAME_BYTES - 1);

	while ((full[length] & 0xc0) == 0x80)
		length--;
	memcpy(name, full, length);
	name[length] = '\0';
}

static void execute_daemon(const struct node *node)
{
	char config[RUN_PATH_BYTES], socket[RUN_PATH_BYTES];
	char log[RUN_PATH_BYTES];
	/* A flag, since a name may hold what INI would take for a comment. */
	char name[sizeof("--name=") + SMAF_NAME_BYTES] = "--name=";
	const char *smafd = node->lab->options->smafd;
	int error;

	setsid();
	if (!freopen("/dev/null", "r", stdin) ||
	    !freopen(node_path(node, "log", log), "a", stdout) ||
	    dup2(STDOUT_FILENO, STDERR_FILENO) < 0)
		return;
	error = space_enter(node->lab->namespaces[node->index]);
	if (error) {
		warnx("cannot enter the namespace: %s", strerror(-error));
		return;
	}
	/* These would be meant for a service that runs the lab. */
	unsetenv("NOTIFY_SOCKET");
	unsetenv("CREDENTIALS_DIRECTORY");
	shorten(name + strlen(name), node->name);
	execl(smafd, "smafd", "--config", node_path(node, "smafd.conf", config),
	      "--socket", node_path(node, "smafd.sock", socket),
	      node_sets(node, "name", false) ? NULL : name, NULL);
	warn("cannot run %s", smafd);
}

int node_start(struct node *node)
{
	pid_t pid;

	if (ev_is_active(&node->daemon))
		return -EALREADY;
	pid = guard_fork(SIGKILL);
	if (pid < 0)
		return -errno;
	if (!pid) {
		execute_daemon(node);
		_exit(EXIT_FAILURE);
	}
	node->ending = false;
	node->died = false;
	ev_child_init(&node->daemon, on_daemon_end, pid, 0);
	node->daemon.data = node;
	ev_child_start(node->lab->loop, &node->daemon);
	return 0;
}

static int end_daemon(struct node *node, int signal)
{
	if (!ev_is_active(&node->daemon) || ev_is_pending(&node->daemon))
		return -ESRCH;
	node->ending = true;
	return kill(node->daemon.pid, signal) ? -errno : 0;
}

int node_stop(struct node *node)
{
	return end_daemon(node, SIGTERM);
}

int node_kill(struct node *node)
{
	return end_daemon(node, SIGKILL);
}

static int switch_radio(struct node *node, bool on)
{
	struct medium *medium = &node->lab->medium;
	const struct medium_front *front = medium->options->front;
	int namespace = node->lab->namespaces[node->index];
	int error = (on ? front->plug : front->unplug)(medium, node->index,
						       namespace);

	if (error)
		return error;
	medium_catch_up(medium);
	air_switch(medium->air, node->index, on);
	node->plugged = on;
	node->muted = false;
	return 0;
}

int node_plug(struct node *node)
{
	return switch_radio(node, true);
}

int node_unplug(struct node *node)
{
	return switch_radio(node, false);
}

static int set_muted(struct node *node, bool muted)
{
	if (!node->plugged)
		return -ENODEV;
	air_switch(node->lab->medium.air, node->index, !muted);
	node->muted = muted;
	return 0;
}

int node_mute(struct node *node)
{
	return set_muted(node, true);
}

int node_unmute(struct node *node)
{
	return set_muted(node, false);
}
