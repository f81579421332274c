/* SPDX-License-Identifier: GPL-2.0 */
/* A command's read or write of any length, between a buffer and a disk */
#ifndef _NVMET_CSD_TRANSFER_H
#define _NVMET_CSD_TRANSFER_H

#include "disk.h"
#include "task.h"

/* The size of a buffer that data passes through on its way */
#define CSD_TRANSFER_BUFFER	SZ_1M

/**
 * struct nvmet_csd_transfer - blocks on their way, in one slice after another
 * @req:	the command, whose write hint goes with every write
 * @task:	its task, which gives up its worker while the disk works.  If this
 *		is NULL, the caller's worker waits instead.
 * @disk:	held by the caller
 * @dir:	ITER_DEST reads, and ITER_SOURCE writes
 * @slba:	the next block
 * @buf:	the next byte; from kmalloc() or vmalloc(), and dword aligned.  No
 *		host or program may be able to change it meanwhile: a disk could then
 *		store a wrong checksum, see corruption, or leave mirrors that differ.
 * @left:	bytes to go, in whole blocks
 * @following:	bytes that the command will write right after these, in later
 *		transfers.  A zone must have room for them too.
 * @continues:	this is such a later transfer, so its zone has been checked
 * @fua:	a write must reach the medium
 * @io:		the slice under way, if its length is not 0.  It and the rest are
 *		private, and zero at first.
 * @bounce:	where slices go if the disk cannot be given @buf
 * @users:	how many of the submitter and the disk are still busy with @io
 */
struct nvmet_csd_transfer {
	struct nvmet_req		*req;
	struct nvmet_csd_task		*task;
	const struct nvmet_csd_disk	*disk;
	int				dir;
	u64				slba;
	void				*buf;
	size_t				left;
	u64				following;
	bool				continues;
	bool				fua;

	struct nvmet_csd_io		io;
	void				*bounce;
	atomic_t			users;
};

/*
 * Checks the LBA range and the zone, and moves what is left of the data.  If that
 * returns CSD_PENDING, the task must return it too, touch nothing more, and call
 * again when it next runs.  After any other status the disk is done with @buf.
 */
u16 nvmet_csd_transfer_run(struct nvmet_csd_transfer *t);

/* The status of @req, whose @io has failed.  @task is as above, and may be NULL. */
u16 nvmet_csd_io_status(struct nvmet_req *req, const struct nvmet_csd_task *task,
			const struct nvmet_csd_disk *disk, const struct nvmet_csd_io *io);

#endif /* _NVMET_CSD_TRANSFER_H */
