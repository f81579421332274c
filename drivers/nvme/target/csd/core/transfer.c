// SPDX-License-Identifier: GPL-2.0
/* A command's read or write of any length, between a buffer and a disk */
#include <linux/uio.h>

#include "../lib/dword.h"
#include "../lib/range.h"
#include "command.h"
#include "transfer.h"
#include "zone.h"

static u16 nvmet_csd_transfer_check(struct nvmet_csd_transfer *t)
{
	const struct nvmet_csd_disk *disk = t->disk;
	struct nvmet_req *req = t->req;

	if (!nvmet_csd_fits(t->slba, t->left >> disk->shift, disk->nr_blocks)) {
		req->error_slba = t->slba;
		return nvmet_csd_refuse(req, NVME_SC_LBA_RANGE, CSD_AT(dptr));
	}
	return t->task ? nvmet_csd_task_yield(t->task) : nvmet_csd_yield(req, disk->ns);
}

/* Checks all that the command will write, before the first block of it. */
static u16 nvmet_csd_transfer_check_zone(struct nvmet_csd_transfer *t)
{
	u64 blocks = (t->left + t->following) >> t->disk->shift;
	u16 status;

	if (t->dir != ITER_SOURCE || t->continues)
		return NVME_SC_SUCCESS;

	t->continues = true;
	status = nvmet_csd_zone_check_write(t->disk, t->slba, blocks);
	if (!status)
		return NVME_SC_SUCCESS;
	t->req->error_slba = t->slba;
	return nvmet_csd_refuse(t->req, status, CSD_AT(dptr));
}

u16 nvmet_csd_io_status(struct nvmet_req *req, const struct nvmet_csd_task *task,
			const struct nvmet_csd_disk *disk, const struct nvmet_csd_io *io)
{
	u16 status = NVME_SC_SUCCESS;

	req->error_slba = io->slba;
	if (io->result == -ENOMEM)
		return nvmet_csd_no_memory(req);
	if (disk->drive) {
		req->error_loc = CSD_AT(dptr);
		return io->result < 0 ? NVME_SC_INTERNAL : io->result;
	}
	if (io->result == -ENOSPC)
		return nvmet_csd_refuse(req, NVME_SC_CAP_EXCEEDED, CSD_AT(dptr));

	/* A doomed task has left this disk's workers, and may not wait for it. */
	if (!task || task->wq == disk->wq)
		status = nvmet_csd_zone_explain(disk, io, io->result);
	if (!status)
		status = io->dir == ITER_SOURCE ? NVME_SC_WRITE_FAULT : NVME_SC_READ_ERROR;
	return nvmet_csd_refuse(req, status, CSD_AT(dptr));
}

static u16 nvmet_csd_slice_end(struct nvmet_csd_transfer *t, int result)
{
	size_t len = t->io.len;
	u16 status = NVME_SC_SUCCESS;

	t->io.result = result;
	if (result)
		status = nvmet_csd_io_status(t->req, t->task, t->disk, &t->io);
	t->io.len = 0;
	if (status)
		return status;

	if (t->bounce && t->dir == ITER_DEST)
		nvmet_csd_copy_dwords(t->buf, t->bounce, len);
	t->slba += len >> t->disk->shift;
	t->buf += len;
	t->left -= len;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_slice_done(struct nvmet_csd_io *io)
{
	struct nvmet_csd_transfer *t = container_of(io, struct nvmet_csd_transfer, io);

	if (atomic_dec_and_test(&t->users))
		nvmet_csd_task_resume(t->task, t->disk->wq);
}

static u16 nvmet_csd_slice_prepare(struct nvmet_csd_transfer *t)
{
	size_t len = min_t(size_t, t->left, t->disk->max_len);

	if (t->bounce || !nvmet_csd_disk_aligned(t->disk, t->buf)) {
		len = min_t(size_t, len, CSD_TRANSFER_BUFFER);

		/*
		 * The first slice is the longest, so its buffer serves them all.
		 * Allocating a power of two gives the alignment that direct I/O needs.
		 */
		if (!t->bounce)
			t->bounce = nvmet_csd_alloc(roundup_pow_of_two(len));
		if (!t->bounce)
			return nvmet_csd_no_memory(t->req);
		if (t->dir == ITER_SOURCE)
			nvmet_csd_copy_dwords(t->bounce, t->buf, len);
	}

	t->io = (struct nvmet_csd_io){
		.dir	= t->dir,
		.slba	= t->slba,
		.buf	= t->bounce ? t->bounce : t->buf,
		.len	= len,
		.fua	= t->fua,
		.done	= nvmet_csd_slice_done,
	};
	if (t->dir == ITER_SOURCE)
		t->io.placement = t->req->placement;
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_slice_run(struct nvmet_csd_transfer *t)
{
	u16 status;

	/* A slice was left with the disk, whose completion has resumed the task. */
	if (t->io.len)
		return nvmet_csd_slice_end(t, nvmet_csd_io_finish(&t->io));

	status = nvmet_csd_transfer_check(t);
	if (status)
		return status;

	/*
	 * Submitting may block.  Move to this disk's own workers first, so that a
	 * stalled disk holds up no command for another.
	 */
	if (t->task && t->task->wq != t->disk->wq) {
		nvmet_csd_task_resume(t->task, t->disk->wq);
		return CSD_PENDING;
	}

	status = nvmet_csd_transfer_check_zone(t);
	if (status)
		return status;
	status = nvmet_csd_slice_prepare(t);
	if (status)
		return status;
	if (!t->task)
		return nvmet_csd_slice_end(t, nvmet_csd_io_wait(t->disk, &t->io));

	/*
	 * The disk may be done before the submission has returned.  Whichever comes
	 * second goes on, so that the task never runs on two workers at once.
	 */
	atomic_set(&t->users, 2);
	nvmet_csd_io_submit(t->disk, &t->io);
	if (!atomic_dec_and_test(&t->users))
		return CSD_PENDING;
	return nvmet_csd_slice_end(t, nvmet_csd_io_finish(&t->io));
}

u16 nvmet_csd_transfer_run(struct nvmet_csd_transfer *t)
{
	u16 status = NVME_SC_SUCCESS;

	while (!status && t->left)
		status = nvmet_csd_slice_run(t);

	if (status != CSD_PENDING) {
		kvfree(t->bounce);
		t->bounce = NULL;
	}
	return status;
}
