/* SPDX-License-Identifier: GPL-2.0 */
/* The Grant Management command and its log page */
#ifndef _NVMET_CSD_GRANT_H
#define _NVMET_CSD_GRANT_H

#include "../core/feature.h"

extern const struct nvmet_csd_feature nvmet_csd_grant_feature;

#endif /* _NVMET_CSD_GRANT_H */
