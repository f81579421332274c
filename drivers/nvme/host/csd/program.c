// SPDX-License-Identifier: GPL-2.0
/*
 * Loading and activating programs, and undoing both on close.
 *
 * The device does not know who loaded what, so holds record it.  A download
 * has one holder.  An activation has as many as asked for it, since programs
 * that the device defines are shared, and ends with the last.  What has no
 * hold stays, and any writer may change it.
 *
 * All but the request handlers run under the node's @admin.
 */
#include <linux/bitfield.h>
#include <linux/uaccess.h>

#include "csd.h"

enum ncsd_hold_kind {
	NCSD_LOADED	= BIT(0),
	NCSD_ACTIVATED	= BIT(1),
	/* With NCSD_LOADED: what is left of a load that failed halfway */
	NCSD_REMNANT	= BIT(2),
	NCSD_EITHER	= NCSD_LOADED | NCSD_ACTIVATED,
};

struct ncsd_hold {
	struct list_head	entry;
	struct ncsd_file	*owner;
	enum ncsd_hold_kind	kind;
	u16			index;
};

static bool ncsd_hold_is(const struct ncsd_hold *hold, u16 index,
			 enum ncsd_hold_kind kind)
{
	return (hold->kind & kind) &&
	       (index == NVME_CP_ALL || hold->index == index);
}

/* Whether a file other than @except, which may be NULL, has such a hold */
static bool ncsd_held(struct ncsd_node *node, u16 index,
		      enum ncsd_hold_kind kind, const struct ncsd_file *except)
{
	struct ncsd_hold *hold;

	list_for_each_entry(hold, &node->holds, entry)
		if (hold->owner != except && ncsd_hold_is(hold, index, kind))
			return true;
	return false;
}

/* Drops such holds of @owner or, if that is NULL, of all */
static void ncsd_drop_holds(struct ncsd_node *node, u16 index,
			    enum ncsd_hold_kind kind,
			    const struct ncsd_file *owner)
{
	struct ncsd_hold *hold, *next;

	list_for_each_entry_safe(hold, next, &node->holds, entry) {
		if ((!owner || hold->owner == owner) &&
		    ncsd_hold_is(hold, index, kind)) {
			list_del(&hold->entry);
			kfree(hold);
		}
	}
}

/* @hold is allocated before the device is touched, so that this cannot fail */
static void ncsd_add_hold(struct ncsd_hold *hold, struct ncsd_file *owner,
			  u16 index, enum ncsd_hold_kind kind)
{
	ncsd_drop_holds(owner->node, index, kind, owner);
	hold->owner = owner;
	hold->index = index;
	hold->kind = kind;
	list_add_tail(&hold->entry, &owner->node->holds);
	owner->owns = true;
}

static int ncsd_send_unload(struct ncsd_file *owner, u16 index)
{
	struct ncsd_cmd *cmd;

	cmd = ncsd_cmd_alloc(owner->node, owner, nvme_cp_admin_load,
			     NCSD_CMD_ADMIN, 0);
	if (!IS_ERR(cmd)) {
		cmd->sqe.load.pind = cpu_to_le16(index);
		cmd->sqe.load.control = NVME_CP_LOAD_UNLOAD;
	}
	return ncsd_cmd_run_put(cmd, NULL);
}

static int ncsd_send_activation(struct ncsd_file *owner, u16 index,
				enum nvme_cp_sel sel)
{
	struct ncsd_cmd *cmd;

	cmd = ncsd_cmd_alloc(owner->node, owner, nvme_cp_admin_activation,
			     NCSD_CMD_ADMIN | NCSD_CMD_REPEATABLE |
			     NCSD_CMD_SLOW, 0);
	if (!IS_ERR(cmd)) {
		cmd->sqe.activation.pind = cpu_to_le16(index);
		cmd->sqe.activation.sel = sel;
	}
	return ncsd_cmd_run_put(cmd, NULL);
}

/* Copies part of the Program List */
static int ncsd_read_list(struct ncsd_file *owner, size_t offset, void *buf,
			  u32 len)
{
	struct ncsd_cmd *cmd;
	int ret;

	cmd = ncsd_log_cmd(owner, NVME_CP_LOG_PROGRAMS, offset, len);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	ret = ncsd_cmd_run(cmd);
	if (!ret)
		memcpy(buf, cmd->buf, len);
	ncsd_cmd_put(cmd);
	return ret;
}

