// SPDX-License-Identifier: GPL-2.0
/*
 * The block layer reports nearly every breach of a zone's rules as an I/O error.
 * It also splits a write, so part of one that breaks them may reach the medium.
 * We therefore look at the zone before writing.  A passthru drive needs little
 * of this, since it returns these statuses itself.
 */
#include <linux/blkdev.h>

#include "zone.h"

static int nvmet_csd_zone_keep(struct blk_zone *zone, unsigned int idx, void *data)
{
	*(struct blk_zone *)data = *zone;
	return 0;
}

/* Returns false if @disk is a passthru drive's, or cannot report the zone of @lba. */
static bool nvmet_csd_zone_report(const struct nvmet_csd_disk *disk, u64 lba,
				  struct blk_zone *zone)
{
	sector_t sector = lba << (disk->shift - SECTOR_SHIFT);

	if (!IS_ENABLED(CONFIG_BLK_DEV_ZONED) || !disk->ns)
		return false;
	return blkdev_report_zones(disk->ns->nvmet->bdev, sector, 1,
				   nvmet_csd_zone_keep, zone) == 1;
}

u16 nvmet_csd_zone_check_write(const struct nvmet_csd_disk *disk, u64 slba, u64 blocks)
{
	sector_t start, end;
	struct blk_zone zone;

	if (!disk->zone_blocks)
		return NVME_SC_SUCCESS;

	/*
	 * Without a report, the rest is left to the disk.  But that sees the write
	 * in slices, and would not notice one that ends just where the zone does.
	 */
	if (!nvmet_csd_zone_report(disk, slba, &zone)) {
		if (blocks > disk->zone_blocks - (slba & (disk->zone_blocks - 1)))
			return NVME_SC_ZONE_BOUNDARY_ERROR;
		return NVME_SC_SUCCESS;
	}

	switch (zone.cond) {
	case BLK_ZONE_COND_OFFLINE:
		return NVME_SC_ZONE_OFFLINE;
	case BLK_ZONE_COND_READONLY:
		return NVME_SC_ZONE_READ_ONLY;
	case BLK_ZONE_COND_FULL:
		return NVME_SC_ZONE_FULL;
	}

	start = slba << (disk->shift - SECTOR_SHIFT);
	end = (slba + blocks) << (disk->shift - SECTOR_SHIFT);
	if (start != zone.wp)
		return NVME_SC_ZONE_INVALID_WRITE;
	if (end > zone.start + zone.capacity)
		return NVME_SC_ZONE_BOUNDARY_ERROR;
	return NVME_SC_SUCCESS;
}

u16 nvmet_csd_zone_explain(const struct nvmet_csd_disk *disk,
			   const struct nvmet_csd_io *io, int err)
{
	u64 lba, end = io->slba + (io->len >> disk->shift);
	struct blk_zone zone;

	if (!disk->zone_blocks)
		return NVME_SC_SUCCESS;
	if (err == blk_status_to_errno(BLK_STS_ZONE_OPEN_RESOURCE))
		return NVME_SC_ZONE_TOO_MANY_OPEN;
	if (err == blk_status_to_errno(BLK_STS_ZONE_ACTIVE_RESOURCE))
		return NVME_SC_ZONE_TOO_MANY_ACTIVE;

	/* A read is not checked beforehand, and may span several zones. */
	for (lba = round_down(io->slba, disk->zone_blocks); lba < end;
	     lba += disk->zone_blocks)
		if (nvmet_csd_zone_report(disk, lba, &zone) &&
		    zone.cond == BLK_ZONE_COND_OFFLINE)
			return NVME_SC_ZONE_OFFLINE;
	return NVME_SC_SUCCESS;
}
