// SPDX-License-Identifier: GPL-2.0
/*
 * Sending a command: its data, its retries, and whether its outcome stands.
 *
 * nvme-core fails a passthrough command at once when its path is down, and
 * never moves it to another.  Both are done here, so that a node rides out a
 * reset or a reconnect as a block device does.
 */
#include <linux/file.h>
#include <linux/highmem.h>
#include <linux/module.h>
#include <linux/uio.h>
#include <linux/vmalloc.h>

#include "csd.h"

#define NCSD_MAX_RETRIES	10
#define NCSD_PATH_DELAY		(HZ / 10)
#define NCSD_TURN_DELAY		(HZ / 100)
#define NCSD_TAG_DELAY		1

/*
 * A timeout resets the controller and so disturbs all its users.  That is why this is
 * a module parameter, and no request can choose its own.
 */
static unsigned int program_timeout = 300;
module_param(program_timeout, uint, 0644);
MODULE_PARM_DESC(program_timeout,
		 "timeout in seconds to load, activate or execute a program");

static void nvme_csd_cmd_retry(struct work_struct *work);

static int nvme_csd_cmd_alloc_buf(struct nvme_csd_cmd *cmd, size_t len)
{
	void *pos, *end;

	if (len > READ_ONCE(cmd->node->max_transfer))
		return -EMSGSIZE;

	/* Zeroed, since a device may send less than was asked for */
	cmd->buf = kvzalloc(round_up(len, 4), GFP_KERNEL_ACCOUNT);
	cmd->bvecs = kmalloc_array(DIV_ROUND_UP(len, PAGE_SIZE) + 1,
				   sizeof(*cmd->bvecs), GFP_KERNEL);
	if (!cmd->buf || !cmd->bvecs)
		return -ENOMEM;

	cmd->len = len;
	for (pos = cmd->buf, end = pos + len; pos < end;) {
		unsigned int offset = offset_in_page(pos);
		size_t n = min_t(size_t, end - pos, PAGE_SIZE - offset);

		bvec_set_page(&cmd->bvecs[cmd->nr_bvecs++],
			      is_vmalloc_addr(pos) ? vmalloc_to_page(pos) :
						     virt_to_page(pos),
			      n, offset);
		pos += n;
	}
	return 0;
}

/* A command for @node's namespace, with a zeroed buffer of @len bytes */
struct nvme_csd_cmd *nvme_csd_cmd_alloc(struct nvme_csd_node *node,
					struct nvme_csd_file *owner, u8 opcode,
					unsigned int flags, size_t len)
{
	struct nvme_csd_cmd *cmd = kzalloc(sizeof(*cmd), GFP_KERNEL_ACCOUNT);
	int ret;

	BUILD_BUG_ON(sizeof(cmd->sqe) != sizeof(cmd->sqe.nvme));

	if (!cmd)
		return ERR_PTR(-ENOMEM);

	cmd->sqe.nvme.common.opcode = opcode;
	cmd->sqe.nvme.common.nsid = cpu_to_le32(node->nsid);
	cmd->flags = flags;
	cmd->node = node;
	get_device(&node->dev);
	cmd->owner = owner;
	cmd->spans = cmd->inline_spans;
	cmd->spans[0].node = node;
	cmd->spans[0].file = owner;
	cmd->nr_spans = !(flags & NCSD_CMD_BARE);
	cmd->attempts_before = atomic64_read(&nvme_csd_attempts);
	if (owner && owner->file)
		cmd->file = get_file(owner->file);
	nvme_csd_waiter_init(&cmd->waiter);
	INIT_DELAYED_WORK(&cmd->retry, nvme_csd_cmd_retry);

	/*
	 * Mark it finished, so that nvme_csd_cmd_put() frees one that was never
	 * started.
	 */
	nvme_csd_waiter_wake(&cmd->waiter);

	ret = len ? nvme_csd_cmd_alloc_buf(cmd, len) : 0;
	if (ret) {
		nvme_csd_cmd_free(cmd);
		return ERR_PTR(ret);
	}
	return cmd;
}

/* Records what the command does in its own namespace, for span.c to check. */
void nvme_csd_cmd_uses(struct nvme_csd_cmd *cmd, enum nvme_csd_use use, u64 start,
		       u64 len)
{
	cmd->spans[0].use = use;
	cmd->spans[0].start = start;
	cmd->spans[0].len = len;
	if (use >= NCSD_USE_NODE)
		nvme_csd_join(cmd->owner);
}

