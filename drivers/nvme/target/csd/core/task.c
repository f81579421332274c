// SPDX-License-Identifier: GPL-2.0
/* Commands on workers, and how they are cut short */
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "../lib/job.h"
#include "command.h"
#include "gate.h"
#include "task.h"

/* More than one, so that a short run need not wait for a long one */
#define CSD_RUNS_PER_CPU	8

/*
 * A run gives way to the threads that serve I/O.  It gets a tenth of their share
 * of a CPU, and a slice longer than theirs, which lets them preempt it when they
 * wake instead of at the next tick.
 */
#define CSD_RUN_NICE		10
#define CSD_RUN_SLICE_NS	(5 * NSEC_PER_MSEC)

struct workqueue_struct *nvmet_csd_run_wq;
struct workqueue_struct *nvmet_csd_build_wq;

u16 nvmet_csd_yield(struct nvmet_req *req, const struct nvmet_csd_ns *other)
{
	u16 status;

	cond_resched();
	status = nvmet_csd_req_doomed(req);
	if (!status && other)
		status = nvmet_csd_ns_doomed(other, CSD_USE_READ);
	return status ? nvmet_csd_refuse(req, status, CSD_AT(nsid)) : 0;
}

u16 nvmet_csd_task_yield(struct nvmet_csd_task *task)
{
	u16 status = READ_ONCE(task->doomed);

	if (status)
		return nvmet_csd_refuse(task->req, status, CSD_AT(nsid));
	return nvmet_csd_yield(task->req, NULL);
}

/* Returns true if @task is doomed now and was not before. */
static bool nvmet_csd_task_check(struct nvmet_csd_task *task)
{
	unsigned int i;
	u16 status;

	lockdep_assert_held(&nvmet_csd_req_subsys(task->req)->task_lock);

	if (task->doomed)
		return false;

	status = nvmet_csd_req_doomed(task->req);
	for (i = 0; i < task->nr_uses && !status; i++)
		status = nvmet_csd_ns_doomed(task->uses[i], task->use);
	if (!status)
		return false;

	WRITE_ONCE(task->doomed, status);
	if (task->job)
		WRITE_ONCE(task->job->stop, true);
	return true;
}

static void nvmet_csd_task_work(struct work_struct *work)
{
	struct nvmet_csd_task *task = container_of(work, struct nvmet_csd_task, work);
	struct nvmet_req *req = task->req;
	u16 status = READ_ONCE(task->doomed);

	if (status && !task->started) {
		status = nvmet_csd_refuse(req, status, CSD_AT(nsid));
	} else {
		task->started = true;
		status = task->run(task);
		if (status == CSD_PENDING)
			return;
	}

	scoped_guard(spinlock_irq, &nvmet_csd_req_subsys(req)->task_lock)
		list_del(&task->entry);
	task->free(task);
	nvmet_req_complete(req, status);
}

/*
 * A doomed task must not wait for others' runs or I/O to end.  The worker takes
 * the lock before it ends the command, so the subsystem outlives the caller's hold.
 */
static void nvmet_csd_task_queue(struct nvmet_csd_task *task, struct workqueue_struct *wq)
{
	lockdep_assert_held(&nvmet_csd_req_subsys(task->req)->task_lock);

	task->wq = task->doomed ? nvmet_csd_io_wq : wq;
	queue_work(task->wq, &task->work);
}

void nvmet_csd_task_start(struct nvmet_csd_task *task, struct workqueue_struct *wq)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(task->req);

	task->doomed = 0;
	task->started = false;
	INIT_WORK(&task->work, nvmet_csd_task_work);

	spin_lock_irq(&subsys->task_lock);
	list_add_tail(&task->entry, &subsys->tasks);

	/* The drain may have come and gone since the command was parsed. */
	nvmet_csd_task_check(task);
	nvmet_csd_task_queue(task, wq);
	spin_unlock_irq(&subsys->task_lock);
}

