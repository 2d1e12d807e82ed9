// SPDX-License-Identifier: GPL-2.0-or-later
#include <getopt.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>

#include "tools/common/cipher.h"
#include "tools/common/text.h"
#include "tools/smafctl/command.h"
#include "tools/smafctl/doctor.h"

#define NUMBER_MAX 1e7

struct command {
	const char *name;
	const char *operand; /* in brackets if it may be left out */
	const char *help;
	int (*run)(struct invocation *run);
	const char *flags; /* that it takes, besides COMMON_FLAGS */
	bool standalone; /* needs no daemon */
};

static int command_doctor(struct invocation *run)
{
	return doctor_run(run->operand, run->format == FORMAT_JSON);
}

#define COMMON_FLAGS "SJ"

/* clang-format off */
static const struct command commands[] = {
	{ "status", "", "this node, its interfaces and its warnings", command_status, "", false },
	{ "neighbors", "", "delivery at each rate, both ways", command_neighbors, "", false },
	{ "routes", "[NODE]", "every route, or why one is what it is", command_routes, "N", false },
	{ "topology", "", "every known node and link", command_topology, "ND", false },
	{ "counters", "", "packets, frames, airtime and drops", command_counters, "", false },
	{ "metrics", "", "the same and more, for Prometheus", command_metrics, "", false },
	{ "events", "", "recent changes, then each new one", command_events, "F", false },
	{ "ping", "NODE", "round trips to a node", command_ping, "cisW", false },
	{ "trace", "NODE", "the paths and rates that packets take", command_trace, "cisW", false },
	{ "reload", "", "apply the configuration and the keys", command_reload, "K", false },
	{ "keygen", "", "print a new key for a mesh", command_keygen, "", true },
	{ "doctor", "INTERFACE", "whether a card will do, and why not", command_doctor, "", true },
};

static const struct option flags[] = {
	{ "socket", required_argument, NULL, 'S' },
	{ "json", no_argument, NULL, 'J' },
	{ "netjson", no_argument, NULL, 'N' },
	{ "dot", no_argument, NULL, 'D' },
	{ "no-follow", no_argument, NULL, 'F' },
	{ "count", required_argument, NULL, 'c' },
	{ "interval", required_argument, NULL, 'i' },
	{ "bytes", required_argument, NULL, 's' },
	{ "timeout", required_argument, NULL, 'W' },
	{ "key-file", required_argument, NULL, 'K' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{ 0 },
};

static const char flags_help[] =
	"\nA NODE is a name, an id or an address.\n\n"
	"  --socket PATH         else $SMAFD_SOCKET, else " CLIENT_DEFAULT_SOCKET "\n"
	"  --json                print JSON\n"
	"  --netjson             routes, topology: print NetJSON\n"
	"  --dot                 topology: print a graph for Graphviz\n"
	"  --no-follow           events: print the recent ones and exit\n"
	"  -c, --count N         ping, trace: echoes to send [4, 16]\n"
	"  -i, --interval SECS   ping, trace: between echoes [1, 0]\n"
	"  -s, --bytes N         ping, trace: an echo's size [64, 1000]\n"
	"  -W, --timeout SECS    ping, trace: the wait for an answer [2, 5]\n"
	"  --key-file FILE       reload: keys that replace systemd's credential\n"
	"  --help                print this\n"
	"  --version             print the version\n\n"
	"See smafctl(1).\n";
/* clang-format on */

static void print_help(FILE *out)
{
	fputs("usage: smafctl [FLAG]... COMMAND\n\n", out);
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(commands); i++)
		fprintf(out, "  %s %-*s %s\n", commands[i].name,
			20 - (int)strlen(commands[i].name), commands[i].operand,
			commands[i].help);
	fputs(flags_help, out);
}

static const char *flag_name(int letter)
{
	const struct option *flag = flags;

	while (flag->val != letter)
		flag++;
	return flag->name;
}

/* A @scale of 1 asks for a whole number above 0; 1000 for seconds. */
static bool set_number(struct invocation *run, int letter, const char *key,
		       int scale)
{
	char *end;
	double value = strtod(optarg, &end) * scale;

	if (end == optarg || *end || !(value >= 0 && value <= NUMBER_MAX) ||
	    (scale == 1 && (value < 1 || value != floor(value))))
		return !command_fail("--%s: \"%s\" is not %s up to %.0f",
				     flag_name(letter), optarg,
				     scale == 1 ? "a whole number from 1" :
						  "a number of seconds",
				     NUMBER_MAX / scale);
	return !json_object_set_new(run->echo_params, key,
				    json_integer(lround(value)));
}