/* Sends only the first @len bytes of the buffer */
void nvme_csd_cmd_trim(struct nvme_csd_cmd *cmd, u32 len)
{
	cmd->len = len;
	for (cmd->nr_bvecs = 0; len; cmd->nr_bvecs++) {
		struct bio_vec *bvec = &cmd->bvecs[cmd->nr_bvecs];

		bvec->bv_len = min(bvec->bv_len, len);
		len -= bvec->bv_len;
	}
}

/* Takes up to @len bytes of user memory as the data, and advances @iter */
int nvme_csd_cmd_pin(struct nvme_csd_cmd *cmd, struct iov_iter *iter, size_t len)
{
	unsigned int max = DIV_ROUND_UP(len, PAGE_SIZE) + 1;
	struct page **pages = NULL;
	size_t offset;
	ssize_t left;

	cmd->bvecs = kmalloc_array(max, sizeof(*cmd->bvecs), GFP_KERNEL);
	if (!cmd->bvecs)
		return -ENOMEM;

	left = iov_iter_extract_pages(iter, &pages, len, max, 0, &offset);
	if (left > 0)
		cmd->len = left;
	for (; left > 0; offset = 0) {
		size_t n = min_t(size_t, left, PAGE_SIZE - offset);

		bvec_set_page(&cmd->bvecs[cmd->nr_bvecs], pages[cmd->nr_bvecs],
			      n, offset);
		cmd->nr_bvecs++;
		left -= n;
	}
	kvfree(pages);
	if (cmd->len)
		return 0;
	return left ? left : -EFAULT;
}

/* For a command that is not in flight.  May sleep. */
void nvme_csd_cmd_free(struct nvme_csd_cmd *cmd)
{
	bool dirty = !nvme_is_write(&cmd->sqe.nvme);
	unsigned int i;

	nvme_csd_free_spans(cmd);
	if (cmd->release)
		cmd->release(cmd);
	for (i = 0; !cmd->buf && i < cmd->nr_bvecs; i++)
		unpin_user_pages_dirty_lock(&cmd->bvecs[i].bv_page, 1, dirty);
	kfree(cmd->bvecs);
	kvfree(cmd->buf);

	nvme_csd_peers_put(&cmd->peers);
	if (cmd->file)
		fput(cmd->file);
	put_device(&cmd->node->dev);
	kfree(cmd);
}

/*
 * Picks a path, and checks that the command may take it now.  With -EAGAIN, @delay
 * says when to try again.  The caller holds the RCU read lock.
 */
static int nvme_csd_cmd_find_way(struct nvme_csd_cmd *cmd, struct nvme_csd_path **path,
				 long *delay)
{
	*delay = NCSD_PATH_DELAY;
	*path = nvme_csd_route(cmd);
	if (IS_ERR(*path))
		return PTR_ERR(*path);

	*delay = NCSD_TURN_DELAY;
	return nvme_csd_admit(cmd, (*path)->ns->ctrl);
}

/* Newer kernels refuse a buffer that is beyond the limits of the queue. */
static int nvme_csd_cmd_map(struct nvme_csd_cmd *cmd, struct request *req)
{
	bio_init(&cmd->bio, NULL, cmd->bvecs, cmd->nr_bvecs, req_op(req));
	if (!cmd->len)
		return 0;

	cmd->bio.bi_vcnt = cmd->nr_bvecs;
	cmd->bio.bi_iter.bi_size = cmd->len;
	if (!blk_rq_append_bio(req, &cmd->bio))
		return 0;
	bio_uninit(&cmd->bio);
	return -EMSGSIZE;
}

/*
 * Allocates a request on the best path.  The block layer's own waits are not
 * used: no signal ends them, and the path could go meanwhile.
 */
