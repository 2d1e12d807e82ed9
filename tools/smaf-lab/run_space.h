/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Where a run lives. Its namespaces and its directory have no name in any file
 * system, only descriptors, so the kernel removes them however the run ends.
 * Functions return a negative errno on failure.
 */
#ifndef SMAF_LAB_RUN_SPACE_H
#define SMAF_LAB_RUN_SPACE_H

#include <stddef.h>

#define SPACE_PATH_BYTES 48

/* Returns the descriptor of a new directory in memory. */
int space_new_directory(void);
/* Returns the descriptor of a new network namespace, with its loopback up. */
int space_new_namespace(void);
/* A path by which other processes of root's reach what @fd is open on. */
void space_path(int fd, char path[SPACE_PATH_BYTES]);

/* Calls @function within a namespace, and returns its result. */
int space_call(int namespace, int (*function)(void *context), void *context);
/* Moves this process into a namespace for good, with a /sys to match. */
int space_enter(int namespace);

/*
 * Kills this process's children, and whatever runs in the namespaces, and waits
 * for their end. In a subreaper, that takes every descendant.
 */
void space_sweep(const int *namespaces, size_t count);

#endif
