// SPDX-License-Identifier: GPL-2.0
/*
 * Loading and activating programs, and undoing both on close.
 *
 * An index is granted to this host for as long as a file holds a download there.
 * All but the request handlers run under the node's @admin.
 */
#include <linux/bitfield.h>
#include <linux/uaccess.h>

#include "csd.h"

static int nvme_csd_send_unload(struct nvme_csd_file *owner, u16 index)
{
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_cp_admin_load,
				 NCSD_CMD_ADMIN, 0);
	if (!IS_ERR(cmd)) {
		cmd->sqe.load.pind = cpu_to_le16(index);
		cmd->sqe.load.control = NVME_CP_LOAD_UNLOAD;
		nvme_csd_cmd_uses(cmd, NCSD_USE_INDEX, index, 0);
	}
	return nvme_csd_cmd_run_put(cmd, NULL);
}

static int nvme_csd_send_activation(struct nvme_csd_file *owner, u16 index,
				    enum nvme_cp_sel sel)
{
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_cp_admin_activation,
				 NCSD_CMD_ADMIN | NCSD_CMD_REPEATABLE |
				 NCSD_CMD_SLOW, 0);
	if (!IS_ERR(cmd)) {
		cmd->sqe.activation.pind = cpu_to_le16(index);
		cmd->sqe.activation.sel = sel;
		nvme_csd_cmd_uses(cmd, NCSD_USE_INDEX, index, 0);
	}
	return nvme_csd_cmd_run_put(cmd, NULL);
}

/* Copies part of the Program List */
static int nvme_csd_read_list(struct nvme_csd_file *owner, size_t offset, void *buf,
			      u32 len)
{
	struct nvme_csd_cmd *cmd;
	int ret;

	cmd = nvme_csd_prepare_log(owner->node, owner, NVME_CP_LOG_PROGRAMS, offset, len);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	ret = nvme_csd_cmd_run(cmd);
	if (!ret)
		memcpy(buf, cmd->buf, len);
	nvme_csd_cmd_put(cmd);
	return ret;
}

static int nvme_csd_read_flags(struct nvme_csd_file *owner, u16 index, u8 *flags)
{
	size_t offset = struct_size_t(struct nvme_cp_program_log, desc, index);
	u8 dword[4] = { };
	int ret;

	ret = nvme_csd_read_list(owner, offset, dword, sizeof(dword));
	*flags = dword[offsetof(struct nvme_cp_program_desc, flags)];
	return ret;
}

static int nvme_csd_is_empty(struct nvme_csd_file *owner, u16 index, bool *empty)
{
	u8 flags;
	int ret;

	ret = nvme_csd_read_flags(owner, index, &flags);
	*empty = (flags & NVME_CP_PROGRAM_PEOCC_MASK) == NVME_CP_PEOCC_EMPTY;
	return ret;
}

/* Gives the index back, unless some file still holds a download there */
static void nvme_csd_tidy_index(struct nvme_csd_file *owner, u16 index)
{
	if (!nvme_csd_held(owner->node, index, NCSD_LOADED, NULL))
		nvme_csd_relinquish(owner, index, 1);
}

/* Gets the grant for an index, and leaves it in @claim if the index is empty */
static int nvme_csd_claim_empty(struct nvme_csd_file *owner, struct nvme_csd_claim *claim)
{
	bool empty;
	int ret;

	ret = nvme_csd_acquire(owner, claim);
	if (ret)
		return ret;

	ret = nvme_csd_is_empty(owner, claim->start, &empty);
	if (!ret && empty)
		return 0;
	nvme_csd_relinquish(owner, claim->start, 1);
	claim->next = claim->start + 1;
	return ret ? ret : -ENOSPC;
}

/* From @first to before @end; the device refuses those that take no download */
static int nvme_csd_claim_between(struct nvme_csd_file *owner,
				  struct nvme_csd_claim *claim, unsigned int first,
				  unsigned int end)
{
	int ret;

	for (claim->start = first; claim->start < end; claim->start = claim->next) {
		claim->next = claim->start + 1;
		if (nvme_csd_held(owner->node, claim->start, NCSD_EITHER, NULL) ||
		    xa_load(&owner->indexes, claim->start))
			continue;

		ret = nvme_csd_claim_empty(owner, claim);
		if (nvme_csd_status_is(ret, NVME_SC_INVALID_FIELD))
			break;
		if (ret != -ENOSPC)
			return ret;
	}
	return -ENOSPC;
}

/*
 * Indexes are taken in turn, so that the report of a refused program is still
 * there when its author asks for it.
 */
