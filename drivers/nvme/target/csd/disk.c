// SPDX-License-Identifier: GPL-2.0
/* Synchronous I/O on namespaces of logical blocks */
#include <linux/fs.h>
#include <linux/falloc.h>
#include <linux/highmem.h>
#include <linux/uio.h>
#include <linux/vmalloc.h>

#include "command.h"
#include "disk.h"
#include "drive.h"
#include "dword.h"
#include "gate.h"
#include "range.h"
#include "task.h"

/* The most that goes to the device at once, straight or through a copy */
#define CSD_DISK_SLICE		SZ_4M
#define CSD_DISK_BOUNCE		SZ_256K

u16 csd_disk_get(struct nvmet_req *req, u32 nsid, struct csd_disk *disk)
{
	struct nvmet_subsys *subsys = nvmet_req_subsys(req);
	struct nvmet_ns *ns;
	u16 status;

	*disk = (struct csd_disk){};
	if (nvmet_is_passthru_nsid(subsys, nsid))
		return csd_drive_get(req, nsid, disk);

	status = csd_ns_get(req, nsid, &disk->ns);
	if (status)
		return status;

	ns = disk->ns->nvmet;
	if (ns->cmd_set) {
		csd_disk_put(disk);
		return csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(dptr));
	}

	disk->shift = ns->blksize_shift;
	disk->nr_blocks = ns->size >> ns->blksize_shift;
	disk->has_pi = subsys->pi_support && nvmet_ns_has_pi(ns);
	return NVME_SC_SUCCESS;
}

void csd_disk_put(struct csd_disk *disk)
{
	if (disk->ns)
		csd_ns_put(disk->ns);
	if (disk->drive)
		csd_drive_put(disk->drive);
	*disk = (struct csd_disk){};
}

/* A block device goes through its file too, which saves a second I/O path. */
static int csd_backing_io(struct nvmet_ns *ns, int dir, loff_t pos, void *buf,
			  size_t len, bool fua)
{
	unsigned int nr = DIV_ROUND_UP(offset_in_page(buf) + len, PAGE_SIZE), i;
	struct file *file = csd_backing_file(ns);
	bool mapped = is_vmalloc_addr(buf);
	struct bio_vec *bvecs;
	struct iov_iter iter;
	struct kiocb iocb;
	size_t done = 0;
	ssize_t ret;

	bvecs = kvmalloc_array(nr, sizeof(*bvecs), GFP_KERNEL);
	if (!bvecs)
		return -ENOMEM;

	for (i = 0; i < nr; done += bvecs[i++].bv_len) {
		void *at = buf + done;

		bvec_set_page(&bvecs[i],
			      mapped ? vmalloc_to_page(at) : virt_to_page(at),
			      min(len - done, PAGE_SIZE - offset_in_page(at)),
			      offset_in_page(at));
	}
	iov_iter_bvec(&iter, dir, bvecs, nr, len);

	init_sync_kiocb(&iocb, file);
	iocb.ki_pos = pos;
	if (ns->bdev)
		iocb.ki_flags |= IOCB_DIRECT;
	if (fua)
		iocb.ki_flags |= IOCB_DSYNC;

	if (mapped)
		flush_kernel_vmap_range(buf, len);
	if (dir == ITER_SOURCE) {
		file_start_write(file);
		ret = file->f_op->write_iter(&iocb, &iter);
		file_end_write(file);
	} else {
		ret = file->f_op->read_iter(&iocb, &iter);
		if (mapped)
			invalidate_kernel_vmap_range(buf, len);
	}

	kvfree(bvecs);
	if (ret < 0)
		return ret;
	return ret == len ? 0 : -EIO;
}

