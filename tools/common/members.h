/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Members of a JSON object, read as empty or 0 where they are missing. */
#ifndef SMAF_COMMON_MEMBERS_H
#define SMAF_COMMON_MEMBERS_H

#include <jansson.h>
#include <stdbool.h>

static inline const char *member_text(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "";
}

static inline double member_number(const json_t *object, const char *key)
{
	return json_number_value(json_object_get(object, key));
}

static inline bool member_flag(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

#endif
