// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/run_space.h"

#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/common/netdev.h"

#define OWN_NAMESPACE "/proc/self/ns/net"
#define SWEEP_ROUNDS_MAX 1000
#define SWEEP_PAUSE_US 10000

int space_new_directory(void)
{
	int tmpfs = fsopen("tmpfs", FSOPEN_CLOEXEC);
	int directory = -1;

	if (tmpfs < 0)
		return -errno;
	if (!fsconfig(tmpfs, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		directory = fsmount(tmpfs, FSMOUNT_CLOEXEC, 0);
	if (directory < 0)
		directory = -errno;
	close(tmpfs);
	return directory;
}

void space_path(int fd, char path[SPACE_PATH_BYTES])
{
	snprintf(path, SPACE_PATH_BYTES, "/proc/%d/fd/%d", getpid(), fd);
}

static int open_own_namespace(void)
{
	int fd = open(OWN_NAMESPACE, O_RDONLY | O_CLOEXEC);

	return fd < 0 ? -errno : fd;
}

int space_call(int namespace, int (*function)(void *context), void *context)
{
	int home = open_own_namespace();
	int result;

	if (home < 0)
		return home;
	result = setns(namespace, CLONE_NEWNET) ? -errno : function(context);
	if (setns(home, CLONE_NEWNET))
		err(EXIT_FAILURE, "cannot return from a node's namespace");
	close(home);
	return result;
}

static int move_to_new_namespace(void *unused)
{
	if (unshare(CLONE_NEWNET))
		return -errno;
	return netdev_set_up("lo", true) ?: open_own_namespace();
}

int space_new_namespace(void)
{
	int home = open_own_namespace();
	int namespace;

	if (home < 0)
		return home;
	namespace = space_call(home, move_to_new_namespace, NULL);
	close(home);
	return namespace;
}

int space_enter(int namespace)
{
	if (setns(namespace, CLONE_NEWNET))
		return -errno;
	/* Some containers forbid this, and little needs /sys to be right. */
	if (!unshare(CLONE_NEWNS) &&
	    !mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL))
		mount("sysfs", "/sys", "sysfs", 0, NULL);
	return 0;
}

static bool is_child(pid_t pid)
{
	siginfo_t info;

	return !waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT);
}

static bool is_within(pid_t pid, const int *namespaces, size_t count)
{
	char path[SPACE_PATH_BYTES];
	struct stat its, ours;

	snprintf(path, sizeof(path), "/proc/%d/ns/net", pid);
	if (stat(path, &its))
		return false;
	for (size_t i = 0; i < count; i++)
		if (!fstat(namespaces[i], &ours) && its.st_ino == ours.st_ino &&
		    its.st_dev == ours.st_dev)
			return true;
	return false;
}

/* Returns whether it found any. */
static bool kill_all(const int *namespaces, size_t count)
{
	DIR *processes = opendir("/proc");
	struct dirent *entry;
	bool found = false;

	if (!processes)
		return false;
	while ((entry = readdir(processes))) {
		pid_t pid = strtol(entry->d_name, NULL, 10);

		if (pid <= 0 ||
		    !(is_child(pid) || is_within(pid, namespaces, count)))
			continue;
		kill(pid, SIGKILL);
		found = true;
	}
	closedir(processes);
	return found;
}

void space_sweep(const int *namespaces, size_t count)
{
	/* Each death may orphan more children, who then become ours. */
	for (int i = 0; i < SWEEP_ROUNDS_MAX; i++) {
		if (!kill_all(namespaces, count))
			return;
		usleep(SWEEP_PAUSE_US);
		while (waitpid(-1, NULL, WNOHANG) > 0)
			;
	}
	warnx("some of the run's processes would not end");
}
