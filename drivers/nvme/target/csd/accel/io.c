// SPDX-License-Identifier: GPL-2.0
/* The I/O commands.  Each runs on the queue of its accelerator. */
#include <linux/uio.h>

#include "../core/transfer.h"
#include "accel.h"

#define CSD_AT_STORAGE(field)	offsetof(struct nvme_accel_storage_cmd, field)

static u64 nvmet_csd_accel_bytes(__le32 dwords)
{
	return 4ULL * le32_to_cpu(dwords);
}

static u16 nvmet_csd_accel_send_data(struct nvmet_req *req,
				     struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 offset = nvmet_csd_accel_bytes(cmd->offset);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);
	u16 status;

	status = nvmet_csd_accel_check_input(accel, offset, len);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(ndw));
	status = nvmet_csd_accel_check_transfer(req, accel, len, NVME_ACCEL_LOG_INPUT);
	if (status)
		return status;

	nvmet_csd_accel_add_source(accel, req->ns->nsid);
	status = nvmet_copy_from_sgl(req, 0, accel->input + offset, len);
	nvmet_csd_accel_set_input(accel, status ? offset : offset + len);
	return status;
}

static u16 nvmet_csd_accel_read_data(struct nvmet_req *req,
				     struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 offset = nvmet_csd_accel_bytes(cmd->offset);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);
	u16 status;

	status = nvmet_csd_accel_check_output(accel, offset, len);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(ndw));
	status = nvmet_csd_accel_check_transfer(req, accel, len, NVME_ACCEL_LOG_OUTPUT);
	if (status)
		return status;
	return nvmet_csd_accel_reply(req, accel->output + offset, len);
}

static u16 nvmet_csd_accel_check_image(struct nvmet_req *req,
				       struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);
	u16 status;

	status = nvmet_csd_accel_check_size(accel, len);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(ndw));
	return nvmet_csd_accel_check_transfer(req, accel, len, NVME_ACCEL_LOG_IMAGE);
}

static u16 nvmet_csd_accel_send_firmware(struct nvmet_req *req,
					 struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u32 firmware = le32_to_cpu(cmd->firmware);
	size_t len = req->transfer_len;
	void *image;
	u16 status;

	status = nvmet_csd_accel_check_idle(accel);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(firmware));
	status = nvmet_csd_accel_check_slot(accel, firmware);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(firmware));
	status = nvmet_csd_accel_check_image(req, accel);
	if (status)
		return status;

	image = nvmet_csd_alloc(len);
	if (!image)
		return nvmet_csd_accel_no_memory(req, accel, NVME_ACCEL_LOG_IMAGE);
	status = nvmet_copy_from_sgl(req, 0, image, len);
	if (status) {
		kvfree(image);
		return status;
	}
	status = nvmet_csd_accel_store(accel, firmware, image, len);
	return nvmet_csd_accel_blame(req, status, CSD_AT(dptr));
}

static u16 nvmet_csd_accel_read_firmware(struct nvmet_req *req,
					 struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u32 firmware = le32_to_cpu(cmd->firmware);
	u16 status;

	status = nvmet_csd_accel_check_firmware(accel, firmware);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(firmware));
	status = nvmet_csd_accel_check_image(req, accel);
	if (status)
		return status;
	return nvmet_csd_accel_reply(req, accel->slot[firmware].image,
				     accel->slot[firmware].len);
}

static u16 nvmet_csd_accel_move(struct nvmet_req *req, struct nvmet_csd_accel *accel,
				const struct nvmet_csd_disk *disk, bool out)
{
	const struct nvme_accel_storage_cmd *cmd = nvmet_csd_cmd(req);
	enum nvme_accel_log_type type = out ? NVME_ACCEL_LOG_OUTPUT :
					      NVME_ACCEL_LOG_INPUT;
	u64 slba = le64_to_cpu(cmd->slba), blocks = le16_to_cpu(cmd->nlb) + 1;
	u64 len = blocks << disk->shift;
	/*
	 * This transfer blocks the accelerator's queue, where a copy would give up its
	 * worker.  Later commands must wait for it anyway, and that also keeps both
	 * buffers from changing while the disk uses them.
	 */
	struct nvmet_csd_transfer transfer = {
		.req	= req,
		.disk	= disk,
		.dir	= out ? ITER_SOURCE : ITER_DEST,
		.slba	= slba,
		.buf	= out ? accel->output : accel->input,
		.left	= len,
		.fua	= out && le16_to_cpu(cmd->control) & NVME_RW_FUA,
	};
	u16 status;

	if (out)
		status = nvmet_csd_accel_check_output(accel, 0, len);
	else
		status = nvmet_csd_accel_check_input(accel, 0, len);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_STORAGE(nlb));
	status = nvmet_csd_accel_check_transfer(req, accel, 0, type);
	if (status)
		return status;

	nvmet_csd_accel_add_source(accel, req->ns->nsid);
	status = nvmet_csd_transfer_run(&transfer);

	/* A bad range is refused untouched; other errors leave old and new input mixed. */
	if (!out && (status & NVME_SCT_SC_MASK) != NVME_SC_LBA_RANGE)
		nvmet_csd_accel_set_input(accel, status ? 0 : len);
	if (status)
		nvmet_csd_accel_refuse(accel, status, type,
				       "%s %llu blocks at %llu of namespace %u gave status %#x",
				       out ? "writing" : "reading", blocks, slba,
				       le32_to_cpu(cmd->hdr.nsid),
				       status & NVME_SCT_SC_MASK);
	return status;
}

