// SPDX-License-Identifier: GPL-2.0
/* Execute Program */
#include <linux/uaccess.h>

#include "csd.h"

struct nvme_csd_cmd *nvme_csd_prepare_execute(struct nvme_csd_file *owner,
					      union nvme_csd_request *req,
					      unsigned int flags)
{
	const struct nvme_csd_execute *exec = &req->execute;
	struct nvme_cp_execute_cmd *sqe;
	struct nvme_csd_cmd *cmd;
	size_t ranges_len;
	int ret;

	if (exec->reserved)
		return ERR_PTR(-EOPNOTSUPP);
	if (exec->set && exec->nr_ranges)
		return ERR_PTR(-EINVAL);
	if (exec->nr_ranges > NVME_CP_MAX_RANGES)
		return ERR_PTR(-EMSGSIZE);

	ranges_len = exec->nr_ranges * sizeof(struct nvme_cp_range_desc);
	cmd = nvme_csd_cmd_alloc(owner->node, owner, nvme_cp_cmd_execute,
				 flags | NCSD_CMD_SLOW | NCSD_CMD_ABORTABLE,
				 size_add(ranges_len, exec->length));
	if (IS_ERR(cmd))
		return cmd;

	nvme_csd_cmd_uses(cmd, NCSD_USE_PROGRAM, exec->index, 0);
	if (exec->set)
		ret = nvme_csd_use_set(cmd, exec->set);
	else
		ret = nvme_csd_get_ranges(cmd, exec->ranges, exec->nr_ranges);
	if (!ret && exec->length &&
	    copy_from_user(cmd->buf + ranges_len, u64_to_user_ptr(exec->data),
			   exec->length))
		ret = -EFAULT;
	if (ret) {
		nvme_csd_cmd_free(cmd);
		return ERR_PTR(ret);
	}

	sqe = &cmd->sqe.execute;
	sqe->pind = cpu_to_le16(exec->index);
	sqe->rsid = cpu_to_le16(exec->set);
	sqe->numr = cpu_to_le32(exec->nr_ranges);
	sqe->dlen = cpu_to_le32(cmd->len);
	sqe->cparam[0] = cpu_to_le64(exec->param[0]);
	sqe->cparam[1] = cpu_to_le64(exec->param[1]);
	return cmd;
}
