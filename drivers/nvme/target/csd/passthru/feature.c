// SPDX-License-Identifier: GPL-2.0
/* The merging of a drive's answers with ours, as a feature */
#include "passthru.h"

static u16 nvmet_csd_passthru_parse(struct nvmet_req *req)
{
	if (!nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		return NVME_SC_SUCCESS;

	if (req->cmd->common.opcode == nvme_admin_get_log_page)
		nvmet_csd_passthru_parse_log(req);
	else if (req->cmd->common.opcode == nvme_admin_identify)
		nvmet_csd_passthru_parse_identify(req);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_passthru_amend(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	if (nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		nvmet_csd_passthru_id_ctrl(id);
}

const struct nvmet_csd_feature nvmet_csd_passthru_feature = {
	.passthru		= true,
	.parse_admin_cmd	= nvmet_csd_passthru_parse,
	.amend_id_ctrl		= nvmet_csd_passthru_amend,
};