static u16 nvmet_csd_accel_storage(struct nvmet_req *req, struct nvmet_csd_accel *accel,
				   bool out)
{
	struct nvmet_csd_disk disk;
	u16 status;

	status = nvmet_csd_disk_get(req, le32_to_cpu(req->cmd->common.nsid), &disk);
	if (status)
		return status;
	status = nvmet_csd_accel_move(req, accel, &disk, out);
	nvmet_csd_disk_put(&disk);
	return status;
}

static u16 nvmet_csd_accel_start_cmd(struct nvmet_req *req,
				     struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);
	u16 status;

	status = nvmet_csd_accel_check_idle(accel);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(op));
	if (len > sizeof(accel->args))
		return nvmet_csd_accel_refuse(accel,
					      nvmet_csd_invalid(req, CSD_AT_ACCEL(ndw)),
					      NVME_ACCEL_LOG_ARGUMENTS,
					      "the argument list has %llu bytes; the limit is %zu",
					      len, sizeof(accel->args));

	status = nvmet_csd_accel_check_transfer(req, accel, len, NVME_ACCEL_LOG_ARGUMENTS);
	if (status)
		return status;
	nvmet_csd_accel_add_source(accel, req->ns->nsid);
	status = nvmet_copy_from_sgl(req, 0, accel->args, len);
	if (status)
		return status;

	status = nvmet_csd_accel_start(accel, le32_to_cpu(cmd->op_firmware), len,
				       req->sq->ctrl);
	if ((status & NVME_SCT_SC_MASK) == NVME_SC_FIRMWARE_SLOT)
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(op_firmware));
	return nvmet_csd_accel_blame(req, status, CSD_AT(dptr));
}

static u16 nvmet_csd_accel_control(struct nvmet_req *req, struct nvmet_csd_accel *accel)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u32 op = le32_to_cpu(cmd->op);
	u16 status;

	switch (op) {
	case NVME_ACCEL_OP_RESET:
		nvmet_csd_accel_reset(accel);
		return NVME_SC_SUCCESS;
	case NVME_ACCEL_OP_START:
		return nvmet_csd_accel_start_cmd(req, accel);
	case NVME_ACCEL_OP_STOP:
		nvmet_csd_accel_stop(accel);
		return NVME_SC_SUCCESS;
	case NVME_ACCEL_OP_SELECT:
		status = nvmet_csd_accel_select(accel, le32_to_cpu(cmd->op_firmware));
		return nvmet_csd_accel_blame(req, status, CSD_AT_ACCEL(op_firmware));
	default:
		return nvmet_csd_accel_refuse(accel, nvmet_csd_invalid(req, CSD_AT_ACCEL(op)),
					      NVME_ACCEL_LOG_OPERATION,
					      "there is no operation %u", op);
	}
}

static u16 nvmet_csd_accel_io(struct nvmet_req *req, struct nvmet_csd_accel *accel)
{
	u16 status = nvmet_csd_accel_check_enabled(accel);

	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT(opcode));

	switch (req->cmd->common.opcode) {
	case nvme_accel_cmd_send_data:
		return nvmet_csd_accel_send_data(req, accel);
	case nvme_accel_cmd_read_data:
		return nvmet_csd_accel_read_data(req, accel);
	case nvme_accel_cmd_send_firmware:
		return nvmet_csd_accel_send_firmware(req, accel);
	case nvme_accel_cmd_read_firmware:
		return nvmet_csd_accel_read_firmware(req, accel);
	case nvme_accel_cmd_storage_in:
		return nvmet_csd_accel_storage(req, accel, false);
	case nvme_accel_cmd_storage_out:
		return nvmet_csd_accel_storage(req, accel, true);
	default:
		return nvmet_csd_accel_control(req, accel);
	}
}

static void nvmet_csd_accel_execute_io(struct nvmet_req *req)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);

	nvmet_csd_accel_enqueue(req, le16_to_cpu(cmd->id), CSD_AT_ACCEL(id),
				nvmet_csd_accel_io);
}

static void nvmet_csd_accel_execute_storage(struct nvmet_req *req)
{
	const struct nvme_accel_storage_cmd *cmd = nvmet_csd_cmd(req);

	nvmet_csd_accel_enqueue(req, le16_to_cpu(cmd->id), CSD_AT_STORAGE(id),
				nvmet_csd_accel_io);
}

void nvmet_csd_accel_parse_io(struct nvmet_req *req)
{
	switch (req->cmd->common.opcode) {
	case nvme_accel_cmd_send_data:
	case nvme_accel_cmd_read_data:
	case nvme_accel_cmd_send_firmware:
	case nvme_accel_cmd_read_firmware:
	case nvme_accel_cmd_control:
		req->execute = nvmet_csd_accel_execute_io;
		break;
	case nvme_accel_cmd_storage_in:
	case nvme_accel_cmd_storage_out:
		req->execute = nvmet_csd_accel_execute_storage;
		break;
	}
}
