// SPDX-License-Identifier: GPL-2.0-or-later
#include <getopt.h>
#include <stdlib.h>

#include "tools/smaf-lab/generate.h"
#include "tools/smaf-lab/option.h"

#define NEIGHBORS_MAX 200

static const char usage[] =
	"Usage: smaf-lab generate [OPTION...]\n"
	"Prints a links file for a generated, connected mesh.\n\n"
	"  --nodes N       how many nodes (12)\n"
	"  --phy b|g|ht    802.11b, 802.11g or HT rates (b)\n"
	"  --neighbors N   how many nodes hear each, on average\n"
	"                  (2 + a third of the nodes, but at most 14)\n"
	"  --seed N        the same seed gives the same mesh (1)\n"
	"  --clean-link    instead, two nodes that hear each other perfectly\n"
	"  --netjson       NetJSON, with positions, instead of CSV\n";

static const struct option flags[] = {
	{ "nodes", required_argument, NULL, 'n' },
	{ "phy", required_argument, NULL, 'p' },
	{ "neighbors", required_argument, NULL, 'k' },
	{ "seed", required_argument, NULL, 's' },
	{ "clean-link", no_argument, NULL, 'c' },
	{ "netjson", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ 0 },
};

struct request {
	struct generate_options mesh;
	bool clean_link;
	bool netjson;
};

static bool read_flag(struct request *request, int flag)
{
	struct generate_options *mesh = &request->mesh;

	switch (flag) {
	case 'n':
		return option_u32("--nodes", optarg, 2, LINKS_NODES_MAX,
				  &mesh->nodes);
	case 'k':
		return option_u32("--neighbors", optarg, 1, NEIGHBORS_MAX,
				  &mesh->neighbors);
	case 's':
		return option_u64("--seed", optarg, &mesh->seed);
	case 'p':
		if (generate_parse_phy(optarg, &mesh->phy))
			return true;
		fprintf(stderr,
			"smaf-lab: --phy takes b, g or ht, not \"%s\"\n",
			optarg);
		return false;
	case 'c':
		request->clean_link = true;
		return true;
	case 'j':
		request->netjson = true;
		return true;
	default:
		fputs(usage, stderr);
		return false;
	}
}

static int print_mesh(const struct request *request)
{
	struct links *links = request->clean_link ?
				      generate_clean_link(request->mesh.phy) :
				      generate_mesh(&request->mesh);

	if (!links) {
		fprintf(stderr,
			"smaf-lab: the mesh would have over %d links; ask for fewer nodes or neighbors\n",
			LINKS_MAX);
		return EXIT_FAILURE;
	}
	if (request->netjson)
		links_write_netjson(links, stdout);
	else
		links_write_csv(links, stdout);
	links_free(links);
	return EXIT_SUCCESS;
}

int generate_main(int argc, char **argv)
{
	struct request request = { .mesh = { .nodes = 12, .seed = 1 } };
	int flag;

	while ((flag = getopt_long(argc, argv, "h", flags, NULL)) != -1) {
		if (flag == 'h') {
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		}
		if (!read_flag(&request, flag))
			return EXIT_USAGE;
	}
	if (optind < argc) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	return print_mesh(&request);
}
