/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One parser for each kind of value. That of a list is called once an item,
 * with a field that starts at the list's count.
 */
#ifndef SMAFD_CONFIG_VALUES_H
#define SMAFD_CONFIG_VALUES_H

#include "daemon/config_reader.h"

typedef int config_parser(struct config_reader *reader, void *field,
			  const char *text);

config_parser config_parse_text;
config_parser config_parse_choice; /* a word or a number, in 32 bits */
config_parser config_parse_switch;
config_parser config_parse_speed;
config_parser config_parse_location;
config_parser config_parse_device;
config_parser config_parse_interface;
config_parser config_parse_lan;
config_parser config_parse_rate;
config_parser config_parse_protocol;
config_parser config_parse_address;
config_parser config_parse_announced;
config_parser config_parse_rule;

/* Fails if a list that holds @count items has no room for another. */
int config_room(struct config_reader *reader, uint32_t count, size_t most);

#endif
