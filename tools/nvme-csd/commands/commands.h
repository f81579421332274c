/* SPDX-License-Identifier: GPL-2.0 */
/* The subcommands that are little more than one call of the library */
#ifndef _NVME_CSD_COMMANDS_H
#define _NVME_CSD_COMMANDS_H

#include "../util/cli.h"

/* list.c */

int cmd_list(int argc, char **argv);

/* Prints the nodes of the subsystem @nqn, or all, with what @root has; frees it */
int cli_list_nodes(const char *nqn, struct json_object *root);

/* check.c */

int cmd_check(int argc, char **argv);

/* memory.c */

int cmd_read(int argc, char **argv);
int cmd_write(int argc, char **argv);
int cmd_fill(int argc, char **argv);
int cmd_copy(int argc, char **argv);
int cmd_sanitize(int argc, char **argv);

/* compute.c */

int cmd_load(int argc, char **argv);
int cmd_unload(int argc, char **argv);
int cmd_deactivate(int argc, char **argv);
int cmd_activate(int argc, char **argv);
int cmd_create_set(int argc, char **argv);
int cmd_delete_set(int argc, char **argv);
int cmd_execute(int argc, char **argv);
int cmd_report(int argc, char **argv);

/* streams.c */

int cmd_streams(int argc, char **argv);
int cmd_streams_enable(int argc, char **argv);
int cmd_streams_disable(int argc, char **argv);
int cmd_streams_allocate(int argc, char **argv);
int cmd_streams_free(int argc, char **argv);
int cmd_streams_release(int argc, char **argv);
int cmd_streams_write(int argc, char **argv);

/* identify.c */

int cmd_id_ns(int argc, char **argv);
int cmd_id_ctrl(int argc, char **argv);

/* log.c */

int cmd_programs(int argc, char **argv);
int cmd_stats(int argc, char **argv);
int cmd_program_types(int argc, char **argv);
int cmd_sets(int argc, char **argv);
int cmd_reach_groups(int argc, char **argv);
int cmd_reach_assocs(int argc, char **argv);
int cmd_sanitize_log(int argc, char **argv);

#endif /* _NVME_CSD_COMMANDS_H */
