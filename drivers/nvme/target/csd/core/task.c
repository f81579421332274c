// SPDX-License-Identifier: GPL-2.0
/* Commands on workers, and how they are cut short */
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

#include "../lib/job.h"
#include "command.h"
#include "gate.h"
#include "task.h"

/*
 * A run gives way to the threads that serve I/O.  It gets a tenth of their share
 * of a CPU, and a slice longer than theirs, which lets them preempt it when they
 * wake instead of at the next tick.
 */
#define CSD_RUN_NICE		10
#define CSD_RUN_SLICE_NS	(5 * NSEC_PER_MSEC)

static void nvmet_csd_task_work(struct work_struct *work);

/*
 * A handler that knows only its command is a task all the same, and an Abort marks
 * only the task.  Returns what that is doomed to, if this worker is running it.
 */
static u16 nvmet_csd_current_task_doomed(const struct nvmet_req *req)
{
	struct work_struct *work = current_work();
	struct nvmet_csd_task *task;

	if (!work || work->func != nvmet_csd_task_work)
		return 0;
	task = container_of(work, struct nvmet_csd_task, work);
	return task->req == req ? READ_ONCE(task->doomed) : 0;
}

u16 nvmet_csd_yield(struct nvmet_req *req, const struct nvmet_csd_ns *other)
{
	u16 status;

	cond_resched();
	status = nvmet_csd_current_task_doomed(req);
	if (!status)
		status = nvmet_csd_req_doomed(req);
	if (!status && other)
		status = nvmet_csd_ns_doomed(req, other, CSD_USE_READ);
	return status ? nvmet_csd_refuse(req, status, CSD_AT(nsid)) : 0;
}

u16 nvmet_csd_task_yield(struct nvmet_csd_task *task)
{
	return nvmet_csd_yield(task->req, NULL);
}

/* The status that @task must end with because of something that it uses, or 0 */
static u16 nvmet_csd_task_check(struct nvmet_csd_task *task)
{
	u16 status = nvmet_csd_req_doomed(task->req);
	unsigned int i;

	for (i = 0; i < task->nr_uses && !status; i++)
		status = nvmet_csd_ns_doomed(task->req, task->uses[i], task->use);
	return status;
}

static void nvmet_csd_task_complete(struct nvmet_csd_task *task, u16 status)
{
	struct nvmet_req *req = task->req;
	struct nvmet_csd_task_watch *watch;

	spin_lock_irq(&task->lane->task_lock);
	list_del(&task->entry);
	watch = task->watch;
	if (watch)
		watch->task = NULL;
	spin_unlock_irq(&task->lane->task_lock);

	/* Nothing was wrong with an aborted command, so the host may send it again. */
	if ((status & NVME_SCT_SC_MASK) == NVME_SC_ABORT_REQ)
		status = NVME_SC_ABORT_REQ;

	task->free(task);
	nvmet_req_complete(req, status);
	if (watch)
		watch->ended(watch, status);
}

static void nvmet_csd_task_work(struct work_struct *work)
{
	struct nvmet_csd_task *task = container_of(work, struct nvmet_csd_task, work);
	bool has_turn = task->turn.tenant;
	u16 status;

	if (has_turn)
		nvmet_csd_turn_begin(&task->turn);

	status = READ_ONCE(task->doomed);
	if (status && !task->started) {
		status = nvmet_csd_refuse(task->req, status, CSD_AT(nsid));
	} else {
		task->started = true;
		status = task->run(task);
		if (status == CSD_PENDING)
			return;
	}

	if (has_turn)
		nvmet_csd_turn_end(&task->turn);
	nvmet_csd_task_complete(task, status);
}

/*
 * A doomed task goes to the module's own workers, where it does not wait behind
 * other runs or a stalled disk.
 *
 * The task can end its command at once, and the subsystem may then be freed.  That
 * cannot happen under the caller, since the worker must take the lock first.
 */
static void nvmet_csd_task_queue(struct nvmet_csd_task *task, struct workqueue_struct *wq)
{
	lockdep_assert_held(&task->lane->task_lock);

	task->wq = task->doomed ? nvmet_csd_io_wq : wq;
	queue_work(task->wq, &task->work);
}

/*
 * Makes @task end with @status: at once if it waits for a worker, at its next yield
 * if it has one, and when it is resumed if it waits for a disk.
 */