static int nvme_csd_claim_any(struct nvme_csd_file *owner, struct nvme_csd_claim *claim)
{
	struct nvme_csd_hold *remnant = nvme_csd_own_hold(owner, NCSD_REMNANT);
	struct nvme_csd_node *node = owner->node;
	unsigned int count, first;
	__le32 numd;
	int ret;

	if (remnant) {
		claim->start = remnant->index;
		claim->stamp = remnant->stamp;
		return 0;
	}

	ret = nvme_csd_read_list(owner, 0, &numd, sizeof(numd));
	if (ret)
		return ret;
	count = min_t(u32, le32_to_cpu(numd), NVME_CP_ALL);
	first = min(node->next_index, count);

	ret = nvme_csd_claim_between(owner, claim, first, count);
	if (ret == -ENOSPC)
		ret = nvme_csd_claim_between(owner, claim, 0, first);
	if (!ret)
		node->next_index = claim->start + 1;
	return ret;
}

static int nvme_csd_claim_given(struct nvme_csd_file *owner, struct nvme_csd_claim *claim)
{
	int ret;

	if (nvme_csd_held(owner->node, claim->start, NCSD_EITHER, owner))
		return -EBUSY;

	/* For an index that takes no download, let the load give the status */
	ret = nvme_csd_acquire(owner, claim);
	if (nvme_csd_status_is(ret, NVME_SC_INVALID_FIELD))
		return 0;
	return ret == -ENOSPC ? -EBUSY : ret;
}

/*
 * Records when the file got this index, so that its commands fail after a later loss.
 */
static int nvme_csd_note_index(struct nvme_csd_file *owner, u16 index,
			       const struct nvme_csd_stamp *stamp)
{
	return xa_err(xa_store(&owner->indexes, index, xa_mk_value(stamp->losses),
			       GFP_KERNEL_ACCOUNT));
}

/* Fills in @hold, or returns -ENOENT if no file has its program any more */
static int nvme_csd_share(struct nvme_csd_file *owner, struct nvme_csd_hold *hold)
{
	struct nvme_csd_claim claim = { .len = 1 };
	const struct nvme_csd_hold *other;
	bool empty;
	int ret;

	other = nvme_csd_shared_hold(owner->node, &hold->identity);
	if (!other)
		return -ENOENT;

	/*
	 * If the other holders are idle, a loss of the program may have gone
	 * unnoticed.  Acquiring the index again brings it to light.
	 */
	claim.start = other->index;
	ret = nvme_csd_acquire(owner, &claim);
	if (claim.stamp.losses != other->stamp.losses) {
		nvme_csd_drop_lost_holds(owner->node);
		nvme_csd_tidy_index(owner, claim.start);
		return -ENOENT;
	}
	if (!ret)
		ret = nvme_csd_is_empty(owner, other->index, &empty);
	if (ret)
		return ret;
	if (empty)
		return -ENOENT;

	hold->index = other->index;
	hold->stamp = other->stamp;
	return nvme_csd_note_index(owner, hold->index, &hold->stamp);
}

/*
 * The last piece is padded with zeros to the Load Program Granularity.  @begun
 * is set once the device has taken a piece.
 */
static int nvme_csd_send_program(struct nvme_csd_task *task, u16 index, bool *begun)
{
	const struct nvme_csd_load *load = &task->req.load;
	struct nvme_csd_node *node = task->owner->node;
	u32 unit = READ_ONCE(node->limits.load_granularity);
	u32 step = round_down(READ_ONCE(node->max_transfer), unit);
	u32 offset, len;
	int ret = 0;

	if (!step)
		return -EMSGSIZE;

	for (offset = 0; !ret && offset < load->length; offset += len) {
		struct nvme_cp_load_cmd *sqe;
		struct nvme_csd_cmd *cmd;

		len = min(load->length - offset, step);
		cmd = nvme_csd_cmd_alloc(node, task->owner, nvme_cp_admin_load,
					 NCSD_CMD_ADMIN | NCSD_CMD_REPEATABLE |
					 NCSD_CMD_SLOW, round_up(len, unit));
		if (IS_ERR(cmd))
			return PTR_ERR(cmd);
		memcpy(cmd->buf, task->data + offset, len);
		nvme_csd_cmd_uses(cmd, NCSD_USE_INDEX, index, 0);

		sqe = &cmd->sqe.load;
		sqe->pind = cpu_to_le16(index);
		sqe->ptype = load->type;
		sqe->psize = cpu_to_le32(load->length);
		sqe->numb = cpu_to_le32(cmd->len);
		sqe->loff = cpu_to_le32(offset);
		if (load->hdr.flags & NVME_CSD_F_PUID) {
			sqe->control = FIELD_PREP(NVME_CP_LOAD_PIT_MASK,
						  NVME_CP_PIT_PUID);
			sqe->pid = cpu_to_le64(load->puid);
		}
		ret = nvme_csd_cmd_run_put(cmd, NULL);
		*begun |= !ret;
	}
	return ret;
}

