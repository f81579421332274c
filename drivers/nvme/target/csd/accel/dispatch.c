// SPDX-License-Identifier: GPL-2.0
/* How a command reaches an accelerator, and what all its handlers need */
#include "../core/task.h"
#include "accel.h"

/* Looks for the bank again: it may have been switched off since the parser saw it. */
u16 nvmet_csd_accel_with_bank(struct nvmet_req *req,
			      u16 (*handler)(struct nvmet_req *req,
					     struct nvmet_csd_accel_bank *bank))
{
	struct nvmet_csd_accels *accels = nvmet_csd_req_subsys(req)->accel;

	guard(mutex)(&accels->lock);

	if (!accels->bank)
		return nvmet_report_invalid_opcode(req);
	return handler(req, accels->bank);
}

/* The task needs no reference on @accel, whose queue is drained before it is freed. */
struct nvmet_csd_accel_task {
	struct nvmet_csd_task	task;
	struct nvmet_csd_accel	*accel;
	u16			(*handler)(struct nvmet_req *req,
					   struct nvmet_csd_accel *accel);
};

static u16 nvmet_csd_accel_task_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_accel_task *t = container_of(task, typeof(*t), task);

	return t->handler(task->req, t->accel);
}

static void nvmet_csd_accel_task_free(struct nvmet_csd_task *task)
{
	kfree(container_of(task, struct nvmet_csd_accel_task, task));
}

/* Runs @handler on the queue of accelerator @id, which is at byte @loc of the command. */
void nvmet_csd_accel_enqueue(struct nvmet_req *req, u16 id, u16 loc,
			     u16 (*handler)(struct nvmet_req *req,
					    struct nvmet_csd_accel *accel))
{
	struct nvmet_csd_accel_task *t = kzalloc(sizeof(*t), GFP_KERNEL);
	struct nvmet_csd_accels *accels = nvmet_csd_req_subsys(req)->accel;
	struct nvmet_sq *sq = req->sq;
	u16 status = NVME_SC_SUCCESS;

	/*
	 * The task may end the command while we still unlock, and the subsystem could
	 * then be freed.  Holding the queue prevents that.
	 */
	percpu_ref_get(&sq->ref);
	mutex_lock(&accels->lock);
	if (!accels->bank) {
		status = nvmet_report_invalid_opcode(req);
	} else if (id >= accels->bank->config.count) {
		status = nvmet_csd_invalid(req, loc);
	} else if (!t) {
		status = nvmet_csd_no_memory(req);
	} else {
		t->task.req = req;
		t->task.run = nvmet_csd_accel_task_run;
		t->task.free = nvmet_csd_accel_task_free;
		t->accel = accels->bank->unit[id];
		t->handler = handler;
		nvmet_csd_task_start(&t->task, t->accel->queue);
	}
	mutex_unlock(&accels->lock);
	percpu_ref_put(&sq->ref);

	if (status) {
		kfree(t);
		nvmet_req_complete(req, status);
	}
}

u16 nvmet_csd_accel_check_transfer(struct nvmet_req *req, struct nvmet_csd_accel *accel,
				   u64 len, enum nvme_accel_log_type type)
{
	u16 status = nvmet_csd_check_transfer(req, len, CSD_AT(cdw10));

	if (!status)
		return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(accel, status, type,
				      "the command is for %llu bytes and carries %zu; one transfer takes up to %u",
				      len, req->transfer_len,
				      nvmet_csd_max_transfer(req));
}

u16 nvmet_csd_accel_no_memory(struct nvmet_req *req, struct nvmet_csd_accel *accel,
			      enum nvme_accel_log_type type)
{
	return nvmet_csd_accel_refuse(accel, nvmet_csd_no_memory(req), type,
				      "the target is short of memory");
}

/* Fills the host's whole buffer: with as much of @data as fits, then zeroes */
u16 nvmet_csd_accel_reply(struct nvmet_req *req, const void *data, size_t len)
{
	u16 status;

	len = min(len, req->transfer_len);
	status = nvmet_copy_to_sgl(req, 0, data, len);
	if (status)
		return status;
	return nvmet_zero_sgl(req, len, req->transfer_len - len);
}
