/* SPDX-License-Identifier: GPL-2.0 */
/* The subcommands that set this machine's target up and take it down */
#ifndef _NVME_CSD_SETUP_H
#define _NVME_CSD_SETUP_H

int cmd_up(int argc, char **argv);
int cmd_down(int argc, char **argv);
int cmd_name(int argc, char **argv);
int cmd_save(int argc, char **argv);
int cmd_restore(int argc, char **argv);

#endif /* _NVME_CSD_SETUP_H */
