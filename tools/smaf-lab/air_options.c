// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-lab/air.h"

#include "tools/smaf-lab/option.h"

const char air_options_help[] =
	"  --seed N            the seed of every random choice (1)\n"
	"  --sensing all|link  who senses a sender: every node (the default), or\n"
	"                      only those that it has a link to\n"
	"  --burst-ms MS       losses come in bursts: a link's luck lasts MS\n"
	"  --correlation P     the chance, 0 to 1, that a receiver shares its\n"
	"                      luck with the others\n"
	"  --flat-loss         short frames are as lossy as long ones\n";

bool air_parse_option(struct air_options *options, int code, const char *value)
{
	double burst_ms;
	int choice;

	switch (code) {
	case AIR_OPTION_SEED:
		return option_u64("--seed", value, &options->seed);
	case AIR_OPTION_SENSING:
		if (!option_choice("--sensing", value, "all|link", &choice))
			return false;
		options->sense_by_link = choice;
		return true;
	case AIR_OPTION_BURST:
		if (!option_real("--burst-ms", value, 0, 60000, &burst_ms))
			return false;
		options->burst_us = burst_ms * 1000;
		return true;
	case AIR_OPTION_CORRELATION:
		return option_real("--correlation", value, 0, 1,
				   &options->correlation);
	case AIR_OPTION_FLAT_LOSS:
		options->flat_loss = true;
		return true;
	default:
		return false;
	}
}
