// SPDX-License-Identifier: GPL-2.0-or-later
#include "tools/smaf-web/model.h"

#include <stdlib.h>

#include "radio/rate_name.h"
#include "tools/common/heap.h"
#include "tools/common/members.h"

int model_find(const struct model *model, const char *id)
{
	const json_t *index = json_object_get(model->indexes, id);

	return index ? (int)json_integer_value(index) : -1;
}

static bool read_nodes(struct model *model)
{
	const json_t *nodes = json_object_get(model->topology, "nodes");

	model->node_count = json_array_size(nodes);
	model->nodes = calloc(model->node_count + 1, sizeof(*model->nodes));
	model->indexes = json_object();
	if (!model->nodes || !model->indexes)
		return false;

	for (uint32_t i = 0; i < model->node_count; i++) {
		const json_t *node = json_array_get(nodes, i);

		model->nodes[i].id = member_text(node, "id");
		model->nodes[i].reachable = member_flag(node, "reachable");
		if (json_object_set_new(model->indexes, model->nodes[i].id,
					json_integer(i)))
			return false;
	}
	return true;
}

static smaf_rate rate_of(const json_t *mode)
{
	const char *name = member_text(mode, "rate");

	return smaf_rate_parse(name, strlen(name));
}

static int find_rate(const struct model *model, smaf_rate rate)
{
	for (unsigned int i = 0; i < model->rate_count; i++)
		if (model->rates[i] == rate)
			return (int)i;
	return -1;
}

static void note_rate(struct model *model, smaf_rate rate)
{
	unsigned int place = model->rate_count;

	if (place == MODEL_RATES_MAX || find_rate(model, rate) >= 0)
		return;
	for (; place &&
	       smaf_rate_kbps(model->rates[place - 1]) > smaf_rate_kbps(rate);
	     place--)
		model->rates[place] = model->rates[place - 1];
	model->rates[place] = rate;
	model->rate_count++;
}

/*
 * Returns the number of a mode of @node, new or not, or -1 if it has no room.
 */
static int note_mode(struct model_node *node, const json_t *link,
		     const json_t *mode)
{
	const struct model_mode wanted = {
		.rate = rate_of(mode),
		.interface =
			(unsigned int)member_number(link, "source_interface"),
		.airtime_us = (float)member_number(mode, "airtime_us"),
	};

	for (unsigned int i = 0; i < node->mode_count; i++)
		if (node->modes[i].rate == wanted.rate &&
		    node->modes[i].interface == wanted.interface)
			return (int)i;
	if (!wanted.rate || node->mode_count == SMAF_GRAPH_MODES_MAX)
		return -1;
	node->modes[node->mode_count] = wanted;
	return (int)node->mode_count++;
}

static bool find_ends(const struct model *model, const json_t *link, int *from,
		      int *to)
{
	*from = model_find(model, member_text(link, "source"));
	*to = model_find(model, member_text(link, "target"));
	return *from >= 0 && *to >= 0 && *from != *to;
}

/* Returns the most modes that a node has. */
static unsigned int read_modes(struct model *model)
{
	const json_t *link, *mode;
	unsigned int most = 0;
	size_t i, k;
	int from, to;

	json_array_foreach(json_object_get(model->topology, "links"), i, link) {
		if (!find_ends(model, link, &from, &to))
			continue;
		json_array_foreach(json_object_get(link, "modes"), k, mode)
			if (note_mode(&model->nodes[from], link, mode) >= 0)
				note_rate(model, rate_of(mode));
		most = SMAF_MAX(most, model->nodes[from].mode_count);
	}
	return most;
}

/* Two radios of one receiver may hear the same mode. */
static bool keep_best(struct smaf_graph *graph, int from, int to, int mode,
		      double delivery)
{
	return delivery <= smaf_graph_delivery(graph, from, to, mode) ||
	       smaf_graph_set_delivery(graph, from, to, mode,
				       (float)delivery) != -ENOMEM;
}