static int nvme_csd_cmd_try_reserve(struct nvme_csd_cmd *cmd, long *delay)
{
	bool admin = cmd->flags & NCSD_CMD_ADMIN;
	struct nvme_csd_path *path;
	struct request *req;
	int ret;

	if ((cmd->flags & NCSD_CMD_ABORTABLE) && READ_ONCE(cmd->owner->cancelled))
		return -ECANCELED;

	guard(rcu)();
	ret = nvme_csd_cmd_find_way(cmd, &path, delay);
	if (ret)
		return ret;
	/* A path with a lower transfer limit may have appeared since it was built. */
	if (cmd->len > READ_ONCE(cmd->node->max_transfer))
		return -EMSGSIZE;

	*delay = NCSD_TAG_DELAY;
	req = blk_mq_alloc_request(admin ? path->ns->ctrl->admin_q :
					   path->ns->queue,
				   nvme_req_op(&cmd->sqe.nvme),
				   BLK_MQ_REQ_NOWAIT);
	if (IS_ERR(req))
		return -EAGAIN;

	ret = nvme_csd_cmd_map(cmd, req);
	if (ret) {
		blk_mq_free_request(req);
		return ret;
	}

	nvme_init_request(req, &cmd->sqe.nvme);
	/*
	 * nvme-core fails a user command while the controller is connecting.
	 * Otherwise it could be sent to a controller that is not enabled yet.
	 */
	nvme_req(req)->flags |= NVME_REQ_USERCMD;
	cmd->req = req;
	cmd->taken = path;
	return 0;
}

/*
 * Allocates the request, waiting for a path if need be.  After success the caller
 * must call nvme_csd_cmd_start() soon, because a reset waits for every allocated
 * request.
 */
int nvme_csd_cmd_reserve(struct nvme_csd_cmd *cmd)
{
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	long delay;
	int ret;

	ret = nvme_csd_cmd_try_reserve(cmd, &delay);
	if (ret != -EAGAIN || (cmd->flags & NCSD_CMD_NOWAIT))
		return ret;

	add_wait_queue(&nvme_csd_paths_changed, &wait);
	while ((ret = nvme_csd_cmd_try_reserve(cmd, &delay)) == -EAGAIN) {
		ret = nvme_csd_pause(&wait, delay);
		if (ret)
			break;
	}
	remove_wait_queue(&nvme_csd_paths_changed, &wait);
	return ret;
}

static void nvme_csd_cmd_reap(struct work_struct *work)
{
	nvme_csd_cmd_free(container_of(work, struct nvme_csd_cmd, reap));
	module_put(THIS_MODULE);
}

static void nvme_csd_cmd_finish(struct nvme_csd_cmd *cmd)
{
	if (cmd->done) {
		cmd->done(cmd);
	} else if (!nvme_csd_waiter_wake(&cmd->waiter)) {
		INIT_WORK(&cmd->reap, nvme_csd_cmd_reap);
		queue_work(nvme_csd_wq, &cmd->reap);
	}
}

/*
 * Invalid Field may mean that the controller has not been set up for this command.
 * It stands only if this very controller was, and no term has begun since: a reset
 * undoes the setup, even one that the command did not notice.
 */
static bool nvme_csd_cmd_needs_setup(struct nvme_csd_cmd *cmd)
{
	if (!cmd->setup || !nvme_csd_status_is(cmd->error, NVME_SC_INVALID_FIELD) ||
	    cmd->setups > NCSD_MAX_RETRIES)
		return false;
	return cmd->set_up != cmd->taken || cmd->set_up_in != nvme_csd_term(cmd->node);
}

/* The next three functions return the delay before a retry, or this for none. */
#define NCSD_NO_RETRY		(-1L)

static long nvme_csd_cmd_back_off(struct nvme_csd_cmd *cmd)
{
	if (cmd->retries >= NCSD_MAX_RETRIES || cmd->path)
		return NCSD_NO_RETRY;
	return cmd->retries++ * NCSD_PATH_DELAY;
}

static long nvme_csd_cmd_path_failed(struct nvme_csd_cmd *cmd, u16 status, bool cancelled)
{
	/* An ANA status shows that the command did not run */
	bool refused = nvme_is_ana_error(status);

	/*
	 * After any other path error the command may still be running on the device.
	 * Attaching in a new term keeps it from overwriting what later commands
	 * write.
	 */
	if (!refused)
		nvme_csd_end_terms(cmd);

	cmd->error = refused ? status : -ECONNRESET;
	if (READ_ONCE(cmd->node->dead)) {
		cmd->error = -ENODEV;
		return NCSD_NO_RETRY;
	}
	if (!cancelled && (status & NVME_STATUS_DNR))
		return NCSD_NO_RETRY;
	if (!refused && !(cmd->flags & NCSD_CMD_REPEATABLE))
		return NCSD_NO_RETRY;
	return nvme_csd_cmd_back_off(cmd);
}

