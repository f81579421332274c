// SPDX-License-Identifier: GPL-2.0
/* How a command reaches an accelerator, and what all its handlers need */
#include "../core/task.h"
#include "accel.h"

/* The accelerators may have been switched off since the command was parsed */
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

/* @a outlives the task's run, as destroying it drains its queue first */
struct nvmet_csd_accel_task {
	struct nvmet_csd_task	task;
	struct nvmet_csd_accel	*a;
	u16			(*handler)(struct nvmet_req *req,
					   struct nvmet_csd_accel *a);
};

static u16 nvmet_csd_accel_task_run(struct nvmet_csd_task *task)
{
	struct nvmet_csd_accel_task *t = container_of(task, typeof(*t), task);

	return t->handler(task->req, t->a);
}

static void nvmet_csd_accel_task_free(struct nvmet_csd_task *task)
{
	kfree(container_of(task, struct nvmet_csd_accel_task, task));
}

/* Runs @handler on the queue of accelerator @id, the field at byte @loc */
void nvmet_csd_accel_enqueue(struct nvmet_req *req, u16 id, u16 loc,
			     u16 (*handler)(struct nvmet_req *req,
					    struct nvmet_csd_accel *a))
{
	struct nvmet_csd_accel_task *t = kzalloc(sizeof(*t), GFP_KERNEL);
	struct nvmet_csd_accels *accels = nvmet_csd_req_subsys(req)->accel;
	struct nvmet_sq *sq = req->sq;
	u16 status = NVME_SC_SUCCESS;

	/* The task may end the command before the unlock; keep the subsystem */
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
		t->a = accels->bank->unit[id];
		t->handler = handler;
		nvmet_csd_task_start(&t->task, t->a->queue);
	}
	mutex_unlock(&accels->lock);
	percpu_ref_put(&sq->ref);

	if (status) {
		kfree(t);
		nvmet_req_complete(req, status);
	}
}

u16 nvmet_csd_accel_check_transfer(struct nvmet_req *req, struct nvmet_csd_accel *a,
				   u64 len, enum nvme_accel_log_type type)
{
	u16 status = nvmet_csd_check_transfer(req, len, CSD_AT(cdw10));

	if (!status)
		return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(
		a, status, type,
		"the command is for %llu bytes and carries %zu; one transfer takes up to %u",
		len, req->transfer_len, nvmet_csd_max_transfer(req));
}

u16 nvmet_csd_accel_no_memory(struct nvmet_req *req, struct nvmet_csd_accel *a,
			      enum nvme_accel_log_type type)
{
	return nvmet_csd_accel_refuse(a, nvmet_csd_no_memory(req), type,
				      "the target is short of memory");
}

/* Fills the host's whole buffer: with as much of @data as fits, then zeroes */
u16 nvmet_csd_accel_reply(struct nvmet_req *req, const void *data, size_t len)
{
	len = min(len, req->transfer_len);
	return nvmet_copy_to_sgl(req, 0, data, len) ?:
	       nvmet_zero_sgl(req, len, req->transfer_len - len);
}
