// SPDX-License-Identifier: GPL-2.0
/* Namespaces of logical blocks, and single reads and writes on them */
#include <linux/fadvise.h>
#include <linux/highmem.h>
#include <linux/magic.h>
#include <linux/pagemap.h>
#include <linux/uio.h>
#include <linux/vmalloc.h>

#include "command.h"
#include "disk.h"
#include "drive.h"
#include "gate.h"
#include "workers.h"

#define CSD_BACKING_MAX_LEN	SZ_4M

static bool nvmet_csd_backing_checks_reads(struct nvmet_ns *ns)
{
	struct inode *inode;

	/* The disk then reads into the page cache, where no host can interfere. */
	if (ns->buffered_io)
		return false;
	if (ns->bdev)
		return nvmet_csd_bdev_checks_data(ns->bdev);

	/*
	 * Look through overlayfs at the file system that holds the data.  btrfs
	 * has checksums, but not in every 6.12 does it ask for stable writes.
	 */
	inode = d_real_inode(ns->file->f_path.dentry);
	if (mapping_stable_writes(inode->i_mapping) ||
	    inode->i_sb->s_magic == BTRFS_SUPER_MAGIC)
		return true;
	return inode->i_sb->s_bdev && nvmet_csd_bdev_checks_data(inode->i_sb->s_bdev);
}

static u16 nvmet_csd_backing_get(struct nvmet_req *req, u32 nsid,
				 struct nvmet_csd_disk *disk)
{
	struct nvmet_ns *ns;
	u16 status;

	status = nvmet_csd_ns_get(req, nsid, CSD_USE_READ, &disk->ns);
	if (status)
		return status;

	ns = disk->ns->nvmet;
	if (ns->cmd_set) {
		nvmet_csd_disk_put(disk);
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(dptr));
	}

	disk->shift = ns->blksize_shift;
	disk->nr_blocks = ns->size >> ns->blksize_shift;
	if (ns->bdev)
		disk->zone_blocks = bdev_zone_sectors(ns->bdev) >>
				    (disk->shift - SECTOR_SHIFT);
	disk->max_len = CSD_BACKING_MAX_LEN;
	disk->has_pi = req->sq->ctrl->pi_support && nvmet_ns_has_pi(ns);
	disk->checks_reads = nvmet_csd_backing_checks_reads(ns);
	return NVME_SC_SUCCESS;
}

u16 nvmet_csd_disk_get(struct nvmet_req *req, u32 nsid, struct nvmet_csd_disk *disk)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	u16 status;

	*disk = (struct nvmet_csd_disk){ .req = req };
	if (nvmet_is_passthru_nsid(subsys->nvmet, nsid))
		status = nvmet_csd_drive_get(req, nsid, disk);
	else
		status = nvmet_csd_backing_get(req, nsid, disk);
	if (status)
		return status;

	disk->wq = nvmet_csd_disk_wq(disk->ns ? &disk->ns->workers :
						&subsys->drive_workers);
	if (!disk->wq) {
		nvmet_csd_disk_put(disk);
		return nvmet_csd_no_memory(req);
	}
	return NVME_SC_SUCCESS;
}

void nvmet_csd_disk_put(struct nvmet_csd_disk *disk)
{
	if (disk->ns)
		nvmet_csd_ns_put(disk->req, disk->ns, CSD_USE_READ);
	if (disk->drive)
		nvmet_csd_drive_put(disk->drive);
	*disk = (struct nvmet_csd_disk){};
}

void nvmet_csd_disk_expect(const struct nvmet_csd_disk *disk, u64 slba, size_t len)
{
	if (disk->ns && disk->ns->nvmet->buffered_io)
		vfs_fadvise(nvmet_csd_backing_file(disk->ns->nvmet), slba << disk->shift,
			    len, POSIX_FADV_WILLNEED);
}

static int nvmet_csd_io_map(struct nvmet_csd_io *io, struct iov_iter *iter)
{
	unsigned int nr = DIV_ROUND_UP(offset_in_page(io->buf) + io->len, PAGE_SIZE);
	bool mapped = is_vmalloc_addr(io->buf);
	size_t done = 0;
	unsigned int i;

	io->bvecs = nvmet_csd_alloc(array_size(nr, sizeof(*io->bvecs)));
	if (!io->bvecs)
		return -ENOMEM;

	for (i = 0; i < nr; done += io->bvecs[i++].bv_len) {
		void *at = io->buf + done;

		bvec_set_page(&io->bvecs[i],
			      mapped ? vmalloc_to_page(at) : virt_to_page(at),
			      min(io->len - done, PAGE_SIZE - offset_in_page(at)),
			      offset_in_page(at));
	}
	iov_iter_bvec(iter, io->dir, io->bvecs, nr, io->len);
	return 0;
}

/* Such a write must be announced, so that freezing the file system waits for it. */
static bool nvmet_csd_io_writes_file(const struct nvmet_csd_io *io)
{
	return io->dir == ITER_SOURCE && S_ISREG(file_inode(io->iocb.ki_filp)->i_mode);
}

