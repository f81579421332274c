// SPDX-License-Identifier: GPL-2.0
/* Reachability as a feature: its state, its logs and its Identify fields */
#include <linux/unaligned.h>

#include "../core/command.h"
#include "../core/feature.h"
#include "reach.h"

static int nvmet_csd_reach_init(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_reach *reach;

	reach = kzalloc(sizeof(*reach), GFP_KERNEL);
	if (!reach)
		return -ENOMEM;

	reach->subsys = subsys;
	reach->everything = true;
	INIT_LIST_HEAD(&reach->assocs);
	nvmet_csd_reach_add_configfs(reach);
	subsys->reach = reach;
	return 0;
}

static void nvmet_csd_reach_free(struct nvmet_csd_subsys *subsys)
{
	kfree(subsys->reach);
}

/* A controller's change counts start at 0 each time that it is enabled. */
static void nvmet_csd_reach_ctrl_start(struct nvmet_ctrl *ctrl)
{
	const struct nvmet_csd_reach *reach = nvmet_csd_subsys(ctrl->subsys)->reach;
	struct nvmet_csd_reach_counts *base = &nvmet_csd_ctrl(ctrl)->reach_base;

	WRITE_ONCE(base->groups, READ_ONCE(reach->changes.groups));
	WRITE_ONCE(base->assocs, READ_ONCE(reach->changes.assocs));
}

static u16 nvmet_csd_reach_parse(struct nvmet_req *req)
{
	if (nvmet_csd_is_log(req, NVME_CSD_LOG_REACH_GROUPS) ||
	    nvmet_csd_is_log(req, NVME_CSD_LOG_REACH_ASSOCS))
		req->execute = nvmet_csd_execute_reach_log;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_reach_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	((u8 *)id)[NVME_CSD_ID_CTRL_CRCAP] = NVME_CSD_CRCAP_SUPPORTED;
	id->oaes |= cpu_to_le32(NVME_CSD_OAES_REACHABILITY);
}

static void nvmet_csd_reach_id_ns(struct nvmet_req *req, struct nvme_id_ns_cs_indep *id)
{
	put_unaligned_le32(READ_ONCE(nvmet_csd_ns(req->ns)->rgid),
			   (u8 *)id + NVME_CSD_ID_INDEP_RGRPID);
}

static void nvmet_csd_reach_list_logs(struct nvmet_req *req, u8 csi,
				      struct nvme_supported_log *log)
{
	log->lids[NVME_CSD_LOG_REACH_GROUPS] = CSD_LOG_SUPPORTED;
	log->lids[NVME_CSD_LOG_REACH_ASSOCS] = CSD_LOG_SUPPORTED;
}

const struct nvmet_csd_feature nvmet_csd_reach_feature = {
	.passthru		= true,
	.subsys_init		= nvmet_csd_reach_init,
	.subsys_free		= nvmet_csd_reach_free,
	.ns_enabled		= nvmet_csd_reach_ns_changed,
	.ns_disabled		= nvmet_csd_reach_ns_changed,
	.ctrl_start		= nvmet_csd_reach_ctrl_start,
	.parse_admin_cmd	= nvmet_csd_reach_parse,
	.amend_id_ctrl		= nvmet_csd_reach_id_ctrl,
	.amend_id_ns_indep	= nvmet_csd_reach_id_ns,
	.list_logs		= nvmet_csd_reach_list_logs,
};
