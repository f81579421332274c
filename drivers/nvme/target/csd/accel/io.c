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

static u16 nvmet_csd_accel_send_data(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 offset = nvmet_csd_accel_bytes(cmd->offset);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);
	u16 status;

	status = nvmet_csd_accel_blame(req, nvmet_csd_accel_check_input(a, offset, len),
				       CSD_AT_ACCEL(ndw)) ?:
		 nvmet_csd_accel_check_transfer(req, a, len, NVME_ACCEL_LOG_INPUT);
	if (status)
		return status;

	status = nvmet_copy_from_sgl(req, 0, a->input + offset, len);
	nvmet_csd_accel_set_input(a, status ? offset : offset + len);
	return status;
}

static u16 nvmet_csd_accel_read_data(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 offset = nvmet_csd_accel_bytes(cmd->offset);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);

	return nvmet_csd_accel_blame(req, nvmet_csd_accel_check_output(a, offset, len),
				     CSD_AT_ACCEL(ndw)) ?:
	       nvmet_csd_accel_check_transfer(req, a, len, NVME_ACCEL_LOG_OUTPUT) ?:
	       nvmet_csd_accel_reply(req, a->output + offset, len);
}

static u16 nvmet_csd_accel_check_image(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);

	return nvmet_csd_accel_blame(req, nvmet_csd_accel_check_size(a, len),
				     CSD_AT_ACCEL(ndw)) ?:
	       nvmet_csd_accel_check_transfer(req, a, len, NVME_ACCEL_LOG_IMAGE);
}

static u16 nvmet_csd_accel_send_firmware(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u32 firmware = le32_to_cpu(cmd->firmware);
	size_t len = req->transfer_len;
	void *image;
	u16 status;

	status = nvmet_csd_accel_blame(req, nvmet_csd_accel_check_idle(a) ?:
				       nvmet_csd_accel_check_slot(a, firmware),
				       CSD_AT_ACCEL(firmware)) ?:
		 nvmet_csd_accel_check_image(req, a);
	if (status)
		return status;

	image = nvmet_csd_alloc(len);
	if (!image)
		return nvmet_csd_accel_no_memory(req, a, NVME_ACCEL_LOG_IMAGE);
	status = nvmet_copy_from_sgl(req, 0, image, len);
	if (status) {
		kvfree(image);
		return status;
	}
	return nvmet_csd_accel_blame(req, nvmet_csd_accel_store(a, firmware, image, len),
				     CSD_AT(dptr));
}

static u16 nvmet_csd_accel_read_firmware(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u32 firmware = le32_to_cpu(cmd->firmware);

	return nvmet_csd_accel_blame(req, nvmet_csd_accel_check_firmware(a, firmware),
				     CSD_AT_ACCEL(firmware)) ?:
	       nvmet_csd_accel_check_image(req, a) ?:
	       nvmet_csd_accel_reply(req, a->slot[firmware].image,
				     a->slot[firmware].len);
}

static u16 nvmet_csd_accel_move(struct nvmet_req *req, struct nvmet_csd_accel *a,
				const struct nvmet_csd_disk *disk, bool out)
{
	const struct nvme_accel_storage_cmd *cmd = nvmet_csd_cmd(req);
	enum nvme_accel_log_type type = out ? NVME_ACCEL_LOG_OUTPUT :
					      NVME_ACCEL_LOG_INPUT;
	u64 slba = le64_to_cpu(cmd->slba), blocks = le16_to_cpu(cmd->nlb) + 1;
	u64 len = blocks << disk->shift;
	/*
	 * No task, as the accelerator's later commands must wait for this one
	 * anyway.  That also keeps both buffers from changing under the disk.
	 */
	struct nvmet_csd_transfer transfer = {
		.req	= req,
		.disk	= disk,
		.dir	= out ? ITER_SOURCE : ITER_DEST,
		.slba	= slba,
		.buf	= out ? a->output : a->input,
		.left	= len,
		.fua	= out && le16_to_cpu(cmd->control) & NVME_RW_FUA,
	};
	u16 status;

	status =
		nvmet_csd_accel_blame(req, out ? nvmet_csd_accel_check_output(a, 0, len) : nvmet_csd_accel_check_input(a, 0, len), CSD_AT_STORAGE(nlb)) ?:
			nvmet_csd_accel_check_transfer(req, a, 0, type);
	if (status)
		return status;

	status = nvmet_csd_transfer_run(&transfer);

	/* Any error but this may have left half of the new input */
	if (!out && (status & NVME_SCT_SC_MASK) != NVME_SC_LBA_RANGE)
		nvmet_csd_accel_set_input(a, status ? 0 : len);
	if (status)
		nvmet_csd_accel_refuse(
			a, status, type,
			"%s %llu blocks at %llu of namespace %u gave status %#x",
			out ? "writing" : "reading", blocks, slba,
			le32_to_cpu(cmd->hdr.nsid), status & NVME_SCT_SC_MASK);
	return status;
}

