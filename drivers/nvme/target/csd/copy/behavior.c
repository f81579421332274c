// SPDX-License-Identifier: GPL-2.0
/*
 * The Host Behavior Support feature.  With it a host accepts that a copy may
 * read namespaces other than the one it is sent to (SLM 3.2.1).
 */
#include <linux/module.h>
#include <linux/unaligned.h>

#include "../core/command.h"
#include "../core/drive.h"
#include "../core/feature.h"
#include "../core/task.h"
#include "copy.h"

/* In CDW10 */
#define CSD_FEATURE_ID		GENMASK(7, 0)
#define CSD_FEATURE_SELECT	GENMASK(10, 8)
#define CSD_FEATURE_SAVE	BIT(31)

static void *nvmet_csd_cdfe(struct nvme_feat_host_behavior *host)
{
	return (u8 *)host + NVME_CSD_HOST_BEHAVIOR_CDFE;
}

/* Every field but CDFE: a passthru drive's, and otherwise none is supported */
static void nvmet_csd_fixed_behavior(struct nvmet_req *req,
				     struct nvme_feat_host_behavior *host)
{
	if (nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		nvmet_csd_drive_behavior(nvmet_req_subsys(req), host);
}

static u16 nvmet_csd_get_behavior(struct nvmet_req *req)
{
	struct nvme_feat_host_behavior *host __free(kfree) = NULL;
	u16 status;

	if (le32_to_cpu(req->cmd->common.cdw10) & CSD_FEATURE_SELECT)
		return nvmet_csd_invalid(req, CSD_AT(cdw10) + 1);
	status = nvmet_csd_check_transfer(req, sizeof(*host), CSD_AT(dptr));
	if (status)
		return status;

	host = kzalloc(sizeof(*host), GFP_KERNEL);
	if (!host)
		return nvmet_csd_no_memory(req);

	nvmet_csd_fixed_behavior(req, host);
	put_unaligned_le16(nvmet_csd_enabled_formats(req), nvmet_csd_cdfe(host));
	return nvmet_copy_to_sgl(req, 0, host, sizeof(*host));
}

static u16 nvmet_csd_set_behavior(struct nvmet_req *req)
{
	struct nvme_feat_host_behavior *host __free(kfree) = NULL;
	u16 status, cdfe;

	if (le32_to_cpu(req->cmd->common.cdw10) & CSD_FEATURE_SAVE)
		return nvmet_csd_refuse(req, NVME_SC_FEATURE_NOT_SAVEABLE,
					CSD_AT(cdw10) + 3);
	status = nvmet_csd_check_transfer(req, sizeof(*host), CSD_AT(dptr));
	if (status)
		return status;

	/* What the host wants, and what it can have */
	host = kcalloc(2, sizeof(*host), GFP_KERNEL);
	if (!host)
		return nvmet_csd_no_memory(req);
	status = nvmet_copy_from_sgl(req, 0, &host[0], sizeof(*host));
	if (status)
		return status;

	cdfe = get_unaligned_le16(nvmet_csd_cdfe(&host[0]));
	nvmet_csd_fixed_behavior(req, &host[1]);
	put_unaligned_le16(cdfe & CSD_CROSS_FORMATS, nvmet_csd_cdfe(&host[1]));
	if (memcmp(&host[0], &host[1], sizeof(*host)))
		return nvmet_csd_invalid(req, CSD_AT(dptr));

	WRITE_ONCE(nvmet_csd_ctrl(req->sq->ctrl)->cdfe, cdfe);
	return NVME_SC_SUCCESS;
}

/* On a worker, since a passthru drive is asked */
static void nvmet_csd_execute_behavior(struct nvmet_req *req)
{
	nvmet_csd_defer(req, req->cmd->common.opcode == nvme_admin_set_features ?
			     nvmet_csd_set_behavior : nvmet_csd_get_behavior);
}

static u16 nvmet_csd_behavior_parse(struct nvmet_req *req)
{
	const struct nvme_common_command *cmd = &req->cmd->common;

	if ((cmd->opcode == nvme_admin_set_features ||
	     cmd->opcode == nvme_admin_get_features) &&
	    (le32_to_cpu(cmd->cdw10) & CSD_FEATURE_ID) == NVME_FEAT_HOST_BEHAVIOR)
		req->execute = nvmet_csd_execute_behavior;
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_behavior_reset(struct nvmet_ctrl *ctrl)
{
	WRITE_ONCE(nvmet_csd_ctrl(ctrl)->cdfe, 0);
}

static struct nvmet_csd_subsys *to_nvmet_csd_subsys(struct config_item *item)
{
	return container_of(item, struct nvmet_csd_subsys, group.cg_item);
}

/*
 * Recent Linux hosts keep this feature from user space.  For those without our
 * host module, the operator can give the consent instead.  It is no mere
 * default, since their driver may set the feature with CDFE cleared.
 */
static ssize_t nvmet_csd_subsys_cross_namespace_copy_show(struct config_item *item,
							  char *page)
{
	return sprintf(page, "%d\n", !!READ_ONCE(to_nvmet_csd_subsys(item)->forced_cdfe));
}

static void nvmet_csd_behavior_list_features(struct nvmet_req *req,
					     struct nvmet_support_log *log)
{
	log->entry[NVME_FEAT_HOST_BEHAVIOR] = CSD_CTRL_FEATURE;
}

static ssize_t nvmet_csd_subsys_cross_namespace_copy_store(struct config_item *item,
							   const char *page,
							   size_t count)
{
	bool on;

	if (kstrtobool(page, &on))
		return -EINVAL;
	WRITE_ONCE(to_nvmet_csd_subsys(item)->forced_cdfe, on ? CSD_CROSS_FORMATS : 0);
	return count;
}
CONFIGFS_ATTR(nvmet_csd_subsys_, cross_namespace_copy);

struct configfs_attribute *nvmet_csd_behavior_attrs[] = {
	&nvmet_csd_subsys_attr_cross_namespace_copy,
	NULL
};

const struct nvmet_csd_feature nvmet_csd_behavior_feature = {
	.passthru		= true,
	.ctrl_stop		= nvmet_csd_behavior_reset,
	.parse_admin_cmd	= nvmet_csd_behavior_parse,
	.list_features		= nvmet_csd_behavior_list_features,
};
