// SPDX-License-Identifier: GPL-2.0
/*
 * Waits that a signal can end.
 *
 * A device need not honour an Abort, so a command may go on for long after a signal.
 * The interrupted caller leaves it behind, and whoever finishes it also frees it.
 */
#include <linux/module.h>
#include <linux/sched/signal.h>

#include "csd.h"

struct workqueue_struct *nvme_csd_wq;
struct workqueue_struct *nvme_csd_retry_wq;
struct workqueue_struct *nvme_csd_attach_wq;
struct workqueue_struct *nvme_csd_abort_wq;

DECLARE_WAIT_QUEUE_HEAD(nvme_csd_paths_changed);
atomic64_t nvme_csd_attempts;

enum {
	NCSD_WAITING,
	NCSD_FINISHED,
	NCSD_LEFT,
};

/*
 * Whether a signal is pending that should end a wait.  An interrupted command cannot
 * be restarted, so the caller would see EINTR.  A program does not expect that from
 * job control or from io_uring's notifications, so those are left pending until the
 * wait is over.
 *
 * The signal sets are read without their lock.  A stale answer does no harm, since
 * callers look again soon.
 */
static bool nvme_csd_interrupted(void)
{
	sigset_t pending;

	if (!signal_pending(current))
		return false;
	/* io_uring cancels the work of its own threads by such a notification. */
	if (current->flags & PF_IO_WORKER)
		return true;

	sigorsets(&pending, &current->pending.signal,
		  &current->signal->shared_pending.signal);
	sigandnsets(&pending, &pending, &current->blocked);
	sigdelsetmask(&pending, SIG_KERNEL_STOP_MASK | sigmask(SIGCONT));
	return !sigisemptyset(&pending);
}

/* Sleeps for @timeout between two attempts, or until @wait, if given, is woken. */
int nvme_csd_pause(struct wait_queue_entry *wait, long timeout)
{
	unsigned int state = TASK_INTERRUPTIBLE;

	if (nvme_csd_interrupted())
		return -EINTR;
	if (signal_pending(current))
		state = TASK_KILLABLE;

	if (wait) {
		wait_woken(wait, state, timeout);
	} else {
		__set_current_state(state);
		schedule_timeout(timeout);
	}
	return 0;
}

void nvme_csd_waiter_init(struct nvme_csd_waiter *waiter)
{
	init_completion(&waiter->done);
	atomic_set(&waiter->state, NCSD_WAITING);
}

int nvme_csd_waiter_wait(struct nvme_csd_waiter *waiter, bool fatal_only)
{
	if (!wait_for_completion_interruptible(&waiter->done))
		return 0;

	while (!fatal_signal_pending(current) &&
	       (fatal_only || !nvme_csd_interrupted()))
		if (wait_for_completion_killable_timeout(&waiter->done,
							 HZ / 20) > 0)
			return 0;
	return -EINTR;
}

/*
 * Returns true if the other side has not finished.  The object is then that
 * side's to free, with the module reference that is taken here.
 */
bool nvme_csd_waiter_leave(struct nvme_csd_waiter *waiter)
{
	__module_get(THIS_MODULE);
	if (atomic_cmpxchg(&waiter->state, NCSD_WAITING, NCSD_LEFT) ==
	    NCSD_WAITING)
		return true;

	module_put(THIS_MODULE);
	wait_for_completion(&waiter->done);
	return false;
}

/* Marks the work finished.  Returns false if the caller has left: then free it. */
bool nvme_csd_waiter_wake(struct nvme_csd_waiter *waiter)
{
	if (atomic_xchg(&waiter->state, NCSD_FINISHED) == NCSD_LEFT)
		return false;
	complete_all(&waiter->done);
	return true;
}

int __init nvme_csd_workers_init(void)
{
	nvme_csd_retry_wq = alloc_workqueue("nvme-csd-retry", WQ_UNBOUND, 0);
	if (!nvme_csd_retry_wq)
		return -ENOMEM;
	nvme_csd_attach_wq = alloc_workqueue("nvme-csd-attach", WQ_UNBOUND, 0);
	if (!nvme_csd_attach_wq)
		goto out_retry;
	nvme_csd_abort_wq = alloc_workqueue("nvme-csd-abort", WQ_UNBOUND, 0);
	if (!nvme_csd_abort_wq)
		goto out_attach;
	nvme_csd_wq = alloc_workqueue("nvme-csd", WQ_UNBOUND, 0);
	if (!nvme_csd_wq)
		goto out_abort;
	return 0;

out_abort:
	destroy_workqueue(nvme_csd_abort_wq);
out_attach:
	destroy_workqueue(nvme_csd_attach_wq);
out_retry:
	destroy_workqueue(nvme_csd_retry_wq);
	return -ENOMEM;
}

void nvme_csd_workers_exit(void)
{
	destroy_workqueue(nvme_csd_wq);
	destroy_workqueue(nvme_csd_abort_wq);
	destroy_workqueue(nvme_csd_attach_wq);
	destroy_workqueue(nvme_csd_retry_wq);
}
