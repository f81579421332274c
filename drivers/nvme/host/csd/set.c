// SPDX-License-Identifier: GPL-2.0
/*
 * Memory Range Sets.
 *
 * The creator of a set proves with open descriptors that it may use the memory.  A
 * run names the set by an ID that anyone can guess, so the driver records who may use
 * it.
 */
#include <linux/capability.h>
#include <linux/cred.h>

#include "csd.h"

/**
 * struct nvme_csd_set - a set that was created through this node
 * @owner:	the only file that may use it, or NULL if it was marked to stay
 * @uid:	in that case, whose files may
 * @peers:	its memory, kept open so that reservations outlast the set
 * @deleting:	no command may start to use it; under the lock of the array
 * @ref:	one for the array, and one for each command.  While a command
 *		has the set it is not deleted, or its ID could name another's.
 * @remakes:	the session's when it was created.  After the next, its ID may
 *		be another host's.
 * @nr:		entries in @spans
 * @spans:	its ranges, with their nodes referenced; and with their files if
 *		those are in @peers
 */
struct nvme_csd_set {
	struct nvme_csd_file	*owner;
	kuid_t			uid;
	struct nvme_csd_peers	peers;
	bool			deleting;
	refcount_t		ref;
	u32			remakes;
	unsigned int		nr;
	struct nvme_csd_span	spans[] __counted_by(nr);
};

static void nvme_csd_set_put(struct nvme_csd_set *set)
{
	unsigned int i;

	if (!refcount_dec_and_test(&set->ref))
		return;
	for (i = 0; i < set->nr; i++)
		put_device(&set->spans[i].node->dev);
	nvme_csd_peers_put(&set->peers);
	kvfree(set);
}

static bool nvme_csd_may_use(const struct nvme_csd_set *set,
			     const struct nvme_csd_file *owner)
{
	if (set->owner)
		return set->owner == owner;
	return uid_eq(set->uid, owner->file->f_cred->fsuid);
}

static void nvme_csd_forget_set(struct nvme_csd_node *node, u16 id)
{
	struct nvme_csd_set *set = xa_erase(&node->sets, id);

	if (set)
		nvme_csd_set_put(set);
}

void nvme_csd_forget_sets(struct nvme_csd_node *node)
{
	struct nvme_csd_set *set;
	unsigned long id;

	xa_for_each(&node->sets, id, set)
		nvme_csd_forget_set(node, id);
}

/* A program may read and write all its ranges, so their files must allow both */
int nvme_csd_get_ranges(struct nvme_csd_cmd *cmd, u64 ranges, unsigned int nr)
{
	struct nvme_cp_range_desc *descs = cmd->buf;
	unsigned int i;

	for (i = 0; i < nr; i++) {
		struct nvme_csd_range range;
		struct nvme_csd_file *memory;
		struct file *file;
		int ret;

		ret = nvme_csd_get_range(&range, ranges, i);
		if (ret)
			return ret;
		file = nvme_csd_peers_get(&cmd->peers, nr, range.fd,
					  FMODE_READ | FMODE_WRITE);
		if (IS_ERR(file))
			return PTR_ERR(file);
		memory = nvme_csd_peer_memory(cmd->node, file);
		if (IS_ERR(memory))
			return PTR_ERR(memory);
		if (range.length > U32_MAX)
			return -EMSGSIZE;

		ret = nvme_csd_add_span(cmd, &(struct nvme_csd_span) {
			.node = memory->node, .file = memory, .use = NCSD_USE_RUN,
			.start = range.offset, .len = range.length,
		});
		if (ret)
			return ret;

		descs[i].mnsid = cpu_to_le32(memory->node->nsid);
		descs[i].len = cpu_to_le32(range.length);
		descs[i].sb = cpu_to_le64(range.offset);
	}
	return 0;
}

