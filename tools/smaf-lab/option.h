/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The values of command-line options. Each function returns false if @text
 * will not do, having told standard error what option @name takes.
 */
#ifndef SMAF_LAB_OPTION_H
#define SMAF_LAB_OPTION_H

#include "radio/base.h"

#define EXIT_USAGE 2

bool option_u64(const char *name, const char *text, uint64_t *value);
bool option_u32(const char *name, const char *text, uint32_t low, uint32_t high,
		uint32_t *value);
bool option_real(const char *name, const char *text, double low, double high,
		 double *value);

/* @choices is like "red|green". Gives the index of the one that is named. */
bool option_choice(const char *name, const char *text, const char *choices,
		   int *choice);
/* Several choices with commas between. Gives a bit for each. */
bool option_choices(const char *name, const char *text, const char *choices,
		    uint32_t *bits);

#endif
