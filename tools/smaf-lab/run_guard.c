// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A run is two processes, so that whichever is killed, the other cleans up. The
 * one that the user started only waits and passes signals on. Its child holds
 * the mesh, in a process group of its own, where a signal to the user's whole
 * job does not reach it.
 */
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/smaf-lab/run_lab.h"

/* Comes just before a Ctrl-C is passed on. By default it is ignored. */
#define SIGNAL_FROM_TERMINAL SIGURG

static volatile sig_atomic_t from_terminal;

static void note_terminal(int number)
{
	from_terminal = true;
}

bool guard_command_had_signal(void)
{
	return from_terminal;
}

pid_t guard_fork(int last_signal)
{
	pid_t parent = getpid();
	sigset_t none;
	pid_t child;

	fflush(NULL);
	child = fork();
	if (child)
		return child;
	for (int number = 1; number < SIGRTMIN; number++)
		signal(number, SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	prctl(PR_SET_PDEATHSIG, last_signal);
	if (getppid() != parent)
		_exit(EXIT_FAILURE);
	return 0;
}

int guard_status(int wait_status)
{
	return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) :
					  WEXITSTATUS(wait_status);
}

static int await_lab(pid_t lab, const sigset_t *signals)
{
	int wait_status = 0;

	while (!waitpid(lab, &wait_status, WNOHANG)) {
		siginfo_t info;
		int number = sigwaitinfo(signals, &info);

		if (number == SIGINT && info.si_code == SI_KERNEL)
			kill(lab, SIGNAL_FROM_TERMINAL);
		if (number > 0 && number != SIGCHLD)
			kill(lab, number);
	}
	if (WIFSIGNALED(wait_status)) {
		space_sweep(NULL, 0);
		warnx("the air ended early, so the run is void: %s",
		      strsignal(WTERMSIG(wait_status)));
	}
	return guard_status(wait_status);
}

int guard_run(const struct run_options *options, const struct links *links)
{
	pid_t foreground = getpgrp();
	sigset_t signals;
	pid_t lab;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	signal(SIGCHLD, SIG_DFL);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	prctl(PR_SET_CHILD_SUBREAPER, 1);

	lab = guard_fork(SIGHUP);
	if (lab < 0) {
		warn("cannot start the air");
		return EXIT_FAILURE;
	}
	if (!lab) {
		setpgid(0, 0);
		signal(SIGNAL_FROM_TERMINAL, note_terminal);
		signal(SIGTTOU, SIG_IGN);
		signal(SIGPIPE, SIG_IGN);
		prctl(PR_SET_CHILD_SUBREAPER, 1);
		return lab_run(options, links, foreground);
	}
	return await_lab(lab, &signals);
}
