// SPDX-License-Identifier: GPL-2.0-or-later
/* The command line of `smaf-lab sim`. */
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/option.h"
#include "tools/smaf-lab/sim_study.h"
#include "tools/smaf-lab/sim_truth.h"

#define DURATION_MAX_S 86400
#define FLOW_DURATION_MAX_S 600

static const char help[] =
	"Usage: smaf-lab sim LINKS [OPTION...]\n"
	"Runs the whole protocol in virtual time, and measures it.\n"
	"\n"
	"  --json              print JSON, with every pair and every counter\n"
	"  --per-pair          print a row for each pair\n"
	"  --phases LIST       what follows the start: all, or some of idle, udp,\n"
	"                      paced, ping, tcp, loaded, many and kill\n"
	"                      (idle,udp,paced)\n"
	"  --compare SEEDS     set the protocol against itself with one relay and\n"
	"                      at each fixed rate, over that many seeds\n"
	"  --pairs N           how many random pairs get traffic (50)\n"
	"  --from NODE --to NODE\n"
	"                      one pair in their place\n"
	"  --warm-up-s S       the length of the start (180)\n"
	"  --idle-s S          of the idle phase (60)\n"
	"  --udp-s S           of each saturating flow (5)\n"
	"  --tcp-s S           of each TCP flow (15)\n"
	"  --paced-packets N   for each pair (200)\n"
	"  --paced-load SHARE  their pace, as a share of the pair's limit (0.25)\n"
	"  --flows N           TCP flows at once in the phase \"many\" (8)\n"
	"\n"
	"The nodes:\n"
	"  --relays N          the most in a forwarding set (3)\n"
	"  --rate MBPS         use this rate alone\n"
	"  --feedback echo|backlog|none\n"
	"                      how the driver tells that a frame has left (echo)\n"
	"  --wake-delay-us US  from a frame's arrival to the node's turn (100)\n"
	"\n"
	"The air:\n";

static const struct option long_options[] = {
	AIR_LONG_OPTIONS,
	{ "json", no_argument, NULL, 'j' },
	{ "per-pair", no_argument, NULL, 'e' },
	{ "phases", required_argument, NULL, 'P' },
	{ "compare", required_argument, NULL, 'c' },
	{ "pairs", required_argument, NULL, 'p' },
	{ "from", required_argument, NULL, 'f' },
	{ "to", required_argument, NULL, 't' },
	{ "warm-up-s", required_argument, NULL, 'W' },
	{ "idle-s", required_argument, NULL, 'I' },
	{ "udp-s", required_argument, NULL, 'U' },
	{ "tcp-s", required_argument, NULL, 'T' },
	{ "paced-packets", required_argument, NULL, 'n' },
	{ "paced-load", required_argument, NULL, 'l' },
	{ "flows", required_argument, NULL, 'F' },
	{ "relays", required_argument, NULL, 'R' },
	{ "rate", required_argument, NULL, 'r' },
	{ "feedback", required_argument, NULL, 'b' },
	{ "wake-delay-us", required_argument, NULL, 'd' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 },
};

struct request {
	struct sim_study_options study;
	const char *from, *to;
	double rate_mbps; /* 0 for all */
	uint32_t compare_seeds; /* 0 for a single study */
	bool json, per_pair, help;
};

static bool parse_phases(uint32_t *phases, const char *value)
{
	if (!option_choices("--phases", value, SIM_PHASE_NAMES "|all", phases))
		return false;
	if (*phases & 1u << SIM_PHASES)
		*phases = UINT32_MAX;
	return true;
}

static bool parse_node_option(struct sim_options *sim, int code,
			      const char *value)
{
	int choice;

	switch (code) {
	case 'R':
		return option_u32("--relays", value, 1, SMAF_RELAYS_MAX,
				  &sim->relays_max);
	case 'd':
		return option_u32("--wake-delay-us", value, 0, SIM_SECOND_US,
				  &sim->wake_delay_us);
	case 'b':
		if (!option_choice("--feedback", value, "echo|backlog|none",
				   &choice))
			return false;
		sim->feedback = choice;
		return true;
	default:
		return air_parse_option(&sim->air, code, value);
	}
}

static bool parse_study_option(struct sim_study_options *study, int code,
			       const char *value)
{
	switch (code) {
	case 'P':
		return parse_phases(&study->phases, value);
	case 'p':
		return option_u32("--pairs", value, 1, 100000,
				  &study->pair_count);
	case 'W':
		return option_u32("--warm-up-s", value, 1, DURATION_MAX_S,
				  &study->warm_up_s);
	case 'I':
		return option_u32("--idle-s", value, 1, DURATION_MAX_S,
				  &study->idle_s);
	case 'U':
		return option_u32("--udp-s", value, 1, FLOW_DURATION_MAX_S,
				  &study->udp_s);
	case 'T':
		return option_u32("--tcp-s", value, 1, FLOW_DURATION_MAX_S,
				  &study->tcp_s);
	case 'n':
		return option_u32("--paced-packets", value, 1, 1000000,
				  &study->paced_packets);
	case 'l':
		return option_real("--paced-load", value, 0.001, 1,
				   &study->paced_load);
	case 'F':
		return option_u32("--flows", value, 1, SIM_FLOWS_MAX,
				  &study->flow_count);
	default:
		return parse_node_option(&study->sim, code, value);
	}
}

