/* SPDX-License-Identifier: GPL-2.0 */
/* Memory namespaces: the Subsystem Local Memory command set */
#ifndef _NVMET_CSD_MEMORY_H
#define _NVMET_CSD_MEMORY_H

#include "../core/csd.h"

/**
 * struct nvmet_csd_memory - the settings of a memory namespace
 * @group:	its memory directory
 * @size:	NSZE
 * @copy_max_bytes: MCMCL
 * @copy_max_range_bytes: MCMSSRL
 * @copy_max_ranges: MCMSRC + 1
 */
struct nvmet_csd_memory {
	struct config_group	group;
	u64			size;
	u64			copy_max_bytes;
	u64			copy_max_range_bytes;
	u64			copy_max_ranges;
};

extern const struct nvmet_csd_feature nvmet_csd_memory_feature;
extern const struct nvmet_cmd_set nvmet_csd_memory_cmd_set;

void nvmet_csd_execute_memory_copy(struct nvmet_req *req);

#endif /* _NVMET_CSD_MEMORY_H */
