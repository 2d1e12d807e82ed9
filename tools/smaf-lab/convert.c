// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/convert.h"

#include <err.h>
#include <stdlib.h>

#include "tools/smaf-lab/links.h"
#include "tools/smaf-lab/option.h"

static const char usage[] = "Usage: smaf-lab convert LINKS\n"
			    "Prints any links file as plain CSV.\n";

int convert_main(int argc, char **argv)
{
	char error[LINKS_ERROR_BYTES];
	struct links *links;

	if (argc != 2) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h")) {
		fputs(usage, stdout);
		return EXIT_SUCCESS;
	}
	links = links_load(argv[1], error);
	if (!links) {
		warnx("%s", error);
		return EXIT_FAILURE;
	}
	for (uint32_t i = 0; i < links->assumption_count; i++)
		warnx("%s", links->assumptions[i]);
	links_write_csv(links, stdout);
	links_free(links);
	return EXIT_SUCCESS;
}
