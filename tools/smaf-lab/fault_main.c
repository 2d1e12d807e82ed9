// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The command line of `smaf-lab faults`. Each seed runs in a process of its
 * own, so that a crash, a hang or a sanitizer's finding also names its seed.
 */
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/smaf-lab/fault.h"
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/option.h"

#define SEED_CPU_MAX_S 60
#define EXIT_EXPLAINED 3

static const char help[] =
	"Usage: smaf-lab faults [OPTION...]\n"
	"Runs small simulated meshes through storms of faults, checks that no packet\n"
	"is harmed, and that each mesh mends.\n"
	"\n"
	"  --seed N        the first seed (1)\n"
	"  --seeds N       how many to run (100, or 1 with --seed)\n"
	"  --verbose       print each fault and flow as it begins\n"
	"  --without LIST  leave out some kinds of fault:\n";

struct request {
	struct fault_options options;
	uint32_t seeds; /* 0 if not given */
	const char *without; /* as given, or NULL */
	bool seed_given, help;
};

static const char *kind_names(void)
{
	static char names[256];
	size_t at = 0;

	for (int kind = 0; kind < FAULT_KINDS; kind++)
		at += snprintf(names + at, sizeof(names) - at, "%s%s",
			       kind ? "|" : "", fault_name(kind));
	return names;
}

static bool parse_option(struct request *request, int code, const char *value)
{
	switch (code) {
	case 's':
		request->seed_given = true;
		return option_u64("--seed", value, &request->options.seed);
	case 'n':
		return option_u32("--seeds", value, 1, 10000000,
				  &request->seeds);
	case 'w':
		request->without = value;
		return option_choices("--without", value, kind_names(),
				      &request->options.without);
	case 'v':
		return request->options.verbose = true;
	case 'h':
		return request->help = true;
	default:
		return false;
	}
}

static int run_seed(const struct fault_options *options,
		    struct fault_totals *totals)
{
	const struct rlimit cpu = { SEED_CPU_MAX_S, SEED_CPU_MAX_S + 1 };
	struct fault_run *run;
	bool passed;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	setrlimit(RLIMIT_CPU, &cpu);
	run = fault_run_new(options, totals);
	passed = fault_run_storm(run) && fault_check_mending(run) &&
		 fault_check_end(run);
	if (!passed)
		printf("seed %llu, at %.2f s: %s\n",
		       (unsigned long long)options->seed,
		       run->sim->now_us / 1e6, run->failure);
	fault_run_free(run);
	return passed ? EXIT_SUCCESS : EXIT_EXPLAINED;
}

static bool seed_passes(const struct request *request,
			struct fault_totals *totals)
{
	unsigned long long seed = request->options.seed;
	int status;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (!child)
		exit(run_seed(&request->options, totals));
	if (child < 0 || waitpid(child, &status, 0) < 0) {
		perror("smaf-lab: cannot run a seed");
		exit(EXIT_FAILURE);
	}
	if (WIFSIGNALED(status))
		printf("seed %llu: %s\n", seed, strsignal(WTERMSIG(status)));
	else if (WEXITSTATUS(status) == EXIT_SUCCESS)
		return true;
	else if (WEXITSTATUS(status) != EXIT_EXPLAINED)
		printf("seed %llu: ended with status %d\n", seed,
		       WEXITSTATUS(status));
	printf("  replay: smaf-lab faults --seed %llu --verbose%s%s\n", seed,
	       request->without ? " --without " : "",
	       request->without ? request->without : "");
	return false;
}

static void print_totals(const struct fault_totals *totals)
{
	for (int kind = 0; kind < FAULT_KINDS; kind++)
		printf("%s %s %llu", kind ? "," : "faults:", fault_name(kind),
		       (unsigned long long)totals->faults[kind]);
	printf("\n%llu frames; %llu of %llu packets arrived through the storms\n",
	       (unsigned long long)totals->frames,
	       (unsigned long long)totals->packets_arrived,
	       (unsigned long long)totals->packets_sent);
	printf("the slowest mesh mended in %.1f s; the largest node took %.0f kB\n",
	       totals->mend_max_us / 1e6, totals->memory_max_bytes / 1e3);
}

static int run_seeds(struct request *request)
{
	struct fault_totals *totals = mmap(NULL, sizeof(*totals),
					   PROT_READ | PROT_WRITE,
					   MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	uint32_t passed = 0;

	must(totals == MAP_FAILED ? NULL : totals);
	for (uint32_t i = 0; i < request->seeds; i++) {
		passed += seed_passes(request, totals);
		request->options.seed++;
	}
	print_totals(totals);
	printf("%u of %u seeds passed\n", passed, request->seeds);
	munmap(totals, sizeof(*totals));
	return passed == request->seeds ? EXIT_SUCCESS : EXIT_FAILURE;
}

int fault_main(int argc, char **argv)
{
	static const struct option long_options[] = {
		{ "seed", required_argument, NULL, 's' },
		{ "seeds", required_argument, NULL, 'n' },
		{ "without", required_argument, NULL, 'w' },
		{ "verbose", no_argument, NULL, 'v' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct request request = { .options.seed = 1 };
	int code;

	while ((code = getopt_long(argc, argv, "h", long_options, NULL)) != -1)
		if (!parse_option(&request, code, optarg))
			return EXIT_USAGE;
	if (request.help) {
		fputs(help, stdout);
		for (int kind = 0; kind < FAULT_KINDS; kind++)
			printf("%20s%s\n", "", fault_name(kind));
		return EXIT_SUCCESS;
	}
	if (optind < argc) {
		fprintf(stderr,
			"smaf-lab: faults makes its own meshes, and takes no \"%s\"\n",
			argv[optind]);
		return EXIT_USAGE;
	}
	if (!request.seeds)
		request.seeds = request.seed_given ? 1 : 100;
	return run_seeds(&request);
}
