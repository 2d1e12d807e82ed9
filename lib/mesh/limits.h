/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a mesh node holds at most, beside forward/limits.h. Past a limit the
 * newcomer is refused and counted, and what was there keeps working.
 */
#ifndef SMAF_MESH_LIMITS_H
#define SMAF_MESH_LIMITS_H

#include "forward/limits.h"

/* With the terminating zero. */
#define SMAF_NAME_BYTES 64

/* That one node announces. */
#define SMAF_OWN_PREFIXES_MAX 2048

/* A node's advert comes in parts, each of which fits one frame. */
#define SMAF_ADVERT_MAX_BYTES 1300
#define SMAF_ADVERT_PARTS_MAX 48

/* All the adverts held, with their bookkeeping. */
#define SMAF_DATABASE_MAX_BYTES (8 << 20)
/* Links in the graph, each with all of its rates. */
#define SMAF_LINKS_MAX 131072

/* Senders that have yet to prove that they are live. */
#define SMAF_CANDIDATES_MAX 128

#endif
