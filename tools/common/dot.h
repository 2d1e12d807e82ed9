/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The mesh in Graphviz's language. */
#ifndef SMAF_COMMON_DOT_H
#define SMAF_COMMON_DOT_H

#include <jansson.h>
#include <stdio.h>

/* Takes the result of "topology". Returns 0, or -1 if memory is short. */
int dot_write(FILE *out, const json_t *topology);

#endif