static u16 nvmet_csd_accel_storage(struct nvmet_req *req, struct nvmet_csd_accel *a,
				   bool out)
{
	struct nvmet_csd_disk disk;
	u16 status;

	status = nvmet_csd_disk_get(req, le32_to_cpu(req->cmd->common.nsid), &disk) ?:
		 nvmet_csd_accel_move(req, a, &disk, out);
	nvmet_csd_disk_put(&disk);
	return status;
}

static u16 nvmet_csd_accel_start_cmd(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u64 len = nvmet_csd_accel_bytes(cmd->ndw);
	u16 status;

	status = nvmet_csd_accel_blame(req, nvmet_csd_accel_check_idle(a),
				       CSD_AT_ACCEL(op));
	if (status)
		return status;
	if (len > sizeof(a->args))
		return nvmet_csd_accel_refuse(
			a, nvmet_csd_invalid(req, CSD_AT_ACCEL(ndw)),
			NVME_ACCEL_LOG_ARGUMENTS,
			"the argument list has %llu bytes; the limit is %zu", len,
			sizeof(a->args));

	status = nvmet_csd_accel_check_transfer(req, a, len, NVME_ACCEL_LOG_ARGUMENTS) ?:
		 nvmet_copy_from_sgl(req, 0, a->args, len);
	if (status)
		return status;

	status = nvmet_csd_accel_start(a, le32_to_cpu(cmd->op_firmware), len,
				       req->sq->ctrl);
	return nvmet_csd_accel_blame(req, status,
				     (status & NVME_SCT_SC_MASK) ==
						     NVME_SC_FIRMWARE_SLOT ?
					     CSD_AT_ACCEL(op_firmware) :
					     CSD_AT(dptr));
}

static u16 nvmet_csd_accel_control(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	const struct nvme_accel_cmd *cmd = nvmet_csd_cmd(req);
	u32 op = le32_to_cpu(cmd->op);

	switch (op) {
	case NVME_ACCEL_OP_RESET:
		nvmet_csd_accel_reset(a);
		return NVME_SC_SUCCESS;
	case NVME_ACCEL_OP_START:
		return nvmet_csd_accel_start_cmd(req, a);
	case NVME_ACCEL_OP_STOP:
		nvmet_csd_accel_stop(a);
		return NVME_SC_SUCCESS;
	case NVME_ACCEL_OP_SELECT:
		return nvmet_csd_accel_blame(req,
				nvmet_csd_accel_select(a, le32_to_cpu(cmd->op_firmware)),
				CSD_AT_ACCEL(op_firmware));
	default:
		return nvmet_csd_accel_refuse(a, nvmet_csd_invalid(req, CSD_AT_ACCEL(op)),
					      NVME_ACCEL_LOG_OPERATION,
					      "there is no operation %u", op);
	}
}

static u16 nvmet_csd_accel_io(struct nvmet_req *req, struct nvmet_csd_accel *a)
{
	u16 status = nvmet_csd_accel_check_enabled(a);

	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT(opcode));

	switch (req->cmd->common.opcode) {
	case nvme_accel_cmd_send_data:
		return nvmet_csd_accel_send_data(req, a);
	case nvme_accel_cmd_read_data:
		return nvmet_csd_accel_read_data(req, a);
	case nvme_accel_cmd_send_firmware:
		return nvmet_csd_accel_send_firmware(req, a);
	case nvme_accel_cmd_read_firmware:
		return nvmet_csd_accel_read_firmware(req, a);
	case nvme_accel_cmd_storage_in:
		return nvmet_csd_accel_storage(req, a, false);
	case nvme_accel_cmd_storage_out:
		return nvmet_csd_accel_storage(req, a, true);
	default:
		return nvmet_csd_accel_control(req, a);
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
