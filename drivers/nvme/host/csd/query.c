// SPDX-License-Identifier: GPL-2.0
/* Requests that only look: limits, Identify and log pages */
#include <linux/uaccess.h>

#include "csd.h"

struct nvme_csd_cmd *nvme_csd_prepare_identify(struct nvme_csd_node *node,
					       struct nvme_csd_file *owner, u8 cns)
{
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(node, owner, nvme_admin_identify,
				 NCSD_CMD_ADMIN | NCSD_CMD_REPEATABLE | NCSD_CMD_BARE,
				 NVME_CSD_IDENTIFY_SIZE);
	if (IS_ERR(cmd))
		return cmd;

	cmd->sqe.nvme.identify.cns = cns;
	if (cns != NVME_ID_CNS_NS_CS_INDEP)
		cmd->sqe.nvme.identify.csi = node->type;
	if (cns == NVME_ID_CNS_CS_CTRL)
		cmd->sqe.nvme.identify.nsid = 0;
	return cmd;
}

struct nvme_csd_cmd *nvme_csd_prepare_log(struct nvme_csd_node *node,
					  struct nvme_csd_file *owner, u8 lid,
					  u64 offset, u32 len)
{
	struct nvme_get_log_page_command *log;
	u32 numd = nvme_bytes_to_numd(len);
	struct nvme_csd_cmd *cmd;

	cmd = nvme_csd_cmd_alloc(node, owner, nvme_admin_get_log_page,
				 NCSD_CMD_ADMIN | NCSD_CMD_REPEATABLE | NCSD_CMD_BARE,
				 len);
	if (IS_ERR(cmd))
		return cmd;

	log = &cmd->sqe.nvme.get_log_page;
	log->lid = lid;
	log->numdl = cpu_to_le16(lower_16_bits(numd));
	log->numdu = cpu_to_le16(upper_16_bits(numd));
	log->lpo = cpu_to_le64(offset);
	log->csi = node->type;
	return cmd;
}

static int nvme_csd_run_to_user(struct nvme_csd_cmd *cmd, u64 data)
{
	int ret = nvme_csd_cmd_run(cmd);

	if (!ret && copy_to_user(u64_to_user_ptr(data), cmd->buf, cmd->len))
		ret = -EFAULT;
	nvme_csd_cmd_put(cmd);
	return ret;
}

int nvme_csd_ioctl_info(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	struct nvme_csd_node *node = owner->node;
	struct nvme_csd_info *info = &req->info;

	info->type = node->type;
	info->nsid = node->nsid;
	info->max_transfer = READ_ONCE(node->max_transfer);
	info->granularity = READ_ONCE(node->limits.range_granularity);
	info->capacity = READ_ONCE(node->limits.capacity);
	info->max_copy = READ_ONCE(node->limits.max_copy);
	info->max_copy_range = READ_ONCE(node->limits.max_copy_range);
	info->max_ranges = READ_ONCE(node->limits.max_ranges);
	info->commands = atomic64_read(&owner->commands);
	info->bytes_sent = atomic64_read(&owner->sent);
	info->bytes_received = atomic64_read(&owner->received);

	spin_lock(&node->session.lock);
	info->hdr.result = node->session.users - owner->joined;
	spin_unlock(&node->session.lock);
	return 0;
}

int nvme_csd_ioctl_identify(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	u32 cns = req->identify.cns;
	struct nvme_csd_cmd *cmd;

	if (req->identify.reserved)
		return -EOPNOTSUPP;
	if (cns != NVME_ID_CNS_CS_NS && cns != NVME_ID_CNS_CS_CTRL &&
	    cns != NVME_ID_CNS_NS_CS_INDEP)
		return -EINVAL;

	cmd = nvme_csd_prepare_identify(owner->node, owner, cns);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	return nvme_csd_run_to_user(cmd, req->identify.data);
}

#define NCSD_LOG_RAE	BIT(7)	/* Retain Asynchronous Event */

int nvme_csd_ioctl_log(struct nvme_csd_file *owner, union nvme_csd_request *req)
{
	const struct nvme_csd_log *log = &req->log;
	u32 nsid = owner->node->nsid;
	struct nvme_csd_cmd *cmd;

	switch (log->lid) {
	case NVME_CSD_LOG_REACH_GROUPS:
	case NVME_CSD_LOG_REACH_ASSOCS:
		nsid = 0;
		break;
	case NVME_CSD_LOG_GRANTS:
		break;
	case NVME_CSD_LOG_SANITIZE:
		if (owner->node->type != NVME_CSD_TYPE_MEMORY)
			nsid = 0;
		break;
	case NVME_CP_LOG_PROGRAMS:
	case NVME_CP_LOG_PROGRAM_TYPES:
	case NVME_CP_LOG_RANGE_SETS:
	case NVME_CP_LOG_REPORT:
	case NVME_CP_LOG_STATS:
		if (owner->node->type == NVME_CSD_TYPE_COMPUTE)
			break;
		fallthrough;
	default:
		return -EINVAL;
	}
	if (!log->length || !IS_ALIGNED(log->length | log->offset, 4) ||
	    (log->lsp & NCSD_LOG_RAE))
		return -EINVAL;

	cmd = nvme_csd_prepare_log(owner->node, owner, log->lid, log->offset,
				   log->length);
	if (IS_ERR(cmd))
		return PTR_ERR(cmd);
	cmd->sqe.nvme.common.nsid = cpu_to_le32(nsid);
	cmd->sqe.nvme.get_log_page.lsp = log->lsp | NCSD_LOG_RAE;
	cmd->sqe.nvme.common.cdw11 |= cpu_to_le32((u32)log->lsi << 16);
	return nvme_csd_run_to_user(cmd, log->data);
}
