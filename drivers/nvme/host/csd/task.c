// SPDX-License-Identifier: GPL-2.0
/* Changes to programs and sets, which a worker makes; see struct nvme_csd_task */
#include <linux/file.h>
#include <linux/module.h>

#include "csd.h"

/*
 * Takes the node's @admin until the task is freed.  So interrupted callers can leave
 * at most one task behind for each node.
 */
struct nvme_csd_task *nvme_csd_task_alloc(struct nvme_csd_file *owner,
					  const union nvme_csd_request *req)
{
	struct nvme_csd_task *task = kzalloc(sizeof(*task), GFP_KERNEL);

	if (!task)
		return ERR_PTR(-ENOMEM);
	if (down_interruptible(&owner->node->admin)) {
		kfree(task);
		return ERR_PTR(-ERESTARTSYS);
	}
	task->owner = owner;
	task->req = *req;
	get_file(owner->file);
	return task;
}

static void nvme_csd_task_free(struct nvme_csd_task *task)
{
	up(&task->owner->node->admin);
	kvfree(task->data);
	fput(task->owner->file);
	kfree(task);
}

static void nvme_csd_task_work(struct work_struct *work)
{
	struct nvme_csd_task *task = container_of(work, struct nvme_csd_task, work);

	nvme_csd_drop_lost_holds(task->owner->node);
	task->error = task->fn(task);
	if (!nvme_csd_waiter_wake(&task->waiter)) {
		nvme_csd_task_free(task);
		module_put(THIS_MODULE);
	}
}

/* Consumes @task, which may be an error pointer */
int nvme_csd_task_run(struct nvme_csd_task *task, int (*fn)(struct nvme_csd_task *task),
		      union nvme_csd_request *req)
{
	int ret;

	if (IS_ERR(task))
		return PTR_ERR(task);

	task->fn = fn;
	nvme_csd_waiter_init(&task->waiter);
	INIT_WORK(&task->work, nvme_csd_task_work);
	queue_work(nvme_csd_wq, &task->work);

	if (nvme_csd_waiter_wait(&task->waiter, false) &&
	    nvme_csd_waiter_leave(&task->waiter))
		return -EINTR;

	ret = task->error;
	req->hdr.result = task->req.hdr.result;
	nvme_csd_task_free(task);
	return ret;
}
