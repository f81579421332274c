/* SPDX-License-Identifier: GPL-2.0 */
/* Memory namespaces: the Subsystem Local Memory command set */
#ifndef _NVMET_CSD_MEMORY_H
#define _NVMET_CSD_MEMORY_H

#include "csd.h"

/* How much memory is filled or copied between two yields */
#define CSD_MEMORY_SLICE	SZ_1M

/**
 * struct csd_memory - a memory namespace
 * @group:	its memory directory, with the next four as settings
 * @size:	NSZE
 * @copy_max_bytes: MCMCL
 * @copy_max_range_bytes: MCMSSRL
 * @copy_max_ranges: MCMSRC + 1
 * @data:	all of it in one mapping, while the namespace is active.  There
 *		is no lock: ordering accesses is the host's job (SLM 2.1.4).
 */
struct csd_memory {
	struct config_group	group;
	u64			size;
	u64			copy_max_bytes;
	u64			copy_max_range_bytes;
	u64			copy_max_ranges;
	u8			*data;
};

extern const struct nvmet_cmd_set csd_memory_cmd_set;

static inline bool csd_is_memory(const struct csd_ns *ns)
{
	return ns->nvmet->csi == NVME_CSD_CSI_SLM;
}

void csd_execute_memory_copy(struct nvmet_req *req);

#endif /* _NVMET_CSD_MEMORY_H */
