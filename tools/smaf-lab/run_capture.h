/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pcap file of 802.11 frames with radiotap headers. */
#ifndef SMAF_LAB_RUN_CAPTURE_H
#define SMAF_LAB_RUN_CAPTURE_H

#include <stdio.h>

#include "radio/rate.h"

/* Returns NULL with errno set. Later errors show in fflush() and fclose(). */
FILE *capture_open(const char *path);
/* @time_us counts from 1970. @frame starts at the 802.11 header. */
void capture_add(FILE *capture, uint64_t time_us, smaf_rate rate,
		 const uint8_t *frame, size_t length);

#endif
