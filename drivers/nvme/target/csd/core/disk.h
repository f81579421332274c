/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A namespace of logical blocks, be it a block device, a file or a passthru
 * drive's, and single reads and writes on it.
 */
#ifndef _NVMET_CSD_DISK_H
#define _NVMET_CSD_DISK_H

#include <linux/blk-integrity.h>
#include <linux/fs.h>

#include "csd.h"

struct nvme_ns;

/**
 * struct nvmet_csd_disk - a namespace of logical blocks that a command holds
 * @req:	that command
 * @ns:		the target's own namespace, or NULL
 * @drive:	the passthru drive's, or NULL
 * @wq:		the workers for whatever may block on this disk
 * @nr_blocks:	its size
 * @zone_blocks: the size of its zones, a power of two, or 0 if it has none
 * @max_len:	the most bytes in one &struct nvmet_csd_io
 * @shift:	log2 of its block size
 * @has_pi:	the command's controller shows it with protection information.
 *		Shown or not, the block layer generates, checks and strips that
 *		for us, as it does for a Read or Write that carries none.
 * @checks_reads: it may verify a checksum in the buffer that it has read into
 */
struct nvmet_csd_disk {
	struct nvmet_req	*req;
	struct nvmet_csd_ns	*ns;
	struct nvme_ns		*drive;
	struct workqueue_struct	*wq;
	u64			nr_blocks;
	u64			zone_blocks;
	u32			max_len;
	u8			shift;
	bool			has_pi;
	bool			checks_reads;
};

/*
 * Only the disk in the command's NSID may be written: the gate has admitted it to that.
 * Fails as nvmet_csd_ns_get() does, or with Invalid Namespace or Format if @nsid
 * has no logical blocks.  It is safe to put @disk after a failure, or if it is zeroed.
 */
u16 nvmet_csd_disk_get(struct nvmet_req *req, u32 nsid, struct nvmet_csd_disk *disk);
void nvmet_csd_disk_put(struct nvmet_csd_disk *disk);

/* Direct I/O wants each page of a buffer to hold whole blocks. */
static inline bool nvmet_csd_disk_aligned(const struct nvmet_csd_disk *disk,
					  const void *buf)
{
	return IS_ALIGNED((uintptr_t)buf, min(BIT(disk->shift), PAGE_SIZE));
}

/* If @disk is read through the page cache, starts to fill that.  May block. */
void nvmet_csd_disk_expect(const struct nvmet_csd_disk *disk, u64 slba, size_t len);

/**
 * struct nvmet_csd_io - one read or write
 * @dir:	ITER_DEST reads, and ITER_SOURCE writes
 * @slba:	the first block
 * @buf:	from kmalloc() or vmalloc(); each of its pages holds whole blocks
 * @len:	in bytes
 * @fua:	a write must reach the medium
 * @placement:	of a write's data; only a block device gets it
 * @uncached:	bypass the page cache of a block device even with buffered_io
 * @done:	called once, in any context, when the disk is done with @buf
 * @result:	by then 0, a negative errno, or a passthru drive's status
 * @iocb:	private
 * @bvecs:	private, and NULL at first
 */
struct nvmet_csd_io {
	int			dir;
	u64			slba;
	void			*buf;
	size_t			len;
	bool			fua;
	struct nvmet_placement	placement;
	bool			uncached;
	void			(*done)(struct nvmet_csd_io *io);
	int			result;
	struct kiocb		iocb;
	struct bio_vec		*bvecs;
};

/*
 * Returns before the I/O ends where the disk can do that, but may always block:
 * for a tag, for a file system's lock, or for all of a buffered read.  Once it
 * has returned and @io->done was called, nvmet_csd_io_finish() gives the result.
 */
void nvmet_csd_io_submit(const struct nvmet_csd_disk *disk, struct nvmet_csd_io *io);
int nvmet_csd_io_finish(struct nvmet_csd_io *io);

/*
 * Submits @io and waits for its result; @io->done is not used.  A stalled disk
 * blocks the caller, which must therefore be a worker that others do not need.
 */
int nvmet_csd_io_wait(const struct nvmet_csd_disk *disk, const struct nvmet_csd_io *io);

static inline struct file *nvmet_csd_backing_file(struct nvmet_ns *ns)
{
	return ns->bdev_file ? ns->bdev_file : ns->file;
}

/* The block device behind @ns, with buffered_io too, or NULL for a file */
static inline struct block_device *nvmet_csd_backing_bdev(struct nvmet_ns *ns)
{
	struct file *file = nvmet_csd_backing_file(ns);

	return S_ISBLK(file_inode(file)->i_mode) ? file_bdev(file) : NULL;
}

/*
 * Devices that compute checksums over a caller's pages ask for stable writes.
 * Those with protection information do the same without asking.
 */
static inline bool nvmet_csd_bdev_checks_data(struct block_device *bdev)
{
	return bdev_stable_writes(bdev) || bdev_get_integrity(bdev);
}

#endif /* _NVMET_CSD_DISK_H */
