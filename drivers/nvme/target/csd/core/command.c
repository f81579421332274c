// SPDX-License-Identifier: GPL-2.0
/* What every command handler needs: transfer checks and log pages */
#include "command.h"

/* Offset Type, in CDW14: the offset counts entries, which we do not offer */
#define CSD_LOG_INDEX_OFFSET	BIT(23)

u16 nvmet_csd_check_transfer(struct nvmet_req *req, u64 len, u16 loc)
{
	if (len > nvmet_csd_max_transfer(req))
		return nvmet_csd_invalid(req, loc);
	if (len != req->transfer_len)
		return nvmet_csd_refuse(req, NVME_SC_SGL_INVALID_DATA, CSD_AT(dptr));
	return NVME_SC_SUCCESS;
}

u16 nvmet_csd_check_list(struct nvmet_req *req, u32 len)
{
	return nvmet_csd_check_transfer(req, max_t(u64, len, req->transfer_len),
					CSD_AT(dptr));
}

void nvmet_csd_execute_flush(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_check_transfer(req, 0, CSD_AT(dptr)));
}

u16 nvmet_csd_log_begin(struct nvmet_csd_log *log, struct nvmet_req *req)
{
	const struct nvme_get_log_page_command *cmd = &req->cmd->get_log_page;
	u64 numd = (u64)le16_to_cpu(cmd->numdu) << 16 | le16_to_cpu(cmd->numdl);
	u16 status;

	*log = (struct nvmet_csd_log){ .req = req, .offset = le64_to_cpu(cmd->lpo) };

	status = nvmet_csd_check_transfer(req, (numd + 1) * sizeof(u32),
					  offsetof(typeof(*cmd), numdl));
	if (status)
		return status;
	if (!IS_ALIGNED(log->offset, sizeof(u32)))
		return nvmet_csd_invalid(req, offsetof(typeof(*cmd), lpo));
	if (le32_to_cpu(req->cmd->common.cdw14) & CSD_LOG_INDEX_OFFSET)
		return nvmet_csd_invalid(req, CSD_AT(cdw14) + 2);
	return nvmet_zero_sgl(req, 0, req->transfer_len);
}

void nvmet_csd_log_put(struct nvmet_csd_log *log, const void *data, size_t len)
{
	struct nvmet_req *req = log->req;
	u64 from = max(log->size, log->offset);
	u64 end = log->size + len;

	/* The copy ends by itself where the host's buffer does. */
	if (from < end && from - log->offset < req->transfer_len)
		sg_pcopy_from_buffer(req->sg, req->sg_cnt,
				     data + (from - log->size), end - from,
				     from - log->offset);
	log->size = end;
}

u16 nvmet_csd_log_end(struct nvmet_csd_log *log)
{
	if (log->offset > log->size)
		return nvmet_csd_invalid(log->req,
					 offsetof(struct nvme_get_log_page_command, lpo));
	return NVME_SC_SUCCESS;
}
