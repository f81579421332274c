/* SPDX-License-Identifier: GPL-2.0 */
/* Namespace Write Protection */
#ifndef _NVMET_CSD_PROTECT_H
#define _NVMET_CSD_PROTECT_H

#include "../core/feature.h"

extern const struct nvmet_csd_feature nvmet_csd_protect_feature;

#endif /* _NVMET_CSD_PROTECT_H */
