// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/run_client.h"

#include <err.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tools/smaf-lab/must.h"

#define EXIT_CANNOT_EXECUTE 126
#define EXIT_NOT_FOUND 127

struct sockaddr_un run_socket_address(const char *directory)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "%s/lab.sock",
		 directory);
	return address;
}

bool run_send_json(int fd, const json_t *message)
{
	char *text = must(json_dumps(message, JSON_COMPACT));
	ssize_t length = strlen(text);
	bool sent = send(fd, text, length, MSG_NOSIGNAL) == length;

	free(text);
	return sent;
}

static FILE *connect_to_run(void)
{
	const char *directory = getenv(RUN_VARIABLE);
	struct sockaddr_un address;
	int fd;

	if (!directory) {
		warnx("this works only within a run: smaf-lab run LINKS -- COMMAND");
		return NULL;
	}
	address = run_socket_address(directory);
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd >= 0 &&
	    !connect(fd, (struct sockaddr *)&address, sizeof(address)))
		return must(fdopen(fd, "r"));
	warn("cannot reach the run in " RUN_VARIABLE "=%s, which %s", directory,
	     errno == EACCES ? "takes root" : "may have ended");
	if (fd >= 0)
		close(fd);
	return NULL;
}

json_t *run_call(json_t *request)
{
	json_t *reply = NULL, *result;
	FILE *run;

	if (!request) {
		warnx("a node's name must be UTF-8");
		return NULL;
	}
	run = connect_to_run();
	if (run && run_send_json(fileno(run), request))
		reply = json_loadf(run, 0, NULL);
	json_decref(request);
	if (!run)
		return NULL;
	fclose(run);

	result = json_incref(json_object_get(reply, "result"));
	if (!result)
		warnx("%s", reply ? member_text(reply, "error") :
				    "the run has ended");
	json_decref(reply);
	return result;
}

json_t *run_call_on_node(const char *action, const char *node)
{
	return run_call(json_pack("{ss ss}", "action", action, "node", node));
}

int run_open_file(const json_t *node, const char *file)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", member_text(node, "directory"),
		 file);
	return open(path, O_RDONLY | O_CLOEXEC);
}

void run_own_directory(char directory[PATH_MAX])
{
	ssize_t length = readlink("/proc/self/exe", directory, PATH_MAX - 1);
	char *slash = memrchr(directory, '/', SMAF_MAX(length, 0));

	*(slash ?: directory) = '\0';
}

static void put_own_directory_in_path(void)
{
	const char *old = getenv("PATH") ?: "/usr/sbin:/usr/bin:/sbin:/bin";
	char directory[PATH_MAX];
	char *path;

	run_own_directory(directory);
	if (!*directory || asprintf(&path, "%s:%s", directory, old) < 0)
		return;
	setenv("PATH", path, 1);
	free(path);
}

int run_execute(char **command)
{
	int error;

	put_own_directory_in_path();
	execvp(command[0], command);
	error = errno;
	warn("cannot run %s", command[0]);
	return error == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_EXECUTE;
}