static void nvmet_csd_backing_done(struct kiocb *iocb, long ret)
{
	struct nvmet_csd_io *io = container_of(iocb, struct nvmet_csd_io, iocb);

	if (nvmet_csd_io_writes_file(io))
		kiocb_end_write(iocb);

	if (ret < 0)
		io->result = ret;
	else
		io->result = ret == io->len ? 0 : -EIO;
	io->done(io);
}

static void nvmet_csd_hinted_write_done(struct bio *bio)
{
	struct nvmet_csd_io *io = bio->bi_private;

	io->result = blk_status_to_errno(bio->bi_status);
	bio_put(bio);
	io->done(io);
}

/*
 * I/O through a block device's file takes its hint from the inode, which all
 * writes share.  So a write with a hint of its own is sent as bios.
 */
static int nvmet_csd_hinted_write(struct nvmet_ns *ns, struct nvmet_csd_io *io,
				  unsigned int nr_bvecs)
{
	blk_opf_t opf = REQ_OP_WRITE | REQ_SYNC | REQ_IDLE | (io->fua ? REQ_FUA : 0);
	sector_t sector = io->slba << (ns->blksize_shift - SECTOR_SHIFT);
	const struct bio_vec *bvec;
	struct bio *bio = NULL;
	unsigned int i;

	if (bdev_read_only(ns->bdev))
		return -EPERM;

	for (i = 0; i < nr_bvecs; i++) {
		if (i % BIO_MAX_VECS == 0) {
			struct bio *prev = bio;

			bio = bio_alloc(ns->bdev, bio_max_segs(nr_bvecs - i), opf,
					GFP_KERNEL);
			bio->bi_iter.bi_sector = sector;
			nvmet_bio_place(bio, io->placement);
			if (prev) {
				bio_chain(prev, bio);
				submit_bio(prev);
			}
		}
		bvec = &io->bvecs[i];
		__bio_add_page(bio, bvec->bv_page, bvec->bv_len, bvec->bv_offset);
		sector += bvec->bv_len >> SECTOR_SHIFT;
	}

	bio->bi_private = io;
	bio->bi_end_io = nvmet_csd_hinted_write_done;
	submit_bio(bio);
	return 0;
}

/* A block device is used through its file, so that one path serves both kinds. */
static int nvmet_csd_backing_submit(struct nvmet_ns *ns, struct nvmet_csd_io *io)
{
	struct file *file = nvmet_csd_backing_file(ns);
	struct kiocb *iocb = &io->iocb;
	struct iov_iter iter;
	ssize_t ret;

	ret = nvmet_csd_io_map(io, &iter);
	if (ret)
		return ret;

	if (ns->bdev && io->placement.hint != WRITE_LIFE_NOT_SET)
		return nvmet_csd_hinted_write(ns, io, iter.nr_segs);

	init_sync_kiocb(iocb, file);
	iocb->ki_complete = nvmet_csd_backing_done;
	iocb->ki_pos = io->slba << ns->blksize_shift;
	if (ns->bdev || (io->uncached && nvmet_csd_backing_bdev(ns)))
		iocb->ki_flags |= IOCB_DIRECT;
	if (io->fua)
		iocb->ki_flags |= IOCB_DSYNC;

	if (nvmet_csd_io_writes_file(io))
		kiocb_start_write(iocb);
	if (io->dir == ITER_SOURCE) {
		iocb->ki_flags |= IOCB_WRITE;
		ret = file->f_op->write_iter(iocb, &iter);
	} else {
		ret = file->f_op->read_iter(iocb, &iter);
	}

	if (ret != -EIOCBQUEUED)
		nvmet_csd_backing_done(iocb, ret);
	return 0;
}

void nvmet_csd_io_submit(const struct nvmet_csd_disk *disk, struct nvmet_csd_io *io)
{
	int ret;

	if (is_vmalloc_addr(io->buf))
		flush_kernel_vmap_range(io->buf, io->len);

	if (disk->drive)
		ret = nvmet_csd_drive_submit(disk, io);
	else
		ret = nvmet_csd_backing_submit(disk->ns->nvmet, io);
	if (ret) {
		io->result = ret;
		io->done(io);
	}
}

int nvmet_csd_io_finish(struct nvmet_csd_io *io)
{
	if (io->dir == ITER_DEST && is_vmalloc_addr(io->buf))
		invalidate_kernel_vmap_range(io->buf, io->len);
	kvfree(io->bvecs);
	io->bvecs = NULL;
	return io->result;
}

struct nvmet_csd_awaited_io {
	struct nvmet_csd_io	io;
	struct completion	done;
};

static void nvmet_csd_io_wake(struct nvmet_csd_io *io)
{
	complete(&container_of(io, struct nvmet_csd_awaited_io, io)->done);
}

int nvmet_csd_io_wait(const struct nvmet_csd_disk *disk, const struct nvmet_csd_io *io)
{
	struct nvmet_csd_awaited_io awaited = { .io = *io };

	init_completion(&awaited.done);
	awaited.io.done = nvmet_csd_io_wake;
	nvmet_csd_io_submit(disk, &awaited.io);
	wait_for_completion_state(&awaited.done, TASK_IDLE);
	return nvmet_csd_io_finish(&awaited.io);
}
