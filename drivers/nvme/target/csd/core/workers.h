/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each subsystem and each disk has a workqueue of its own.  Whatever blocks or
 * piles up on one of them keeps no other from its work.
 */
#ifndef _NVMET_CSD_WORKERS_H
#define _NVMET_CSD_WORKERS_H

#include "csd.h"

/* The module's own, for short work that waits for no disk and no program */
extern struct workqueue_struct *nvmet_csd_io_wq;

struct nvmet_csd_workers {
	struct workqueue_struct	*wq;
	struct work_struct	free_work;
};

static inline struct workqueue_struct *
nvmet_csd_subsys_wq(struct nvmet_csd_subsys *subsys)
{
	return subsys->workers->wq;
}

/*
 * The workqueue in *@slot, which is &nvmet_csd_ns.workers or
 * &nvmet_csd_subsys.drive_workers.  It is made on first use, so this may sleep, and
 * return NULL.
 */
struct workqueue_struct *nvmet_csd_disk_wq(struct nvmet_csd_workers **slot);

extern const struct nvmet_csd_feature nvmet_csd_workers_feature;

#endif /* _NVMET_CSD_WORKERS_H */
