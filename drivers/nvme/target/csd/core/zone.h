/* SPDX-License-Identifier: GPL-2.0 */
/* The statuses of the Zoned Namespace command set, for our own reads and writes */
#ifndef _NVMET_CSD_ZONE_H
#define _NVMET_CSD_ZONE_H

#include "disk.h"

/*
 * Returns the status, without DNR, that a zone has for a write of @blocks at
 * @slba, which lie within @disk.  It is 0 if the write is in order, or if @disk
 * has no zones.  May wait for the disk.
 */
u16 nvmet_csd_zone_check_write(const struct nvmet_csd_disk *disk, u64 slba, u64 blocks);

/*
 * Returns the status, without DNR, by which a zone explains why @io has failed
 * with @err, or 0 if none does.  May wait for the disk.
 */
u16 nvmet_csd_zone_explain(const struct nvmet_csd_disk *disk,
			   const struct nvmet_csd_io *io, int err);

#endif /* _NVMET_CSD_ZONE_H */
