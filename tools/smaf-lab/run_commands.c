// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands that work within a run. */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <unistd.h>

#include "tools/smaf-lab/links.h"
#include "tools/smaf-lab/option.h"
#include "tools/smaf-lab/run.h"
#include "tools/smaf-lab/run_client.h"
#include "tools/smaf-lab/run_space.h"

#define END_TIMEOUT_S 30
#define PARSED (-1)

/* What a command takes. Each of its flags has a place in @values. */
struct syntax {
	const char *usage;
	int words_min;
	int words_max; /* INT_MAX: flags end at the first word */
	struct option flags[4]; /* their codes count from 0 */
	const char *values[2];
};

/* Returns PARSED, with the words from optind on, or else the exit status. */
static int parse(struct syntax *syntax, int argc, char **argv)
{
	const char *letters = syntax->words_max == INT_MAX ? "+h" : "h";
	struct option *end = syntax->flags;
	int flag;

	while (end->name)
		end++;
	*end = (struct option){ "help", no_argument, NULL, 'h' };
	while ((flag = getopt_long(argc, argv, letters, syntax->flags, NULL)) !=
		       -1 &&
	       flag != '?') {
		if (flag == 'h') {
			fputs(syntax->usage, stdout);
			return EXIT_SUCCESS;
		}
		syntax->values[flag] = optarg ?: "";
	}
	if (flag == -1 && argc - optind >= syntax->words_min &&
	    argc - optind <= syntax->words_max)
		return PARSED;
	fputs(syntax->usage, stderr);
	return EXIT_USAGE;
}

/* Releases a call's result. */
static int finish(json_t *result)
{
	int status = result ? EXIT_SUCCESS : EXIT_FAILURE;

	json_decref(result);
	return status;
}

static int print_json(json_t *result)
{
	if (result) {
		json_dumpf(result, stdout, JSON_INDENT(2));
		putchar('\n');
	}
	return finish(result);
}

int run_exec_main(int argc, char **argv)
{
	struct syntax syntax = {
		"Usage: smaf-lab exec NODE COMMAND...\n"
		"Runs COMMAND in a node, where smafctl finds that node's smafd.\n",
		.words_min = 2, .words_max = INT_MAX
	};
	int status = parse(&syntax, argc, argv);
	char **command = argv + optind + 1;
	int namespace, error;
	json_t *node;

	if (status != PARSED)
		return status;
	node = run_call_on_node("describe", argv[optind]);
	if (!node)
		return EXIT_FAILURE;
	setenv("SMAFD_SOCKET", member_text(node, "socket"), 1);
	namespace = run_open_file(node, "netns");
	error = namespace < 0 ? -errno : space_enter(namespace);
	json_decref(node);
	if (error) {
		warnx("cannot enter node %s: %s", argv[optind],
		      strerror(-error));
		return EXIT_FAILURE;
	}
	return run_execute(command + (!strcmp(command[0], "--") && command[1]));
}

int run_address_main(int argc, char **argv)
{
	struct syntax syntax = {
		"Usage: smaf-lab address [--ipv6] NODE\n"
		"Prints a node's IPv4 address, or its IPv6 address.\n",
		.words_min = 1, .words_max = 1, .flags = { { .name = "ipv6" } }
	};
	int status = parse(&syntax, argc, argv);
	json_t *node;

	if (status != PARSED)
		return status;
	node = run_call_on_node("describe", argv[optind]);
	if (node)
		puts(member_text(node,
				 syntax.values[0] ? "address6" : "address"));
	return finish(node);
}

int run_nodes_main(int argc, char **argv)
{
	struct syntax syntax = {
		"Usage: smaf-lab nodes [--json]\n"
		"Prints the nodes' names, one a line, or all about them as JSON.\n",
		.flags = { { .name = "json" } }
	};
	int status = parse(&syntax, argc, argv);
	json_t *result, *node;
	size_t i;

	if (status != PARSED)
		return status;
	result = run_call(json_pack("{ss}", "action", "nodes"));
	if (syntax.values[0])
		return print_json(result);
	json_array_foreach(json_object_get(result, "nodes"), i, node)
		puts(member_text(node, "name"));
	return finish(result);
}

