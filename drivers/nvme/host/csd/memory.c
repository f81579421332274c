// SPDX-License-Identifier: GPL-2.0
/* Reserving and erasing the memory of a namespace */
#include <linux/capability.h>
#include <linux/log2.h>
#include <linux/sizes.h>

#include "csd.h"

/* Bounds the search, which is linear */
#define NCSD_MAX_EXTENTS	16384
#define NCSD_WIPE_STEP		SZ_256M

/* A reservation.  While it is being wiped it is nobody's, yet not free. */
struct ncsd_extent {
	struct list_head	entry;
	struct ncsd_file	*owner;
	u64			start;
	u64			len;
	bool			wipe;
};

static struct ncsd_cmd *ncsd_fill_cmd(struct ncsd_file *owner, u64 start,
				      u32 len)
{
	struct ncsd_cmd *cmd = ncsd_cmd_alloc(owner->node, owner,
					      nvme_slm_cmd_fill,
					      NCSD_CMD_REPEATABLE, 0);

	if (!IS_ERR(cmd)) {
		cmd->sqe.rw.sb = cpu_to_le64(start);
		cmd->sqe.rw.len = cpu_to_le32(len);
	}
	return cmd;
}

int ncsd_fill(struct ncsd_file *owner, union ncsd_request *req)
{
	if (req->fill.length > U32_MAX)
		return -EMSGSIZE;
	return ncsd_cmd_run_put(ncsd_fill_cmd(owner, req->fill.offset,
					      req->fill.length), NULL);
}

int ncsd_sanitize(struct ncsd_file *owner, union ncsd_request *req)
{
	struct ncsd_cmd *cmd;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	cmd = ncsd_cmd_alloc(owner->node, owner, nvme_csd_admin_sanitize_ns,
			     NCSD_CMD_ADMIN, 0);
	if (!IS_ERR(cmd))
		cmd->sqe.nvme.common.cdw10 =
			cpu_to_le32(NVME_CSD_SANITIZE_CRYPTO);
	return ncsd_cmd_run_put(cmd, NULL);
}

/* First fit.  No sum overflows: offsets are below 2^63, @align not above. */
static int ncsd_place(struct ncsd_node *node, struct ncsd_extent *new,
		      u64 align)
{
	u64 capacity = READ_ONCE(node->limits.capacity);
	struct ncsd_extent *next;
	unsigned int count = 0;
	u64 start = 0;

	guard(mutex)(&node->extent_lock);
	list_for_each_entry(next, &node->extents, entry) {
		if (next->start >= start && next->start - start >= new->len)
			break;
		start = round_up(next->start + next->len, align);
		if (++count == NCSD_MAX_EXTENTS)
			return -ENOSPC;
	}
	if (start > capacity || new->len > capacity - start)
		return -ENOSPC;

	new->start = start;
	list_add_tail(&new->entry, &next->entry);
	return 0;
}

int ncsd_alloc(struct ncsd_file *owner, union ncsd_request *req)
{
	u64 align = req->alloc.align;
	struct ncsd_extent *extent;
	int ret;

	if (!req->alloc.length || !IS_ALIGNED(req->alloc.length, 4) ||
	    (align & (align - 1)))
		return -EINVAL;

	extent = kzalloc(sizeof(*extent), GFP_KERNEL_ACCOUNT);
	if (!extent)
		return -ENOMEM;
	extent->len = req->alloc.length;
	extent->wipe = req->hdr.flags & NVME_CSD_F_WIPE;

	ret = ncsd_place(owner->node, extent, max_t(u64, align, 4));
	if (ret) {
		kfree(extent);
		return ret;
	}
	req->hdr.result = extent->start;

	/* Only now can another thread free it */
	guard(mutex)(&owner->node->extent_lock);
	extent->owner = owner;
	owner->owns = true;
	return 0;
}

/* Takes from @owner its reservation at @start or, without @start, any */
static struct ncsd_extent *ncsd_disown(struct ncsd_file *owner,
				       const u64 *start)
{
	struct ncsd_extent *extent;

	guard(mutex)(&owner->node->extent_lock);
	list_for_each_entry(extent, &owner->node->extents, entry) {
		if (extent->owner == owner &&
		    (!start || extent->start == *start)) {
			extent->owner = NULL;
			return extent;
		}
	}
	return NULL;
}

static int ncsd_wipe(struct ncsd_file *owner, const struct ncsd_extent *extent)
{
	int ret = 0;
	u64 done;

	for (done = 0; !ret && done < extent->len; done += NCSD_WIPE_STEP) {
		u32 len = min_t(u64, extent->len - done, NCSD_WIPE_STEP);
		struct ncsd_cmd *cmd;

		cmd = ncsd_fill_cmd(owner, extent->start + done, len);
		if (IS_ERR(cmd))
			return PTR_ERR(cmd);
		/* Left behind, it could land on the next owner's data */
		ret = ncsd_cmd_submit(cmd) ?: ncsd_cmd_settle(cmd);
		ncsd_cmd_put(cmd);
	}
	return ret;
}

static void ncsd_drop(struct ncsd_node *node, struct ncsd_extent *extent)
{
	scoped_guard(mutex, &node->extent_lock)
		list_del(&extent->entry);
	kfree(extent);
}

int ncsd_free(struct ncsd_file *owner, union ncsd_request *req)
{
	struct ncsd_extent *extent = ncsd_disown(owner, &req->free.offset);
	int ret;

	if (!extent)
		return -ENOENT;

	ret = extent->wipe ? ncsd_wipe(owner, extent) : 0;
	if (ret) {
		guard(mutex)(&owner->node->extent_lock);
		extent->owner = owner;
		return ret;
	}
	ncsd_drop(owner->node, extent);
	return 0;
}

void ncsd_release_memory(struct ncsd_file *owner)
{
	struct ncsd_extent *extent;

	while ((extent = ncsd_disown(owner, NULL))) {
		if (extent->wipe)
			ncsd_wipe(owner, extent);
		ncsd_drop(owner->node, extent);
		cond_resched();
	}
}
