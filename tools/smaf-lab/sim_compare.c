// SPDX-License-Identifier: GPL-2.0-or-later
/* The protocol against itself, held to one relay or to one rate. */
#include "tools/smaf-lab/must.h"
#include "tools/smaf-lab/sim_study.h"

struct comparison {
	const struct links *links;
	uint32_t seeds;
	json_t *variants;
};

static double goodput_kbps(const json_t *variant, const char *phase)
{
	return json_number_value(json_object_get(
		json_object_get(variant, phase), "goodput_mean_kbps"));
}

static void put_phase(struct comparison *comparison, json_t *variant,
		      const char *phase, struct sim_samples *goodputs)
{
	const json_t *unbound = json_array_get(comparison->variants, 0);
	json_t *result, *by_seed;

	if (!goodputs->count)
		return;
	json_object_set_new(variant, phase, result = json_object());
	sim_put_real(result, "goodput_mean_kbps", sim_samples_mean(goodputs));
	sim_put_real(result, "gain",
		     goodput_kbps(unbound, phase) /
			     goodput_kbps(variant, phase));
	json_object_set_new(result, "seeds_kbps", by_seed = json_array());
	for (size_t i = 0; i < goodputs->count; i++)
		json_array_append_new(by_seed, json_real(goodputs->values[i]));
	free(goodputs->values);
}

static void run_variant(struct comparison *comparison, const char *name,
			struct sim_study_options options)
{
	json_t *variant = must(json_pack("{ss}", "name", name));
	struct sim_samples udp = { 0 }, tcp = { 0 };

	for (uint32_t i = 0; i < comparison->seeds; i++) {
		json_t *study = sim_study_run(comparison->links, &options);

		if (json_object_get(study, "udp"))
			sim_samples_add(&udp, goodput_kbps(study, "udp"));
		if (json_object_get(study, "tcp"))
			sim_samples_add(&tcp, goodput_kbps(study, "tcp"));
		json_decref(study);
		options.sim.air.seed++;
	}
	json_array_append_new(comparison->variants, variant);
	put_phase(comparison, variant, "udp", &udp);
	put_phase(comparison, variant, "tcp", &tcp);
}

json_t *sim_study_compare(const struct links *links,
			  const struct sim_study_options *options,
			  uint32_t seeds)
{
	struct comparison comparison = { links, seeds, must(json_array()) };
	struct sim_study_options unbound = *options, held;

	unbound.phases &= 1u << SIM_PHASE_UDP | 1u << SIM_PHASE_TCP;
	run_variant(&comparison, "multirate anypath", unbound);

	held = unbound;
	held.sim.relays_max = 1;
	run_variant(&comparison, "one relay", held);

	for (uint32_t i = 0; i < links->rate_count; i++) {
		char name[32];

		held = unbound;
		held.sim.only_rate = links_radio_rate(links, i);
		snprintf(name, sizeof(name), "%g Mbit/s", links->rates_mbps[i]);
		run_variant(&comparison, name, held);
	}
	return must(json_pack("{so}", "variants", comparison.variants));
}
