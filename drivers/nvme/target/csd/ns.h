/* SPDX-License-Identifier: GPL-2.0 */
/* The lifetime of a namespace of any kind */
#ifndef _NVMET_CSD_NS_H
#define _NVMET_CSD_NS_H

#include "core/csd.h"

int nvmet_csd_ns_init(struct nvmet_ns *nvmet);
void nvmet_csd_ns_free(struct nvmet_ns *nvmet);
int nvmet_csd_ns_enable(struct nvmet_ns *nvmet);
void nvmet_csd_ns_disable(struct nvmet_ns *nvmet);

#endif /* _NVMET_CSD_NS_H */