/* Consumes @hold */
static int nvme_csd_download(struct nvme_csd_task *task, struct nvme_csd_hold *hold,
			     enum nvme_csd_hold_kind kind)
{
	struct nvme_csd_load *load = &task->req.load;
	struct nvme_csd_claim claim = { .start = load->index, .len = 1 };
	struct nvme_csd_file *owner = task->owner;
	bool begun = false;
	u16 index;
	int ret;

	if (load->hdr.flags & NVME_CSD_F_ANY_INDEX)
		ret = nvme_csd_claim_any(owner, &claim);
	else
		ret = nvme_csd_claim_given(owner, &claim);
	if (ret)
		goto out_free;

	index = claim.start;
	load->hdr.result = index;
	hold->stamp = claim.stamp;
	nvme_csd_drop_lost_holds(owner->node);
	ret = nvme_csd_note_index(owner, index, &claim.stamp);
	if (!ret)
		ret = nvme_csd_send_program(task, index, &begun);

	/*
	 * What is left of a failed load stays for now, since unloading it would
	 * discard the report that says why it failed.
	 */
	if (begun)
		nvme_csd_drop_holds(owner->node, index, NCSD_EITHER, NULL);
	if (begun && (ret || !(load->hdr.flags & NVME_CSD_F_KEEP))) {
		nvme_csd_add_hold(hold, owner, index,
				  ret ? NCSD_LOADED | NCSD_REMNANT : kind);
		return ret;
	}

	if (!nvme_csd_held(owner->node, index, NCSD_LOADED, NULL)) {
		xa_erase(&owner->indexes, index);
		nvme_csd_relinquish(owner, index, 1);
	}
out_free:
	kfree(hold);
	return ret;
}

static int nvme_csd_do_load(struct nvme_csd_task *task)
{
	struct nvme_csd_hold *hold = kzalloc(sizeof(*hold), GFP_KERNEL);
	struct nvme_csd_load *load = &task->req.load;
	int ret;

	if (!hold)
		return -ENOMEM;
	if (!(load->hdr.flags & NVME_CSD_F_SHARE))
		return nvme_csd_download(task, hold, NCSD_LOADED);

	sha256(task->data, load->length, hold->identity.digest);
	hold->identity.puid = load->puid;
	hold->identity.type = load->type;

	ret = nvme_csd_share(task->owner, hold);
	if (ret == -ENOENT)
		return nvme_csd_download(task, hold, NCSD_LOADED | NCSD_SHARED);
	if (ret) {
		kfree(hold);
		return ret;
	}
	load->hdr.result = hold->index;
	nvme_csd_add_hold(hold, task->owner, hold->index, NCSD_LOADED | NCSD_SHARED);
	return 0;
}

int nvme_csd_ioctl_load(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	const struct nvme_csd_load *load = &req->load;
	struct nvme_csd_task *task;
	void *data;

	if (load->reserved)
		return -EOPNOTSUPP;
	if (!load->length ||
	    (load->puid && !(load->hdr.flags & NVME_CSD_F_PUID)) ||
	    (load->index && (load->hdr.flags & NVME_CSD_F_ANY_INDEX)))
		return -EINVAL;
	if ((load->hdr.flags & NVME_CSD_F_SHARE) &&
	    (load->hdr.flags & (NVME_CSD_F_ANY_INDEX | NVME_CSD_F_KEEP)) !=
	    NVME_CSD_F_ANY_INDEX)
		return -EINVAL;
	if (load->length > NVME_CSD_MAX_PROGRAM)
		return -EMSGSIZE;

	/* Before the task, so that a page fault holds up nobody else */
	data = kvmalloc(load->length, GFP_KERNEL_ACCOUNT);
	if (!data)
		return -ENOMEM;
	if (copy_from_user(data, u64_to_user_ptr(load->data), load->length))
		task = ERR_PTR(-EFAULT);
	else
		task = nvme_csd_task_alloc(owner, req);

	if (IS_ERR(task))
		kvfree(data);
	else
		task->data = data;
	return nvme_csd_task_run(task, nvme_csd_do_load, req);
}

/* Ends @owner's part in the download at @index, or in all its downloads */
static void nvme_csd_forget_download(struct nvme_csd_file *owner, u16 index)
{
	unsigned long first = index == NVME_CP_ALL ? 0 : index, i;
	void *loaded;

	xa_for_each_range(&owner->indexes, i, loaded, first, index) {
		xa_erase(&owner->indexes, i);
		nvme_csd_drop_holds(owner->node, i, NCSD_EITHER, owner);
		nvme_csd_tidy_index(owner, i);
	}
}