static u16 csd_disk_slice(struct nvmet_req *req, const struct csd_disk *disk,
			  int dir, u64 slba, void *buf, size_t len, bool fua)
{
	int ret;

	if (disk->drive)
		return csd_drive_io(req, disk, dir, slba, buf, len, fua);

	ret = csd_backing_io(disk->ns->nvmet, dir, slba << disk->shift, buf,
			     len, fua);
	switch (ret) {
	case 0:
		return NVME_SC_SUCCESS;
	case -ENOMEM:
		return csd_no_memory(req);
	case -ENOSPC:
		return csd_refuse(req, NVME_SC_CAP_EXCEEDED, CSD_AT(dptr));
	default:
		return csd_refuse(req, dir == ITER_SOURCE ? NVME_SC_WRITE_FAULT :
							    NVME_SC_READ_ERROR,
				  CSD_AT(dptr));
	}
}

static u16 csd_disk_io(struct nvmet_req *req, const struct csd_disk *disk,
		       int dir, u64 slba, void *buf, size_t left, bool fua)
{
	size_t slice = CSD_DISK_SLICE, len;
	u16 status = NVME_SC_SUCCESS;
	void *bounce = NULL;

	if (!csd_fits(slba, left >> disk->shift, disk->nr_blocks)) {
		req->error_slba = slba;
		return csd_refuse(req, NVME_SC_LBA_RANGE, CSD_AT(dptr));
	}

	/* Direct I/O wants each page to hold whole blocks. */
	if (!IS_ALIGNED((uintptr_t)buf, min(BIT(disk->shift), PAGE_SIZE))) {
		slice = CSD_DISK_BOUNCE;
		bounce = csd_alloc(roundup_pow_of_two(min(slice, left) ?: 1));
		if (!bounce)
			return csd_no_memory(req);
	}

	for (; left; slba += len >> disk->shift, buf += len, left -= len) {
		status = csd_yield(req, disk->ns);
		if (status)
			break;

		len = min(left, slice);
		if (bounce && dir == ITER_SOURCE)
			csd_copy_dwords(bounce, buf, len);
		status = csd_disk_slice(req, disk, dir, slba, bounce ?: buf,
					len, fua);
		if (status) {
			req->error_slba = slba;
			break;
		}
		if (bounce && dir == ITER_DEST)
			csd_copy_dwords(buf, bounce, len);
	}

	kvfree(bounce);
	return status;
}

u16 csd_disk_read(struct nvmet_req *req, const struct csd_disk *disk, u64 slba,
		  void *buf, size_t len)
{
	return csd_disk_io(req, disk, ITER_DEST, slba, buf, len, false);
}

u16 csd_disk_write(struct nvmet_req *req, const struct csd_disk *disk, u64 slba,
		   const void *buf, size_t len, bool fua)
{
	if (disk->ns && READ_ONCE(disk->ns->nvmet->readonly))
		return csd_refuse(req, NVME_SC_NS_WRITE_PROTECTED, CSD_AT(nsid));
	return csd_disk_io(req, disk, ITER_SOURCE, slba, (void *)buf, len, fua);
}

int csd_disk_zero(struct nvmet_ns *ns, loff_t pos, size_t len)
{
	struct file *file = csd_backing_file(ns);
	size_t slice;
	void *zeroes;
	int ret;

	ret = vfs_fallocate(file, FALLOC_FL_KEEP_SIZE |
			    (S_ISBLK(file_inode(file)->i_mode) ?
			     FALLOC_FL_ZERO_RANGE : FALLOC_FL_PUNCH_HOLE),
			    pos, len);
	if (ret != -EOPNOTSUPP)
		return ret;

	zeroes = csd_alloc(CSD_DISK_BOUNCE);
	if (!zeroes)
		return -ENOMEM;
	for (ret = 0; len && !ret; pos += slice, len -= slice) {
		slice = min_t(size_t, len, CSD_DISK_BOUNCE);
		ret = csd_backing_io(ns, ITER_SOURCE, pos, zeroes, slice, false);
	}
	kvfree(zeroes);
	return ret;
}