static int ncsd_read_flags(struct ncsd_file *owner, u16 index, u8 *flags)
{
	u8 dword[4] = { };
	int ret;

	ret = ncsd_read_list(owner,
			     struct_size_t(struct nvme_cp_program_log, desc,
					   index),
			     dword, sizeof(dword));
	*flags = dword[offsetof(struct nvme_cp_program_desc, flags)];
	return ret;
}

/*
 * Indexes are taken in turn, so that the report of a refused program is still
 * there when its author asks for it.
 */
static int ncsd_pick_index(struct ncsd_file *owner, u16 *index)
{
	struct ncsd_node *node = owner->node;
	struct ncsd_hold *hold;
	unsigned int i, count;
	__le32 numd;
	u8 flags;
	int ret;

	list_for_each_entry(hold, &node->holds, entry) {
		if (hold->owner == owner && (hold->kind & NCSD_REMNANT)) {
			*index = hold->index;
			return 0;
		}
	}

	ret = ncsd_read_list(owner, 0, &numd, sizeof(numd));
	if (ret)
		return ret;
	count = min_t(u32, le32_to_cpu(numd), NVME_CP_ALL);

	for (i = 0; i < count; i++) {
		*index = (node->next_index + i) % count;
		if (ncsd_held(node, *index, NCSD_EITHER, NULL))
			continue;
		ret = ncsd_read_flags(owner, *index, &flags);
		if (ret)
			return ret;
		if ((flags & NVME_CP_PROGRAM_PEOCC_MASK) ==
		    NVME_CP_PEOCC_EMPTY) {
			node->next_index = *index + 1;
			return 0;
		}
	}
	return -ENOSPC;
}

/*
 * The last piece is padded with zeros to the Load Program Granularity.  @begun
 * is set once the device has taken a piece.
 */
static int ncsd_send_program(struct ncsd_task *task, u16 index, bool *begun)
{
	const struct nvme_csd_load *load = &task->req.load;
	struct ncsd_node *node = task->owner->node;
	u32 unit = READ_ONCE(node->limits.load_granularity);
	u32 step = round_down(READ_ONCE(node->max_transfer), unit);
	u32 offset, len;
	int ret = 0;

	if (!step)
		return -EMSGSIZE;

	for (offset = 0; !ret && offset < load->length; offset += len) {
		struct nvme_cp_load_cmd *sqe;
		struct ncsd_cmd *cmd;

		len = min(load->length - offset, step);
		cmd = ncsd_cmd_alloc(node, task->owner, nvme_cp_admin_load,
				     NCSD_CMD_ADMIN | NCSD_CMD_REPEATABLE |
				     NCSD_CMD_SLOW, round_up(len, unit));
		if (IS_ERR(cmd))
			return PTR_ERR(cmd);
		memcpy(cmd->buf, task->data + offset, len);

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
		ret = ncsd_cmd_run_put(cmd, NULL);
		*begun |= !ret;
	}
	return ret;
}

static int ncsd_do_load(struct ncsd_task *task)
{
	struct ncsd_hold *hold __free(kfree) =
		kmalloc(sizeof(*hold), GFP_KERNEL);
	struct nvme_csd_load *load = &task->req.load;
	bool any = load->hdr.flags & NVME_CSD_F_ANY_INDEX;
	struct ncsd_file *owner = task->owner;
	u16 index = load->index;
	bool begun = false;
	int ret = 0;

	if (!hold)
		return -ENOMEM;
	if (any)
		ret = ncsd_pick_index(owner, &index);
	else if (ncsd_held(owner->node, index, NCSD_EITHER, owner))
		ret = -EBUSY;
	if (ret)
		return ret;

	load->hdr.result = index;
	ret = ncsd_send_program(task, index, &begun);
	if (!begun)
		return ret;

	/* A remnant is not unloaded yet, as its report would go with it */
	ncsd_drop_holds(owner->node, index, NCSD_EITHER, NULL);
	if (ret || !(load->hdr.flags & NVME_CSD_F_KEEP))
		ncsd_add_hold(no_free_ptr(hold), owner, index,
			      NCSD_LOADED | (ret ? NCSD_REMNANT : 0));
	return ret;
}

int ncsd_load(struct ncsd_file *owner, union ncsd_request *req)
{
	const struct nvme_csd_load *load = &req->load;
	struct ncsd_task *task;
	void *data;

	if (load->reserved)
		return -EOPNOTSUPP;
	if (!load->length ||
	    (load->puid && !(load->hdr.flags & NVME_CSD_F_PUID)) ||
	    (load->index && (load->hdr.flags & NVME_CSD_F_ANY_INDEX)))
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
		task = ncsd_task_alloc(owner, req);

	if (IS_ERR(task))
		kvfree(data);
	else
		task->data = data;
	return ncsd_task_run(task, ncsd_do_load, req);
}

