/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The pieces that replies and events share. Each returns a new reference, and
 * like jansson takes and gives NULL when memory is short.
 */
#ifndef SMAFD_CONTROL_JSON_H
#define SMAFD_CONTROL_JSON_H

#include "daemon/control_methods.h"
#include "tools/common/text.h"

/* A node's name as plain text, or its id if it has none. */
struct control_name {
	char text[TEXT_PLAIN_BYTES(SMAF_NAME_BYTES)];
};

struct control_name control_name(const struct control *control, smaf_node node);
struct control_name control_name_of(smaf_node node, const char *name);
const char *control_interface_name(const struct control *control,
				   unsigned int index);

/* Adds the members of @more, which it steals, to @object, and returns that. */
json_t *control_merge(json_t *object, json_t *more);

json_t *control_text(const char *text); /* made plain; null if empty */
json_t *control_seconds(uint64_t time_us);
json_t *control_fraction(float fraction);
json_t *control_cost(float cost_us); /* null if infinite */
json_t *control_location(const struct smaf_location *location);

/* These are objects. */
json_t *control_node(const struct control *control, smaf_node node);
json_t *control_port(const struct control *control, smaf_port port);
json_t *control_mode(smaf_rate rate);
json_t *control_delivery(const struct smaf_delivery *delivery);
json_t *control_hop(const struct control *control, const struct smaf_hop *hop);

/* Steals @mode, and keeps @modes in order of speed. */
void control_insert_mode(json_t *modes, json_t *mode);

/* What @node announces, or only what we send to it. */
json_t *control_prefixes(const struct control *control, smaf_node node,
			 bool only_chosen);

#endif
