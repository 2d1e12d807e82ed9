/* SPDX-License-Identifier: GPL-2.0-or-later */
/* smaf-lab convert: any links file as plain CSV, for scripts to read. */
#ifndef SMAF_LAB_CONVERT_H
#define SMAF_LAB_CONVERT_H

int convert_main(int argc, char **argv);

#endif
