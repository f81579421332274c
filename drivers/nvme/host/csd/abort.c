// SPDX-License-Identifier: GPL-2.0
/*
 * Sending Abort for a command whose caller has gone.
 *
 * This only makes the command end sooner.  Whatever the device answers, the
 * command keeps its memory and its files until its own completion arrives.
 */
#include "csd.h"

/*
 * An Abort travels on the admin queue, and can get to the device before the command
 * does.  So it is repeated, each time after twice as long: for 10 seconds in all.
 */
#define NCSD_ABORT_TRIES	10
#define NCSD_ABORT_DELAY	msecs_to_jiffies(10)

/**
 * struct nvme_csd_abort - the effort to abort one request
 * @ref:	one for @work, and one for the request until it completes
 * @work:	sends the Aborts
 * @ctrl:	where the request went; referenced
 * @victim:	the request.  Good while it has not @ended, or is @pinned.
 * @lock:	protects @pinned, and the completing of @ended
 * @pinned:	an Abort is on its way.  Should @victim complete meanwhile, it is
 *		not freed, or the Abort could hit a new command with the same ID.
 * @ended:	@victim has completed
 * @answered:	the Abort has completed
 */
struct nvme_csd_abort {
	struct kref		ref;
	struct work_struct	work;
	struct nvme_ctrl	*ctrl;
	struct request		*victim;
	spinlock_t		lock;
	bool			pinned;
	struct completion	ended;
	struct completion	answered;
};

static void nvme_csd_abort_free(struct kref *ref)
{
	kfree(container_of(ref, struct nvme_csd_abort, ref));
}

/* Returns false if the request has completed already. */
static bool nvme_csd_abort_pin(struct nvme_csd_abort *abort)
{
	bool pinned;

	spin_lock_irq(&abort->lock);
	pinned = !completion_done(&abort->ended);
	abort->pinned = pinned;
	spin_unlock_irq(&abort->lock);
	return pinned;
}

static void nvme_csd_abort_unpin(struct nvme_csd_abort *abort)
{
	bool ended;

	spin_lock_irq(&abort->lock);
	abort->pinned = false;
	ended = completion_done(&abort->ended);
	spin_unlock_irq(&abort->lock);

	if (ended)
		blk_mq_free_request(abort->victim);
}

static enum rq_end_io_ret nvme_csd_abort_end_io(RQ_END_IO_ARGS(req, err))
{
	struct nvme_csd_abort *abort = req->end_io_data;

	complete(&abort->answered);
	return RQ_END_IO_FREE;
}

/* For a pinned request.  Returns false if no Abort could be sent now. */
static bool nvme_csd_abort_issue(struct nvme_csd_abort *abort)
{
	struct nvme_command sqe = { .abort.opcode = nvme_admin_abort_cmd };
	struct request *req;

	/* Until the transport has taken a request, that may have no ID. */
	if (!blk_mq_request_started(abort->victim))
		return false;
	sqe.abort.sqid = cpu_to_le16(nvme_req_qid(abort->victim));
	sqe.abort.cid = nvme_cid(abort->victim);

	req = blk_mq_alloc_request(abort->ctrl->admin_q, nvme_req_op(&sqe),
				   BLK_MQ_REQ_NOWAIT);
	if (IS_ERR(req))
		return false;

	nvme_init_request(req, &sqe);
	/* Such a command fails during a reconnect, and so never meets the new IDs. */
	nvme_req(req)->flags |= NVME_REQ_USERCMD;
	req->end_io = nvme_csd_abort_end_io;
	req->end_io_data = abort;
	reinit_completion(&abort->answered);
	blk_execute_rq_nowait(req, false);
	return true;
}

static bool nvme_csd_abort_live(const struct nvme_csd_abort *abort)
{
	return nvme_ctrl_state(abort->ctrl) == NVME_CTRL_LIVE;
}

/* Sends one Abort and waits for it, or returns false. */
static bool nvme_csd_abort_once(struct nvme_csd_abort *abort)
{
	bool sent, answered = false;

	if (!nvme_csd_abort_pin(abort))
		return false;
	sent = nvme_csd_abort_issue(abort);

	/*
	 * A reset waits for the I/O queues' requests to be freed before it fails
	 * those of the admin queue.  Keeping the pin then would be a deadlock.
	 */
	while (sent && !answered && nvme_csd_abort_live(abort))
		answered = wait_for_completion_timeout(&abort->answered,
						       NCSD_ABORT_DELAY);
	nvme_csd_abort_unpin(abort);

	if (sent && !answered)
		wait_for_completion_state(&abort->answered, TASK_IDLE);
	return sent;
}

static void nvme_csd_abort_work(struct work_struct *work)
{
	struct nvme_csd_abort *abort = container_of(work, struct nvme_csd_abort, work);
	struct nvme_ctrl *ctrl = abort->ctrl;
	unsigned long delay;
	int tries = 0;

	do {
		delay = NCSD_ABORT_DELAY;

		/* nvme-core sets this count from the controller's ACL. */
		if (atomic_dec_if_positive(&ctrl->abort_limit) < 0)
			continue;
		if (nvme_csd_abort_live(abort) && nvme_csd_abort_once(abort))
			delay <<= tries++;
		atomic_inc(&ctrl->abort_limit);
	} while (tries < NCSD_ABORT_TRIES &&
		 !wait_for_completion_timeout(&abort->ended, delay));

	nvme_put_ctrl(ctrl);
	kref_put(&abort->ref, nvme_csd_abort_free);
}

/*
 * Starts to abort @victim, which has not completed and cannot do so meanwhile.
 * Does not sleep.  Unless this returns NULL, for want of memory, the request's
 * end_io must finish with nvme_csd_abort_ended().
 */
struct nvme_csd_abort *nvme_csd_abort_start(struct request *victim)
{
	struct nvme_csd_abort *abort = kzalloc(sizeof(*abort), GFP_ATOMIC | __GFP_NOWARN);

	if (!abort)
		return NULL;
	kref_init(&abort->ref);
	kref_get(&abort->ref);
	INIT_WORK(&abort->work, nvme_csd_abort_work);
	abort->ctrl = nvme_req(victim)->ctrl;
	nvme_get_ctrl(abort->ctrl);
	abort->victim = victim;
	spin_lock_init(&abort->lock);
	init_completion(&abort->ended);
	init_completion(&abort->answered);
	queue_work(nvme_csd_abort_wq, &abort->work);
	return abort;
}

/* Returns what end_io must return.  The request may be gone by then. */
enum rq_end_io_ret nvme_csd_abort_ended(struct nvme_csd_abort *abort)
{
	unsigned long flags;
	bool pinned;

	spin_lock_irqsave(&abort->lock, flags);
	pinned = abort->pinned;
	complete_all(&abort->ended);
	spin_unlock_irqrestore(&abort->lock, flags);

	kref_put(&abort->ref, nvme_csd_abort_free);
	return pinned ? RQ_END_IO_NONE : RQ_END_IO_FREE;
}
