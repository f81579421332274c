// SPDX-License-Identifier: GPL-2.0
/* Accelerator Identify, Get Accelerator Status, Global Control and log C0h */
#include "../core/task.h"
#include "accel.h"

/* Retain Asynchronous Event, in the byte of Get Log Page that has LSP */
#define CSD_LOG_RAE		BIT(7)

static u16 nvmet_csd_accel_check_reply(struct nvmet_req *req)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);

	if (!cmd->ndw)
		return nvmet_csd_invalid(req, CSD_AT_ACCEL(ndw));
	return nvmet_csd_check_transfer(req, 4ULL * le32_to_cpu(cmd->ndw),
					CSD_AT_ACCEL(ndw));
}

static u16 nvmet_csd_accel_identify(struct nvmet_req *req,
				    struct nvmet_csd_accel_bank *bank)
{
	const struct nvmet_csd_accel_config *config = &bank->config;
	struct nvme_accel_desc desc = {
		.len		= cpu_to_le32(sizeof(desc)),
		.cap[0].id	= cpu_to_le32(NVME_ACCEL_CAP_FIRMWARE),
		.cap[0].slots	= cpu_to_le32(config->firmware_slots),
		.cap[0].size	= cpu_to_le64(config->firmware_size),
		.cap[1].id	= cpu_to_le32(NVME_ACCEL_CAP_INPUT),
		.cap[1].size	= cpu_to_le64(config->input_size),
		.cap[2].id	= cpu_to_le32(NVME_ACCEL_CAP_OUTPUT),
		.cap[2].size	= cpu_to_le64(config->output_size),
	};
	struct nvme_accel_identify *id;
	size_t size = struct_size(id, desc, config->count);
	unsigned int i;
	u16 status;

	status = nvmet_csd_accel_check_reply(req);
	if (status)
		return status;
	id = nvmet_csd_alloc(size);
	if (!id)
		return nvmet_csd_no_memory(req);

	memcpy(id->magic, NVME_ACCEL_MAGIC, sizeof(id->magic));
	id->len = cpu_to_le32(size);
	for (i = 0; i < config->count; i++) {
		desc.id = cpu_to_le16(i);
		id->desc[i] = desc;
	}
	status = nvmet_csd_accel_reply(req, id, size);
	kvfree(id);
	return status;
}

static u16 nvmet_csd_accel_status(struct nvmet_req *req,
				  struct nvmet_csd_accel_bank *bank)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	struct nvmet_csd_accel_snapshot *snap;
	u16 status, id = le16_to_cpu(cmd->id);

	if (id >= bank->config.count)
		return nvmet_csd_invalid(req, CSD_AT_ACCEL(id));
	status = nvmet_csd_accel_check_reply(req);
	if (status)
		return status;

	snap = nvmet_csd_accel_get_page(bank->unit[id], CSD_ACCEL_PAGE_STATUS,
					req->sq->ctrl);
	if (!snap)
		return nvmet_csd_no_memory(req);
	status = nvmet_csd_accel_reply(req, snap->data, snap->len);
	nvmet_csd_accel_put_page(bank->unit[id], snap,
				 le16_to_cpu(cmd->flags) & NVME_ACCEL_STATUS_RAE,
				 status);
	return status;
}

static u16 nvmet_csd_accel_get_log(struct nvmet_req *req,
				   struct nvmet_csd_accel_bank *bank)
{
	struct nvmet_csd_accel_snapshot *snap;
	u16 status, id = nvmet_csd_log_lsi(req);
	struct nvmet_csd_log log;

	if (id >= bank->config.count)
		return nvmet_csd_invalid(req, CSD_AT_LSI);
	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;

	snap = nvmet_csd_accel_get_page(bank->unit[id], CSD_ACCEL_PAGE_LOG,
					req->sq->ctrl);
	if (!snap)
		return nvmet_csd_no_memory(req);
	nvmet_csd_log_put(&log, snap->data, snap->len);
	status = nvmet_csd_log_end(&log);
	nvmet_csd_accel_put_page(bank->unit[id], snap,
				 req->cmd->get_log_page.lsp & CSD_LOG_RAE, status);
	return status;
}

static u16 nvmet_csd_accel_switch(struct nvmet_req *req,
				  struct nvmet_csd_accel_bank *bank)
{
	const struct nvme_accel_global_cmd *cmd = nvmet_csd_cmd(req);
	u32 i, op = le32_to_cpu(cmd->op);
	u16 status;

	if (op != NVME_ACCEL_ENABLE && op != NVME_ACCEL_DISABLE)
		return nvmet_csd_invalid(req, offsetof(typeof(*cmd), op));
	status = nvmet_csd_check_transfer(req, 0, CSD_AT(dptr));
	if (status)
		return status;

	for (i = 0; i < bank->config.count; i++)
		nvmet_csd_accel_set_enabled(bank->unit[i], op == NVME_ACCEL_ENABLE);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_accel_global(struct nvmet_req *req)
{
	return nvmet_csd_accel_with_bank(req, nvmet_csd_accel_switch);
}

/* Disabling waits for the runs to stop, which must not hold up the transport. */
static void nvmet_csd_accel_execute_global(struct nvmet_req *req)
{
	nvmet_csd_defer(req, nvmet_csd_accel_global);
}

static void nvmet_csd_accel_execute_identify(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_accel_with_bank(req, nvmet_csd_accel_identify));
}

static void nvmet_csd_accel_execute_status(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_accel_with_bank(req, nvmet_csd_accel_status));
}

static void nvmet_csd_accel_execute_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_accel_with_bank(req, nvmet_csd_accel_get_log));
}

void nvmet_csd_accel_parse_admin(struct nvmet_req *req)
{
	u8 opcode = req->cmd->common.opcode;

	if (opcode == nvme_accel_admin_control)
		req->execute = nvmet_csd_accel_execute_global;
	else if (opcode == nvme_accel_admin_identify)
		req->execute = nvmet_csd_accel_execute_identify;
	else if (opcode == nvme_accel_admin_status)
		req->execute = nvmet_csd_accel_execute_status;
	else if (nvmet_csd_is_log(req, NVME_ACCEL_LOG))
		req->execute = nvmet_csd_accel_execute_log;
}
