/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The choices that several parts of the mesh share. Those of one part stand at
 * the top of its source. A node may change any and still work with others.
 */
#ifndef SMAF_MESH_TUNING_H
#define SMAF_MESH_TUNING_H

#define MESH_MS 1000ULL
#define MESH_SECOND 1000000ULL

/* How often links are measured and timeouts are looked at. */
#define MESH_TICK_US MESH_SECOND
#define MESH_QUICK_TICK_US (250 * MESH_MS)

/* An interface probes at full speed for this long after it opens. */
#define MESH_YOUNG_US (20 * MESH_SECOND)

/* An advert younger than this is news. */
#define MESH_NEWS_S 10
/* The adverts of a node out of reach are passed on for this long. */
#define MESH_RETIRE_US (20 * MESH_SECOND)

/* A link that delivers this much is expected to answer. */
#define MESH_GOOD_DELIVERY 0.5f

/* A frame with a poll or a report. */
#define MESH_SHORT_FRAME_BYTES 80

/* One run's work, in units of about 0.1 us on a desktop processor. */
#define MESH_WORK_PER_RUN 12000

/* How soon a change has to take effect, here and across the mesh. */
enum mesh_urgency {
	MESH_UNCHANGED,
	MESH_SLOW, /* a delivery drifted */
	MESH_PROMPT, /* something came, went or changed greatly */
	MESH_ALARM, /* traffic is being lost meanwhile */
};

#endif
