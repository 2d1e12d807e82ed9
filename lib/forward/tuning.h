/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The engine's own choices. A node may change any of them and still work with
 * its neighbors.
 */
#ifndef SMAF_FORWARD_TUNING_H
#define SMAF_FORWARD_TUNING_H

/* Memory. */
#define SMAF_QUEUE_DEFAULT_BYTES (2 << 20)
#define SMAF_QUEUES_MAX 1024 /* destinations with traffic */
#define SMAF_QUEUE_PACKETS 512 /* for one destination */
#define SMAF_FLOWS 16 /* told apart for one destination */
#define SMAF_STREAMS_MAX 2048
#define SMAF_CONTROL_BACKLOG 32 /* messages waiting on one interface */
#define SMAF_SWEEP_US 250000

/* Queues. */
#define SMAF_CODEL_TARGET_US 30000
#define SMAF_CODEL_INTERVAL_US 200000
#define SMAF_CODEL_SPARED_PACKETS 8 /* a queue this short is not standing */
#define SMAF_SPARSE_US 20000 /* a flow idle for this long goes first */
#define SMAF_LIFETIME_US 2000000 /* of a packet in one node */
#define SMAF_HOP_LIMIT 96
#define SMAF_PAUSE_ABOVE_BYTES (24 * SMAF_MTU)
#define SMAF_PAUSE_MAX_US 100000
#define SMAF_ACK_HOLD_US 60000
#define SMAF_ACK_HOLD_PACKETS 16

/* Reports. */
#define SMAF_BURST_FRAMES 16 /* sent before a report is asked for */
#define SMAF_BURST_US 80000 /* or this long */
#define SMAF_FLIGHTS_PER_QUEUE 128
#define SMAF_FLIGHTS_BLIND 40 /* when only reports show what has left */
#define SMAF_REPORT_RIDES 8 /* frames that carry a report after it changed */
#define SMAF_REPLY_US 200 /* an answer's wait for a reply to ride on */
#define SMAF_TRIES_MAX 32

/* Polls that go unanswered. */
#define SMAF_POLLS_HOLD 2 /* then a first relay gets no new burst */
#define SMAF_POLLS_ROBUST 3 /* then both sides use their surest rate */
#define SMAF_POLLS_PASSED_OVER 3 /* then a later relay is not waited for */
#define SMAF_POLLS_SILENT 12
#define SMAF_SILENT_US 200000
#define SMAF_JAMMED_US 1500000 /* the same, while we still hear the relay */
#define SMAF_POLL_BACKOFF_MAX 4 /* usual waits, unless we still hear it */
#define SMAF_SILENT_POLL_MAX_US 2000000

/* A crowded channel. */
#define SMAF_CROWD_EASY_FRAMES 3 /* a wait that calls for no rest */
#define SMAF_CROWD_REST_GAIN 8 /* rest for each microsecond more */
#define SMAF_CROWD_EASY_RIVALS 3
#define SMAF_CROWD_REST_PER_RIVAL 6 /* frames at most, for each further one */
/* There, waits last at least this many of our turns on the channel. */
#define SMAF_BURST_TURNS 8
#define SMAF_URGENT_TURNS 3
#define SMAF_REORDER_TURNS 40

/* Order. */
#define SMAF_REPLAY_WINDOW 512
#define SMAF_LATE_US 2000000 /* a frame this late is refused */
#define SMAF_STRANGER_US 600000000 /* how long a stranger's lag is kept */
#define SMAF_DUPLICATE_WINDOW 4096
#define SMAF_REORDER_US 400000
#define SMAF_REORDER_MAX_US 1200000

#endif
