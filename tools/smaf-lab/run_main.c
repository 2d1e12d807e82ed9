// SPDX-License-Identifier: GPL-2.0-or-later
/* The command line of smaf-lab run. */
#include <err.h>
#include <unistd.h>

#include "forward/limits.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/option.h"
#include "tools/smaf-lab/run.h"
#include "tools/smaf-lab/run_client.h"
#include "tools/smaf-lab/run_lab.h"

static const char usage[] =
	"Usage: smaf-lab run [OPTION...] LINKS -- COMMAND...\n"
	"Gives each node of LINKS a namespace, a radio and a smafd, runs COMMAND\n"
	"once routes are up, cleans up, and exits with its status. Takes root.\n\n"
	"  --capture FILE      write every frame on the air to a pcap file\n"
	"  --timeout SECONDS   how long to wait for routes (120); 0 not to wait\n"
	"  --quiet             show no progress\n"
	"  --radios tap|hwsim  TAP devices (the default), or mac80211_hwsim\n"
	"  --no-echo           TAP radios do not echo the frames that they sent\n"
	"  --smafd PROGRAM     another smafd than the one beside this program\n\n"
	"These apply to all nodes, or after --node NAME to that one:\n"
	"  --set KEY=VALUE     a line for its configuration\n"
	"  --own-key           a key that no other node has\n"
	"  --stopped           do not start its smafd\n\n"
	"The air:\n";

static const struct option flags[] = {
	{ "capture", required_argument, NULL, 'c' },
	{ "timeout", required_argument, NULL, 't' },
	{ "quiet", no_argument, NULL, 'q' },
	{ "radios", required_argument, NULL, 'r' },
	{ "no-echo", no_argument, NULL, 'e' },
	{ "smafd", required_argument, NULL, 'd' },
	{ "node", required_argument, NULL, 'n' },
	{ "set", required_argument, NULL, 's' },
	{ "own-key", no_argument, NULL, 'k' },
	{ "stopped", no_argument, NULL, 'p' },
	{ "help", no_argument, NULL, 'h' },
	AIR_LONG_OPTIONS,
	{ 0 },
};

struct request {
	struct run_options run;
	const char *links_path;
	const char *node; /* the last --node */
	bool node_unused; /* nothing has been said of it yet */
	bool help;
};

static bool add_setting(struct request *request, int kind, const char *line)
{
	if (line &&
	    (!strchr(line, '=') || *line == '=' || strchr(line, '\n'))) {
		warnx("--set takes KEY=VALUE on one line, not \"%s\"", line);
		return false;
	}
	request->run.settings[request->run.setting_count++] =
		(struct run_setting){ request->node, kind, line };
	request->node_unused = false;
	return true;
}

static bool check_node_used(const struct request *request)
{
	if (request->node_unused)
		warnx("--node %s must be followed by --set, --own-key or --stopped",
		      request->node);
	return !request->node_unused;
}

static bool read_flag(struct request *request, int flag)
{
	struct run_options *run = &request->run;
	int choice;

	switch (flag) {
	case 'c':
		run->medium.capture_path = optarg;
		return true;
	case 't':
		return option_u32("--timeout", optarg, 0, RUN_TIMEOUT_MAX_S,
				  &run->timeout_s);
	case 'q':
		return run->quiet = true;
	case 'r':
		if (!option_choice("--radios", optarg, "tap|hwsim", &choice))
			return false;
		run->medium.front = choice ? &hwsim_front : &tap_front;
		return true;
	case 'e':
		return run->medium.no_echo = true;
	case 'd':
		snprintf(run->smafd, sizeof(run->smafd), "%s", optarg);
		return true;
	case 'n':
		if (!check_node_used(request))
			return false;
		request->node = optarg;
		return request->node_unused = true;
	case 's':
		return add_setting(request, RUN_CONFIGURE, optarg);
	case 'k':
		return add_setting(request, RUN_OWN_KEY, NULL);
	case 'p':
		return add_setting(request, RUN_STOPPED, NULL);
	case 'h':
		return request->help = true;
	default:
		return air_parse_option(&run->medium.air, flag, optarg);
	}
}

static bool read_arguments(struct request *request, int argc, char **argv)
{
	int end = 1;
	int flag;

	while (end < argc && strcmp(argv[end], "--") != 0)
		end++;
	while ((flag = getopt_long(end, argv, "h", flags, NULL)) != -1)
		if (!read_flag(request, flag))
			return false;
	if (request->help)
		return true;
	if (end - optind != 1 || end + 1 >= argc) {
		warnx("run takes a links file, then --, then a command; see smaf-lab run --help");
		return false;
	}
	if (request->run.medium.no_echo &&
	    request->run.medium.front != &tap_front) {
		warnx("--no-echo works only with --radios tap");
		return false;
	}
	request->links_path = argv[optind];
	request->run.command = argv + end + 1;
	return check_node_used(request);
}

static bool check_mesh(const struct request *request, const struct links *links)
{
	const char *path = request->links_path;

	if (!links->link_count || links->node_count > RUN_NODES_MAX) {
		warnx("%s has %u nodes and %u links; a run takes at least one link and at most %d nodes",
		      path, links->node_count, links->link_count,
		      RUN_NODES_MAX);
		return false;
	}
	for (size_t i = 0; i < request->run.setting_count; i++) {
		const char *name = request->run.settings[i].node;

		if (name && links_find_node(links, name) < 0) {
			warnx("--node: %s has no node \"%s\"", path, name);
			return false;
		}
	}
	return links_suit_radio(links);
}

/* As built, or as installed. If it is in neither place, starting it says so. */
static void find_smafd(char path[PATH_MAX])
{
	size_t length;

	run_own_directory(path);
	length = strlen(path);
	snprintf(path + length, PATH_MAX - length, "/smafd");
	if (access(path, X_OK))
		snprintf(path + length, PATH_MAX - length, "/../sbin/smafd");
}

static int run_mesh(struct request *request)
{
	char error[LINKS_ERROR_BYTES];
	struct links *links = links_load(request->links_path, error);
	int status = EXIT_FAILURE;

	if (!links) {
		warnx("%s", error);
		return EXIT_FAILURE;
	}
	if (check_mesh(request, links))
		status = guard_run(&request->run, links);
	links_free(links);
	return status;
}

int run_main(int argc, char **argv)
{
	struct request request = { .run = {
					   .medium = { .front = &tap_front,
						       .air.seed = 1 },
					   .settings = must_calloc(
						   argc,
						   sizeof(struct run_setting)),
					   .timeout_s = RUN_TIMEOUT_S,
				   } };
	int status = EXIT_SUCCESS;

	find_smafd(request.run.smafd);
	if (!read_arguments(&request, argc, argv))
		status = EXIT_USAGE;
	else if (request.help)
		printf("%s%s", usage, air_options_help);
	else
		status = run_mesh(&request);
	free(request.run.settings);
	return status;
}
