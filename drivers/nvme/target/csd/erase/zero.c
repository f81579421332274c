// SPDX-License-Identifier: GPL-2.0
/*
 * Zeroing a backing device without filling it, should it be thin.
 *
 * The quick way is to punch a hole, which both frees blocks and promises zeroes.
 * Where there is none, as on dm-thin, a discard frees blocks but promises nothing.
 * So everything is then read back, and what is not zero yet is overwritten.
 */
#include <linux/blkdev.h>
#include <linux/falloc.h>
#include <linux/major.h>
#include <linux/pagemap.h>
#include <linux/uio.h>

#include "../core/disk.h"
#include "../lib/alloc.h"
#include "zero.h"

#define CSD_PUNCH_SLICE		SZ_256M

static bool nvmet_csd_is_scsi(struct block_device *bdev)
{
	switch (bdev->bd_disk->major) {
	case SCSI_DISK0_MAJOR:
	case SCSI_DISK1_MAJOR ... SCSI_DISK7_MAJOR:
	case SCSI_DISK8_MAJOR ... SCSI_DISK15_MAJOR:
		return true;
	default:
		return false;
	}
}

static bool nvmet_csd_can_punch(struct block_device *bdev)
{
	if (!bdev)
		return true;

	/* A thin SCSI disk may offer only a WRITE SAME that allocates. */
	if (nvmet_csd_is_scsi(bdev) && bdev_max_discard_sectors(bdev))
		return false;
	return bdev_write_zeroes_sectors(bdev);
}

bool nvmet_csd_can_deallocate(const struct nvmet_csd_ns *ns)
{
	struct block_device *bdev = nvmet_csd_backing_bdev(ns->nvmet);

	return !bdev || bdev_max_discard_sectors(bdev);
}

int nvmet_csd_discard(struct nvmet_ns *ns, u64 pos, u64 len, bool secure)
{
	struct block_device *bdev = nvmet_csd_backing_bdev(ns);
	struct address_space *cache = nvmet_csd_backing_file(ns)->f_mapping;
	u64 last = pos + len - 1;
	int ret;

	/* With buffered_io, the page cache would go on serving the old data. */
	ret = filemap_write_and_wait_range(cache, pos, last);
	if (ret)
		return ret;

	/* An ordinary discard that fails only leaves more to overwrite. */
	if (secure)
		ret = blkdev_issue_secure_erase(bdev, pos >> SECTOR_SHIFT,
						len >> SECTOR_SHIFT, GFP_KERNEL);
	else
		blkdev_issue_discard(bdev, pos >> SECTOR_SHIFT, len >> SECTOR_SHIFT,
				     GFP_KERNEL);
	if (ret)
		return ret;

	return invalidate_inode_pages2_range(cache, pos >> PAGE_SHIFT,
					     last >> PAGE_SHIFT);
}

static int nvmet_csd_scrub_io(struct nvmet_csd_ns *ns, int dir, u64 pos, void *buf,
			      size_t len)
{
	const struct nvmet_csd_disk disk = { .ns = ns };
	const struct nvmet_csd_io io = {
		.dir		= dir,
		.slba		= pos >> ns->nvmet->blksize_shift,
		.buf		= buf,
		.len		= len,
		.uncached	= true,
	};

	return nvmet_csd_io_wait(&disk, &io);
}

int nvmet_csd_write_zeroes(struct nvmet_csd_ns *ns, u64 pos, size_t len)
{
	void *zeroes __free(kvfree) = nvmet_csd_alloc(roundup_pow_of_two(len));

	if (!zeroes)
		return -ENOMEM;
	return nvmet_csd_scrub_io(ns, ITER_SOURCE, pos, zeroes, len);
}

/* Skips the pages from @at on that hold only zeroes, or with !@zero the others. */
static size_t nvmet_csd_run_end(const u8 *buf, size_t at, size_t len, bool zero)
{
	while (at < len && zero == !memchr_inv(buf + at, 0, min(len - at, PAGE_SIZE)))
		at += PAGE_SIZE;
	return min(at, len);
}

/* A page that holds data is allocated already, so this fills no thin disk. */
int nvmet_csd_scrub(struct nvmet_csd_ns *ns, u64 pos, size_t len)
{
	u8 *buf __free(kvfree) = nvmet_csd_alloc(CSD_SCRUB_SLICE);
	size_t start, end = 0;
	int ret;

	if (!buf)
		return -ENOMEM;

	/* What cannot be read may hold anything, and writing may well mend it. */
	ret = nvmet_csd_scrub_io(ns, ITER_DEST, pos, buf, len);
	if (ret == -ENOMEM)
		return ret;
	if (ret)
		memset(buf, 0xff, len);

	while ((start = nvmet_csd_run_end(buf, end, len, true)) < len) {
		end = nvmet_csd_run_end(buf, start, len, false);
		memset(buf + start, 0, end - start);
		ret = nvmet_csd_scrub_io(ns, ITER_SOURCE, pos + start, buf + start,
					 end - start);
		if (ret)
			return ret;
	}
	return 0;
}

int nvmet_csd_zero_step(struct nvmet_csd_sweep *sweep)
{
	struct nvmet_ns *ns = sweep->ns->nvmet;
	struct block_device *bdev = nvmet_csd_backing_bdev(ns);
	u64 pos = sweep->pos, left = sweep->end - pos, len;
	int ret;

	if (IS_ENABLED(CONFIG_BLK_DEV_ZONED) && ns->bdev && bdev_is_zoned(bdev)) {
		sweep->pos = sweep->end;
		return blkdev_zone_mgmt(bdev, REQ_OP_ZONE_RESET, 0, left >> SECTOR_SHIFT);
	}

	if (IS_ALIGNED(pos, CSD_PUNCH_SLICE) && nvmet_csd_can_punch(bdev)) {
		len = min_t(u64, left, CSD_PUNCH_SLICE);
		ret = vfs_fallocate(nvmet_csd_backing_file(ns),
				    FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
				    pos, len);
		if (ret != -EOPNOTSUPP) {
			sweep->pos += len;
			return ret;
		}
	}

	if (IS_ALIGNED(pos, CSD_DISCARD_SLICE) && bdev &&
	    bdev_max_discard_sectors(bdev)) {
		ret = nvmet_csd_discard(ns, pos, min_t(u64, left, CSD_DISCARD_SLICE),
					false);
		if (ret)
			return ret;
	}

	len = min_t(u64, left, CSD_SCRUB_SLICE);
	sweep->pos += len;
	return nvmet_csd_scrub(sweep->ns, pos, len);
}
