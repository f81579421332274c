/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Synchronous I/O between a kernel buffer and a namespace of logical blocks,
 * be it a block device, a file or a passthru drive's.  For workers only.
 */
#ifndef _NVMET_CSD_DISK_H
#define _NVMET_CSD_DISK_H

#include "csd.h"

struct nvme_ns;

/**
 * struct csd_disk - a namespace of logical blocks, held until csd_disk_put()
 * @ns:		the target's own namespace, or NULL
 * @drive:	the passthru drive's, or NULL
 * @nr_blocks:	its size
 * @shift:	log2 of its block size
 * @has_pi:	it is formatted with protection information, which the block
 *		layer generates, checks and strips for us
 */
struct csd_disk {
	struct csd_ns		*ns;
	struct nvme_ns		*drive;
	u64			nr_blocks;
	u8			shift;
	bool			has_pi;
};

/*
 * Fails as csd_ns_get() does, or with Invalid Namespace or Format if @nsid has
 * no logical blocks.  Leaves @disk safe to put either way, as a zeroed one is.
 */
u16 csd_disk_get(struct nvmet_req *req, u32 nsid, struct csd_disk *disk);
void csd_disk_put(struct csd_disk *disk);

/*
 * @buf comes from kmalloc() or vmalloc() and is dword aligned; if it is also
 * block aligned the device uses it directly.  @len is whole blocks.  Both check
 * the LBA range, and a write checks write protection.
 */
u16 csd_disk_read(struct nvmet_req *req, const struct csd_disk *disk, u64 slba,
		  void *buf, size_t len);
u16 csd_disk_write(struct nvmet_req *req, const struct csd_disk *disk, u64 slba,
		   const void *buf, size_t len, bool fua);

/* For an erase, which has no command: zeroes @len bytes at @pos. */
int csd_disk_zero(struct nvmet_ns *ns, loff_t pos, size_t len);

static inline struct file *csd_backing_file(struct nvmet_ns *ns)
{
	return ns->bdev_file ?: ns->file;
}

#endif /* _NVMET_CSD_DISK_H */