static bool read_link(struct model *model, const json_t *link)
{
	double worth = member_number(link, "worth");
	const json_t *item;
	int from, to;
	size_t i;

	if (!find_ends(model, link, &from, &to) ||
	    !model->nodes[from].reachable || !model->nodes[to].reachable)
		return true;
	json_array_foreach(json_object_get(link, "modes"), i, item) {
		int mode = note_mode(&model->nodes[from], link, item);
		double delivery = member_number(item, "delivery");

		if (mode >= 0 &&
		    (!keep_best(model->measured, from, to, mode, delivery) ||
		     !keep_best(model->graph, from, to, mode,
				worth * delivery)))
			return false;
	}
	return true;
}

static bool read_topology(struct model *model)
{
	const json_t *link;
	unsigned int modes;
	size_t i;

	if (!read_nodes(model))
		return false;
	modes = read_modes(model);
	model->measured =
		smaf_graph_new(&heap_memory, model->node_count, modes);
	model->graph = smaf_graph_new(&heap_memory, model->node_count, modes);
	if (!model->measured || !model->graph)
		return false;
	json_array_foreach(json_object_get(model->topology, "links"), i, link)
		if (!read_link(model, link))
			return false;
	model_fix_rate(model, 0);
	model->search = smaf_search_new(model->graph);
	return model->search;
}

struct model *model_new(json_t *topology)
{
	struct model *model = calloc(1, sizeof(*model));

	if (!model)
		return NULL;
	model->topology = json_incref(topology);
	if (read_topology(model))
		return model;
	model_free(model);
	return NULL;
}

void model_free(struct model *model)
{
	if (!model)
		return;
	smaf_search_free(model->search);
	smaf_graph_free(model->graph);
	smaf_graph_free(model->measured);
	free(model->nodes);
	json_decref(model->indexes);
	json_decref(model->topology);
	free(model);
}

void model_fix_rate(struct model *model, smaf_rate rate)
{
	for (uint32_t node = 0; node < model->node_count; node++) {
		for (unsigned int i = 0; i < model->nodes[node].mode_count;
		     i++) {
			const struct model_mode *mode =
				&model->nodes[node].modes[i];
			bool allowed = !rate || mode->rate == rate ||
				       smaf_rate_phy(mode->rate) ==
					       SMAF_PHY_WIRE;

			smaf_graph_set_airtime(model->graph, node, i,
					       allowed ? mode->airtime_us :
							 INFINITY);
		}
	}
}

json_t *model_rate_json(smaf_rate rate)
{
	char name[SMAF_RATE_NAME_BYTES];

	return json_pack("{s:s,s:f}", "rate", smaf_rate_name(rate, name),
			 "rate_mbps", smaf_rate_kbps(rate) / 1000.0);
}

static int append_link(json_t *links, const struct model *model,
		       const json_t *link)
{
	int percents[MODEL_RATES_MAX] = { 0 };
	int from, to, failed = 0;
	const json_t *mode;
	json_t *row;
	size_t i;

	if (!find_ends(model, link, &from, &to))
		return 0;
	json_array_foreach(json_object_get(link, "modes"), i, mode) {
		int rate = find_rate(model, rate_of(mode));

		if (rate >= 0)
			percents[rate] = (int)lround(
				100 * member_number(mode, "delivery"));
	}
	row = json_pack("[i,i]", from, to);
	for (i = 0; i < model->rate_count; i++)
		failed |= json_array_append_new(row, json_integer(percents[i]));
	return json_array_append_new(links, row) | failed;
}

json_t *model_json(const struct model *model)
{
	json_t *rates = json_array(), *links = json_array(), *mesh;
	const json_t *link;
	int failed = 0;
	size_t i;

	for (i = 0; i < model->rate_count; i++)
		failed |= json_array_append_new(
			rates, model_rate_json(model->rates[i]));
	json_array_foreach(json_object_get(model->topology, "links"), i, link)
		failed |= append_link(links, model, link);
	mesh = json_pack("{s:O,s:o,s:o}", "nodes",
			 json_object_get(model->topology, "nodes"), "rates",
			 rates, "links", links);
	if (!failed)
		return mesh;
	json_decref(mesh);
	return NULL;
}
