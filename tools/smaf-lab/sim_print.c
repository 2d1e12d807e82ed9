// SPDX-License-Identifier: GPL-2.0-or-later
/* A study as text. A figure's key ends in its unit, which sets its form. */
#include "tools/smaf-lab/sim_study.h"

#define VALUE_BYTES 64

static const struct wording {
	const char *key;
	const char *text;
} wordings[] = {
	{ "start", "Cold start" },
	{ "idle", "Idle" },
	{ "udp", "One saturating UDP flow" },
	{ "paced", "Paced packets" },
	{ "ping", "Ping" },
	{ "tcp", "One TCP flow" },
	{ "loaded", "Ping beside a TCP flow" },
	{ "many", "Several TCP flows at once" },
	{ "kill", "A relay in use is killed" },
	{ "connected_pairs", "connected pairs" },
	{ "all_reachable_s", "all reachable after" },
	{ "reachable_pairs", "reachable at the end" },
	{ "node_memory_max_bytes", "memory of the largest node" },
	{ "sensed_max_share", "air in use at the busiest node" },
	{ "sensed_mean_share", "air in use at the mean node" },
	{ "goodput_mean_kbps", "goodput, mean" },
	{ "goodput_median_kbps", "goodput, median" },
	{ "goodput_min_kbps", "goodput, worst" },
	{ "limit_mean_kbps", "limit, mean" },
	{ "of_limit_mean_share", "share of the limit, mean" },
	{ "of_limit_min_share", "share of the limit, worst" },
	{ "total_mean_kbps", "total goodput, mean" },
	{ "arrived_share", "arrived" },
	{ "twice", "arrived twice" },
	{ "out_of_order", "arrived out of order" },
	{ "two_relays_share", "forwarded by two relays" },
	{ "answered_share", "answered" },
	{ "round_trip_median_ms", "round trip, median" },
	{ "round_trip_mean_ms", "round trip, mean" },
	{ "round_trip_p95_ms", "round trip, 95th percentile" },
	{ "relays_killed", "relays killed" },
	{ "resume_median_s", "resumes after, median" },
	{ "resume_max_s", "resumes after, worst" },
};

static const struct unit {
	const char *suffix;
	const char *symbol;
	double scale;
	int decimals;
} units[] = {
	{ "_share", "%", 100, 2 },    { "_kbps", " kbit/s", 1, 0 },
	{ "_ms", " ms", 1, 1 },	      { "_s", " s", 1, 2 },
	{ "_bytes", " kB", 1e-3, 0 }, { "", "", 1, 0 },
};

static const char *wording_of(const char *key)
{
	for (size_t i = 0; i < SMAF_ARRAY_SIZE(wordings); i++)
		if (!strcmp(key, wordings[i].key))
			return wordings[i].text;
	return key;
}

static bool ends_with(const char *text, const char *suffix)
{
	return strlen(text) >= strlen(suffix) &&
	       !strcmp(text + strlen(text) - strlen(suffix), suffix);
}

static const char *format(char text[VALUE_BYTES], const char *key,
			  const json_t *value)
{
	const struct unit *unit = units;

	if (json_is_string(value))
		return json_string_value(value);
	if (!json_is_number(value))
		return "-";
	while (!ends_with(key, unit->suffix))
		unit++;
	snprintf(text, VALUE_BYTES, "%.*f%s", unit->decimals,
		 json_number_value(value) * unit->scale, unit->symbol);
	return text;
}

static void print_rows(const json_t *rows)
{
	char text[VALUE_BYTES];
	json_t *row, *value;
	const char *key;
	size_t index;

	json_object_foreach(json_array_get(rows, 0), key, value)
		printf("  %12s", key);
	putchar('\n');
	json_array_foreach(rows, index, row) {
		json_object_foreach(row, key, value)
			printf("  %*s", (int)SMAF_MAX(strlen(key), 12),
			       format(text, key, value));
		putchar('\n');
	}
}

static void print_split(const char *title, json_t *shares)
{
	const char *key, *separator = "";
	json_t *share;

	if (!shares)
		return;
	printf("  %s:", title);
	json_object_foreach(shares, key, share) {
		printf("%s %s %.1f%%", separator, key,
		       100 * json_number_value(share));
		separator = ",";
	}
	putchar('\n');
}

static void print_drops(json_t *counters)
{
	static const char prefix[] = "dropped_";
	const char *key, *separator = "  dropped:";
	json_t *count;

	json_object_foreach(counters, key, count) {
		if (strncmp(key, prefix, strlen(prefix)) != 0 ||
		    !json_integer_value(count))
			continue;
		printf("%s %s %lld", separator, key + strlen(prefix),
		       (long long)json_integer_value(count));
		separator = ",";
	}
	if (separator[0] == ',')
		putchar('\n');
}

static void print_phase(json_t *phase, bool with_pairs)
{
	char text[VALUE_BYTES];
	const char *key;
	json_t *value;

	json_object_foreach(phase, key, value)
		if (!json_is_object(value) && !json_is_array(value))
			printf("  %-32s%s\n", wording_of(key),
			       format(text, key, value));
	print_split("channel", json_object_get(phase, "channel"));
	print_split("airtime", json_object_get(phase, "airtime"));
	print_drops(json_object_get(phase, "counters"));
	if (with_pairs && json_object_get(phase, "pairs"))
		print_rows(json_object_get(phase, "pairs"));
}

void sim_print_study(json_t *study, bool with_pairs)
{
	const char *key;
	json_t *phase;

	json_object_foreach(study, key, phase) {
		size_t pairs = json_array_size(json_object_get(phase, "pairs"));

		printf("\n%s", wording_of(key));
		if (pairs)
			printf(", %zu pair%s", pairs, pairs == 1 ? "" : "s");
		putchar('\n');
		print_phase(phase, with_pairs);
	}
}

static void print_variants(const json_t *variants, const char *phase)
{
	static const char key[] = "goodput_mean_kbps";
	char text[VALUE_BYTES];
	json_t *variant;
	size_t index;

	if (!json_object_get(json_array_get(variants, 0), phase))
		return;
	printf("\n%-26s%14s  %s\n", wording_of(phase), "mean goodput",
	       "gain of multirate anypath");
	json_array_foreach(variants, index, variant) {
		const json_t *result = json_object_get(variant, phase);
		const json_t *gain = json_object_get(result, "gain");

		printf("  %-24s%14s",
		       json_string_value(json_object_get(variant, "name")),
		       format(text, key, json_object_get(result, key)));
		if (index && json_is_number(gain))
			printf("  %.3f", json_number_value(gain));
		putchar('\n');
	}
}

void sim_print_comparison(json_t *comparison)
{
	print_variants(json_object_get(comparison, "variants"), "udp");
	print_variants(json_object_get(comparison, "variants"), "tcp");
}
