/* SPDX-License-Identifier: GPL-2.0 */
/* Removing data from a backing store, so that it cannot be read from below */
#ifndef _NVMET_CSD_PURGE_H
#define _NVMET_CSD_PURGE_H

#include "../core/disk.h"
#include "zero.h"

/*
 * Clears &nvmet_csd_ns.purgeable, and logs why, if overwriting the disk would
 * leave its old data behind.  No command may be using @ns.  May wait for the disk.
 */
void nvmet_csd_purge_assess(struct nvmet_csd_ns *ns);

/* Overwrites what holds data.  The caller flushes after the last step. */
int nvmet_csd_purge_step(struct nvmet_csd_sweep *sweep);

/*
 * A block that a file has given back is out of reach of any later sanitize.  So a
 * file that may be sanitized has its blocks overwritten whenever it frees them.
 */
static inline bool nvmet_csd_overwrites_first(const struct nvmet_csd_ns *ns)
{
	return READ_ONCE(ns->purgeable) && !ns->nvmet->cmd_set &&
	       !nvmet_csd_backing_bdev(ns->nvmet);
}

#endif /* _NVMET_CSD_PURGE_H */
