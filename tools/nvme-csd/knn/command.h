/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_CSD_KNN_COMMAND_H
#define _NVME_CSD_KNN_COMMAND_H

int cmd_knn(int argc, char **argv);

#endif /* _NVME_CSD_KNN_COMMAND_H */