static void nvmet_csd_task_doom(struct nvmet_csd_task *task, u16 status)
{
	lockdep_assert_held(&task->lane->task_lock);

	if (task->doomed)
		return;
	WRITE_ONCE(task->doomed, status);
	if (task->job) {
		/* A run that sees the flag must find the status; see execute.c. */
		smp_wmb();
		WRITE_ONCE(task->job->stop, true);
	}

	if (task->wq ? cancel_work(&task->work) : nvmet_csd_turn_cancel(&task->turn))
		nvmet_csd_task_queue(task, nvmet_csd_io_wq);
}

static void nvmet_csd_task_add(struct nvmet_csd_task *task, struct nvmet_csd_lane *lane)
{
	lockdep_assert_held(&lane->task_lock);

	INIT_WORK(&task->work, nvmet_csd_task_work);
	task->lane = lane;
	list_add_tail(&task->entry, &lane->tasks);

	/* A drain since the command was parsed has not found it in the list. */
	task->doomed = nvmet_csd_task_check(task);
}

void nvmet_csd_task_start(struct nvmet_csd_task *task, struct workqueue_struct *wq)
{
	struct nvmet_csd_lane *lane = nvmet_csd_own_lane(nvmet_csd_req_subsys(task->req));

	spin_lock_irq(&lane->task_lock);
	nvmet_csd_task_add(task, lane);
	nvmet_csd_task_queue(task, wq);
	spin_unlock_irq(&lane->task_lock);
}

void nvmet_csd_task_take_turn(struct nvmet_csd_task *task, enum nvmet_csd_class class)
{
	struct nvmet_csd_lane *lane = nvmet_csd_own_lane(nvmet_csd_req_subsys(task->req));
	struct nvmet_csd_tenant *tenant;

	tenant = nvmet_csd_tenant_get(task->req->sq->ctrl->hostnqn);

	spin_lock_irq(&lane->task_lock);
	nvmet_csd_task_add(task, lane);
	if (task->doomed) {
		nvmet_csd_tenant_put(tenant);
		nvmet_csd_task_queue(task, nvmet_csd_io_wq);
	} else {
		nvmet_csd_turn_queue(&task->turn, tenant, class, &task->work);
	}
	spin_unlock_irq(&lane->task_lock);
}

void nvmet_csd_task_resume(struct nvmet_csd_task *task, struct workqueue_struct *wq)
{
	struct nvmet_csd_lane *lane = task->lane;
	unsigned long flags;

	spin_lock_irqsave(&lane->task_lock, flags);
	nvmet_csd_task_queue(task, wq);
	spin_unlock_irqrestore(&lane->task_lock, flags);
}

static void nvmet_csd_lane_drain(struct nvmet_csd_lane *lane)
{
	struct nvmet_csd_task *task;
	u16 status;

	spin_lock_irq(&lane->task_lock);
	list_for_each_entry(task, &lane->tasks, entry) {
		status = nvmet_csd_task_check(task);
		if (status)
			nvmet_csd_task_doom(task, status);
	}
	spin_unlock_irq(&lane->task_lock);
}

void nvmet_csd_tasks_drain(struct nvmet_csd_subsys *subsys)
{
	int cpu;

	for_each_possible_cpu(cpu)
		nvmet_csd_lane_drain(per_cpu_ptr(subsys->lanes, cpu));
}

bool nvmet_csd_task_abort(struct nvmet_csd_task *task, struct nvmet_csd_task_watch *watch)
{
	if (task->watch)
		return false;
	task->watch = watch;
	watch->task = task;
	watch->lane = task->lane;
	nvmet_csd_task_doom(task, NVME_SC_ABORT_REQ);
	return true;
}

bool nvmet_csd_task_unwatch(struct nvmet_csd_task_watch *watch)
{
	struct nvmet_csd_lane *lane = watch->lane;
	struct nvmet_csd_task *task;

	spin_lock_irq(&lane->task_lock);
	task = watch->task;
	if (task)
		task->watch = NULL;
	watch->task = NULL;
	spin_unlock_irq(&lane->task_lock);
	return task;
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

/*
 * A module cannot give a workqueue a priority, so each run lowers that of its worker.
 * Other workqueues share the worker, so the run must restore it when it ends.
 */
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
	int ret;

	nvmet_csd_io_wq = alloc_workqueue("nvmet-csd-io", WQ_UNBOUND, 0);
	if (!nvmet_csd_io_wq)
		return -ENOMEM;

	ret = nvmet_csd_turns_init();
	if (ret)
		destroy_workqueue(nvmet_csd_io_wq);
	return ret;
}

void nvmet_csd_tasks_exit(void)
{
	nvmet_csd_turns_exit();
	destroy_workqueue(nvmet_csd_io_wq);
}
