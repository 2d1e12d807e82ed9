/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Our interfaces, and the sending of control messages on them. Probes keep to
 * a schedule (mesh/probe.h). Every other message draws on an allowance of
 * airtime, so that nothing heard can make a node fill the channel.
 */
#ifndef SMAF_MESH_INTERFACE_H
#define SMAF_MESH_INTERFACE_H

#include "mesh/advert.h"
#include "mesh/probe.h"
#include "mesh/view.h"

struct mesh_interface {
	struct smaf_interface
		config; /* as the engine has it; no rates if closed */
	struct smaf_interface wanted;
	bool changed;
	uint64_t opened_us;
	float airtimes_us[SMAF_RATES_MAX]; /* of a full frame */
	uint16_t rates_in_use; /* by routes, as bits */

	struct mesh_pace allowance;
	struct mesh_prober prober;
	uint64_t handshake_us, handshake_after_us;
	uint64_t flood_us;
	bool flood_alarm; /* flood_us is set for an alarm */

	/* A neighbor's word that our driver ignores rates. */
	struct smaf_wrong_rate wrong_rate;
	uint64_t wrong_rate_until_us;
};

/* How far into debt a message may take the allowance, as airtime. */
enum mesh_burst {
	MESH_BURST_BULK_US = 60000,
	MESH_BURST_HANDSHAKE_US = 100000,
	MESH_BURST_ALARM_US = 160000,
};

struct mesh_message {
	size_t length;
	uint8_t bytes[SMAF_CONTROL_MAX_BYTES];
};

/* Those that are open. */
#define mesh_for_each_interface(interface, mesh)                     \
	for ((interface) = (mesh)->interfaces;                       \
	     (interface) < (mesh)->interfaces + SMAF_INTERFACES_MAX; \
	     (interface)++)                                          \
		if ((interface)->config.rate_count)

/* Hands changed interfaces to the engine. */
void mesh_interfaces_run(struct smaf_mesh *mesh);
/* The engine is a new one, with no interface open. */
void mesh_interfaces_reset(struct smaf_mesh *mesh);

bool mesh_interface_is_wire(const struct mesh_interface *interface);
bool mesh_interface_is_young(const struct smaf_mesh *mesh,
			     const struct mesh_interface *interface);
/* -1 if the interface does not send at @rate. */
int mesh_interface_rate(const struct mesh_interface *interface, smaf_rate rate);
unsigned int mesh_interface_slowest(const struct mesh_interface *interface);
unsigned int
mesh_interface_rate_or_slowest(const struct mesh_interface *interface,
			       smaf_rate rate);

/* When the allowance next covers a message. */
uint64_t mesh_interface_allowed_us(const struct smaf_mesh *mesh,
				   const struct mesh_interface *interface,
				   enum mesh_burst burst);

/* Returns where the item's @length bytes go, or NULL if they do not fit. */
uint8_t *mesh_message_add(struct mesh_message *message, enum mesh_item type,
			  size_t length);
bool mesh_message_add_advert(struct mesh_message *message,
			     const struct mesh_advert *advert, uint64_t now_us);

/* @rate indexes the interface's. Both return whether the engine took it. */
bool mesh_send_free(struct smaf_mesh *mesh, struct mesh_interface *interface,
		    unsigned int rate, const struct mesh_message *message);
/* Charges the allowance, and puts off probes to make up for it. */
bool mesh_send(struct smaf_mesh *mesh, struct mesh_interface *interface,
	       unsigned int rate, const struct mesh_message *message);

static inline float mesh_airtime_us(smaf_rate rate, uint32_t bytes)
{
	return smaf_airtime_ns(rate, bytes) / 1000.0f;
}

#endif
