// SPDX-License-Identifier: GPL-2.0
/*
 * Removing data from a backing store, so that it cannot be read from below.
 *
 * A hole, a discard and an offloaded Write Zeroes may all just change a map, and
 * leave the data where it was.  Only a write of real zeroes to the same place
 * removes it, or a device's secure erase.  Those writes go only where something is
 * allocated, so that a thin store does not fill up.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/blkdev.h>
#include <linux/fiemap.h>
#include <linux/magic.h>
#include <linux/pagemap.h>

#include "purge.h"

/*
 * ext4 has no other way of telling a module that it writes a file's data to its
 * journal, or keeps it in the inode, than that it then offers no direct I/O.  The
 * same goes for most encrypted files, but those are never treated so.
 */
static bool nvmet_csd_ext4_in_place(struct file *file)
{
	struct kstat stat;

	if (IS_ENCRYPTED(file_inode(file)))
		return true;
	if (vfs_getattr(&file->f_path, &stat, STATX_DIOALIGN, AT_STATX_SYNC_AS_STAT))
		return false;
	return stat.result_mask & STATX_DIOALIGN && stat.dio_offset_align;
}

/*
 * XFS writes to a new place if a block is shared with another file.  It refuses
 * bmap() for all of a file that has ever shared any, and for real-time files.
 */
static bool nvmet_csd_xfs_in_place(struct file *file)
{
	struct inode *inode = file_inode(file);
	sector_t block;
	loff_t data;

	/* An unwritten block has no bmap() either, yet passes for data while cached. */
	if (filemap_write_and_wait(file->f_mapping))
		return false;
	invalidate_mapping_pages(file->f_mapping, 0, ULONG_MAX);

	data = vfs_llseek(file, 0, SEEK_DATA);
	if (data < 0)
		return data == -ENXIO;
	block = data >> inode->i_blkbits;
	return !bmap(inode, &block) && block;
}

/* Returns why a write to @ns may not replace the old data, or NULL if it does. */
static const char *nvmet_csd_purge_obstacle(struct nvmet_ns *ns)
{
	struct block_device *bdev = nvmet_csd_backing_bdev(ns);
	struct file *file = nvmet_csd_backing_file(ns);

	if (bdev)
		return bdev_is_zoned(bdev) ? "a zone cannot be overwritten in place" : NULL;

	switch (file_inode(file)->i_sb->s_magic) {
	case TMPFS_MAGIC:
		return NULL;
	case EXT4_SUPER_MAGIC:
		if (nvmet_csd_ext4_in_place(file))
			return NULL;
		return "its file's data goes through the journal";
	case XFS_SUPER_MAGIC:
		if (nvmet_csd_xfs_in_place(file))
			return NULL;
		return "its file has shared blocks, or is a real-time file";
	default:
		return "its file system is not known to overwrite in place";
	}
}

void nvmet_csd_purge_assess(struct nvmet_csd_ns *ns)
{
	const char *obstacle;

	if (!ns->purgeable)
		return;
	obstacle = nvmet_csd_purge_obstacle(ns->nvmet);
	if (!obstacle)
		return;

	WRITE_ONCE(ns->purgeable, false);
	pr_warn("namespace %u of %s cannot be sanitized: %s\n", ns->nvmet->nsid,
		ns->nvmet->subsys->subsysnqn, obstacle);
}

static int nvmet_csd_purge_bdev_step(struct nvmet_csd_sweep *sweep,
				     struct block_device *bdev)
{
	bool secure = bdev_max_secure_erase_sectors(bdev);
	u64 pos = sweep->pos, left = sweep->end - pos;
	size_t len = min_t(u64, left, CSD_SCRUB_SLICE);
	int ret;

	/* Only this reaches the copies that a device keeps to itself. */
	if (secure && IS_ALIGNED(pos, CSD_DISCARD_SLICE)) {
		ret = nvmet_csd_discard(sweep->ns->nvmet, pos,
					min_t(u64, left, CSD_DISCARD_SLICE), true);
		if (ret)
			return ret;
	}

