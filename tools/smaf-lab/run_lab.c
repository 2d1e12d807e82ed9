// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds the mesh, runs the command beside the air, and takes it all down. */
#include <err.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include "tools/common/cipher.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/run_client.h"
#include "tools/smaf-lab/run_lab.h"

/* For the command to end by itself, after a signal. */
#define GRACE_S 2.0

static bool refuse(const char *what, int error)
{
	warnx("cannot %s: %s%s", what, strerror(-error),
	      error == -EPERM ? "; run this as root" : "");
	return false;
}

static bool make_directory(struct lab *lab)
{
	int fd = space_new_directory();

	if (fd < 0)
		return refuse("make the run's directory", fd);
	space_path(fd, lab->directory);
	if (access(lab->directory, W_OK))
		return refuse("reach the run's directory through /proc",
			      -errno);
	return true;
}

static bool make_node(struct lab *lab, uint32_t index, const char *mesh_key)
{
	struct node *node = &lab->nodes[index];
	int result = space_new_namespace();

	if (result < 0)
		return refuse("make a network namespace", result);
	lab->namespaces[lab->namespace_count++] = result;
	*node = (struct node){ .lab = lab, .index = index };
	if (!node_prepare(node, mesh_key))
		return false;
	result = node_plug(node);
	if (result == -ENOENT)
		return refuse("make a radio, which needs \"modprobe tun\"",
			      result);
	return !result || refuse("make a radio", result);
}

static bool make_nodes(struct lab *lab)
{
	char mesh_key[CIPHER_KEY_TEXT_BYTES];
	struct smaf_key key;

	if (!cipher_init())
		return refuse("start libsodium", -EIO);
	cipher_key_generate(&key);
	cipher_key_format(&key, mesh_key);
	for (uint32_t i = 0; i < lab->links->node_count; i++)
		if (!make_node(lab, i, mesh_key))
			return false;
	return true;
}

static bool start_daemons(struct lab *lab)
{
	for (uint32_t i = 0; i < lab->links->node_count; i++) {
		struct node *node = &lab->nodes[i];
		int error = node_has(node, RUN_STOPPED) ? 0 : node_start(node);

		if (error)
			return refuse("start smafd", error);
	}
	return true;
}

static int run_command(const struct lab *lab)
{
	const struct run_options *options = lab->options;
	const struct run_wait wait = { .timeout_s = options->timeout_s,
				       .quiet = options->quiet,
				       .strict = true };

	setenv(RUN_VARIABLE, lab->directory, 1);
	if (options->timeout_s && !run_wait_for_routes(&wait))
		return EXIT_FAILURE;
	return run_execute(options->command);
}

static void on_command_end(struct ev_loop *loop, ev_child *watcher, int events)
{
	struct lab *lab = watcher->data;

	lab->status = guard_status(watcher->rstatus);
	ev_break(loop, EVBREAK_ALL);
}

static bool start_command(struct lab *lab, pid_t foreground)
{
	pid_t pid = guard_fork(SIGKILL);

	if (pid < 0)
		return refuse("start the command", -errno);
	if (!pid) {
		setpgid(0, foreground);
		_exit(run_command(lab));
	}
	ev_child_init(&lab->command, on_command_end, pid, 0);
	lab->command.data = lab;
	ev_child_start(lab->loop, &lab->command);
	return true;
}

static void on_grace_over(struct ev_loop *loop, ev_timer *timer, int events)
{
	ev_break(loop, EVBREAK_ALL);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
	struct lab *lab = watcher->data;

	if (ev_is_active(&lab->grace) || ev_is_pending(&lab->command))
		return;
	lab->status = 128 + watcher->signum;
	if (!guard_command_had_signal())
		kill(lab->command.pid, watcher->signum);
	ev_timer_init(&lab->grace, on_grace_over, GRACE_S, 0);
	ev_timer_start(loop, &lab->grace);
}

static void watch_signals(struct lab *lab)
{
	static const int numbers[] = { SIGHUP, SIGINT, SIGTERM };

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(numbers); i++) {
		ev_signal_init(&lab->signals[i], on_signal, numbers[i]);
		lab->signals[i].data = lab;
		ev_signal_start(lab->loop, &lab->signals[i]);
	}
}

/* Both are refused in some containers, and a small mesh does without. */
static void claim_resources(void)
{
	const struct sched_param priority = { .sched_priority = 1 };
	struct rlimit files;

	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = SMAF_CLAMP(4 * RUN_NODES_MAX, files.rlim_cur,
					    files.rlim_max);
		setrlimit(RLIMIT_NOFILE, &files);
	}
	/* Real air does not wait for the nodes' programs to yield. */
	sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority);
}

static bool build(struct lab *lab)
{
	int error;

	if (!make_directory(lab) ||
	    !medium_open(&lab->medium, lab->loop, lab->links,
			 &lab->options->medium) ||
	    !make_nodes(lab))
		return false;
	error = server_open(lab);
	return error ? refuse("open the run's socket", error) :
		       start_daemons(lab);
}

int lab_run(const struct run_options *options, const struct links *links,
	    pid_t foreground)
{
	struct lab lab = {
		.options = options,
		.links = links,
		.loop = must(ev_default_loop(0)),
		.nodes = must_calloc(links->node_count, sizeof(*lab.nodes)),
		.namespaces = must_calloc(links->node_count, sizeof(int)),
		.status = EXIT_FAILURE,
	};

	claim_resources();
	watch_signals(&lab);
	if (build(&lab) && start_command(&lab, foreground))
		ev_run(lab.loop, 0);

	/* First, since radios with no medium hear each other perfectly. */
	space_sweep(lab.namespaces, lab.namespace_count);
	if (!medium_close(&lab.medium))
		lab.status = EXIT_FAILURE;
	free(lab.namespaces);
	free(lab.nodes);
	return lab.status;
}