/* The device has answered.  Decides whether that is the outcome. */
static long nvme_csd_cmd_answered(struct nvme_csd_cmd *cmd)
{
	/* On a device without grants, these vendor statuses mean something else. */
	bool grants = !READ_ONCE(cmd->node->session.plain);

	if (grants && nvme_csd_status_is(cmd->error, NVME_CSD_SC_NOT_ATTACHED)) {
		nvme_csd_end_terms(cmd);
		return nvme_csd_cmd_back_off(cmd);
	}
	if (grants && nvme_csd_status_is(cmd->error, NVME_CSD_SC_UNSETTLED))
		return NCSD_PATH_DELAY;
	if (nvme_csd_cmd_needs_setup(cmd))
		return 0;
	if (!nvme_csd_terms_changed(cmd))
		return NCSD_NO_RETRY;

	/*
	 * The term has changed since the command was sent.  It may have waited in a
	 * queue through a reconnect, and then reached a controller that was not
	 * attached yet, or a device that has lost our data.  So a refusal is retried,
	 * and any other outcome is held back until attaching again has shown that
	 * nothing was lost.
	 */
	if (grants && nvme_csd_status_is(cmd->error, NVME_CSD_SC_TAKEN))
		return nvme_csd_cmd_back_off(cmd);
	cmd->state = NCSD_CMD_UNCONFIRMED;
	return 0;
}

static void nvme_csd_cmd_abort(struct nvme_csd_cmd *cmd)
{
	lockdep_assert_held(&cmd->owner->abort_lock);

	if (cmd->in_flight && !cmd->abort)
		cmd->abort = nvme_csd_abort_start(cmd->in_flight);
}

/* Lets an abortable command be aborted from now on; it is about to be sent. */
static void nvme_csd_cmd_track(struct nvme_csd_cmd *cmd)
{
	struct nvme_csd_file *owner = cmd->owner;

	spin_lock_irq(&owner->abort_lock);
	cmd->in_flight = cmd->req;
	list_add_tail(&cmd->flight_entry, &owner->in_flight);

	/* Whoever cancelled it since its request was allocated found nothing to abort. */
	if (READ_ONCE(cmd->cancelled) || owner->cancelled)
		nvme_csd_cmd_abort(cmd);
	spin_unlock_irq(&owner->abort_lock);
}

/* Its request has completed.  Returns the effort to abort that, if there was one. */
static struct nvme_csd_abort *nvme_csd_cmd_untrack(struct nvme_csd_cmd *cmd)
{
	struct nvme_csd_abort *abort;
	unsigned long flags;

	spin_lock_irqsave(&cmd->owner->abort_lock, flags);
	list_del(&cmd->flight_entry);
	cmd->in_flight = NULL;
	abort = cmd->abort;
	cmd->abort = NULL;
	spin_unlock_irqrestore(&cmd->owner->abort_lock, flags);
	return abort;
}

/* Nobody wants @cmd any more: it is not sent again, and is aborted if it can be. */
void nvme_csd_cmd_cancel(struct nvme_csd_cmd *cmd)
{
	WRITE_ONCE(cmd->cancelled, true);
	if (!(cmd->flags & NCSD_CMD_ABORTABLE))
		return;

	spin_lock_irq(&cmd->owner->abort_lock);
	nvme_csd_cmd_abort(cmd);
	spin_unlock_irq(&cmd->owner->abort_lock);
}

/* For the commands of threads that no signal reaches, such as a library's own */
int nvme_csd_ioctl_cancel(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_cmd *cmd;

	spin_lock_irq(&owner->abort_lock);
	WRITE_ONCE(owner->cancelled, true);
	list_for_each_entry(cmd, &owner->in_flight, flight_entry)
		nvme_csd_cmd_abort(cmd);
	spin_unlock_irq(&owner->abort_lock);
	return 0;
}

