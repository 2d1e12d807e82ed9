// SPDX-License-Identifier: GPL-2.0-or-later
#include <getopt.h>
#include <stdlib.h>

#include "tools/smaf-lab/option.h"
#include "tools/smaf-lab/plan.h"

static const char usage[] =
	"Usage: smaf-lab plan LINKS [OPTION...]\n"
	"Tells what multirate anypath gains on a mesh, and where the mesh is weak.\n"
	"LINKS is CSV (src,dst,rate_mbps,delivery), a NetJSON NetworkGraph, the\n"
	"control socket of a running smafd, or \"-\" for standard input.\n\n"
	"  --rate MBPS     use this rate alone; for a file with no rates, assume it\n"
	"  --routes        also list every route\n"
	"  --json          print everything as JSON\n";

static const struct option flags[] = {
	{ "rate", required_argument, NULL, 'r' },
	{ "routes", no_argument, NULL, 'l' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 },
};

struct request {
	double rate_mbps; /* 0 for all */
	bool routes;
	bool json;
};

static bool read_flag(struct request *request, int flag)
{
	switch (flag) {
	case 'r':
		return option_real("--rate", optarg, LINKS_RATE_MIN_MBPS,
				   LINKS_RATE_MAX_MBPS, &request->rate_mbps);
	case 'l':
		request->routes = true;
		return true;
	case 'j':
		request->json = true;
		return true;
	default:
		fputs(usage, stderr);
		return false;
	}
}

static void refuse_rate(const struct links *links, double rate_mbps)
{
	fprintf(stderr,
		"smaf-lab: no link has the rate %g; choose from:", rate_mbps);
	for (uint32_t i = 0; i < links->rate_count; i++)
		fprintf(stderr, " %g", links->rates_mbps[i]);
	fputc('\n', stderr);
}

static int print_plan(struct links *links, const struct request *request)
{
	int rate = PLAN_ALL_RATES;

	if (request->rate_mbps > 0) {
		if (links->rate_assumed)
			links->rates_mbps[0] = request->rate_mbps;
		rate = links_find_rate(links, request->rate_mbps);
		if (rate < 0) {
			refuse_rate(links, request->rate_mbps);
			return EXIT_FAILURE;
		}
	}
	if (request->json)
		plan_print_json(links, rate, stdout);
	else
		plan_print_report(links, rate, request->routes, stdout);
	return EXIT_SUCCESS;
}

int plan_main(int argc, char **argv)
{
	char error[LINKS_ERROR_BYTES];
	struct request request = { 0 };
	struct links *links;
	int flag, status;

	while ((flag = getopt_long(argc, argv, "h", flags, NULL)) != -1) {
		if (flag == 'h') {
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		}
		if (!read_flag(&request, flag))
			return EXIT_USAGE;
	}
	if (argc - optind != 1) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}

	links = links_load(argv[optind], error);
	if (!links) {
		fprintf(stderr, "smaf-lab: %s\n", error);
		return EXIT_FAILURE;
	}
	status = print_plan(links, &request);
	links_free(links);
	return status;
}
