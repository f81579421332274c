// SPDX-License-Identifier: GPL-2.0
/* Changes to programs and sets, which a worker makes; see struct ncsd_task */
#include <linux/file.h>
#include <linux/module.h>

#include "csd.h"

/* Takes the node's @admin, which also bounds the tasks that can be left */
struct ncsd_task *ncsd_task_alloc(struct ncsd_file *owner,
				  const union ncsd_request *req)
{
	struct ncsd_task *task = kzalloc(sizeof(*task), GFP_KERNEL);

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

static void ncsd_task_free(struct ncsd_task *task)
{
	up(&task->owner->node->admin);
	kvfree(task->data);
	fput(task->owner->file);
	kfree(task);
}

static void ncsd_task_work(struct work_struct *work)
{
	struct ncsd_task *task = container_of(work, struct ncsd_task, work);

	ncsd_drop_lost_holds(task->owner->node);
	task->error = task->fn(task);
	if (!ncsd_waiter_wake(&task->waiter)) {
		ncsd_task_free(task);
		module_put(THIS_MODULE);
	}
}

/* Consumes @task, which may be an error pointer */
int ncsd_task_run(struct ncsd_task *task, int (*fn)(struct ncsd_task *task),
		  union ncsd_request *req)
{
	int ret;

	if (IS_ERR(task))
		return PTR_ERR(task);

	task->fn = fn;
	ncsd_waiter_init(&task->waiter);
	INIT_WORK(&task->work, ncsd_task_work);
	queue_work(ncsd_wq, &task->work);

	if (ncsd_waiter_wait(&task->waiter, false) &&
	    ncsd_waiter_leave(&task->waiter))
		return -EINTR;

	ret = task->error;
	req->hdr.result = task->req.hdr.result;
	ncsd_task_free(task);
	return ret;
}