static bool take_flag(struct invocation *run, int letter)
{
	switch (letter) {
	case 'S':
		run->socket = optarg;
		return true;
	case 'J':
		run->format = SMAF_MAX(run->format, FORMAT_JSON);
		return true;
	case 'N':
	case 'D':
		run->format = letter == 'N' ? FORMAT_NETJSON : FORMAT_DOT;
		return true;
	case 'F':
		run->follow = false;
		return true;
	case 'K':
		run->key_file = optarg;
		return true;
	case 'c':
		return set_number(run, letter, "count", 1);
	case 's':
		return set_number(run, letter, "bytes", 1);
	case 'i':
		return set_number(run, letter, "interval_ms", 1000);
	case 'W':
		return set_number(run, letter, "timeout_ms", 1000);
	case 'h':
	case 'V':
		return true;
	default:
		return !command_fail("see smafctl --help");
	}
}

static const struct command *find_command(const char *name)
{
	const struct command *nearest = commands;

	for (size_t i = 0; i < SMAF_ARRAY_SIZE(commands); i++) {
		if (!strcmp(name, commands[i].name))
			return &commands[i];
		if (text_distance(name, commands[i].name) <
		    text_distance(name, nearest->name))
			nearest = &commands[i];
	}
	if (text_distance(name, nearest->name) <= 2)
		command_fail("no command \"%s\"; did you mean \"%s\"?", name,
			     nearest->name);
	else
		command_fail("no command \"%s\"; see smafctl --help", name);
	return NULL;
}

static bool fits(const struct command *command, const char *letters,
		 int operands)
{
	bool optional = *command->operand == '[';

	for (; *letters; letters++)
		if (!strchr(COMMON_FLAGS, *letters) &&
		    !strchr(command->flags, *letters))
			return !command_fail(
				"%s takes no --%s; see smafctl --help",
				command->name, flag_name(*letters));
	if (operands == !!*command->operand || (optional && !operands))
		return true;
	return !command_fail("usage: smafctl %s %s", command->name,
			     command->operand);
}

static int run_command(struct invocation *run, const char *letters, int count,
		       char **words)
{
	const struct command *command = find_command(words[0]);

	if (!command || !fits(command, letters, count - 1))
		return EXIT_USAGE;
	if (strchr(command->flags, 's') &&
	    !command_echo_flags_fit(run, command->run == command_trace))
		return EXIT_USAGE;
	run->operand = words[1];
	if (!command->standalone && client_open(&run->client, run->socket))
		return command_fail("%s", run->client.error);
	return command->run(run);
}

static int run_arguments(struct invocation *run, int argc, char **argv)
{
	char letters[SMAF_ARRAY_SIZE(flags)] = "";
	int letter;

	while ((letter = getopt_long(argc, argv, "c:i:s:W:h", flags, NULL)) >
	       0) {
		if (!take_flag(run, letter))
			return EXIT_USAGE;
		if (!strchr(letters, letter))
			letters[strlen(letters)] = letter;
	}
	if (strchr(letters, 'V')) {
		puts("smafctl " SMAF_VERSION);
		return EXIT_SUCCESS;
	}
	if (strchr(letters, 'h') ||
	    (optind < argc && !strcmp(argv[optind], "help"))) {
		print_help(stdout);
		return EXIT_SUCCESS;
	}
	if (optind < argc)
		return run_command(run, letters, argc - optind, argv + optind);
	print_help(stderr);
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	struct invocation run = {
		.socket = client_default_socket(),
		.follow = true,
		.echo_params = json_object(),
		.client.fd = -1,
	};
	int status;

	/*
	 * Names are UTF-8 whatever the user's locale, and tables measure them.
	 */
	setlocale(LC_CTYPE, "C.UTF-8");
	if (!cipher_init())
		return command_fail("libsodium cannot start");
	status = run_arguments(&run, argc, argv);
	client_close(&run.client);
	json_decref(run.echo_params);
	if (fflush(stdout) || ferror(stdout))
		return command_fail("cannot write the output: %m");
	return status;
}