/* @set may be NULL.  One that went with its namespace counts as deleted. */
static int nvme_csd_send_delete(struct nvme_csd_file *owner, u16 id,
				const struct nvme_csd_set *set)
{
	struct nvme_csd_cmd *cmd;
	int ret;

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_cp_admin_range_set,
				 NCSD_CMD_ADMIN, 0);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->sqe.set.sel = NVME_CP_SET_DELETE;
	cmd->sqe.set.rsid = cpu_to_le16(id);
	if (set && set->owner)
		nvme_csd_cmd_uses(cmd, NCSD_USE_SET, set->remakes, 0);

	ret = nvme_csd_cmd_run_put(cmd, NULL);
	return ret == -ESTALE ? 0 : ret;
}

/* Makes the record of a set that @cmd has created */
static int nvme_csd_record_set(struct nvme_csd_cmd *cmd, u16 id, bool keep)
{
	unsigned int nr = cmd->nr_spans - 1, i;
	struct nvme_csd_node *node = cmd->node;
	struct nvme_csd_set *set;
	int ret;

	/* A record is left over if the device deleted a set for somebody else */
	nvme_csd_forget_set(node, id);

	set = kvzalloc(struct_size(set, spans, nr), GFP_KERNEL);
	if (!set)
		return -ENOMEM;
	refcount_set(&set->ref, 1);
	set->uid = cmd->file->f_cred->fsuid;
	set->remakes = cmd->spans[0].stamp.remakes;
	set->nr = nr;
	for (i = 0; i < nr; i++) {
		set->spans[i] = cmd->spans[i + 1];
		get_device(&set->spans[i].node->dev);
		if (keep)
			set->spans[i].file = NULL;
	}

	ret = xa_reserve(&node->sets, id, GFP_KERNEL);
	if (ret) {
		nvme_csd_set_put(set);
		return ret;
	}
	if (!keep) {
		set->owner = cmd->owner;
		swap(set->peers, cmd->peers);
	}
	xa_store(&node->sets, id, set, GFP_KERNEL);
	return 0;
}

static int nvme_csd_do_create_set(struct nvme_csd_task *task)
{
	struct nvme_csd_cmd *cmd = task->cmd;
	int ret;
	u16 id;

	ret = nvme_csd_cmd_run(cmd);
	if (ret == -ESTALE)
		nvme_csd_forgive_spans(cmd);
	if (ret)
		goto out_put;

	id = cmd->result;
	ret = nvme_csd_record_set(cmd, id, task->req.hdr.flags & NVME_CSD_F_KEEP);
	if (ret)
		nvme_csd_send_delete(task->owner, id, NULL);
	else
		task->req.hdr.result = id;
out_put:
	nvme_csd_cmd_put(cmd);
	return ret;
}

int nvme_csd_ioctl_create_set(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	const struct nvme_csd_create_set *create = &req->create_set;
	struct nvme_csd_task *task;
	struct nvme_csd_cmd *cmd;
	int ret;

	if (create->reserved)
		return -EOPNOTSUPP;
	if (!create->nr_ranges)
		return -EINVAL;
	if (create->nr_ranges > NVME_CP_MAX_RANGES)
		return -EMSGSIZE;

	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_cp_admin_range_set,
				 NCSD_CMD_ADMIN,
				 create->nr_ranges * sizeof(struct nvme_cp_range_desc));
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->sqe.set.sel = NVME_CP_SET_CREATE;
	cmd->sqe.set.numr = create->nr_ranges;
	nvme_csd_cmd_uses(cmd, NCSD_USE_NODE, 0, 0);

	ret = nvme_csd_get_ranges(cmd, create->ranges, create->nr_ranges);
	task = ret ? ERR_PTR(ret) : nvme_csd_task_alloc(owner, req);
	if (IS_ERR(task)) {
		nvme_csd_cmd_free(cmd);
		return PTR_ERR(task);
	}
	task->cmd = cmd;
	return nvme_csd_task_run(task, nvme_csd_do_create_set, req);
}

