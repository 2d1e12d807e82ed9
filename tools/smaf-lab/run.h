/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Real daemons on the lab's air: smaf-lab run, and the commands that work
 * within a run. docs/lab.md describes them.
 */
#ifndef SMAF_LAB_RUN_H
#define SMAF_LAB_RUN_H

int run_main(int argc, char **argv);

int run_exec_main(int argc, char **argv);
int run_address_main(int argc, char **argv);
int run_nodes_main(int argc, char **argv);
int run_node_main(int argc, char **argv);
int run_link_main(int argc, char **argv);
int run_wait_main(int argc, char **argv);
int run_airtime_main(int argc, char **argv);

#endif
