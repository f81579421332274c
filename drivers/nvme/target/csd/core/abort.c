// SPDX-License-Identifier: GPL-2.0
/*
 * Abort, for the commands that are tasks: Base 5.2.1.
 *
 * An Abort that completes with bit 0 of Dword 0 clear promises that the command
 * will have no further effect.  So it dooms the task, and then waits for its end.
 */
#include "abort.h"
#include "command.h"
#include "task.h"

/* Immediate Abort Not Performed */
#define CSD_ABORT_IANP		BIT(0)

/* nvmet reports an ACL of 3, which is 0's based, also in front of a drive. */
#define CSD_MAX_ABORTS		4

/*
 * A run stops at its next yield, but a disk may keep a read for any time, and the
 * verifier cannot be interrupted.  A host resets the controller if an Abort times
 * out.  After this long the Abort therefore ends without the promise, and the task
 * still ends as soon as it can.
 */
#define CSD_ABORT_PATIENCE	HZ

/**
 * struct nvmet_csd_abort - an Abort that waits for a task to end
 * @req:	the Abort
 * @watch:	on that task
 * @give_up:	ends the Abort if the task takes too long
 */
struct nvmet_csd_abort {
	struct nvmet_req		*req;
	struct nvmet_csd_task_watch	watch;
	struct delayed_work		give_up;
};

static void nvmet_csd_abort_complete(struct nvmet_req *req, bool aborted, u16 status)
{
	atomic_dec(&nvmet_csd_ctrl(req->sq->ctrl)->nr_aborts);
	nvmet_set_result(req, aborted ? 0 : CSD_ABORT_IANP);
	nvmet_req_complete(req, status);
}

/* The task may have been past its last check, or doomed for another reason. */
static void nvmet_csd_abort_task_ended(struct nvmet_csd_task_watch *watch, u16 status)
{
	struct nvmet_csd_abort *abort = container_of(watch, typeof(*abort), watch);

	cancel_delayed_work_sync(&abort->give_up);
	nvmet_csd_abort_complete(abort->req, status == NVME_SC_ABORT_REQ,
				 NVME_SC_SUCCESS);
	kfree(abort);
}

static void nvmet_csd_abort_give_up(struct work_struct *work)
{
	struct nvmet_csd_abort *abort = container_of(to_delayed_work(work),
						     typeof(*abort), give_up);

	/* If the task has just ended, its worker completes the Abort. */
	if (!nvmet_csd_task_unwatch(&abort->watch))
		return;
	nvmet_csd_abort_complete(abort->req, false, NVME_SC_SUCCESS);
	kfree(abort);
}

/* The task that the Abort @req names, if @lane has it */
static struct nvmet_csd_task *nvmet_csd_abort_find(struct nvmet_req *req,
						   struct nvmet_csd_lane *lane)
{
	const struct nvme_abort_cmd *cmd = &req->cmd->abort;
	struct nvmet_csd_task *task;

	lockdep_assert_held(&lane->task_lock);

	list_for_each_entry(task, &lane->tasks, entry)
		if (task->req->sq->ctrl == req->sq->ctrl &&
		    task->req->sq->qid == le16_to_cpu(cmd->sqid) &&
		    task->req->cmd->common.command_id == cmd->cid)
			return task;
	return NULL;
}

/* The lane that had that task a moment ago, or NULL */
static struct nvmet_csd_lane *nvmet_csd_abort_find_lane(struct nvmet_req *req)
{
	struct nvmet_csd_lane *lane;
	unsigned long flags;
	bool found;
	int cpu;

	for_each_possible_cpu(cpu) {
		lane = per_cpu_ptr(nvmet_csd_req_subsys(req)->lanes, cpu);

		spin_lock_irqsave(&lane->task_lock, flags);
		found = nvmet_csd_abort_find(req, lane);
		spin_unlock_irqrestore(&lane->task_lock, flags);
		if (found)
			return lane;
	}
	return NULL;
}

/* Returns false if the task has ended, or another Abort waits for it already. */
static bool nvmet_csd_abort_begin(struct nvmet_csd_abort *abort)
{
	struct nvmet_csd_lane *lane = nvmet_csd_abort_find_lane(abort->req);
	struct nvmet_csd_task *task;
	unsigned long flags;
	bool begun;

	if (!lane)
		return false;

	spin_lock_irqsave(&lane->task_lock, flags);
	task = nvmet_csd_abort_find(abort->req, lane);
	begun = task && nvmet_csd_task_abort(task, &abort->watch);
	if (begun && !task->job)
		queue_delayed_work(nvmet_csd_io_wq, &abort->give_up, CSD_ABORT_PATIENCE);
	spin_unlock_irqrestore(&lane->task_lock, flags);
	return begun;
}

static void nvmet_csd_execute_abort(struct nvmet_req *req)
{
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(req->sq->ctrl);
	struct nvmet_csd_abort *abort;

	if (!nvmet_check_transfer_len(req, 0))
		return;

	if (atomic_inc_return(&ctrl->nr_aborts) > CSD_MAX_ABORTS) {
		req->error_loc = CSD_AT(opcode);
		nvmet_csd_abort_complete(req, false, NVME_SC_ABORT_LIMIT);
		return;
	}

	abort = kzalloc(sizeof(*abort), GFP_KERNEL);
	if (abort) {
		abort->req = req;
		abort->watch.ended = nvmet_csd_abort_task_ended;
		INIT_DELAYED_WORK(&abort->give_up, nvmet_csd_abort_give_up);
		if (nvmet_csd_abort_begin(abort))
			return;
		kfree(abort);
	}
	nvmet_csd_abort_complete(req, false, NVME_SC_SUCCESS);
}

/* An Abort for any other command is left to nvmet. */
static u16 nvmet_csd_abort_parse(struct nvmet_req *req)
{
	if (req->cmd->common.opcode == nvme_admin_abort_cmd && nvmet_csd_abort_find_lane(req))
		req->execute = nvmet_csd_execute_abort;
	return NVME_SC_SUCCESS;
}

const struct nvmet_csd_feature nvmet_csd_abort_feature = {
	.passthru		= true,
	.parse_admin_cmd	= nvmet_csd_abort_parse,
};
