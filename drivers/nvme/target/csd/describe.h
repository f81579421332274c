/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVMET_CSD_DESCRIBE_H
#define _NVMET_CSD_DESCRIBE_H

#include "core/csd.h"

void nvmet_csd_describe_cmd(struct nvmet_req *req, char *name, char *fields);

#endif /* _NVMET_CSD_DESCRIBE_H */
