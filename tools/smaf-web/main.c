// SPDX-License-Identifier: GPL-2.0-or-later
/* smaf-web: a read-only window on smafd, over HTTP. */
#include <errno.h>
#include <getopt.h>
#include <malloc.h>
#include <netdb.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/common/client.h"
#include "tools/smaf-web/server.h"

#define DEFAULT_LISTEN "127.0.0.1:8642"
#define DEFAULT_D3 "/usr/share/nodejs/d3/dist/d3.min.js"
#define EXIT_USAGE 2

static const char usage[] =
	"Usage: smaf-web [OPTION...]\n"
	"Serves a dashboard, Prometheus metrics and NetJSON for one smafd.\n\n"
	"  --listen ADDRESS:PORT  where to listen (" DEFAULT_LISTEN ")\n"
	"  --socket PATH          smafd's socket ($SMAFD_SOCKET, or\n"
	"                         " CLIENT_DEFAULT_SOCKET ")\n"
	"  --allow-host NAME      also answer to this name; may be repeated\n"
	"  --d3 FILE              D3 version 5 (" DEFAULT_D3 ")\n"
	"  --help                 print this\n"
	"  --version              print the version\n";

static const struct option flags[] = {
	{ "listen", required_argument, NULL, 'l' },
	{ "socket", required_argument, NULL, 's' },
	{ "allow-host", required_argument, NULL, 'a' },
	{ "d3", required_argument, NULL, 'd' },
	{ "version", no_argument, NULL, 'v' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 },
};

struct settings {
	const char *listen;
	const char *socket_path;
	struct server server;
};

static void allow_host(struct hosts *hosts, char *name)
{
	size_t length = strlen(name);

	if (length && name[length - 1] == '.')
		name[length - 1] = '\0';
	if (!*name || strpbrk(name, ":/")) {
		fprintf(stderr,
			"smaf-web: --allow-host takes a bare name such as mesh.example, not \"%s\"\n",
			name);
		exit(EXIT_USAGE);
	}
	if (hosts->count == HOSTS_MAX) {
		fprintf(stderr,
			"smaf-web: --allow-host takes at most %d names\n",
			HOSTS_MAX);
		exit(EXIT_USAGE);
	}
	hosts->names[hosts->count++] = name;
}

static void read_flags(struct settings *settings, int argc, char **argv)
{
	int flag;

	while ((flag = getopt_long(argc, argv, "h", flags, NULL)) != -1 &&
	       flag != '?') {
		switch (flag) {
		case 'l':
			settings->listen = optarg;
			break;
		case 's':
			settings->socket_path = optarg;
			break;
		case 'a':
			allow_host(&settings->server.hosts, optarg);
			break;
		case 'd':
			settings->server.d3_path = optarg;
			break;
		default:
			fputs(flag == 'v' ? "smaf-web " SMAF_VERSION "\n" :
					    usage,
			      stdout);
			exit(EXIT_SUCCESS);
		}
	}
	if (flag == '?' || optind < argc) {
		fputs(usage, stderr);
		exit(EXIT_USAGE);
	}
}

/* Reads ADDRESS:PORT, with an IPv6 address in brackets. */
static struct addrinfo *parse_address(const char *text)
{
	const struct addrinfo hints = {
		.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
		.ai_socktype = SOCK_STREAM,
	};
	struct addrinfo *address;
	char host[128], port[8], rest;

	if (sscanf(text, "[%127[^]]]:%7[0-9]%c", host, port, &rest) != 2 &&
	    sscanf(text, "%127[^:]:%7[0-9]%c", host, port, &rest) != 2)
		return NULL;
	if (strtoul(port, NULL, 10) > UINT16_MAX ||
	    getaddrinfo(strcmp(host, "localhost") ? host : "127.0.0.1", port,
			&hints, &address))
		return NULL;
	return address;
}

static int open_listener(const char *text)
{
	struct addrinfo *address = parse_address(text);
	const int on = 1;
	int fd;

	if (!address) {
		fprintf(stderr,
			"smaf-web: --listen takes an address and a port, such as " DEFAULT_LISTEN
			" or [::1]:8642, not \"%s\"\n",
			text);
		exit(EXIT_USAGE);
	}
	fd = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (fd < 0 ||
	    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    bind(fd, address->ai_addr, address->ai_addrlen) ||
	    listen(fd, SOMAXCONN)) {
		fprintf(stderr,
			"smaf-web: cannot listen on %s: %s; choose another address or port with --listen\n",
			text, strerror(errno));
		exit(EXIT_FAILURE);
	}
	freeaddrinfo(address);
	return fd;
}

/* The kernel may have picked the port. */
static void announce(int listener)
{
	struct sockaddr_storage address = { 0 };
	socklen_t length = sizeof(address);
	char host[NI_MAXHOST], port[NI_MAXSERV];

	if (getsockname(listener, (struct sockaddr *)&address, &length) ||
	    getnameinfo((struct sockaddr *)&address, length, host, sizeof(host),
			port, sizeof(port), NI_NUMERICHOST | NI_NUMERICSERV))
		return;
	if (address.ss_family == AF_INET6)
		printf("smaf-web: serving http://[%s]:%s/\n", host, port);
	else
		printf("smaf-web: serving http://%s:%s/\n", host, port);
	fflush(stdout);
}

static int serve(struct server *server, int listener)
{
	sigset_t endings;
	int received;

	/* Threads inherit the mask, so only sigwait() sees these. */
	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &endings, NULL);
	signal(SIGPIPE, SIG_IGN);

	if (!server->documents || !server_start(server, listener)) {
		fputs("smaf-web: cannot start; memory or threads are short\n",
		      stderr);
		return EXIT_FAILURE;
	}
	announce(listener);
	sigwait(&endings, &received);
	server_stop(server);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct settings settings = {
		.listen = DEFAULT_LISTEN,
		.socket_path = client_default_socket(),
		.server.d3_path = DEFAULT_D3,
	};
	int listener, status;

	read_flags(&settings, argc, argv);
	listener = open_listener(settings.listen);
	if (access(settings.server.d3_path, R_OK))
		fprintf(stderr,
			"smaf-web: %s: %s; the page needs D3: install node-d3, or use --d3\n",
			settings.server.d3_path, strerror(errno));
#ifdef M_ARENA_MAX
	/* Or each thread's heap would grow to hold a whole topology. */
	mallopt(M_ARENA_MAX, 1);
#endif

	settings.server.documents = documents_new(settings.socket_path);
	status = serve(&settings.server, listener);
	documents_free(settings.server.documents);
	return status;
}
