/* SPDX-License-Identifier: GPL-2.0 */
/* Abort, for the commands that are tasks */
#ifndef _NVMET_CSD_ABORT_H
#define _NVMET_CSD_ABORT_H

#include "feature.h"

extern const struct nvmet_csd_feature nvmet_csd_abort_feature;

#endif /* _NVMET_CSD_ABORT_H */