static int ncsd_do_unload(struct ncsd_task *task)
{
	struct ncsd_node *node = task->owner->node;
	u16 index = task->req.object.id;
	int ret;

	if (ncsd_held(node, index, NCSD_EITHER, task->owner))
		return -EBUSY;
	ret = ncsd_send_unload(task->owner, index);

	/* "All" spares the device's own programs, and so their activations */
	if (!ret || ncsd_status_is(ret, NVME_CP_SC_NO_PROGRAM))
		ncsd_drop_holds(node, index,
				index == NVME_CP_ALL ? NCSD_LOADED : NCSD_EITHER,
				NULL);
	return ret;
}

static int ncsd_do_activate(struct ncsd_task *task)
{
	struct ncsd_hold *hold __free(kfree) =
		kmalloc(sizeof(*hold), GFP_KERNEL);
	struct ncsd_file *owner = task->owner;
	u16 index = task->req.object.id;
	bool active;
	u8 flags;
	int ret;

	if (!hold)
		return -ENOMEM;

	/* For an index past the end, let the activation give the status */
	ret = ncsd_read_flags(owner, index, &flags);
	if (ret < 0)
		return ret;
	active = !ret && (flags & NVME_CP_PROGRAM_ACTIVE);

	if (!active) {
		ret = ncsd_send_activation(owner, index, NVME_CP_ACTIVATE);
		if (ret)
			return ret;
	}

	if (task->req.hdr.flags & NVME_CSD_F_KEEP)
		ncsd_drop_holds(owner->node, index, NCSD_ACTIVATED, NULL);
	else if (!active || ncsd_held(owner->node, index, NCSD_ACTIVATED, NULL))
		ncsd_add_hold(no_free_ptr(hold), owner, index, NCSD_ACTIVATED);
	return 0;
}

static int ncsd_do_deactivate(struct ncsd_task *task)
{
	struct ncsd_node *node = task->owner->node;
	u16 index = task->req.object.id;
	int ret;

	if (ncsd_held(node, index, NCSD_EITHER, task->owner))
		return -EBUSY;
	ret = ncsd_send_activation(task->owner, index, NVME_CP_DEACTIVATE);
	if (!ret)
		ncsd_drop_holds(node, index, NCSD_ACTIVATED, NULL);
	return ret;
}

static int ncsd_manage(struct ncsd_file *owner, union ncsd_request *req,
		       int (*fn)(struct ncsd_task *task))
{
	if (req->object.reserved)
		return -EOPNOTSUPP;
	if (req->object.id > NVME_CSD_ALL)
		return -EINVAL;
	return ncsd_task_run(ncsd_task_alloc(owner, req), fn, req);
}

int ncsd_unload(struct ncsd_file *owner, union ncsd_request *req)
{
	return ncsd_manage(owner, req, ncsd_do_unload);
}

int ncsd_activate(struct ncsd_file *owner, union ncsd_request *req)
{
	if (req->object.id == NVME_CSD_ALL)
		return -EINVAL;
	return ncsd_manage(owner, req, ncsd_do_activate);
}

int ncsd_deactivate(struct ncsd_file *owner, union ncsd_request *req)
{
	return ncsd_manage(owner, req, ncsd_do_deactivate);
}

static struct ncsd_hold *ncsd_first_hold(struct ncsd_file *owner)
{
	struct ncsd_hold *hold;

	list_for_each_entry(hold, &owner->node->holds, entry)
		if (hold->owner == owner)
			return hold;
	return NULL;
}

/* Returns false if it must be called again */
bool ncsd_release_programs(struct ncsd_file *owner)
{
	struct ncsd_node *node = owner->node;
	struct ncsd_hold *hold;

	while ((hold = ncsd_first_hold(owner))) {
		bool loaded = hold->kind & NCSD_LOADED;
		u16 index = hold->index;
		int ret = 0;

		if (loaded)
			ret = ncsd_send_unload(owner, index);
		else if (!ncsd_held(node, index, NCSD_ACTIVATED, owner))
			ret = ncsd_send_activation(owner, index,
						   NVME_CP_DEACTIVATE);
		if (ncsd_try_later(ret, NVME_CP_SC_PROGRAM_IN_USE))
			return false;

		ncsd_drop_holds(node, index, NCSD_EITHER,
				loaded ? NULL : owner);
	}
	return true;
}
