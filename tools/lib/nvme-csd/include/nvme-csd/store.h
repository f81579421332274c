/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libnvme-csd: a store lets the target append from its memory to a new file.
 *
 * The file has no name meanwhile, as from open() with O_TMPFILE, so that a crash leaves
 * nothing of it.  When it is whole, fsync() it and give it a name.
 */
#ifndef _LIBNVME_CSD_STORE_H
#define _LIBNVME_CSD_STORE_H

#include <libnvme-csd.h>

#ifdef __cplusplus
extern "C" {
#endif

struct nvme_csd_store;

/*
 * @fd is such a file, open for writing, and must outlast the store.  The caller may
 * append to it too, but nothing else may change it.  Fails with the reason if the target
 * cannot write it; that takes write access to the namespace or partition under it.
 */
int nvme_csd_store_open(int fd, struct nvme_csd_store **store);

/*
 * Appends @range, which is any bytes of a memory node, and moves the file's offset to
 * its end.  Only the parts of blocks at both ends cross the link.
 *
 * After -ENOTRECOVERABLE the target may yet write to the file, which must be closed as it
 * is.  After any other error the file is as it was, and write() can take over.
 */
int nvme_csd_store_append(struct nvme_csd_store *store, const struct nvme_csd_range *range);

/* Of its commands and of what it has had the host write, but not of the file's metadata */
__u64 nvme_csd_store_link_bytes(const struct nvme_csd_store *store);

/* Takes NULL */
void nvme_csd_store_close(struct nvme_csd_store *store);

#ifdef __cplusplus
}
#endif

#endif /* _LIBNVME_CSD_STORE_H */
