// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

/* The allowance: this much of the air, shared with the nodes around. */
#define ALLOWANCE_SHARED 0.3f
#define ALLOWANCE_MIN 0.01f
#define ALLOWANCE_MAX 0.05f

/* What the engine adds to a message. */
#define FRAMING_BYTES 64

static bool config_valid(const struct smaf_interface *config)
{
	if (config->index >= SMAF_INTERFACES_MAX ||
	    config->rate_count > SMAF_RATES_MAX)
		return false;
	for (unsigned int i = 0; i < config->rate_count; i++) {
		smaf_rate rate = config->rates[i];

		if (!smaf_rate_valid(rate) ||
		    (smaf_rate_phy(rate) == SMAF_PHY_WIRE &&
		     config->rate_count > 1))
			return false;
		for (unsigned int earlier = 0; earlier < i; earlier++)
			if (config->rates[earlier] == rate)
				return false;
	}
	return true;
}

static bool same_rates(const struct smaf_interface *a,
		       const struct smaf_interface *b)
{
	return a->rate_count == b->rate_count &&
	       !memcmp(a->rates, b->rates, a->rate_count * sizeof(*a->rates));
}

int smaf_mesh_set_interface(struct smaf_mesh *mesh,
			    const struct smaf_interface *config)
{
	struct mesh_interface *interface;

	if (!config_valid(config))
		return -EINVAL;
	interface = &mesh->interfaces[config->index];
	interface->wanted = *config;
	/* One that closes and opens again between runs still probes afresh. */
	interface->changed |= !same_rates(config, &interface->config);
	mesh_wake(mesh, 0);
	return 0;
}

static void forget(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	uint8_t index = interface - mesh->interfaces;

	mesh_neighbors_drop_on(mesh, index);
	mesh_handshakes_forget(mesh, index);
	*interface = (struct mesh_interface){
		.wanted = interface->wanted,
		.changed = interface->changed,
	};
}

static void apply(struct smaf_mesh *mesh, struct mesh_interface *interface)
{
	const struct smaf_interface *wanted = &interface->wanted;
	bool wire = smaf_rate_phy(wanted->rates[0]) == SMAF_PHY_WIRE;

	if (!mesh_command(mesh,
			  mesh->commands->set_interface(mesh->engine, wanted)))
		return;
	if (!wanted->rate_count || wire != mesh_interface_is_wire(interface))
		forget(mesh, interface);

	interface->config = *wanted;
	interface->changed = false;
	interface->opened_us = mesh->now_us;
	interface->handshake_us = interface->flood_us = mesh->now_us;
	for (unsigned int i = 0; i < wanted->rate_count; i++)
		interface->airtimes_us[i] = mesh_airtime_us(
			wanted->rates[i], SMAF_COST_FRAME_BYTES);
	if (wanted->rate_count)
		mesh_probes_start(mesh, interface);

	/* Neighbors index our rates, which have just moved. */
	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		mesh_neighbor_reindex(mesh, mesh->neighbors.all[i], interface);
	mesh_routes_invalidate(mesh, MESH_ALARM);
}

void mesh_interfaces_run(struct smaf_mesh *mesh)
{
	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++)
		if (mesh->interfaces[i].changed)
			apply(mesh, &mesh->interfaces[i]);
}

void mesh_interfaces_reset(struct smaf_mesh *mesh)
{
	for (unsigned int i = 0; i < SMAF_INTERFACES_MAX; i++) {
		struct mesh_interface *interface = &mesh->interfaces[i];

		interface->changed = interface->wanted.rate_count > 0;
		forget(mesh, interface);
	}
}

bool mesh_interface_is_wire(const struct mesh_interface *interface)
{
	return smaf_rate_phy(interface->config.rates[0]) == SMAF_PHY_WIRE;
}

bool mesh_interface_is_young(const struct smaf_mesh *mesh,
			     const struct mesh_interface *interface)
{
	return mesh->now_us < interface->opened_us + MESH_YOUNG_US;
}

int mesh_interface_rate(const struct mesh_interface *interface, smaf_rate rate)
{
	for (int i = 0; i < interface->config.rate_count; i++)
		if (interface->config.rates[i] == rate)
			return i;
	return -1;
}

unsigned int mesh_interface_slowest(const struct mesh_interface *interface)
{
	unsigned int slowest = 0;

	for (unsigned int i = 1; i < interface->config.rate_count; i++)
		if (interface->airtimes_us[i] > interface->airtimes_us[slowest])
			slowest = i;
	return slowest;
}

unsigned int
mesh_interface_rate_or_slowest(const struct mesh_interface *interface,
			       smaf_rate rate)
{
	int index = mesh_interface_rate(interface, rate);

	return index < 0 ? mesh_interface_slowest(interface) :
			   (unsigned int)index;
}

static float allowance_share(const struct smaf_mesh *mesh,
			     const struct mesh_interface *interface)
{
	float share = ALLOWANCE_SHARED / mesh_probes_crowd(mesh, interface);

	return SMAF_CLAMP(share, ALLOWANCE_MIN, ALLOWANCE_MAX);
}

uint64_t mesh_interface_allowed_us(const struct smaf_mesh *mesh,
				   const struct mesh_interface *interface,
				   enum mesh_burst burst)
{
	return mesh_pace_next_us(&interface->allowance,
				 burst / allowance_share(mesh, interface));
}

uint8_t *mesh_message_add(struct mesh_message *message, enum mesh_item type,
			  size_t length)
{
	uint8_t *at = message->bytes + message->length;

	if (message->length + MESH_ITEM_HEADER_BYTES + length >
	    sizeof(message->bytes))
		return NULL;
	message->length += MESH_ITEM_HEADER_BYTES + length;
	return smaf_store(smaf_store(at, type, 1), length, 2);
}

bool mesh_message_add_advert(struct mesh_message *message,
			     const struct mesh_advert *advert, uint64_t now_us)
{
	uint8_t *at =
		mesh_message_add(message, MESH_ITEM_ADVERT,
				 MESH_ADVERT_HEADER_BYTES + advert->length);
	uint64_t age_s = mesh_advert_age_us(advert, now_us) / MESH_SECOND;

	if (!at)
		return false;
	at = smaf_store(at, advert->header.node, 4);
	at = smaf_store(at, advert->header.part, 1);
	at = smaf_store(at, advert->header.version, 8);
	at = smaf_store(at, SMAF_MIN(age_s, MESH_AGE_MAX_S), 3);
	memcpy(at, advert->body, advert->length);
	return true;
}

bool mesh_send_free(struct smaf_mesh *mesh, struct mesh_interface *interface,
		    unsigned int rate, const struct mesh_message *message)
{
	const struct smaf_interface *config = &interface->config;

	return mesh_command(mesh, mesh->commands->send_control(
					  mesh->engine, config->index,
					  config->rates[rate], message->bytes,
					  message->length));
}

bool mesh_send(struct smaf_mesh *mesh, struct mesh_interface *interface,
	       unsigned int rate, const struct mesh_message *message)
{
	float airtime_us = mesh_airtime_us(interface->config.rates[rate],
					   message->length + FRAMING_BYTES);

	if (!mesh_send_free(mesh, interface, rate, message))
		return false;
	mesh_pace_charge(&interface->allowance, mesh->now_us,
			 airtime_us / allowance_share(mesh, interface));
	mesh_probes_defer(mesh, interface, airtime_us);
	return true;
}
