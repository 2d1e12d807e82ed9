// SPDX-License-Identifier: GPL-2.0-or-later
/* smaf-lab: hands the command line to one of its commands. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tools/smaf-lab/convert.h"
#include "tools/smaf-lab/fault.h"
#include "tools/smaf-lab/generate.h"
#include "tools/smaf-lab/option.h"
#include "tools/smaf-lab/plan.h"
#include "tools/smaf-lab/run.h"
#include "tools/smaf-lab/sim.h"

/* A command sees its own name in argv[0], and returns the exit status. */
static const struct command {
	const char *name;
	int (*main)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "plan", plan_main,
	  "what anypath gains on a mesh, and its weak points" },
	{ "generate", generate_main,
	  "print a links file for a generated mesh" },
	{ "convert", convert_main, "print any links file as plain CSV" },
	{ "sim", sim_main, "measure the whole protocol in virtual time" },
	{ "faults", fault_main,
	  "run simulated meshes through storms of faults" },
	{ "run", run_main, "run real daemons on emulated radios" },
	{ "exec", run_exec_main, "within a run: run a command in a node" },
	{ "address", run_address_main, "within a run: print a node's address" },
	{ "nodes", run_nodes_main, "within a run: list the nodes" },
	{ "node", run_node_main, "within a run: stop, start or unplug a node" },
	{ "link", run_link_main, "within a run: change a link's delivery" },
	{ "wait", run_wait_main, "within a run: wait for routes" },
	{ "airtime", run_airtime_main, "within a run: how the air was used" },
	{ NULL, NULL, NULL },
};

static void usage(FILE *out)
{
	fputs("Usage: smaf-lab COMMAND [ARGUMENT...]\n\n", out);
	for (const struct command *c = commands; c->name; c++)
		fprintf(out, "  %-10s%s\n", c->name, c->summary);
	fputs("\n\"smaf-lab COMMAND --help\" describes a command.\n", out);
}

static int dispatch(int argc, char **argv)
{
	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h")) {
		usage(stdout);
		return EXIT_SUCCESS;
	}
	if (!strcmp(argv[0], "--version")) {
		puts("smaf-lab " SMAF_VERSION);
		return EXIT_SUCCESS;
	}
	for (const struct command *c = commands; c->name; c++)
		if (!strcmp(argv[0], c->name))
			return c->main(argc, argv);

	fprintf(stderr, "smaf-lab: there is no command \"%s\"\n", argv[0]);
	usage(stderr);
	return EXIT_USAGE;
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		usage(stderr);
		return EXIT_USAGE;
	}
	status = dispatch(argc - 1, argv + 1);
	if (fflush(stdout) || ferror(stdout)) {
		perror("smaf-lab: standard output");
		return EXIT_FAILURE;
	}
	return status;
}
