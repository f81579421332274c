// SPDX-License-Identifier: GPL-2.0
/* The vendor command that attaches paths, and gets memory and program indexes */
#include <linux/log2.h>

#include "csd.h"

/* In place of a generation, for a device that has none */
#define NCSD_PLAIN_GENERATION	1

static struct nvme_csd_cmd *nvme_csd_prepare_grant(struct nvme_csd_node *node,
						   struct nvme_csd_file *owner,
						   enum nvme_csd_grant_action action,
						   unsigned int flags)
{
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(node, owner, nvme_csd_admin_grant,
				 NCSD_CMD_ADMIN | flags, 0);
	if (!IS_ERR(cmd))
		cmd->sqe.grant.action = action;
	return cmd;
}

/*
 * Finds out whether the device has grants.  On another vendor's device our opcode
 * could do anything, so this looks for our magic in a log page, which is harmless.
 */
static int nvme_csd_has_grants(struct nvme_csd_path *path, bool *has)
{
	struct nvme_csd_cmd *cmd;
	int ret;

	cmd = nvme_csd_prepare_log(path->node, NULL, NVME_CSD_LOG_GRANTS, 0,
				   sizeof(struct nvme_csd_grant_log));
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->path = path;

	ret = nvme_csd_cmd_run(cmd);
	*has = !ret && !memcmp(cmd->buf, NVME_CP_MAGIC, strlen(NVME_CP_MAGIC));
	nvme_csd_cmd_put(cmd);

	if (nvme_csd_status_is(ret, NVME_SC_INVALID_LOG_PAGE) ||
	    nvme_csd_status_is(ret, NVME_SC_INVALID_FIELD))
		return 0;
	return ret;
}

/* Asks once for each connection, as another device may answer after a reconnect. */
static int nvme_csd_probe_path(struct nvme_csd_path *path)
{
	unsigned int changes = READ_ONCE(path->changes);
	struct nvme_csd_node *node = path->node;
	bool has;
	int ret;

	if (path->probed == changes)
		return 0;
	ret = nvme_csd_has_grants(path, &has);
	if (ret)
		return ret;
	path->probed = changes;

	if (!has && !node->session.plain)
		dev_info(&node->dev, "the device has no grants, so only one host may use it\n");
	spin_lock(&node->session.lock);
	node->session.plain = !has;
	spin_unlock(&node->session.lock);
	return 0;
}

static int nvme_csd_attach(struct nvme_csd_path *path, u32 term, bool wanted,
			   u64 *generation)
{
	struct nvme_csd_session *session = &path->node->session;
	enum nvme_csd_grant_action action;
	struct nvme_csd_cmd *cmd;
	int ret;

	ret = nvme_csd_probe_path(path);
	if (ret)
		return ret;
	if (READ_ONCE(session->plain)) {
		*generation = wanted ? NCSD_PLAIN_GENERATION : 0;
		return 0;
	}

	action = wanted ? NVME_CSD_GRANT_ATTACH : NVME_CSD_GRANT_DETACH;
	cmd = nvme_csd_prepare_grant(path->node, NULL, action, NCSD_CMD_BARE);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->path = path;
	cmd->sqe.grant.holder = cpu_to_le64(session->holder);
	cmd->sqe.grant.term = cpu_to_le32(term);

	*generation = 0;
	return nvme_csd_cmd_run_put(cmd, wanted ? generation : NULL);
}

/*
 * Brings a path up to the current term: attaches it, or detaches it if no file has
 * joined.  An idle path must not stay attached, because an erase cuts attached
 * controllers off, and passthrough commands on them would then fail too.
 *
 * A failure is not retried here.  The work is queued again by the next term, and by
 * any command that waits for the path.
 */
static void nvme_csd_catch_up(struct work_struct *work)
{
	struct nvme_csd_path *path = container_of(work, struct nvme_csd_path, catch_up);
	struct nvme_csd_session *session = &path->node->session;
	u64 attempt = atomic64_inc_return(&nvme_csd_attempts), generation;
	bool wanted, behind;
	u32 term;
	int ret;

	scoped_guard(spinlock, &session->lock) {
		term = nvme_csd_term(path->node);
		wanted = session->users;
		behind = path->term != term;
	}
	if (!behind)
		goto out;

	ret = nvme_csd_attach(path, term, wanted, &generation);
	if (!ret)
		nvme_csd_caught_up(path, term, generation);

	scoped_guard(spinlock, &session->lock) {
		if (ret && ret != -ECONNRESET && term == nvme_csd_term(path->node)) {
			path->error = ret;
			path->failed_attempt = attempt;
		}
	}
	if (ret != -ECONNRESET)
		wake_up_all(&nvme_csd_paths_changed);
out:
	nvme_csd_path_put(path);
}

