// SPDX-License-Identifier: GPL-2.0
/* The SLM, CP and Copy commands, decoded for the nvmet_req_init tracepoint */
#include "copy/copy.h"
#include "core/command.h"
#include "describe.h"

#define nvmet_csd_describe(fields, fmt, ...) \
	snprintf(fields, NVMET_CMD_FIELDS_LEN, fmt, __VA_ARGS__)

/* Each of these writes the fields and returns the name, or returns NULL. */

static const char *nvmet_csd_describe_admin(struct nvmet_req *req, char *fields)
{
	const struct nvme_cp_activation_cmd *activation = nvmet_csd_cmd(req);
	const struct nvme_cp_range_set_cmd *set = nvmet_csd_cmd(req);
	const struct nvme_csd_grant_cmd *grant = nvmet_csd_cmd(req);
	const struct nvme_cp_load_cmd *load = nvmet_csd_cmd(req);

	switch (req->cmd->common.opcode) {
	case nvme_cp_admin_load:
		nvmet_csd_describe(
			fields,
			"sel=%u, pind=%u, ptype=%#x, psize=%u, loff=%u, numb=%u",
			load->control & NVME_CP_LOAD_UNLOAD, le16_to_cpu(load->pind),
			load->ptype, le32_to_cpu(load->psize), le32_to_cpu(load->loff),
			le32_to_cpu(load->numb));
		return "nvme_cp_admin_load";
	case nvme_cp_admin_activation:
		nvmet_csd_describe(fields, "sel=%u, pind=%u",
				   activation->sel & NVME_CP_SEL_MASK,
				   le16_to_cpu(activation->pind));
		return "nvme_cp_admin_activation";
	case nvme_cp_admin_range_set:
		nvmet_csd_describe(fields, "sel=%u, rsid=%u, numr=%u",
				   set->sel & NVME_CP_SEL_MASK, le16_to_cpu(set->rsid),
				   set->numr);
		return "nvme_cp_admin_range_set";
	case nvme_csd_admin_grant:
		if (nvmet_is_passthru_req(req))
			return NULL;
		nvmet_csd_describe(fields, "action=%u, term=%u, start=%llu, len=%llu",
				   grant->action, le32_to_cpu(grant->term),
				   le64_to_cpu(grant->start), le64_to_cpu(grant->len));
		return "nvme_csd_admin_grant";
	default:
		return NULL;
	}
}

static const char *nvmet_csd_describe_memory(struct nvmet_req *req, char *fields)
{
	const struct nvme_csd_copy_cmd *copy = nvmet_csd_cmd(req);
	const struct nvme_slm_rw_cmd *rw = nvmet_csd_cmd(req);
	const char *name;

	switch (req->cmd->common.opcode) {
	case nvme_slm_cmd_copy:
		nvmet_csd_describe(fields, "sdaddr=%llu, len=%llu, format=%u, nr=%u",
				   le64_to_cpu(copy->dest), le64_to_cpu(copy->len),
				   nvmet_csd_copy_format(req), copy->nr);
		return "nvme_slm_cmd_copy";
	case nvme_slm_cmd_read:
		name = "nvme_slm_cmd_read";
		break;
	case nvme_slm_cmd_write:
		name = "nvme_slm_cmd_write";
		break;
	case nvme_slm_cmd_fill:
		name = "nvme_slm_cmd_fill";
		break;
	default:
		return NULL;
	}

	nvmet_csd_describe(fields, "sb=%llu, len=%u", le64_to_cpu(rw->sb),
			   le32_to_cpu(rw->len));
	return name;
}

static const char *nvmet_csd_describe_compute(struct nvmet_req *req, char *fields)
{
	const struct nvme_cp_execute_cmd *cmd = nvmet_csd_cmd(req);

	if (cmd->hdr.opcode != nvme_cp_cmd_execute)
		return NULL;

	nvmet_csd_describe(fields, "pind=%u, rsid=%u, numr=%u, cparam=%#llx,%#llx",
			   le16_to_cpu(cmd->pind), le16_to_cpu(cmd->rsid),
			   le32_to_cpu(cmd->numr), le64_to_cpu(cmd->cparam[0]),
			   le64_to_cpu(cmd->cparam[1]));
	return "nvme_cp_cmd_execute";
}

static const char *nvmet_csd_describe_nvm(struct nvmet_req *req, char *fields)
{
	const struct nvme_csd_copy_cmd *cmd = nvmet_csd_cmd(req);

	if (cmd->hdr.opcode != nvme_csd_cmd_nvm_copy)
		return NULL;

	nvmet_csd_describe(fields, "sdlba=%llu, format=%u, nr=%u, ctrl=%#x",
			   le64_to_cpu(cmd->dest), nvmet_csd_copy_format(req), cmd->nr,
			   le16_to_cpu(cmd->control));
	return "nvme_cmd_copy";
}

void nvmet_csd_describe_cmd(struct nvmet_req *req, char *name, char *fields)
{
	u8 csi = req->ns ? req->ns->csi : NVME_CSI_NVM;
	const char *found;

	if (!req->sq->qid)
		found = nvmet_csd_describe_admin(req, fields);
	else if (csi == NVME_CSD_CSI_SLM)
		found = nvmet_csd_describe_memory(req, fields);
	else if (csi == NVME_CSD_CSI_CP)
		found = nvmet_csd_describe_compute(req, fields);
	else
		found = nvmet_csd_describe_nvm(req, fields);

	if (found)
		strscpy(name, found, NVMET_CMD_NAME_LEN);
}
