// SPDX-License-Identifier: GPL-2.0-or-later
#include "mesh/state.h"

#define GOODBYE_FRAMES 8

struct smaf_mesh *smaf_mesh_new(const struct smaf_mesh_config *config,
				const struct smaf_mesh_host *host,
				void *context)
{
	struct smaf_mesh *mesh =
		config->node ? host->alloc(context, sizeof(*mesh)) : NULL;

	if (!mesh)
		return NULL;
	mesh->host = host;
	mesh->context = context;
	mesh->id = config->node;
	mesh->relays_max = config->relays_max ? SMAF_MIN(config->relays_max,
							 SMAF_RELAYS_MAX) :
						SMAF_RELAYS_DEFAULT;
	host->random(context, &mesh->dice, sizeof(mesh->dice));
	smaf_list_init(&mesh->backlog.messages);
	smaf_list_init(&mesh->floods.lazy);
	smaf_list_init(&mesh->floods.queue);
	mesh_issue_init(mesh, config);
	if (mesh_database_init(mesh))
		return mesh;
	smaf_mesh_free(mesh);
	return NULL;
}

void smaf_mesh_free(struct smaf_mesh *mesh)
{
	if (!mesh)
		return;
	mesh_backlog_clear(mesh);
	for (unsigned int i = 0; i < mesh->neighbors.count; i++)
		mesh_free(mesh, mesh->neighbors.all[i]);
	mesh_routes_release(mesh);
	mesh_prefixes_release(mesh);
	mesh_database_release(mesh);
	mesh_free(mesh, mesh->issuer.prefixes);
	mesh_free(mesh, mesh);
}

void smaf_mesh_attach(struct smaf_mesh *mesh,
		      const struct smaf_commands *commands, void *engine)
{
	mesh->commands = commands;
	mesh->engine = engine;
	mesh->engine_fresh = true;
	mesh_backlog_clear(mesh);
	mesh_wake(mesh, 0);
}

static void meet_engine(struct smaf_mesh *mesh)
{
	mesh->engine_fresh = false;
	mesh->traffic = (struct mesh_traffic){ 0 };
	mesh->routes.table_stale = true;
	mesh_interfaces_reset(mesh);
}

static void tick(struct smaf_mesh *mesh)
{
	const struct mesh_interface *interface;
	uint64_t gap_us = MESH_TICK_US;

	mesh_measure_tick(mesh);
	mesh_neighbors_tick(mesh);
	mesh_floods_tick(mesh);
	mesh_database_sweep(mesh);
	mesh->work += 10 * mesh->neighbors.count + mesh->database.count / 8;

	mesh_for_each_interface(interface, mesh)
		if (mesh_probes_hurried(mesh, interface))
			gap_us = MESH_QUICK_TICK_US;
	mesh->tick_us = mesh->now_us + mesh_jitter_us(mesh, gap_us);
}

/* Each step may give those after it something to do. */
uint64_t smaf_mesh_run(struct smaf_mesh *mesh, uint64_t now_us)
{
	struct mesh_interface *interface;

	if (!mesh->commands || mesh->departed)
		return SMAF_NEVER;
	if (now_us < mesh->wake_us)
		return mesh->wake_us;
	mesh->now_us = SMAF_MAX(mesh->now_us, now_us);
	mesh->wake_us = SMAF_NEVER;
	mesh->work = 0;

	if (mesh->engine_fresh)
		meet_engine(mesh);
	mesh_interfaces_run(mesh);
	mesh_backlog_run(mesh);
	if (mesh->now_us >= mesh->tick_us)
		tick(mesh);
	mesh_wake(mesh, mesh->tick_us);
	mesh_neighbors_run(mesh);
	mesh_issue_run(mesh);
	mesh_routes_run(mesh);
	mesh_sync_run(mesh);
	mesh_for_each_interface(interface, mesh) {
		mesh_probes_run(mesh, interface);
		mesh_handshakes_run(mesh, interface);
		mesh_floods_run(mesh, interface);
	}
	mesh_limits_tell(mesh);
	return SMAF_MAX(mesh->wake_us, now_us);
}

/* There is no second chance, so it goes out several times and at every rate. */
void smaf_mesh_goodbye(struct smaf_mesh *mesh, uint64_t now_us)
{
	const struct mesh_advert *advert;
	struct mesh_interface *interface;
	struct mesh_message message;

	if (!mesh->commands || mesh->departed)
		return;
	mesh->now_us = SMAF_MAX(mesh->now_us, now_us);
	mesh->departed = true;
	advert = mesh_issue_departure(mesh);

	message.length = 0;
	if (advert)
		mesh_message_add_advert(&message, advert, mesh->now_us);
	mesh_message_add(&message, MESH_ITEM_GOODBYE, 0);
	mesh_for_each_interface(interface, mesh) {
		unsigned int rates = interface->config.rate_count;

		for (unsigned int i = 0; i < SMAF_MAX(rates, GOODBYE_FRAMES);
		     i++)
			mesh_send_free(mesh, interface, i % rates, &message);
	}
}
