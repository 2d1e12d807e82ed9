/* SPDX-License-Identifier: GPL-2.0-or-later */
/* smafctl doctor: whether smafd can use an interface. It changes nothing. */
#ifndef SMAFCTL_DOCTOR_H
#define SMAFCTL_DOCTOR_H

#include <stdbool.h>

/* Needs no daemon and no privilege. Returns 0 if it will do, or else 1. */
int doctor_run(const char *interface, bool json);

#endif