static bool parse_option(struct request *request, int code, const char *value)
{
	switch (code) {
	case 'j':
		return request->json = true;
	case 'e':
		return request->per_pair = true;
	case 'h':
		return request->help = true;
	case 'f':
		request->from = value;
		return true;
	case 't':
		request->to = value;
		return true;
	case 'c':
		return option_u32("--compare", value, 1, 1000,
				  &request->compare_seeds);
	case 'r':
		return option_real("--rate", value, 1, 10000,
				   &request->rate_mbps);
	default:
		return parse_study_option(&request->study, code, value);
	}
}

static const char *conflict(const struct request *request, int operands)
{
	uint32_t compared = 1u << SIM_PHASE_UDP | 1u << SIM_PHASE_TCP;

	if (operands != 1)
		return "sim takes one links file; see \"smaf-lab sim --help\"";
	if (!request->from != !request->to)
		return "--from and --to go together";
	if (request->from && !strcmp(request->from, request->to))
		return "--from and --to must be different nodes";
	if (request->compare_seeds && request->rate_mbps > 0)
		return "--compare tries every rate, so leave out --rate";
	if (request->compare_seeds && !(request->study.phases & compared))
		return "--compare needs udp or tcp among --phases";
	return NULL;
}

static bool find_node(const struct links *links, const char *name,
		      uint32_t *node)
{
	int index = links_find_node(links, name);

	if (index < 0)
		fprintf(stderr, "smaf-lab: the mesh has no node \"%s\"\n",
			name);
	*node = index;
	return index >= 0;
}

static bool find_pair(const struct links *links, struct request *request)
{
	struct sim_pair *pair = &request->study.pair;

	if (!find_node(links, request->from, &pair->src) ||
	    !find_node(links, request->to, &pair->dst))
		return false;
	if (sim_limit_kbps(links, *pair) > 0)
		return true;
	fprintf(stderr, "smaf-lab: no chain of links leads from %s to %s\n",
		request->from, request->to);
	return false;
}

static bool find_rate(const struct links *links, struct request *request)
{
	int rate = links_find_rate(links, request->rate_mbps);

	if (rate >= 0) {
		request->study.sim.only_rate = links_radio_rate(links, rate);
		return true;
	}
	fprintf(stderr, "smaf-lab: the mesh has no link at %g Mbit/s; it has",
		request->rate_mbps);
	for (uint32_t i = 0; i < links->rate_count; i++)
		fprintf(stderr, "%s %g", i ? "," : "", links->rates_mbps[i]);
	fputc('\n', stderr);
	return false;
}

static void run(const struct links *links, const struct request *request)
{
	const struct sim_study_options *study = &request->study;
	json_t *result = request->compare_seeds ?
				 sim_study_compare(links, study,
						   request->compare_seeds) :
				 sim_study_run(links, study);

	if (request->json) {
		json_dumpf(result, stdout,
			   JSON_INDENT(2) | JSON_REAL_PRECISION(7));
		putchar('\n');
	} else {
		printf("%u nodes, seed %llu\n", links->node_count,
		       (unsigned long long)study->sim.air.seed);
		if (request->compare_seeds)
			sim_print_comparison(result);
		else
			sim_print_study(result, request->per_pair);
	}
	json_decref(result);
}

static int load_and_run(const char *path, struct request *request)
{
	char error[LINKS_ERROR_BYTES];
	struct links *links = links_load(path, error);
	bool fits;

	if (!links) {
		fprintf(stderr, "smaf-lab: %s\n", error);
		return EXIT_FAILURE;
	}
	for (uint32_t i = 0; i < links->assumption_count; i++)
		fprintf(stderr, "smaf-lab: %s\n", links->assumptions[i]);
	fits = sim_accepts(links) &&
	       (!request->from || find_pair(links, request)) &&
	       (request->rate_mbps <= 0 || find_rate(links, request));
	if (fits)
		run(links, request);
	links_free(links);
	return fits ? EXIT_SUCCESS : EXIT_FAILURE;
}

int sim_main(int argc, char **argv)
{
	struct request request = { .study = sim_study_defaults };
	const char *problem;
	int code;

	while ((code = getopt_long(argc, argv, "h", long_options, NULL)) != -1)
		if (!parse_option(&request, code, optarg))
			return EXIT_USAGE;
	if (request.help) {
		printf("%s%s", help, air_options_help);
		return EXIT_SUCCESS;
	}
	problem = conflict(&request, argc - optind);
	if (problem) {
		fprintf(stderr, "smaf-lab: %s\n", problem);
		return EXIT_USAGE;
	}
	return load_and_run(argv[optind], &request);
}