static enum rq_end_io_ret nvme_csd_cmd_end_io(RQ_END_IO_ARGS(req, err))
{
	struct nvme_csd_cmd *cmd = req->end_io_data;
	struct nvme_csd_abort *abort = NULL;
	u16 status = nvme_req(req)->status;
	bool cancelled = nvme_req(req)->flags & NVME_REQ_CANCELLED ||
			 (status & NVME_SCT_SC_MASK) == NVME_SC_ABORT_QUEUE;
	long delay;

	if (cmd->flags & NCSD_CMD_ABORTABLE)
		abort = nvme_csd_cmd_untrack(cmd);
	bio_uninit(&cmd->bio);
	if (is_vmalloc_addr(cmd->buf))
		invalidate_kernel_vmap_range(cmd->buf, cmd->len);

	if (cancelled || nvme_is_path_error(status)) {
		delay = nvme_csd_cmd_path_failed(cmd, status, cancelled);
	} else if (abort && nvme_csd_status_is(status, NVME_SC_ABORT_REQ)) {
		cmd->error = -ECANCELED;
		delay = NCSD_NO_RETRY;
	} else {
		cmd->error = status ? status : blk_status_to_errno(err);
		if (status || !err)
			cmd->result = le64_to_cpu(nvme_req(req)->result.u64);
		delay = nvme_csd_cmd_answered(cmd);
	}

	if (delay == NCSD_NO_RETRY)
		nvme_csd_cmd_finish(cmd);
	else
		queue_delayed_work(nvme_csd_retry_wq, &cmd->retry, delay);
	return abort ? nvme_csd_abort_ended(abort) : RQ_END_IO_FREE;
}

static void nvme_csd_cmd_account(struct nvme_csd_cmd *cmd)
{
	u32 sent = nvme_is_write(&cmd->sqe.nvme) ? cmd->len : 0;

	atomic64_inc(&cmd->owner->commands);
	atomic64_add(sizeof(cmd->sqe) + sent, &cmd->owner->sent);
	atomic64_add(sizeof(struct nvme_completion) + cmd->len - sent,
		     &cmd->owner->received);
}

static void nvme_csd_cmd_issue(struct nvme_csd_cmd *cmd)
{
	struct request *req = cmd->req;

	if (is_vmalloc_addr(cmd->buf))
		flush_kernel_vmap_range(cmd->buf, cmd->len);

	/* nvme-core may leave it at 0, which stands for the queue's. */
	if (!req->timeout)
		req->timeout = READ_ONCE(req->q->rq_timeout);
	if (cmd->flags & NCSD_CMD_SLOW)
		req->timeout = max_t(u64, req->timeout,
				     min_t(u64, INT_MAX,
					   (u64)program_timeout * HZ));
	if (cmd->patience)
		req->timeout = min_t(u64, INT_MAX, (u64)req->timeout * cmd->patience);
	if (cmd->owner)
		nvme_csd_cmd_account(cmd);

	cmd->state = NCSD_CMD_SENT;
	req->end_io = nvme_csd_cmd_end_io;
	req->end_io_data = cmd;
	if (cmd->flags & NCSD_CMD_ABORTABLE)
		nvme_csd_cmd_track(cmd);
	blk_execute_rq_nowait(req, false);
}

/*
 * For a command that completed in a later term than it was sent in.  Returns 0 if the
 * device has lost nothing meanwhile, so that its outcome stands.
 */
static int nvme_csd_cmd_confirm(struct nvme_csd_cmd *cmd, long *delay)
{
	struct nvme_csd_path *path;
	int ret;

	scoped_guard(rcu)
		ret = nvme_csd_cmd_find_way(cmd, &path, delay);
	if (ret != -EAGAIN)
		cmd->state = NCSD_CMD_SENT;
	return ret;
}

/* Prepares the controller for the command.  Returns 0 if that is to be sent again. */
static int nvme_csd_cmd_setup(struct nvme_csd_cmd *cmd)
{
	u32 term = nvme_csd_term(cmd->node);
	int ret = cmd->setup(cmd);

	/* If the device refuses the setup, the caller gets the command's own status. */
	if (ret > 0)
		return cmd->error;
	if (!ret) {
		cmd->setups++;
		cmd->set_up = cmd->taken;
		cmd->set_up_in = term;
	}

	/* That path has failed, so the command looks for another */
	if (ret != -ECONNRESET)
		return ret;
	cmd->error = ret;
	return 0;
}

