// SPDX-License-Identifier: GPL-2.0
/*
 * The Host Behavior Support feature, in which a host says what it can cope with.
 * Only CDFE changes what the target does: with it the host accepts that a copy
 * may read namespaces other than the one it is sent to (SLM 3.2.1).
 */
#include <linux/bitfield.h>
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

enum nvmet_csd_feature_select {
	CSD_SELECT_CURRENT,
	CSD_SELECT_DEFAULT,
	CSD_SELECT_SAVED,
	CSD_SELECT_CAPABILITIES,
};

/* Among the capabilities; the other two are "saveable" and "namespace specific" */
#define CSD_FEATURE_CHANGEABLE	BIT(2)

/* ACRE, ETDAS, LBAFEE and HDISNS: a byte each, of which only bit 0 is defined */
#define CSD_BEHAVIOR_FLAGS	0x01010101

/* The fields of the feature's data.  The rest of its 512 bytes is reserved. */
struct nvmet_csd_behavior {
	__le32	flags;
	__le16	cdfe;
} __packed;

/*
 * A passthru drive serves all hosts with the flags that the target's own driver
 * gave it, and no host can take those back.  So they always read as set.
 */
static u16 nvmet_csd_add_drive_flags(struct nvmet_req *req, u32 *flags)
{
	struct nvme_feat_host_behavior *drive __free(kfree) = NULL;

	if (!nvmet_is_passthru_subsys(nvmet_req_subsys(req)))
		return NVME_SC_SUCCESS;

	drive = kzalloc(sizeof(*drive), GFP_KERNEL);
	if (!drive)
		return nvmet_csd_no_memory(req);

	nvmet_csd_drive_behavior(nvmet_req_subsys(req), drive);
	*flags |= get_unaligned_le32(drive) & CSD_BEHAVIOR_FLAGS;
	return NVME_SC_SUCCESS;
}

/* Unless it is the @current_value, leaves out what the host has set. */
static u16 nvmet_csd_reply_behavior(struct nvmet_req *req, bool current_value)
{
	u16 cdfe = READ_ONCE(nvmet_csd_req_subsys(req)->forced_cdfe);
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(req->sq->ctrl);
	struct nvmet_csd_behavior behavior;
	u32 flags = 0;
	u16 status;

	if (current_value) {
		flags = READ_ONCE(ctrl->host_flags);
		cdfe |= READ_ONCE(ctrl->cdfe);
	}
	status = nvmet_csd_add_drive_flags(req, &flags);
	if (status)
		return status;

	behavior.flags = cpu_to_le32(flags);
	behavior.cdfe = cpu_to_le16(cdfe);
	return nvmet_copy_to_sgl(req, 0, &behavior, sizeof(behavior));
}

static u16 nvmet_csd_get_behavior(struct nvmet_req *req)
{
	u8 select = FIELD_GET(CSD_FEATURE_SELECT, le32_to_cpu(req->cmd->common.cdw10));
	size_t len = sizeof(struct nvme_feat_host_behavior);
	u16 status;

	if (select > CSD_SELECT_CAPABILITIES)
		return nvmet_csd_invalid(req, CSD_AT(cdw10) + 1);

	/* The capabilities come without data, but a host may attach a buffer. */
	if (select == CSD_SELECT_CAPABILITIES)
		len = req->transfer_len;
	status = nvmet_csd_check_transfer(req, len, CSD_AT(dptr));
	if (status)
		return status;
	status = nvmet_zero_sgl(req, 0, len);
	if (status)
		return status;

	if (select == CSD_SELECT_CAPABILITIES) {
		nvmet_set_result(req, CSD_FEATURE_CHANGEABLE);
		return NVME_SC_SUCCESS;
	}

	/* The saved value of a feature that cannot be saved is its default. */
	return nvmet_csd_reply_behavior(req, select == CSD_SELECT_CURRENT);
}

static u16 nvmet_csd_set_behavior(struct nvmet_req *req)
{
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(req->sq->ctrl);
	struct nvmet_csd_behavior behavior;
	u16 status;

	if (le32_to_cpu(req->cmd->common.cdw10) & CSD_FEATURE_SAVE)
		return nvmet_csd_refuse(req, NVME_SC_FEATURE_NOT_SAVEABLE,
					CSD_AT(cdw10) + 3);
	status = nvmet_csd_check_transfer(req, sizeof(struct nvme_feat_host_behavior),
					  CSD_AT(dptr));
	if (status)
		return status;
	status = nvmet_copy_from_sgl(req, 0, &behavior, sizeof(behavior));
	if (status)
		return status;

	if (le32_to_cpu(behavior.flags) & ~CSD_BEHAVIOR_FLAGS)
		return nvmet_csd_invalid(req, CSD_AT(dptr));

	/* Formats 0h and 1h need no enabling, and those above 4h do not exist. */
	WRITE_ONCE(ctrl->cdfe, le16_to_cpu(behavior.cdfe) & CSD_CROSS_FORMATS);
	WRITE_ONCE(ctrl->host_flags, le32_to_cpu(behavior.flags));
	return NVME_SC_SUCCESS;
}

/* Get Features may have to wait for a passthru drive, so it moves to a worker. */
static void nvmet_csd_execute_behavior(struct nvmet_req *req)
{
	if (req->cmd->common.opcode == nvme_admin_set_features)
		nvmet_req_complete(req, nvmet_csd_set_behavior(req));
	else
		nvmet_csd_defer(req, nvmet_csd_get_behavior);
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

static void nvmet_csd_behavior_list_features(struct nvmet_req *req,
					     struct nvme_supported_features_log *log)
{
	log->fis[NVME_FEAT_HOST_BEHAVIOR] = CSD_CTRL_FEATURE;
}

static void nvmet_csd_behavior_reset(struct nvmet_ctrl *ctrl)
{
	WRITE_ONCE(nvmet_csd_ctrl(ctrl)->cdfe, 0);
	WRITE_ONCE(nvmet_csd_ctrl(ctrl)->host_flags, 0);
}

static struct nvmet_csd_subsys *to_nvmet_csd_subsys(struct config_item *item)
{
	return container_of(item, struct nvmet_csd_subsys, group.cg_item);
}

/*
 * Recent Linux hosts do not let user space set this feature, so one without our
 * host module cannot enable the copy formats.  The operator can do it instead.
 * That overrides the host, whose driver may set the feature with CDFE cleared.
 */
static ssize_t nvmet_csd_subsys_cross_namespace_copy_show(struct config_item *item,
							  char *page)
{
	struct nvmet_csd_subsys *subsys = to_nvmet_csd_subsys(item);

	return sprintf(page, "%d\n", !!READ_ONCE(subsys->forced_cdfe));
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
