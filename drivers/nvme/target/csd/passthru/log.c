// SPDX-License-Identifier: GPL-2.0
/* The logs that list commands, log pages and features: the drive's, with ours */
#include "../core/command.h"
#include "../core/drive.h"
#include "../core/task.h"
#include "passthru.h"

static const struct nvmet_cmd_set *nvmet_csd_own_set(struct nvmet_req *req)
{
	const struct nvmet_cmd_set *const *set = nvmet_req_ext(req)->cmd_sets;

	while (*set && (*set)->csi != nvmet_log_csi(req))
		set++;
	return *set;
}

/*
 * Reads the whole log into the zeroed @data, and leaves that as it is if the drive
 * has none.  For a command set of ours, the drive is asked about NVM, since its
 * admin commands, log pages and features are there for every set.
 */
static u16 nvmet_csd_drive_log(struct nvmet_req *req, void *data, size_t len)
{
	u8 csi = nvmet_csd_own_set(req) ? NVME_CSI_NVM : nvmet_log_csi(req);
	struct nvme_command cmd = {
		.get_log_page.opcode	= nvme_admin_get_log_page,
		.get_log_page.nsid	= cpu_to_le32(NVME_NSID_ALL),
		.get_log_page.lid	= req->cmd->get_log_page.lid,
		.get_log_page.numdl	= cpu_to_le16(len / sizeof(u32) - 1),
		.get_log_page.csi	= csi,
	};
	u16 status;

	if (!nvmet_csd_drive_has_set(req, csi))
		return nvmet_csd_refuse(req, NVME_SC_INVALID_LOG_PAGE,
					offsetof(struct nvme_get_log_page_command, csi));

	status = nvmet_csd_drive_admin(req, &cmd, data, len);
	if (!nvmet_csd_drive_lacks(status))
		return status;
	memset(data, 0, len);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_merge_effects(struct nvmet_req *req, struct nvme_effects_log *log)
{
	static const u8 admin[] = {
		nvme_admin_get_log_page, nvme_admin_identify, nvme_admin_abort_cmd,
		nvme_admin_set_features, nvme_admin_get_features,
		nvme_admin_async_event, nvme_admin_keep_alive,
	};
	const struct nvmet_cmd_set *set = nvmet_csd_own_set(req);
	unsigned int i;

	/* Apart from the vendor's, these are the only admin commands that get through. */
	for (i = 0; i < nvme_admin_vendor_start; i++)
		if (memchr(admin, i, sizeof(admin)))
			log->acs[i] |= CSD_EFFECT_READS;
		else
			log->acs[i] = 0;

	if (set) {
		memset(log->iocs, 0, sizeof(log->iocs));
		set->effects(log);
	} else {
		log->iocs[nvme_cmd_flush] |= CSD_EFFECT_READS;
		log->iocs[nvme_cmd_read] |= CSD_EFFECT_READS;
		log->iocs[nvme_cmd_write] |= CSD_EFFECT_WRITES;
		log->iocs[nvme_cmd_resv_register] = 0;
		log->iocs[nvme_cmd_resv_report] = 0;
		log->iocs[nvme_cmd_resv_acquire] = 0;
		log->iocs[nvme_cmd_resv_release] = 0;
	}
	nvmet_csd_amend_effects(req, nvmet_log_csi(req), log);
}

static void nvmet_csd_merge_logs(struct nvmet_req *req, struct nvme_supported_log *log)
{
	/* Every drive has the first three, whether or not it says so. */
	log->lids[NVME_LOG_ERROR] |= CSD_LOG_SUPPORTED;
	log->lids[NVME_LOG_SMART] |= CSD_LOG_SUPPORTED;
	log->lids[NVME_LOG_FW_SLOT] |= CSD_LOG_SUPPORTED;
	log->lids[NVME_LOG_SUPPORTED] = CSD_LOG_SUPPORTED;
	log->lids[NVME_LOG_CHANGED_NS] = CSD_LOG_SUPPORTED;
	log->lids[NVME_LOG_CMD_EFFECTS] = CSD_LOG_SUPPORTED;
	log->lids[NVME_LOG_FEATURES] = CSD_LOG_SUPPORTED;
	nvmet_csd_amend_logs(req, nvmet_log_csi(req), log);
}

static void nvmet_csd_merge_features(struct nvmet_req *req,
				     struct nvme_supported_features_log *log)
{
	unsigned int fid;

	for (fid = 0; fid < ARRAY_SIZE(log->fis); fid++) {
		switch (fid) {
		/* Every drive has these, whether or not it says so. */
		case NVME_FEAT_ARBITRATION:
		case NVME_FEAT_POWER_MGMT:
		case NVME_FEAT_TEMP_THRESH:
			if (!log->fis[fid])
				log->fis[fid] = CSD_CTRL_FEATURE;
			break;
		/* nvmet answers these itself. */
		case NVME_FEAT_NUM_QUEUES:
		case NVME_FEAT_ASYNC_EVENT:
		case NVME_FEAT_KATO:
		case NVME_FEAT_IOCS_PROFILE:
		case NVME_FEAT_HOST_ID:
			log->fis[fid] = CSD_CTRL_FEATURE;
			break;
		case NVME_FEAT_WRITE_PROTECT:
			log->fis[fid] = cpu_to_le32(NVME_FIS_FSUPP | NVME_FIS_NCC |
						    NVME_FIS_NSCPE);
			break;
		default:
			if (!nvmet_passthru_forwards_feature(fid))
				log->fis[fid] = 0;
		}
	}
	nvmet_csd_amend_features(req, log);
}

static u16 nvmet_csd_passthru_log(struct nvmet_req *req)
{
	u8 lid = req->cmd->get_log_page.lid;
	size_t size = lid == NVME_LOG_CMD_EFFECTS ? sizeof(struct nvme_effects_log) :
						    sizeof(struct nvme_supported_log);
	void *data __free(kfree) = NULL;
	struct nvmet_csd_log log;
	u16 status;

	BUILD_BUG_ON(sizeof(struct nvme_supported_features_log) !=
		     sizeof(struct nvme_supported_log));

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;
	data = kzalloc(size, GFP_KERNEL);
	if (!data)
		return nvmet_csd_no_memory(req);
	status = nvmet_csd_drive_log(req, data, size);
	if (status)
		return status;

	if (lid == NVME_LOG_CMD_EFFECTS)
		nvmet_csd_merge_effects(req, data);
	else if (lid == NVME_LOG_SUPPORTED)
		nvmet_csd_merge_logs(req, data);
	else
		nvmet_csd_merge_features(req, data);

	nvmet_csd_log_put(&log, data, size);
	return nvmet_csd_log_end(&log);
}

static void nvmet_csd_execute_passthru_log(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_passthru_log);
}

void nvmet_csd_passthru_parse_log(struct nvmet_req *req)
{
	switch (req->cmd->get_log_page.lid) {
	case NVME_LOG_SUPPORTED:
	case NVME_LOG_CMD_EFFECTS:
	case NVME_LOG_FEATURES:
		req->execute = nvmet_csd_execute_passthru_log;
	}
}
