/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Commands that take too long for the transport's own thread, which also
 * carries other commands and Keep Alive.
 */
#ifndef _NVMET_CSD_TASK_H
#define _NVMET_CSD_TASK_H

#include "../lib/turn.h"
#include "gate.h"
#include "workers.h"

struct nvmet_csd_job;

/* In place of a status: the task goes on later, through nvmet_csd_task_resume() */
#define CSD_PENDING	U16_MAX

/**
 * struct nvmet_csd_task_watch - somebody who waits for the end of a task
 * @ended:	called on a worker after the command has completed, with its status
 * @task:	private; NULL once it has ended or is no longer watched
 * @lane:	private; that of @task, whose lock covers it
 */
struct nvmet_csd_task_watch {
	void			(*ended)(struct nvmet_csd_task_watch *watch, u16 status);
	struct nvmet_csd_task	*task;
	struct nvmet_csd_lane	*lane;
};

/**
 * struct nvmet_csd_task - a command on a worker
 * @req:	the command
 * @run:	does the work and returns the status, or CSD_PENDING.  Not called
 *		if the task is doomed before it starts.
 * @free:	called next, just before the command completes
 * @job:	optional; told to stop when the task is doomed
 * @uses:	optional; namespaces besides req->ns that doom the task when
 *		they are disabled or erased, or its host is preempted there.
 *		Held until @free.
 * @nr_uses:	entries in @uses
 * @use:	what they are held for; write protection dooms a task that changes them
 * @doomed:	set once to the status that the task should end with
 * @started:	@run has been called
 * @wq:		where it is queued or running, or NULL if it goes by @turn
 * @turn:	of a run or a build
 * @watch:	who waits for its end, or NULL
 * @work:	calls @run
 * @lane:	where it was started
 * @entry:	in &nvmet_csd_lane.tasks until @run returns a status
 *
 * The task starts zeroed, and its owner sets the fields up to @use.  Changes to
 * @doomed, @wq, @watch and @entry are under the task_lock of @lane.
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
	struct nvmet_csd_turn	turn;
	struct nvmet_csd_task_watch *watch;
	struct work_struct	work;
	struct nvmet_csd_lane	*lane;
	struct list_head	entry;
};

/* The task now owns the command, and may be gone when this returns. */
void nvmet_csd_task_start(struct nvmet_csd_task *task, struct workqueue_struct *wq);

/*
 * The same for work that is bound by the CPU, which the hosts take turns at.  Such
 * a task never returns CSD_PENDING.  May sleep.
 */
void nvmet_csd_task_take_turn(struct nvmet_csd_task *task, enum nvmet_csd_class class);

/*
 * Calls @task->run again, once for each CSD_PENDING and perhaps before that is
 * returned.  A doomed task is run too, but not on @wq, and must neither block nor
 * start more I/O.  It may return CSD_PENDING for I/O that is under way.  For any context.
 */
void nvmet_csd_task_resume(struct nvmet_csd_task *task, struct workqueue_struct *wq);

/* Like nvmet_csd_yield(), for all the namespaces that @task uses */
u16 nvmet_csd_task_yield(struct nvmet_csd_task *task);

/* Runs a handler that needs nothing but the command on its subsystem's workers. */
void nvmet_csd_defer(struct nvmet_req *req, u16 (*handler)(struct nvmet_req *req));

/*
 * To be called between slices of work.  Returns 0 to go on, or the status to
 * end with because @req was aborted, or its queue, its namespace or @other is going
 * away.  @other may be NULL.
 */
u16 nvmet_csd_yield(struct nvmet_req *req, const struct nvmet_csd_ns *other);

/* Tells the tasks that hold up a teardown or an erase to end. */
void nvmet_csd_tasks_drain(struct nvmet_csd_subsys *subsys);

/*
 * Under the task_lock of its lane, tells @task to end with Command Abort Requested,
 * and has @watch told when it has.  Returns false if it is watched already.
 */
bool nvmet_csd_task_abort(struct nvmet_csd_task *task,
			  struct nvmet_csd_task_watch *watch);

/* Returns false if that is too late: @watch->ended is being called, or will be. */
bool nvmet_csd_task_unwatch(struct nvmet_csd_task_watch *watch);

/* Lowers the priority of a run's worker.  The first returns what the second restores. */
int nvmet_csd_background_begin(void);
void nvmet_csd_background_end(int nice);

int nvmet_csd_tasks_init(void);
void nvmet_csd_tasks_exit(void);

#endif /* _NVMET_CSD_TASK_H */
