// SPDX-License-Identifier: GPL-2.0-or-later
/* A plan as a report for people, and as JSON. */
#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>

#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/plan.h"

#define LINE_COLUMNS 78
/* Costs are computed in single precision. */
#define JSON_FLAGS (JSON_REAL_PRECISION(8) | JSON_ENCODE_ANY)

static const char *const model[] = {
	"Packets have 1500 bytes and take size / rate on the air. Preambles, contention and probes cost nothing.",
	"Receivers lose frames independently, and the best relay that heard a frame is found at no cost. smafd pays for that with reports: \"smaf-lab sim\" counts them.",
	"Routes may use one-way links. smafd cannot, since a relay has to answer.",
};

struct printer {
	const struct links *links;
	FILE *out;
	int name_width;
	bool started;
};

static const char *name_of(const struct links *links, uint32_t node)
{
	return links->nodes[node].name;
}

static double mean(double sum, uint64_t count)
{
	return count ? sum / (double)count : 0;
}

static void print_route(void *context, const struct plan_route *route)
{
	const struct printer *printer = context;
	const struct links *links = printer->links;

	fprintf(printer->out, "%-*s  %-*s  %10.1f  %6g ", printer->name_width,
		name_of(links, route->source), printer->name_width,
		name_of(links, route->destination), route->cost_us,
		links->rates_mbps[route->rate]);
	for (unsigned int i = 0; i < route->relay_count; i++)
		fprintf(printer->out, " %s",
			name_of(links, route->relays[i].node));
	fputc('\n', printer->out);
}

static void print_summary(const struct plan *plan, FILE *out)
{
	const struct links *links = plan->links;
	uint64_t nodes = links->node_count;

	fprintf(out,
		"%" PRIu64 " nodes; %" PRIu64 " of %" PRIu64
		" pairs have a route.\n",
		nodes, plan->pairs, nodes * (nodes - 1));
	if (!plan->pairs)
		return;
	fprintf(out,
		"A route costs %.0f us on average. Forwarding sets have %.1f relays on average,\nand %u at most.\n",
		mean(plan->cost_sum_us, plan->pairs),
		mean((double)plan->relay_sum, plan->pairs), plan->relay_max);
	fprintf(out, "\n%-26s%8s\n", "Best rate", "Pairs");
	for (uint32_t rate = links->rate_count; rate--;) {
		char label[32];

		snprintf(label, sizeof(label), "%g Mbit/s%s",
			 links->rates_mbps[rate],
			 links->rate_assumed ? " (nominal)" : "");
		if (plan->pairs_by_rate[rate])
			fprintf(out, "%-26s%8" PRIu64 "\n", label,
				plan->pairs_by_rate[rate]);
	}
}

static void print_gains(const struct plan *plan, FILE *out)
{
	fprintf(out,
		"\nGain: a rival's cost over this plan's, across the pairs that it connects.\n%-26s%8s%8s%15s\n",
		"Rival", "Mean", "Max", "Pairs cut off");
	for (unsigned int i = 0; i < plan->rival_count; i++) {
		const struct plan_rival *rival = &plan->rivals[i];
		char label[48] = "Best single path (ETT)";

		if (rival->rate != PLAN_ALL_RATES)
			snprintf(label, sizeof(label), "Anypath at %g Mbit/s",
				 plan->links->rates_mbps[rival->rate]);
		if (rival->pairs)
			fprintf(out, "%-26s %7.2f %7.2f", label,
				mean(rival->ratio_sum, rival->pairs),
				rival->ratio_max);
		else
			fprintf(out, "%-26s%8s%8s", label, "-", "-");
		fprintf(out, "%15" PRIu64 "\n", rival->pairs_cut_off);
	}
}

static void print_cuts(const struct plan *plan, FILE *out)
{
	if (plan->parts > 1)
		fprintf(out,
			"\nLinks that work both ways, which smafd needs, leave %u separate parts.\n",
			plan->parts);
	if (!plan->cut_count) {
		fputs("\nNo node is a single point of failure.\n", out);
		return;
	}
	fprintf(out, "\nSingle points of failure: %u\n%-26s%8s\n",
		plan->cut_count, "Node", "Cuts off");
	for (uint32_t i = 0; i < plan->cut_count; i++)
		fprintf(out, "%-26s %7u\n",
			name_of(plan->links, plan->cuts[i].node),
			plan->cuts[i].cuts_off);
}

static void print_item(const char *text, FILE *out)
{
	size_t column = 1;

	fputc('-', out);
	while (*text) {
		size_t length = strcspn(text, " ");

		if (column + 1 + length > LINE_COLUMNS) {
			fputs("\n ", out);
			column = 1;
		}
		fprintf(out, " %.*s", (int)length, text);
		column += 1 + length;
		text += length + strspn(text + length, " ");
	}
	fputc('\n', out);
}

