/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Commands that take too long for the transport's own thread, which also
 * carries other commands and Keep Alive.
 */
#ifndef _NVMET_CSD_TASK_H
#define _NVMET_CSD_TASK_H

#include "gate.h"
#include "workers.h"

struct nvmet_csd_job;

/*
 * Runs and builds are bound by the CPU, so only a few go at a time in the whole
 * module, and neither kind waits for the other or for I/O.
 */
extern struct workqueue_struct *nvmet_csd_run_wq;
extern struct workqueue_struct *nvmet_csd_build_wq;

/* In place of a status: the task goes on later, through nvmet_csd_task_resume() */
#define CSD_PENDING	U16_MAX

/**
 * struct nvmet_csd_task - a command on a worker
 * @req:	the command
 * @run:	does the work and returns the status, or CSD_PENDING.  Not called
 *		if the task is doomed before it starts.
 * @free:	called next, just before the command completes
 * @job:	optional; told to stop when the task is doomed
 * @uses:	optional; namespaces besides req->ns that doom the task when
 *		they are disabled or erased.  Held until @free.
 * @nr_uses:	entries in @uses
 * @use:	what they are held for; write protection dooms a task that changes them
 * @doomed:	set once to the status that the task should end with
 * @started:	private
 * @wq:		where it is queued or running
 * @work:	private
 * @entry:	in &nvmet_csd_subsys.tasks until @run returns a status
 */
struct nvmet_csd_task {
	struct nvmet_req	*req;
	u16			(*run)(struct nvmet_csd_task *task);
	void			(*free)(struct nvmet_csd_task *task);
	struct nvmet_csd_job	*job;
	struct nvmet_csd_ns	**uses;
	unsigned int		nr_uses;
	enum nvmet_csd_use	use;
	u16			doomed;
	bool			started;
	struct workqueue_struct	*wq;
	struct work_struct	work;
	struct list_head	entry;
};

/* The task now owns the command, and may be gone when this returns. */
void nvmet_csd_task_start(struct nvmet_csd_task *task, struct workqueue_struct *wq);

/*
 * Calls @task->run again, once for each CSD_PENDING and perhaps before that is
 * returned.  A doomed task is run too, but not on @wq, and must end without
 * waiting for anything.  For any context.
 */
void nvmet_csd_task_resume(struct nvmet_csd_task *task, struct workqueue_struct *wq);

/* Like nvmet_csd_yield(), for all the namespaces that @task uses */
u16 nvmet_csd_task_yield(struct nvmet_csd_task *task);

/* Runs a handler that needs nothing but the command on its subsystem's workers. */
void nvmet_csd_defer(struct nvmet_req *req, u16 (*handler)(struct nvmet_req *req));

/*
 * To be called between slices of work.  Returns 0 to go on, or the status to
 * end with because the queue of @req, its namespace or @other is going away.
 * @other may be NULL.
 */
u16 nvmet_csd_yield(struct nvmet_req *req, const struct nvmet_csd_ns *other);

/* Tells the tasks that hold up a teardown or an erase to end. */
void nvmet_csd_tasks_drain(struct nvmet_csd_subsys *subsys);

/* Around a run, on its worker.  The first returns what the second restores. */
int nvmet_csd_background_begin(void);
void nvmet_csd_background_end(int nice);

int nvmet_csd_tasks_init(void);
void nvmet_csd_tasks_exit(void);

#endif /* _NVMET_CSD_TASK_H */
