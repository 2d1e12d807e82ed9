// SPDX-License-Identifier: GPL-2.0-or-later
#include "daemon/control_socket.h"

#include <errno.h>
#include <grp.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/log.h"
#include "daemon/rpc.h"

static int new_socket(void)
{
	return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static bool is_abandoned(const struct sockaddr_un *address)
{
	int fd = new_socket();
	bool refused;

	if (fd < 0)
		return false;
	refused = connect(fd, (const struct sockaddr *)address,
			  sizeof(*address)) &&
		  errno == ECONNREFUSED;
	close(fd);
	return refused;
}

static bool clear_the_way(const struct sockaddr_un *address)
{
	const char *path = address->sun_path;
	struct sockaddr_un copy = *address;
	struct stat status;

	/* If this fails, bind() says why. */
	mkdir(dirname(copy.sun_path), 0755);
	if (lstat(path, &status))
		return true;
	if (!S_ISSOCK(status.st_mode)) {
		log_error(
			"%s exists and is not a socket; give --socket another path",
			path);
		return false;
	}
	if (!is_abandoned(address)) {
		log_error(
			"%s is in use, so smafd is running already; stop it, or give --socket another path",
			path);
		return false;
	}
	unlink(path);
	return true;
}

static bool bind_privately(int fd, const struct sockaddr_un *address)
{
	mode_t mask = umask(0177);
	int status =
		bind(fd, (const struct sockaddr *)address, sizeof(*address));

	umask(mask);
	if (!status && !listen(fd, 2 * RPC_CLIENTS_MAX))
		return true;
	log_error(
		"cannot listen at %s: %m; run as root, or give --socket another path",
		address->sun_path);
	return false;
}

static bool open_to_group(const char *path, const char *name)
{
	const struct group *group = getgrnam(name);

	if (group && !chown(path, -1, group->gr_gid) && !chmod(path, 0660))
		return true;
	log_error(
		"cannot give %s to the group %s: %m; add smafd's user to that group",
		path, name);
	unlink(path);
	return false;
}

int control_socket_listen(const char *path, const char *group)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = new_socket();

	if (fd < 0) {
		log_error("cannot make the control socket: %m");
		return -1;
	}
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (clear_the_way(&address) && bind_privately(fd, &address) &&
	    (!*group || open_to_group(path, group)))
		return fd;
	close(fd);
	return -1;
}
