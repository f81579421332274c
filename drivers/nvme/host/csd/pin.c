// SPDX-License-Identifier: GPL-2.0
/*
 * A file whose blocks are written by copies, and so behind its file system's back.
 *
 * The caller can read and write the whole disk, so nothing here protects others from
 * it.  This does for it what user space cannot: it outlasts the process.
 */
#include <linux/file.h>
#include <linux/iomap.h>
#include <linux/pagemap.h>

#include "csd.h"

static int nvme_csd_check_pin(const struct nvme_csd_pin *pin, struct file *file,
			      struct file *disk)
{
	struct inode *inode = file_inode(file);
	u64 size = i_size_read(inode);

	if (!S_ISREG(inode->i_mode) || !S_ISBLK(file_inode(disk)->i_mode))
		return -EINVAL;
	if (file_bdev(disk) != inode->i_sb->s_bdev)
		return -EXDEV;
	if (pin->offset > size || pin->length > size - pin->offset)
		return -EINVAL;
	if (!IS_ALIGNED(pin->offset | pin->length, max_t(u64, PAGE_SIZE, i_blocksize(inode))))
		return -EINVAL;
	return 0;
}

static int nvme_csd_keep_open(struct nvme_csd_file *owner, struct file *file)
{
	struct file *old = cmpxchg(&owner->pinned, NULL, file);

	if (!old)
		get_file(file);
	return old && old != file ? -EBUSY : 0;
}

/* A dirty page would later overwrite what was copied, and a clean one would hide it */
static int nvme_csd_drop_cache(const struct nvme_csd_pin *pin, struct file *file)
{
	loff_t last = pin->offset + pin->length - 1;
	int ret;

	if (!pin->length)
		return 0;
	ret = filemap_write_and_wait_range(file->f_mapping, pin->offset, last);
	if (ret)
		return ret;
	return invalidate_inode_pages2_range(file->f_mapping, pin->offset >> PAGE_SHIFT,
					     last >> PAGE_SHIFT);
}

/* A pNFS client writes to the disk for itself too, and its server then does this */
static int nvme_csd_mark_written(const struct nvme_csd_pin *pin, struct file *file)
{
	struct iomap part = { .offset = pin->offset, .length = pin->length };
	struct inode *inode = file_inode(file);
	const struct exportfs_block_ops *ops;
	int ret;

	if (!inode->i_sb->s_export_op)
		return -EOPNOTSUPP;
	ops = EXPORT_BLOCK_OPS(inode->i_sb->s_export_op);
	if (!ops || !ops->commit_blocks)
		return -EOPNOTSUPP;
	if (!pin->length)
		return 0;

	file_start_write(file);
	ret = ops->commit_blocks(inode, &part, 1, COMMIT_KEEP_SIZE);
	file_end_write(file);
	return ret;
}

static int nvme_csd_pin(struct nvme_csd_file *owner, const struct nvme_csd_pin *pin,
			struct nvme_csd_peers *peers)
{
	struct file *file, *disk;
	int ret;

	file = nvme_csd_peers_get(peers, 2, pin->file, FMODE_WRITE);
	if (IS_ERR(file))
		return PTR_ERR(file);
	disk = nvme_csd_peers_get(peers, 2, pin->disk, FMODE_READ | FMODE_WRITE);
	if (IS_ERR(disk))
		return PTR_ERR(disk);

	ret = nvme_csd_check_pin(pin, file, disk);
	if (ret)
		return ret;
	ret = nvme_csd_keep_open(owner, file);
	if (ret)
		return ret;
	ret = nvme_csd_drop_cache(pin, file);
	if (ret || !(pin->hdr.flags & NVME_CSD_F_WRITTEN))
		return ret;
	return nvme_csd_mark_written(pin, file);
}

int nvme_csd_ioctl_pin(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_peers peers = { };
	int ret;

	ret = nvme_csd_pin(owner, &req->pin, &peers);
	nvme_csd_peers_put(&peers);
	return ret;
}

/* For when @owner is closed and has been cleaned up */
void nvme_csd_unpin(struct nvme_csd_file *owner)
{
	if (owner->pinned)
		fput(owner->pinned);
	owner->pinned = NULL;
}
