/* SPDX-License-Identifier: GPL-2.0 */
/* Private memories for runs.  Every function may sleep. */
#ifndef _NVMET_CSD_POOL_H
#define _NVMET_CSD_POOL_H

#include <linux/list.h>

#include "../../lib/job.h"
#include "../code.h"

/**
 * struct nvmet_csd_instance - the memory of one run, all zeroes between runs
 * @control:	the start of the map value
 * @memory:	private memory, within it
 * @slot:	its place in the table of its pool
 * @order:	see &struct nvmet_csd_layout
 * @tenant:	whose run has it, or NULL if it is idle or in a try
 * @is_clean:	its run has left it all zeroes
 * @idle_since:	in jiffies
 * @node:	in the idle list of its pool, unless it is busy or on the shelf
 */
struct nvmet_csd_instance {
	struct nvmet_csd_control	*control;
	u8				*memory;
	u32				slot;
	unsigned int			order;
	struct nvmet_csd_tenant		*tenant;
	bool				is_clean;
	unsigned long			idle_since;
	struct list_head		node;
};

void nvmet_csd_pool_init(void);
void nvmet_csd_pool_exit(void);

/* For the life of a program.  Returns the table to load it with. */
struct bpf_map *nvmet_csd_pool_join(unsigned int order, struct nvmet_csd_report *report);
void nvmet_csd_pool_leave(unsigned int order);

/* For the life of a run.  Waits until its host is due the memory, or @job is stopped. */
struct nvmet_csd_instance *nvmet_csd_instance_get(unsigned int order,
						  struct nvmet_csd_job *job);
void nvmet_csd_instance_put(struct nvmet_csd_instance *inst);

/* The same, but returns NULL rather than wait or allocate */
struct nvmet_csd_instance *nvmet_csd_instance_get_idle(unsigned int order);

#endif /* _NVMET_CSD_POOL_H */