void nvmet_csd_task_resume(struct nvmet_csd_task *task, struct workqueue_struct *wq)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(task->req);
	unsigned long flags;

	spin_lock_irqsave(&subsys->task_lock, flags);
	nvmet_csd_task_queue(task, wq);
	spin_unlock_irqrestore(&subsys->task_lock, flags);
}

void nvmet_csd_tasks_drain(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_task *task;

	spin_lock_irq(&subsys->task_lock);
	list_for_each_entry(task, &subsys->tasks, entry)
		if (nvmet_csd_task_check(task) && cancel_work(&task->work))
			nvmet_csd_task_queue(task, nvmet_csd_io_wq);
	spin_unlock_irq(&subsys->task_lock);
}

struct nvmet_csd_deferred {
	struct nvmet_csd_task	task;
	u16			(*handler)(struct nvmet_req *req);
};

static u16 nvmet_csd_deferred_run(struct nvmet_csd_task *task)
{
	return container_of(task, struct nvmet_csd_deferred, task)->handler(task->req);
}

static void nvmet_csd_deferred_free(struct nvmet_csd_task *task)
{
	kfree(container_of(task, struct nvmet_csd_deferred, task));
}

void nvmet_csd_defer(struct nvmet_req *req, u16 (*handler)(struct nvmet_req *req))
{
	struct nvmet_csd_deferred *deferred;

	deferred = kzalloc(sizeof(*deferred), GFP_KERNEL);
	if (!deferred) {
		nvmet_req_complete(req, nvmet_csd_no_memory(req));
		return;
	}

	deferred->handler = handler;
	deferred->task.req = req;
	deferred->task.run = nvmet_csd_deferred_run;
	deferred->task.free = nvmet_csd_deferred_free;
	nvmet_csd_task_start(&deferred->task,
			     nvmet_csd_subsys_wq(nvmet_csd_req_subsys(req)));
}

static void nvmet_csd_set_priority(int nice, u64 slice_ns)
{
	const struct sched_attr attr = {
		.sched_policy	= SCHED_NORMAL,
		.sched_nice	= nice,
		.sched_runtime	= slice_ns,
	};

	WARN_ON_ONCE(sched_setattr_nocheck(current, &attr));
}

/* Other work shares the worker, and a module cannot give a workqueue a priority. */
int nvmet_csd_background_begin(void)
{
	int nice = task_nice(current);

	nvmet_csd_set_priority(min(nice + CSD_RUN_NICE, MAX_NICE), CSD_RUN_SLICE_NS);
	return nice;
}

void nvmet_csd_background_end(int nice)
{
	nvmet_csd_set_priority(nice, 0);
}

int nvmet_csd_tasks_init(void)
{
	int cpus = min_t(int, num_possible_cpus(),
			 WQ_MAX_ACTIVE / CSD_RUNS_PER_CPU);

	nvmet_csd_io_wq = alloc_workqueue("nvmet-csd-io", WQ_UNBOUND, 0);
	if (!nvmet_csd_io_wq)
		return -ENOMEM;

	/* In sysfs, for an operator to set their CPUs and priority */
	nvmet_csd_run_wq = alloc_workqueue("nvmet-csd-run", WQ_UNBOUND | WQ_SYSFS,
					   cpus * CSD_RUNS_PER_CPU);
	if (!nvmet_csd_run_wq)
		goto out_io;
	nvmet_csd_build_wq = alloc_workqueue("nvmet-csd-build", WQ_UNBOUND | WQ_SYSFS,
					     cpus + 1);
	if (!nvmet_csd_build_wq)
		goto out_run;
	return 0;

out_run:
	destroy_workqueue(nvmet_csd_run_wq);
out_io:
	destroy_workqueue(nvmet_csd_io_wq);
	return -ENOMEM;
}

void nvmet_csd_tasks_exit(void)
{
	destroy_workqueue(nvmet_csd_build_wq);
	destroy_workqueue(nvmet_csd_run_wq);
	destroy_workqueue(nvmet_csd_io_wq);
}