static int nvme_csd_do_delete_set(struct nvme_csd_task *task)
{
	u16 id = task->req.object.id;
	unsigned long first = id == NVME_CP_ALL ? 0 : id;
	struct nvme_csd_node *node = task->owner->node;
	struct nvme_csd_set *set;
	unsigned long i;
	int ret = 0;

	/* A set that is not on record is another host's */
	if (!task->privileged) {
		set = xa_load(&node->sets, id);
		if (id == NVME_CP_ALL || !set || !nvme_csd_may_use(set, task->owner))
			return -EPERM;
	}

	xa_lock(&node->sets);
	xa_for_each_range(&node->sets, i, set, first, id) {
		if ((set->owner && set->owner != task->owner) ||
		    refcount_read(&set->ref) > 1)
			ret = -EBUSY;
	}
	xa_for_each_range(&node->sets, i, set, first, id)
		set->deleting = !ret;
	xa_unlock(&node->sets);
	if (ret)
		return ret;

	ret = nvme_csd_send_delete(task->owner, id, xa_load(&node->sets, id));
	xa_for_each_range(&node->sets, i, set, first, id) {
		if (!ret || nvme_csd_status_is(ret, NVME_CP_SC_INVALID_SET_ID)) {
			nvme_csd_forget_set(node, i);
		} else {
			xa_lock(&node->sets);
			set->deleting = false;
			xa_unlock(&node->sets);
		}
	}
	return ret;
}

int nvme_csd_ioctl_delete_set(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_task *task;

	if (req->object.reserved)
		return -EOPNOTSUPP;
	if (req->object.id > NVME_CSD_ALL)
		return -EINVAL;

	task = nvme_csd_task_alloc(owner, req);
	if (!IS_ERR(task))
		task->privileged = ns_capable_noaudit(&init_user_ns, CAP_SYS_ADMIN);
	return nvme_csd_task_run(task, nvme_csd_do_delete_set, req);
}

/* Under the node's @admin.  Returns false if it must be called again. */
bool nvme_csd_release_sets(struct nvme_csd_file *owner)
{
	struct nvme_csd_set *set;
	unsigned long id;

	xa_for_each(&owner->node->sets, id, set) {
		if (set->owner != owner)
			continue;
		if (nvme_csd_try_later(nvme_csd_send_delete(owner, id, set),
				       NVME_CP_SC_SET_IN_USE))
			return false;
		nvme_csd_forget_set(owner->node, id);
	}
	return true;
}

static void nvme_csd_unuse_set(struct nvme_csd_cmd *cmd)
{
	nvme_csd_set_put(cmd->set);
}

/*
 * Adds the set's ranges to the spans of @cmd.  A set that was marked to stay outlives
 * its memory nodes: the device then uses whatever namespace has that NSID by now.
 */
static int nvme_csd_add_set_spans(struct nvme_csd_cmd *cmd,
				  const struct nvme_csd_set *set)
{
	unsigned int i;
	int ret = 0;

	if (set->owner)
		ret = nvme_csd_add_span(cmd, &(struct nvme_csd_span) {
			.node = cmd->node, .use = NCSD_USE_SET, .start = set->remakes,
		});
	for (i = 0; i < set->nr && !ret; i++)
		if (set->owner || !READ_ONCE(set->spans[i].node->dead))
			ret = nvme_csd_add_span(cmd, &set->spans[i]);
	return ret;
}

/* The administrator may also use sets that are no open file's */
int nvme_csd_use_set(struct nvme_csd_cmd *cmd, u16 id)
{
	struct xarray *sets = &cmd->node->sets;
	bool allowed = false, taken = false;
	struct nvme_csd_set *set;

	xa_lock(sets);
	set = xa_load(sets, id);
	if (set) {
		allowed = nvme_csd_may_use(set, cmd->owner);
		taken = set->deleting || (set->owner && !allowed);
		if (!taken) {
			refcount_inc(&set->ref);
			cmd->set = set;
			cmd->release = nvme_csd_unuse_set;
		}
	}
	xa_unlock(sets);

	if (taken || (!allowed && !capable(CAP_SYS_ADMIN)))
		return -EPERM;
	return set ? nvme_csd_add_set_spans(cmd, set) : 0;
}