static int nvme_csd_do_unload(struct nvme_csd_task *task)
{
	struct nvme_csd_file *owner = task->owner;
	u16 index = task->req.object.id;
	int ret;

	if (nvme_csd_held(owner->node, index, NCSD_EITHER, owner))
		return -EBUSY;

	/* What is lost needs no unloading */
	ret = nvme_csd_send_unload(owner, index);
	if (ret == -ESTALE && xa_load(&owner->indexes, index))
		ret = 0;
	if (ret && !nvme_csd_status_is(ret, NVME_CP_SC_NO_PROGRAM))
		return ret;

	/* "All" spares the device's own programs, and so their activations */
	nvme_csd_forget_download(owner, index);
	if (index != NVME_CP_ALL)
		nvme_csd_drop_holds(owner->node, index, NCSD_ACTIVATED, NULL);
	return ret;
}

static int nvme_csd_do_activate(struct nvme_csd_task *task)
{
	struct nvme_csd_hold *hold __free(kfree) = kzalloc(sizeof(*hold), GFP_KERNEL);
	struct nvme_csd_file *owner = task->owner;
	u16 index = task->req.object.id;
	bool active;
	u8 flags;
	int ret;

	if (!hold)
		return -ENOMEM;

	/* For an index past the end, let the activation give the status */
	ret = nvme_csd_read_flags(owner, index, &flags);
	if (ret < 0)
		return ret;
	active = !ret && (flags & NVME_CP_PROGRAM_ACTIVE);

	if (!active) {
		ret = nvme_csd_send_activation(owner, index, NVME_CP_ACTIVATE);
		if (ret)
			return ret;
	}

	if (task->req.hdr.flags & NVME_CSD_F_KEEP)
		nvme_csd_drop_holds(owner->node, index, NCSD_ACTIVATED, NULL);
	else if (!active || nvme_csd_held(owner->node, index, NCSD_ACTIVATED, NULL))
		nvme_csd_add_hold(no_free_ptr(hold), owner, index, NCSD_ACTIVATED);
	return 0;
}

static int nvme_csd_do_deactivate(struct nvme_csd_task *task)
{
	struct nvme_csd_node *node = task->owner->node;
	u16 index = task->req.object.id;
	int ret;

	if (nvme_csd_held(node, index, NCSD_EITHER, task->owner))
		return -EBUSY;
	ret = nvme_csd_send_activation(task->owner, index, NVME_CP_DEACTIVATE);
	if (!ret)
		nvme_csd_drop_holds(node, index, NCSD_ACTIVATED, NULL);
	return ret;
}

static int nvme_csd_manage(struct nvme_csd_file *owner, union nvme_csd_request *req,
			   int (*fn)(struct nvme_csd_task *task))
{
	if (req->object.reserved)
		return -EOPNOTSUPP;
	if (req->object.id > NVME_CSD_ALL)
		return -EINVAL;
	return nvme_csd_task_run(nvme_csd_task_alloc(owner, req), fn, req);
}

int nvme_csd_ioctl_unload(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	return nvme_csd_manage(owner, req, nvme_csd_do_unload);
}

int nvme_csd_ioctl_activate(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	if (req->object.id == NVME_CSD_ALL)
		return -EINVAL;
	return nvme_csd_manage(owner, req, nvme_csd_do_activate);
}

int nvme_csd_ioctl_deactivate(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	return nvme_csd_manage(owner, req, nvme_csd_do_deactivate);
}

/*
 * Returns 0, or why it must be called again: -EBUSY if others are running a
 * program that this file only activated, else -EAGAIN.
 */
int nvme_csd_release_programs(struct nvme_csd_file *owner)
{
	struct nvme_csd_node *node = owner->node;
	struct nvme_csd_hold *hold;

	nvme_csd_drop_lost_holds(node);
	while ((hold = nvme_csd_own_hold(owner, NCSD_EITHER))) {
		bool loaded = xa_load(&owner->indexes, hold->index);
		u16 index = hold->index;
		int ret = 0;

		if (loaded && !nvme_csd_held(node, index, NCSD_LOADED, owner))
			ret = nvme_csd_send_unload(owner, index);
		else if (!loaded && !nvme_csd_held(node, index, NCSD_ACTIVATED, owner))
			ret = nvme_csd_send_activation(owner, index, NVME_CP_DEACTIVATE);
		if (nvme_csd_try_later(ret, NVME_CP_SC_PROGRAM_IN_USE))
			return ret > 0 && !loaded ? -EBUSY : -EAGAIN;

		nvme_csd_drop_holds(node, index, NCSD_EITHER, owner);
		if (loaded && !nvme_csd_held(node, index, NCSD_LOADED, NULL))
			nvme_csd_drop_holds(node, index, NCSD_ACTIVATED, NULL);
		nvme_csd_forget_download(owner, index);
	}
	return 0;
}