/*
 * nvme-core has no notifier for a lost connection.  But it wakes the controller's
 * state_wq on every change of state, so this runs before a new connection can exist.
 */
static int nvme_csd_state_changed(struct wait_queue_entry *wait, unsigned int mode,
				  int flags, void *key)
{
	struct nvme_csd_path *path = container_of(wait, struct nvme_csd_path, watch);

	WRITE_ONCE(path->changes, path->changes + 1);
	nvme_csd_new_term(path->node);
	return 0;
}

/* Called under nvme_csd_nodes_lock, as is nvme_csd_path_remove(). */
void nvme_csd_path_add(struct nvme_csd_node *node, struct nvme_csd_path *path,
		       struct nvme_ns *ns)
{
	path->node = node;
	get_device(&node->dev);
	path->ns = ns;
	kref_init(&path->ref);
	path->term = nvme_csd_term(node) - 1;
	path->changes = 1;
	INIT_WORK(&path->catch_up, nvme_csd_catch_up);
	init_waitqueue_func_entry(&path->watch, nvme_csd_state_changed);

	add_wait_queue(&ns->ctrl->state_wq, &path->watch);
	list_add_tail_rcu(&path->entry, &node->paths);
	nvme_csd_path_kick(path);
}

/*
 * After the grace period nobody can allocate a request on this path, and the
 * block layer waits for those that were allocated.
 */
void nvme_csd_path_remove(struct nvme_csd_path *path)
{
	list_del_rcu(&path->entry);
	synchronize_rcu_expedited();
	remove_wait_queue(&path->ns->ctrl->state_wq, &path->watch);
	nvme_csd_new_term(path->node);
	nvme_csd_path_put(path);
}

/*
 * Acquires or releases a range.  Only a fatal signal ends the wait, because a command
 * that was left behind could arrive after a later one for the same range, and undo
 * it.
 */
static int nvme_csd_send_range(struct nvme_csd_file *owner,
			       enum nvme_csd_grant_action action,
			       struct nvme_csd_claim *claim)
{
	struct nvme_csd_cmd *cmd;
	int ret;

	nvme_csd_join(owner);
	cmd = nvme_csd_prepare_grant(owner->node, owner, action, NCSD_CMD_REPEATABLE);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->spans[0].use = NCSD_USE_GRANT;
	cmd->sqe.grant.start = cpu_to_le64(claim->start);
	cmd->sqe.grant.len = cpu_to_le64(claim->len);
	cmd->sqe.grant.align_shift = claim->align ? ilog2(claim->align) : 0;

	ret = nvme_csd_cmd_submit(cmd);
	if (!ret)
		ret = nvme_csd_cmd_settle(cmd);
	if (ret != -EINTR) {
		claim->next = cmd->result;
		claim->stamp = cmd->spans[0].stamp;
	}
	nvme_csd_cmd_put(cmd);

	/* On a device without grants, this host's own records are all there is */
	return ret == -EOPNOTSUPP ? 0 : ret;
}

/* Returns -ENOSPC if another host has part of it, with a later start to try */
int nvme_csd_acquire(struct nvme_csd_file *owner, struct nvme_csd_claim *claim)
{
	int ret = nvme_csd_send_range(owner, NVME_CSD_GRANT_ACQUIRE, claim);

	if (!nvme_csd_status_is(ret, NVME_CSD_SC_TAKEN))
		return ret;
	claim->next = clamp_t(u64, claim->next, claim->start + 1, S64_MAX);
	return -ENOSPC;
}

/*
 * Gives a grant back.  Only -EINTR is reported, as the command may then still be in
 * flight.  After any other failure the grant is gone already, or does no harm until
 * this host acquires the range again or detaches.
 */
int nvme_csd_relinquish(struct nvme_csd_file *owner, u64 start, u64 len)
{
	struct nvme_csd_claim claim = { .start = start, .len = len };
	int ret = nvme_csd_send_range(owner, NVME_CSD_GRANT_RELEASE, &claim);

	return ret == -EINTR ? ret : 0;
}
