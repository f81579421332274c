// SPDX-License-Identifier: GPL-2.0
/*
 * Reserving and erasing the memory of a namespace.
 *
 * The list of reservations keeps this host's files apart, and a grant for each
 * keeps other hosts away.
 */
#include <linux/capability.h>
#include <linux/log2.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>

#include "csd.h"

/* Bounds the search, which is linear */
#define NCSD_MAX_EXTENTS	16384
#define NCSD_WIPE_STEP		SZ_256M
#define NCSD_ERASE_DELAY	(HZ / 20)

static struct nvme_csd_cmd *nvme_csd_fill_cmd(struct nvme_csd_file *owner, u64 start,
					      u32 len)
{
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_slm_cmd_fill,
				 NCSD_CMD_REPEATABLE, 0);
	if (!IS_ERR(cmd)) {
		cmd->sqe.rw.sb = cpu_to_le64(start);
		cmd->sqe.rw.len = cpu_to_le32(len);
		nvme_csd_cmd_uses(cmd, NCSD_USE_WRITE, start, len);
	}
	return cmd;
}

int nvme_csd_ioctl_fill(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	if (req->fill.length > U32_MAX)
		return -EMSGSIZE;
	return nvme_csd_cmd_run_put(nvme_csd_fill_cmd(owner, req->fill.offset,
						      req->fill.length), NULL);
}

/*
 * First fit from @start on, clear of writes that are still under way.  No sum
 * overflows: offsets are below 2^63, and @align is not above.
 */
static int nvme_csd_first_fit(struct nvme_csd_node *node, struct nvme_csd_extent *new,
			      u64 start, u64 align)
{
	struct list_head *extents = &node->session.extents;
	u64 capacity = READ_ONCE(node->limits.capacity), clear;
	struct nvme_csd_extent *next;
	unsigned int count = 0;

	lockdep_assert_held(&node->session.lock);
	next = list_first_entry(extents, struct nvme_csd_extent, entry);
	for (;; start = clear) {
		start = round_up(start, align);
		list_for_each_entry_from(next, extents, entry) {
			if (next->start >= start && next->start - start >= new->len)
				break;
			start = max(start, round_up(next->start + next->len, align));
			if (++count == NCSD_MAX_EXTENTS)
				return -ENOSPC;
		}
		if (start > capacity || new->len > capacity - start)
			return -ENOSPC;

		clear = nvme_csd_skip_writes(node, start, new->len);
		if (clear == start)
			break;
	}

	new->start = start;
	list_add_tail(&new->entry, &next->entry);
	return 0;
}

static int nvme_csd_place_extent(struct nvme_csd_node *node,
				 struct nvme_csd_extent *new, u64 start, u64 align)
{
	int ret;

	spin_lock(&node->session.lock);
	ret = nvme_csd_first_fit(node, new, start, align);
	spin_unlock(&node->session.lock);
	return ret;
}

static void nvme_csd_unplace(struct nvme_csd_node *node, struct nvme_csd_extent *extent)
{
	spin_lock(&node->session.lock);
	list_del(&extent->entry);
	spin_unlock(&node->session.lock);
}

/* Ends the state NEW or BUSY.  From now on another thread may free the extent. */
static void nvme_csd_hold_extent(struct nvme_csd_extent *extent,
				 const struct nvme_csd_stamp *stamp)
{
	struct nvme_csd_session *session = &extent->owner->node->session;

	spin_lock(&session->lock);
	extent->stamp = *stamp;
	extent->state = NCSD_EXTENT_HELD;
	spin_unlock(&session->lock);
}

static bool nvme_csd_is_erasing(int ret)
{
	return nvme_csd_status_is(ret, NVME_SC_SANITIZE_IN_PROGRESS) ||
	       nvme_csd_status_is(ret, NVME_CSD_SC_NS_SANITIZE_IN_PROGRESS) ||
	       nvme_csd_status_is(ret, NVME_SC_FORMAT_IN_PROGRESS);
}

/* The device refuses grants during an erase, so this waits for that to end. */
static int nvme_csd_acquire_memory(struct nvme_csd_file *owner,
				   struct nvme_csd_claim *claim)
{
	int ret;

	for (;;) {
		ret = nvme_csd_acquire(owner, claim);
		if (!nvme_csd_is_erasing(ret))
			return ret;
		ret = nvme_csd_pause(NULL, NCSD_ERASE_DELAY);
		if (ret)
			return ret;
	}
}