static int end_daemon(const char *action, const char *name)
{
	json_t *node = run_call_on_node(action, name);

	for (int i = 0; i < END_TIMEOUT_S * 1000000 / RUN_POLL_US; i++) {
		if (strcmp(member_text(node, "state"), "running") != 0)
			return finish(node);
		json_decref(node);
		usleep(RUN_POLL_US);
		node = run_call_on_node("describe", name);
	}
	json_decref(node);
	warnx("the smafd of node %s has not ended in %d s", name,
	      END_TIMEOUT_S);
	return EXIT_FAILURE;
}

static int print_log(const char *name)
{
	json_t *node = run_call_on_node("describe", name);
	int log = node ? run_open_file(node, "log") : -1;
	char text[BUFSIZ];
	ssize_t length;

	if (log >= 0) {
		while ((length = read(log, text, sizeof(text))) > 0)
			fwrite(text, 1, length, stdout);
		close(log);
	}
	return finish(node);
}

int run_node_main(int argc, char **argv)
{
	enum {
		STOP,
		KILL,
		RESTART,
		LOG
	};
	struct syntax syntax = {
		"Usage: smaf-lab node NODE ACTION\n\n"
		"  stop, kill     end its smafd, by SIGTERM or SIGKILL\n"
		"  start          start its smafd\n"
		"  restart        stop, then start\n"
		"  unplug, plug   remove its radio, or give it a new one\n"
		"  mute, unmute   cut its radio off from the air, unknown to it\n"
		"  log            print what its smafd has logged\n",
		.words_min = 2, .words_max = 2
	};
	int status = parse(&syntax, argc, argv);
	const char *name;
	int action;

	if (status != PARSED)
		return status;
	name = argv[optind];
	if (!option_choice(
		    "node", argv[optind + 1],
		    "stop|kill|restart|log|start|unplug|plug|mute|unmute",
		    &action))
		return EXIT_USAGE;
	switch (action) {
	case STOP:
	case KILL:
		return end_daemon(argv[optind + 1], name);
	case RESTART:
		return end_daemon("stop", name) ?:
			       finish(run_call_on_node("start", name));
	case LOG:
		return print_log(name);
	default:
		return finish(run_call_on_node(argv[optind + 1], name));
	}
}

int run_link_main(int argc, char **argv)
{
	struct syntax syntax = {
		"Usage: smaf-lab link SRC DST DELIVERY [--rate MBPS]\n"
		"Sets the delivery from SRC to DST, at one rate or at all.\n",
		.words_min = 3, .words_max = 3,
		.flags = { { "rate", required_argument, NULL, 0 } }
	};
	int status = parse(&syntax, argc, argv);
	double delivery, rate_mbps = 0;

	if (status != PARSED)
		return status;
	if (!option_real("DELIVERY", argv[optind + 2], 0, 1, &delivery) ||
	    (syntax.values[0] &&
	     !option_real("--rate", syntax.values[0], LINKS_RATE_MIN_MBPS,
			  LINKS_RATE_MAX_MBPS, &rate_mbps)))
		return EXIT_USAGE;
	return finish(run_call(json_pack("{ss ss ss sf sf}", "action", "link",
					 "src", argv[optind], "dst",
					 argv[optind + 1], "delivery", delivery,
					 "rate_mbps", rate_mbps)));
}

int run_wait_main(int argc, char **argv)
{
	struct syntax syntax = {
		"Usage: smaf-lab wait [--timeout SECONDS] [--quiet]\n"
		"Waits until the running daemons have routes to each other,\n"
		"by default for at most 120 s.\n",
		.flags = { { "timeout", required_argument, NULL, 0 },
			   { "quiet", no_argument, NULL, 1 } }
	};
	int status = parse(&syntax, argc, argv);
	struct run_wait wait = { .timeout_s = RUN_TIMEOUT_S,
				 .quiet = syntax.values[1] };

	if (status != PARSED)
		return status;
	if (syntax.values[0] && !option_u32("--timeout", syntax.values[0], 0,
					    RUN_TIMEOUT_MAX_S, &wait.timeout_s))
		return EXIT_USAGE;
	return run_wait_for_routes(&wait) ? EXIT_SUCCESS : EXIT_FAILURE;
}

int run_airtime_main(int argc, char **argv)
{
	struct syntax syntax = {
		.usage = "Usage: smaf-lab airtime\n"
			 "Prints, as JSON, how the air's time has been spent.\n"
	};
	int status = parse(&syntax, argc, argv);

	if (status != PARSED)
		return status;
	return print_json(run_call(json_pack("{ss}", "action", "airtime")));
}
