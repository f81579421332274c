// SPDX-License-Identifier: GPL-2.0
/*
 * Deallocate and Write Zeroes for a file that may be sanitized.
 *
 * A sanitize must reach the data of deallocated blocks too.  nvmet would give such
 * blocks back to the file system as they are, where no sanitize could find them.
 * So we take both commands over, and overwrite the blocks before they are freed.
 */
#include <linux/blkdev.h>
#include <linux/falloc.h>

#include "../core/command.h"
#include "../core/task.h"
#include "erase.h"
#include "purge.h"

/*
 * One Deallocate may cover more than can be overwritten before its host times out.
 * It is only a hint, so what remains after this long stays allocated.
 */
#define CSD_DEALLOCATE_TIME	(5 * HZ)

struct nvmet_csd_deallocation {
	struct nvmet_csd_task	task;
	unsigned long		deadline;
};

static bool nvmet_csd_is_deallocate(struct nvmet_req *req)
{
	return req->cmd->common.opcode == nvme_cmd_dsm &&
	       req->cmd->dsm.attributes == cpu_to_le32(NVME_DSMGMT_AD);
}

static bool nvmet_csd_deallocate_is_late(struct nvmet_csd_deallocation *dealloc)
{
	return nvmet_csd_is_deallocate(dealloc->task.req) &&
	       time_after(jiffies, dealloc->deadline);
}

static u16 nvmet_csd_deallocate_failed(struct nvmet_req *req, u64 slba, u16 status,
				       u16 loc)
{
	req->error_slba = slba;
	return nvmet_csd_refuse(req, status, loc);
}

/* Overwrites the data in a range of blocks, and then frees them with @mode. */
static u16 nvmet_csd_deallocate_range(struct nvmet_csd_deallocation *dealloc,
				      u64 slba, u32 nlb, int mode)
{
	struct nvmet_req *req = dealloc->task.req;
	struct nvmet_ns *ns = req->ns;
	struct nvmet_csd_sweep sweep = { .ns = nvmet_csd_ns(ns) };
	u64 blocks = ns->size >> ns->blksize_shift;
	u64 start = slba << ns->blksize_shift;
	u16 status;
	int ret;

	if (slba > blocks || nlb > blocks - slba)
		return nvmet_csd_deallocate_failed(req, slba, NVME_SC_LBA_RANGE,
						   offsetof(struct nvme_rw_command, length));

	sweep.pos = start;
	sweep.end = (slba + nlb) << ns->blksize_shift;
	while (sweep.pos < sweep.end && !nvmet_csd_deallocate_is_late(dealloc)) {
		status = nvmet_csd_task_yield(&dealloc->task);
		if (status)
			return status;
		ret = nvmet_csd_purge_step(&sweep);
		if (ret)
			goto failed;
	}
	if (sweep.pos == start)
		return NVME_SC_SUCCESS;

	/* Zeroes that are still in a cache when their blocks are freed never land. */
	ret = vfs_fsync_range(ns->file, start, sweep.pos - 1, 1);
	if (ret)
		goto failed;

	/* The range reads as zeroes by now, so a file system need not support this. */
	ret = vfs_fallocate(ns->file, mode | FALLOC_FL_KEEP_SIZE, start,
			    sweep.pos - start);
	if (!ret || ret == -EOPNOTSUPP)
		return NVME_SC_SUCCESS;
failed:
	if (ret == -ENOMEM)
		return nvmet_csd_no_memory(req);
	return nvmet_csd_deallocate_failed(req, slba, NVME_SC_WRITE_FAULT, CSD_AT(nsid));
}

static u16 nvmet_csd_deallocate_list(struct nvmet_csd_deallocation *dealloc)
{
	struct nvmet_req *req = dealloc->task.req;
	u32 i, nr = (u8)le32_to_cpu(req->cmd->dsm.nr) + 1;
	struct nvme_dsm_range range;
	u16 status;

	status = nvmet_csd_check_list(req, nr * sizeof(range));
	if (status)
		return status;

	for (i = 0; i < nr; i++) {
		status = nvmet_copy_from_sgl(req, i * sizeof(range), &range,
					     sizeof(range));
		if (status)
			return status;
		status = nvmet_csd_deallocate_range(dealloc, le64_to_cpu(range.slba),
						    le32_to_cpu(range.nlb),
						    FALLOC_FL_PUNCH_HOLE);
		if (status)
			return status;
	}
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_deallocate_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_deallocation *dealloc = container_of(task, typeof(*dealloc), task);
	const struct nvme_write_zeroes_cmd *cmd = nvmet_csd_cmd(task->req);
	u16 status;

	if (nvmet_csd_is_deallocate(task->req))
		return nvmet_csd_deallocate_list(dealloc);

	status = nvmet_csd_check_transfer(task->req, 0, CSD_AT(dptr));
	if (status)
		return status;
	return nvmet_csd_deallocate_range(dealloc, le64_to_cpu(cmd->slba),
					  le16_to_cpu(cmd->length) + 1,
					  FALLOC_FL_ZERO_RANGE);
}

static void nvmet_csd_deallocate_free(struct nvmet_csd_task *task)
{
	kfree(container_of(task, struct nvmet_csd_deallocation, task));
}

static void nvmet_csd_execute_deallocate(struct nvmet_req *req)
{
	struct workqueue_struct *wq = nvmet_csd_disk_wq(&nvmet_csd_ns(req->ns)->workers);
	struct nvmet_csd_deallocation *dealloc = NULL;

	if (wq)
		dealloc = kzalloc(sizeof(*dealloc), GFP_KERNEL);
	if (!dealloc) {
		nvmet_req_complete(req, nvmet_csd_no_memory(req));
		return;
	}

	dealloc->deadline = jiffies + CSD_DEALLOCATE_TIME;
	dealloc->task.req = req;
	dealloc->task.run = nvmet_csd_deallocate_run;
	dealloc->task.free = nvmet_csd_deallocate_free;
	nvmet_csd_task_start(&dealloc->task, wq);
}

u16 nvmet_csd_deallocate_parse(struct nvmet_req *req)
{
	if (!nvmet_csd_is_deallocate(req) &&
	    req->cmd->common.opcode != nvme_cmd_write_zeroes)
		return NVME_SC_SUCCESS;

	if (req->ns && nvmet_csd_overwrites_first(nvmet_csd_ns(req->ns)))
		req->execute = nvmet_csd_execute_deallocate;
	return NVME_SC_SUCCESS;
}