int nvme_csd_ioctl_alloc(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_claim claim = {
		.len	= req->alloc.length,
		.align	= max_t(u64, req->alloc.align, 4),
	};
	struct nvme_csd_extent *extent;
	int ret;

	if (!claim.len || !IS_ALIGNED(claim.len, 4) ||
	    (req->alloc.align & (req->alloc.align - 1)))
		return -EINVAL;

	extent = kzalloc(sizeof(*extent), GFP_KERNEL_ACCOUNT);
	if (!extent)
		return -ENOMEM;
	extent->owner = owner;
	extent->len = claim.len;
	extent->exclusive = req->hdr.flags & NVME_CSD_F_EXCLUSIVE;

	while (!(ret = nvme_csd_place_extent(owner->node, extent, claim.next,
					     claim.align))) {
		claim.start = extent->start;
		ret = nvme_csd_acquire_memory(owner, &claim);

		/*
		 * The command of a killed caller may still succeed.  So the extent is
		 * kept, and closing the file releases the grant.
		 */
		if (!ret || (ret == -EINTR && fatal_signal_pending(current))) {
			req->hdr.result = claim.start;
			extent->wipe = !ret && req->hdr.flags & NVME_CSD_F_WIPE;
			nvme_csd_hold_extent(extent, &claim.stamp);
			return ret;
		}

		nvme_csd_unplace(owner->node, extent);
		if (ret != -ENOSPC)
			break;
	}
	kfree(extent);
	return ret;
}

/*
 * Finds @owner's first reservation that starts from @first to @last, and marks it
 * busy, so that no other thread frees it while this one sends commands for it.
 */
static struct nvme_csd_extent *nvme_csd_seize(struct nvme_csd_file *owner, u64 first,
					      u64 last)
{
	struct nvme_csd_session *session = &owner->node->session;
	struct nvme_csd_extent *extent, *found = NULL;

	spin_lock(&session->lock);
	list_for_each_entry(extent, &session->extents, entry) {
		if (extent->owner == owner && extent->state == NCSD_EXTENT_HELD &&
		    extent->start >= first && extent->start <= last) {
			extent->state = NCSD_EXTENT_BUSY;
			found = extent;
			break;
		}
	}
	spin_unlock(&session->lock);
	return found;
}

static int nvme_csd_wipe(struct nvme_csd_file *owner,
			 const struct nvme_csd_extent *extent)
{
	int ret = 0;
	u64 done;

	for (done = 0; !ret && done < extent->len; done += NCSD_WIPE_STEP) {
		u32 len = min_t(u64, extent->len - done, NCSD_WIPE_STEP);
		struct nvme_csd_cmd *cmd;

		cmd = nvme_csd_fill_cmd(owner, extent->start + done, len);
		if (IS_ERR(cmd))
			return PTR_ERR(cmd);
		ret = nvme_csd_cmd_run(cmd);
		nvme_csd_cmd_put(cmd);
	}

	/* Memory that is lost may hold another host's data by now, and none of ours */
	return ret == -ESTALE ? 0 : ret;
}

int nvme_csd_ioctl_free(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_extent *extent;
	int ret;

	extent = nvme_csd_seize(owner, req->free.offset, req->free.offset);
	if (!extent)
		return -ENOENT;

	ret = extent->wipe ? nvme_csd_wipe(owner, extent) : 0;
	if (ret) {
		nvme_csd_hold_extent(extent, &extent->stamp);
		return ret;
	}

	/*
	 * The release of a killed caller may still be in flight, and would undo a new
	 * grant of these bytes.  So the extent keeps its place until the file is
	 * closed.
	 */
	ret = nvme_csd_relinquish(owner, extent->start, extent->len);
	if (ret && fatal_signal_pending(current)) {
		extent->wipe = false;
		nvme_csd_hold_extent(extent, &extent->stamp);
		return ret;
	}
	nvme_csd_unplace(owner->node, extent);
	kfree(extent);
	return 0;
}

void nvme_csd_release_memory(struct nvme_csd_file *owner)
{
	struct nvme_csd_extent *extent;

	while ((extent = nvme_csd_seize(owner, 0, U64_MAX))) {
		if (extent->wipe)
			nvme_csd_wipe(owner, extent);
		nvme_csd_relinquish(owner, extent->start, extent->len);
		nvme_csd_unplace(owner->node, extent);
		kfree(extent);
		cond_resched();
	}
}

/*
 * An erase ends all grants.  The file that asked for it expects zeroes and has lost
 * nothing, so it gets its reservations again.
 */
static void nvme_csd_renew(struct nvme_csd_file *owner)
{
	struct nvme_csd_claim claim = {};
	struct nvme_csd_extent *extent;

	nvme_csd_forgive(owner);
	while ((extent = nvme_csd_seize(owner, claim.start + claim.len, U64_MAX))) {
		claim.start = extent->start;
		claim.len = extent->len;

		/* If another host was quicker, the old stamp marks it as lost. */
		if (nvme_csd_acquire_memory(owner, &claim))
			nvme_csd_hold_extent(extent, &extent->stamp);
		else
			nvme_csd_hold_extent(extent, &claim.stamp);
	}
}

int nvme_csd_ioctl_sanitize(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_cmd *cmd;
	int ret;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_csd_admin_sanitize_ns,
				 NCSD_CMD_ADMIN | NCSD_CMD_BARE, 0);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->sqe.nvme.common.cdw10 = cpu_to_le32(NVME_CSD_SANITIZE_CRYPTO);

	ret = nvme_csd_cmd_run_put(cmd, NULL);
	if (!ret)
		nvme_csd_renew(owner);
	return ret;
}