void plan_print_report(const struct links *links, int rate, bool with_routes,
		       FILE *out)
{
	struct printer printer = { links, out, (int)strlen("Destination"),
				   false };
	struct plan plan;

	for (uint32_t node = 0; node < links->node_count; node++)
		printer.name_width = SMAF_MAX(
			printer.name_width, (int)strlen(name_of(links, node)));
	if (with_routes)
		fprintf(out, "%-*s  %-*s  %10s  %6s  Forwarding set\n",
			printer.name_width, "Source", printer.name_width,
			"Destination", "Cost, us", "Mbit/s");
	plan_make(&plan, links, rate, with_routes ? print_route : NULL,
		  &printer);
	if (with_routes)
		fputc('\n', out);

	print_summary(&plan, out);
	if (plan.pairs)
		print_gains(&plan, out);
	print_cuts(&plan, out);
	fputs("\nAssumed:\n", out);
	for (uint32_t i = 0; i < links->assumption_count; i++)
		print_item(links->assumptions[i], out);
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(model); i++)
		print_item(model[i], out);
	plan_release(&plan);
}

/* Steals @value. One write a value is much faster than json_dumpf(). */
static void dump(const char *before, json_t *value, FILE *out)
{
	char *text = must(json_dumps(must(value), JSON_FLAGS));

	fputs(before, out);
	fputs(text, out);
	free(text);
	json_decref(value);
}

static void append(json_t *list, json_t *value)
{
	json_array_append_new(list, must(value));
}

/* A large mesh has millions of routes, so each is written as it comes. */
static void dump_route(void *context, const struct plan_route *route)
{
	struct printer *printer = context;
	const struct links *links = printer->links;
	json_t *relays = must(json_array());

	for (unsigned int i = 0; i < route->relay_count; i++)
		append(relays,
		       json_string(name_of(links, route->relays[i].node)));
	dump(printer->started ? ",\n" : "\n",
	     json_pack("{s:s,s:s,s:f,s:f,s:o}", "source",
		       name_of(links, route->source), "destination",
		       name_of(links, route->destination), "cost_us",
		       route->cost_us, "rate_mbps",
		       links->rates_mbps[route->rate], "forwarders", relays),
	     printer->out);
	printer->started = true;
}

static json_t *gains_json(const struct plan *plan)
{
	json_t *gains = must(json_array());

	for (unsigned int i = 0; i < plan->rival_count; i++) {
		const struct plan_rival *rival = &plan->rivals[i];
		bool fixed = rival->rate != PLAN_ALL_RATES;
		double ratio = mean(rival->ratio_sum, rival->pairs);

		append(gains,
		       json_pack("{s:s,s:o*,s:o?,s:o?,s:I}", "rival",
				 fixed ? "fixed_rate" : "single_path",
				 "rate_mbps",
				 fixed ? json_real(plan->links->rates_mbps
							   [rival->rate]) :
					 NULL,
				 "mean", rival->pairs ? json_real(ratio) : NULL,
				 "max",
				 rival->pairs ? json_real(rival->ratio_max) :
						NULL,
				 "pairs_cut_off",
				 (json_int_t)rival->pairs_cut_off));
	}
	return gains;
}

static json_t *cuts_json(const struct plan *plan)
{
	json_t *cuts = must(json_array());

	for (uint32_t i = 0; i < plan->cut_count; i++)
		append(cuts,
		       json_pack("{s:s,s:i}", "node",
				 name_of(plan->links, plan->cuts[i].node),
				 "cuts_off", (int)plan->cuts[i].cuts_off));
	return cuts;
}

static json_t *assumptions_json(const struct links *links)
{
	json_t *list = must(json_array());

	for (uint32_t i = 0; i < links->assumption_count; i++)
		append(list, json_string(links->assumptions[i]));
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(model); i++)
		append(list, json_string(model[i]));
	return list;
}

void plan_print_json(const struct links *links, int rate, FILE *out)
{
	struct printer printer = { .links = links, .out = out };
	struct plan plan;

	fputs("{\"routes\": [", out);
	plan_make(&plan, links, rate, dump_route, &printer);
	dump("\n],\n\"nodes\": ", json_integer(links->node_count), out);
	dump(",\n\"parts\": ", json_integer(plan.parts), out);
	dump(",\n\"gains\": ", gains_json(&plan), out);
	dump(",\n\"single_points_of_failure\": ", cuts_json(&plan), out);
	dump(",\n\"assumptions\": ", assumptions_json(links), out);
	fputs("}\n", out);
	plan_release(&plan);
}