static void nvme_csd_cmd_retry(struct work_struct *work)
{
	struct nvme_csd_cmd *cmd = container_of(to_delayed_work(work),
						struct nvme_csd_cmd, retry);
	long delay = NCSD_TAG_DELAY;
	int ret = 0;

	if (READ_ONCE(cmd->cancelled)) {
		ret = -ECANCELED;
	} else if (cmd->state == NCSD_CMD_UNCONFIRMED) {
		ret = nvme_csd_cmd_confirm(cmd, &delay);
		if (!ret) {
			nvme_csd_cmd_finish(cmd);
			return;
		}
		/*
		 * The loss may not concern this command; sending it again checks
		 * that.
		 */
		if (ret == -ESTALE && (cmd->flags & NCSD_CMD_REPEATABLE))
			ret = 0;
	} else if (nvme_csd_cmd_needs_setup(cmd)) {
		ret = nvme_csd_cmd_setup(cmd);
	}
	if (!ret)
		ret = nvme_csd_cmd_try_reserve(cmd, &delay);

	if (!ret) {
		nvme_csd_cmd_issue(cmd);
	} else if (ret == -EAGAIN) {
		queue_delayed_work(nvme_csd_retry_wq, &cmd->retry, delay);
	} else {
		cmd->error = ret;
		nvme_csd_cmd_finish(cmd);
	}
}

void nvme_csd_cmd_start(struct nvme_csd_cmd *cmd)
{
	nvme_csd_waiter_init(&cmd->waiter);
	nvme_csd_cmd_issue(cmd);
}

int nvme_csd_cmd_submit(struct nvme_csd_cmd *cmd)
{
	int ret = nvme_csd_cmd_reserve(cmd);

	if (!ret)
		nvme_csd_cmd_start(cmd);
	return ret;
}

/*
 * Sends a command that has a @done, without sleeping.  If there is no path or tag
 * now, a worker keeps trying.  Every failure is reported through @done.
 */
void nvme_csd_cmd_launch(struct nvme_csd_cmd *cmd)
{
	long delay;

	if (nvme_csd_cmd_try_reserve(cmd, &delay))
		queue_delayed_work(nvme_csd_retry_wq, &cmd->retry, 0);
	else
		nvme_csd_cmd_issue(cmd);
}

/*
 * Waits for a command that must not be left behind.  Only a fatal signal ends the
 * wait.  Any other cancels the command, and the wait goes on until it has ended.
 */
int nvme_csd_cmd_settle(struct nvme_csd_cmd *cmd)
{
	if (nvme_csd_waiter_wait(&cmd->waiter, false)) {
		nvme_csd_cmd_cancel(cmd);
		if (nvme_csd_waiter_wait(&cmd->waiter, true))
			return -EINTR;
	}
	return cmd->error == -ECANCELED ? -EINTR : cmd->error;
}

int nvme_csd_cmd_wait(struct nvme_csd_cmd *cmd)
{
	int ret;

	/* A caller must not get its own pages back while the device has them */
	if (cmd->len && !cmd->buf)
		return nvme_csd_cmd_settle(cmd);

	ret = nvme_csd_waiter_wait(&cmd->waiter, false);
	if (ret)
		return ret;
	return cmd->error;
}

int nvme_csd_cmd_run(struct nvme_csd_cmd *cmd)
{
	int ret;

	ret = nvme_csd_cmd_submit(cmd);
	if (ret)
		return ret;
	return nvme_csd_cmd_wait(cmd);
}

/* Frees the command now or, if it is still in flight, when it ends */
void nvme_csd_cmd_put(struct nvme_csd_cmd *cmd)
{
	nvme_csd_cmd_cancel(cmd);
	if (!nvme_csd_waiter_leave(&cmd->waiter))
		nvme_csd_cmd_free(cmd);
}

/* Consumes @cmd, which may be an error pointer */
int nvme_csd_cmd_run_put(struct nvme_csd_cmd *cmd, u64 *result)
{
	int ret;

	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	ret = nvme_csd_cmd_run(cmd);
	if (result && ret >= 0)
		*result = cmd->result;
	if (ret == -ESTALE)
		nvme_csd_forgive_spans(cmd);
	nvme_csd_cmd_put(cmd);
	return ret;
}
