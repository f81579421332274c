// SPDX-License-Identifier: GPL-2.0
/*
 * Waits that a signal can end.
 *
 * A command cannot be called back from the device.  An interrupted caller
 * leaves it behind instead, and whoever finishes it also frees it.
 */
#include <linux/file.h>
#include <linux/module.h>
#include <linux/sched/signal.h>

#include "csd.h"

enum {
	NCSD_WAITING,
	NCSD_FINISHED,
	NCSD_LEFT,
};

/*
 * An interrupted command cannot be restarted, so job control and io_uring's
 * notifications, which a program does not expect to see as EINTR, do not
 * count.  They are served when the wait is over.  The sets are read without
 * their lock; callers look again soon.
 */
static bool ncsd_interrupted(void)
{
	sigset_t pending;

	if (!signal_pending(current))
		return false;
	/* That is how io_uring cancels what its workers do */
	if (current->flags & PF_IO_WORKER)
		return true;

	sigorsets(&pending, &current->pending.signal,
		  &current->signal->shared_pending.signal);
	sigandnsets(&pending, &pending, &current->blocked);
	sigdelsetmask(&pending, SIG_KERNEL_STOP_MASK | sigmask(SIGCONT));
	return !sigisemptyset(&pending);
}

/* Sleeps between two attempts to get a path or a tag */
int ncsd_pause(long timeout)
{
	if (ncsd_interrupted())
		return -EINTR;
	if (signal_pending(current))
		schedule_timeout_killable(timeout);
	else
		schedule_timeout_interruptible(timeout);
	return 0;
}

void ncsd_waiter_init(struct ncsd_waiter *waiter)
{
	init_completion(&waiter->done);
	atomic_set(&waiter->state, NCSD_WAITING);
}

int ncsd_waiter_wait(struct ncsd_waiter *waiter, bool fatal_only)
{
	if (!wait_for_completion_interruptible(&waiter->done))
		return 0;

	while (!fatal_signal_pending(current) &&
	       (fatal_only || !ncsd_interrupted()))
		if (wait_for_completion_killable_timeout(&waiter->done,
							 HZ / 20) > 0)
			return 0;
	return -EINTR;
}

/*
 * Returns true if the other side has not finished.  The object is then that
 * side's to free, with the module reference that is taken here.
 */
bool ncsd_waiter_leave(struct ncsd_waiter *waiter)
{
	__module_get(THIS_MODULE);
	if (atomic_cmpxchg(&waiter->state, NCSD_WAITING, NCSD_LEFT) ==
	    NCSD_WAITING)
		return true;

	module_put(THIS_MODULE);
	wait_for_completion(&waiter->done);
	return false;
}

/* Returns false if the caller has left */
bool ncsd_waiter_wake(struct ncsd_waiter *waiter)
{
	if (atomic_xchg(&waiter->state, NCSD_FINISHED) == NCSD_LEFT)
		return false;
	complete_all(&waiter->done);
	return true;
}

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

void ncsd_task_free(struct ncsd_task *task)
{
	up(&task->owner->node->admin);
	ncsd_peers_put(&task->peers);
	kvfree(task->data);
	fput(task->owner->file);
	kfree(task);
}

static void ncsd_task_work(struct work_struct *work)
{
	struct ncsd_task *task = container_of(work, struct ncsd_task, work);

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
