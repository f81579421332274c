/* SPDX-License-Identifier: GPL-2.0 */
/* Private memories for runs.  Every function may sleep. */
#ifndef _NVMET_CSD_POOL_H
#define _NVMET_CSD_POOL_H

#include <linux/list.h>

#include "../../lib/job.h"
#include "../code.h"

/**
 * struct csd_instance - the memory of one run, all zeroes between runs
 * @control:	the start of the map value
 * @memory:	private memory, within it
 * @slot:	its place in the table of its pool
 * @order:	see &struct csd_layout
 * @idle_since:	in jiffies
 * @node:	in the idle list of its pool
 */
struct csd_instance {
	struct csd_control	*control;
	u8			*memory;
	u32			slot;
	unsigned int		order;
	unsigned long		idle_since;
	struct list_head	node;
};

void csd_pool_init(void);
void csd_pool_exit(void);

/* For the life of a program.  Returns the table to load it with. */
struct bpf_map *csd_pool_join(unsigned int order, struct csd_report *report);
void csd_pool_leave(unsigned int order);

/* For the life of a run.  Waits, while @job may, if the budget is taken. */
struct csd_instance *csd_instance_get(unsigned int order, struct csd_job *job);
void csd_instance_put(struct csd_instance *inst);

/* The same, but returns NULL rather than wait or allocate */
struct csd_instance *csd_instance_get_idle(unsigned int order);

#endif /* _NVMET_CSD_POOL_H */
