// SPDX-License-Identifier: GPL-2.0
/*
 * Format NVM: SLM 4.1.3 and CP 4.1.2.  Every namespace has one format, so all
 * that the command does is erase.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt
#include <linux/bitfield.h>

#include "command.h"
#include "erase.h"
#include "feature.h"
#include "task.h"

#define CSD_OACS_FORMAT		BIT(1)

/* In CDW10 */
#define CSD_FORMAT_INDEX	(GENMASK(3, 0) | GENMASK(13, 12))
#define CSD_FORMAT_PI		GENMASK(7, 5)
#define CSD_FORMAT_SES		GENMASK(11, 9)
#define CSD_SES_USER_DATA	1

/* The protection type that the namespace has, and that the host must ask for */
static u32 csd_format_pi(struct nvmet_req *req, u32 nsid)
{
	struct nvmet_ns *ns = nvmet_find_get_ns(nvmet_req_subsys(req), nsid);
	u32 type = 0;

	if (ns) {
		if (req->sq->ctrl->pi_support && nvmet_ns_has_pi(ns))
			type = ns->pi_type;
		nvmet_put_namespace(ns);
	}
	return type;
}

static u16 csd_format(struct nvmet_req *req)
{
	struct csd_eraser *eraser = csd_req_subsys(req)->eraser;
	u32 cdw10 = le32_to_cpu(req->cmd->common.cdw10);
	u32 nsid = le32_to_cpu(req->cmd->common.nsid);
	u16 status;
	int ret;

	status = csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		return status;
	if (cdw10 & CSD_FORMAT_INDEX ||
	    FIELD_GET(CSD_FORMAT_PI, cdw10) != csd_format_pi(req, nsid))
		return csd_refuse(req, NVME_SC_INVALID_FORMAT, CSD_AT(cdw10));
	if (FIELD_GET(CSD_FORMAT_SES, cdw10) > CSD_SES_USER_DATA)
		return csd_invalid(req, CSD_AT(cdw10) + 1);

	mutex_lock(&eraser->lock);
	status = csd_erase_begin(req, nsid, NVME_SC_FORMAT_IN_PROGRESS);
	mutex_unlock(&eraser->lock);
	if (status)
		return status;

	ret = csd_erase_run(eraser, req);

	mutex_lock(&eraser->lock);
	csd_erase_end(eraser, 0);
	mutex_unlock(&eraser->lock);

	if (!ret)
		return NVME_SC_SUCCESS;
	pr_err_ratelimited("format of namespace %#x failed: %pe\n", nsid,
			   ERR_PTR(ret));
	return csd_refuse(req, NVME_SC_INTERNAL, CSD_AT(nsid));
}

static void csd_execute_format(struct nvmet_req *req)
{
	csd_defer(req, csd_format);
}

static u16 csd_format_parse(struct nvmet_req *req)
{
	if (req->cmd->common.opcode == nvme_admin_format_nvm &&
	    !nvmet_is_passthru_req(req))
		req->execute = csd_execute_format;
	return NVME_SC_SUCCESS;
}

static void csd_format_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	id->oacs |= cpu_to_le16(CSD_OACS_FORMAT);
}

static void csd_format_effects(struct nvmet_req *req,
			       struct nvme_effects_log *log)
{
	log->acs[nvme_admin_format_nvm] |= CSD_EFFECT_WRITES;
}

const struct csd_feature csd_format_feature = {
	.passthru		= true,
	.parse_admin_cmd	= csd_format_parse,
	.amend_id_ctrl		= csd_format_id_ctrl,
	.admin_effects		= csd_format_effects,
};