	/* A secure erase promises no zeroes, and may have deallocated the blocks. */
	sweep->pos += len;
	if (secure && sweep->keep_blocks)
		return nvmet_csd_write_zeroes(sweep->ns, pos, len);
	return nvmet_csd_scrub(sweep->ns, pos, len);
}

/* Finds the next hole and the data after it, in whole blocks. */
static int nvmet_csd_purge_seek(struct nvmet_csd_sweep *sweep)
{
	struct nvmet_ns *ns = sweep->ns->nvmet;
	u64 block = BIT_ULL(ns->blksize_shift);
	loff_t data, hole;

	data = vfs_llseek(ns->file, sweep->pos, SEEK_DATA);
	if (data < 0 && data != -ENXIO)
		return data;
	if (data < 0 || data >= sweep->end) {
		sweep->hole_end = sweep->end;
		sweep->data_end = sweep->end;
		return 0;
	}

	hole = vfs_llseek(ns->file, data, SEEK_HOLE);
	if (hole < 0)
		return hole;
	sweep->hole_end = round_down(data, block);
	sweep->data_end = min_t(u64, round_up(hole, block), sweep->end);
	return 0;
}

/*
 * Returns how many extents the range touches, or a negative errno.  FIEMAP can
 * list them only in user memory, but it can count them without any.
 */
static int nvmet_csd_count_extents(struct inode *inode, u64 pos, u64 len)
{
	struct fiemap_extent_info info = {};
	int ret;

	ret = inode->i_op->fiemap(inode, &info, pos, len);
	if (ret)
		return ret;
	return min_t(u32, info.fi_extents_mapped, INT_MAX);
}

/* Passes over a real hole, or over its beginning if something comes after it. */
static int nvmet_csd_purge_skip(struct nvmet_csd_sweep *sweep, struct inode *inode,
				u64 block)
{
	u64 len;
	int ret;

	for (len = sweep->hole_end - sweep->pos; len > block;
	     len = round_up(len / 2, block)) {
		ret = nvmet_csd_count_extents(inode, sweep->pos, len);
		if (ret < 0)
			return ret;
		if (!ret)
			break;
	}
	sweep->pos += len;
	return 0;
}

/*
 * What SEEK_DATA takes for a hole may be blocks that are marked as unwritten.
 * Those read as zeroes, but after a FALLOC_FL_ZERO_RANGE they still hold the data.
 */
static int nvmet_csd_purge_hole_step(struct nvmet_csd_sweep *sweep)
{
	struct inode *inode = file_inode(sweep->ns->nvmet->file);
	u64 most = min_t(u64, sweep->hole_end - sweep->pos, CSD_SCRUB_SLICE);
	u64 block = BIT_ULL(sweep->ns->nvmet->blksize_shift), len;
	int ret;

	if (!sweep->unwritten || !inode->i_op->fiemap) {
		sweep->pos = sweep->hole_end;
		return 0;
	}

	for (len = 0; len < most; len += block) {
		ret = nvmet_csd_count_extents(inode, sweep->pos + len, block);
		if (ret < 0)
			return ret;
		if (!ret)
			break;
	}
	if (!len)
		return nvmet_csd_purge_skip(sweep, inode, block);

	ret = nvmet_csd_write_zeroes(sweep->ns, sweep->pos, len);
	sweep->pos += len;
	return ret;
}

int nvmet_csd_purge_step(struct nvmet_csd_sweep *sweep)
{
	struct block_device *bdev = nvmet_csd_backing_bdev(sweep->ns->nvmet);
	size_t len;
	int ret;

	if (bdev)
		return nvmet_csd_purge_bdev_step(sweep, bdev);

	if (sweep->pos >= sweep->data_end)
		return nvmet_csd_purge_seek(sweep);
	if (sweep->pos < sweep->hole_end)
		return nvmet_csd_purge_hole_step(sweep);

	len = min_t(u64, sweep->data_end - sweep->pos, CSD_SCRUB_SLICE);
	ret = nvmet_csd_write_zeroes(sweep->ns, sweep->pos, len);
	sweep->pos += len;
	return ret;
}
