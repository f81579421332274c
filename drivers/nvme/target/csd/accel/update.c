// SPDX-License-Identifier: GPL-2.0
/*
 * Firmware Image Download, Firmware Commit and the Firmware Slot Information
 * log.  They cannot name an accelerator, so they are accelerator 0's.  Their
 * slots count from 1, where Firmware IDs count from 0.
 */
#include <linux/bitfield.h>
#include <linux/bitmap.h>

#include "accel.h"

/* CDW10 of Firmware Commit */
#define CSD_COMMIT_SLOT		GENMASK(2, 0)
#define CSD_COMMIT_ACTION	GENMASK(5, 3)

/* The controller itself does not run this firmware, so no action waits for a reset. */
enum nvmet_csd_commit_action {
	CSD_COMMIT_REPLACE		= 0,
	CSD_COMMIT_REPLACE_ACTIVATE	= 1,
	CSD_COMMIT_ACTIVATE		= 2,
	CSD_COMMIT_ACTIVATE_NOW		= 3,
};

static bool nvmet_csd_accel_is_downloading(struct nvmet_req *req,
					   struct nvmet_csd_accel *accel)
{
	guard(mutex)(&accel->lock);
	return accel->download.owner == req->sq->ctrl;
}

/* Drops any other controller's download, or each one could tie up an image's memory. */
static u16 nvmet_csd_accel_new_download(struct nvmet_req *req,
					struct nvmet_csd_accel *accel)
{
	struct nvmet_csd_accel_download *dl = &accel->download;
	u32 size = accel->config->firmware_size;

	nvmet_csd_accel_drop_download(accel);
	dl->image = nvmet_csd_alloc(size);
	dl->received = nvmet_csd_alloc(bitmap_size(size / 4));
	if (!dl->image || !dl->received) {
		nvmet_csd_accel_drop_download(accel);
		return nvmet_csd_accel_no_memory(req, accel, NVME_ACCEL_LOG_IMAGE);
	}

	guard(mutex)(&accel->lock);
	dl->owner = req->sq->ctrl;
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_accel_add_piece(struct nvmet_req *req,
				     struct nvmet_csd_accel *accel)
{
	u64 dwords = le32_to_cpu(req->cmd->dlfw.numd) + 1ULL;
	u64 first = le32_to_cpu(req->cmd->dlfw.offset), end = first + dwords;
	struct nvmet_csd_accel_download *dl = &accel->download;
	u16 status;

	status = nvmet_csd_accel_check_size(accel, 4 * end);
	if (status)
		return nvmet_csd_accel_blame(req, status, CSD_AT(cdw10));
	status = nvmet_csd_accel_check_transfer(req, accel, 4 * dwords, NVME_ACCEL_LOG_IMAGE);
	if (status)
		return status;

	/* Pieces come in any order, but if the piece at offset 0 comes again, start afresh. */
	if (!nvmet_csd_accel_is_downloading(req, accel) ||
	    (!first && test_bit(0, dl->received))) {
		status = nvmet_csd_accel_new_download(req, accel);
		if (status)
			return status;
	}
	if (find_next_bit(dl->received, end, first) < end) {
		req->error_loc = CSD_AT(cdw11);
		return nvmet_csd_accel_refuse(accel, NVME_SC_OVERLAPPING_RANGE,
					      NVME_ACCEL_LOG_IMAGE,
					      "the piece at byte %llu overlaps another",
					      4 * first);
	}

	status = nvmet_copy_from_sgl(req, 0, dl->image + 4 * first, 4 * dwords);
	if (status)
		return status;
	bitmap_set(dl->received, first, dwords);
	dl->dwords = max_t(u32, dl->dwords, end);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_accel_commit_image(struct nvmet_req *req,
					struct nvmet_csd_accel *accel, u32 firmware)
{
	struct nvmet_csd_accel_download *dl = &accel->download;
	u32 missing, len = 4 * dl->dwords;
	void *image;

	if (!nvmet_csd_accel_is_downloading(req, accel))
		return nvmet_csd_accel_refuse(accel, NVME_SC_FIRMWARE_IMAGE,
					      NVME_ACCEL_LOG_IMAGE,
					      "this controller has downloaded no image");
	missing = find_first_zero_bit(dl->received, dl->dwords);
	if (missing < dl->dwords)
		return nvmet_csd_accel_refuse(accel, NVME_SC_FIRMWARE_IMAGE,
					      NVME_ACCEL_LOG_IMAGE,
					      "the image lacks a piece at byte %u",
					      4 * missing);

	image = nvmet_csd_alloc(len);
	if (!image)
		return nvmet_csd_accel_no_memory(req, accel, NVME_ACCEL_LOG_IMAGE);
	memcpy(image, dl->image, len);
	nvmet_csd_accel_drop_download(accel);
	return nvmet_csd_accel_store(accel, firmware, image, len);
}

/* Slot 0 leaves the choice to us, and we take the first empty one. */
static u16 nvmet_csd_accel_choose_slot(struct nvmet_csd_accel *accel, u32 slot,
				       u32 *firmware)
{
	u32 count = accel->config->firmware_slots;

	if (slot) {
		*firmware = slot - 1;
		return nvmet_csd_accel_check_slot(accel, *firmware);
	}
	for (*firmware = 0; *firmware < count; ++*firmware)
		if (!accel->slot[*firmware].prog)
			return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(accel, NVME_SC_FIRMWARE_SLOT,
				      NVME_ACCEL_LOG_FIRMWARE_ID,
				      "no slot is empty; name the one to use");
}

static u16 nvmet_csd_accel_commit_slot(struct nvmet_req *req,
				       struct nvmet_csd_accel *accel, u32 slot,
				       enum nvmet_csd_commit_action action)
{
	u32 firmware;
	u16 status;

	status = nvmet_csd_accel_check_idle(accel);
	if (status)
		return status;
	status = nvmet_csd_accel_choose_slot(accel, slot, &firmware);
	if (status)
		return status;

	if (action != CSD_COMMIT_ACTIVATE) {
		status = nvmet_csd_accel_commit_image(req, accel, firmware);
		if (status)
			return status;
	}
	if (action == CSD_COMMIT_REPLACE)
		return NVME_SC_SUCCESS;
	return nvmet_csd_accel_select(accel, firmware);
}

static u16 nvmet_csd_accel_commit(struct nvmet_req *req, struct nvmet_csd_accel *accel)
{
	u32 cdw10 = le32_to_cpu(req->cmd->common.cdw10);
	u32 action = FIELD_GET(CSD_COMMIT_ACTION, cdw10);
	u16 status;

	if (action > CSD_COMMIT_ACTIVATE_NOW)
		return nvmet_csd_accel_refuse(accel, nvmet_csd_invalid(req, CSD_AT(cdw10)),
					      NVME_ACCEL_LOG_OPERATION,
					      "there is no commit action %u", action);
	status = nvmet_csd_accel_check_transfer(req, accel, 0, NVME_ACCEL_LOG_IMAGE);
	if (status)
		return status;

	if (action == CSD_COMMIT_ACTIVATE_NOW && !nvmet_csd_accel_is_downloading(req, accel))
		action = CSD_COMMIT_ACTIVATE;

	status = nvmet_csd_accel_commit_slot(req, accel, FIELD_GET(CSD_COMMIT_SLOT, cdw10),
					     action);
	return nvmet_csd_accel_blame(req, status, CSD_AT(cdw10));
}

static u16 nvmet_csd_accel_slot_log(struct nvmet_req *req,
				    struct nvmet_csd_accel_bank *bank)
{
	struct nvme_fw_slot_info_log slots = {};
	struct nvmet_csd_accel *accel = bank->unit[0];
	struct nvmet_csd_log log;
	unsigned int i;
	u16 status;

	BUILD_BUG_ON(ARRAY_SIZE(slots.frs) != ARRAY_SIZE(accel->slot));

	status = nvmet_csd_log_begin(&log, req);
	if (status)
		return status;

	scoped_guard(mutex, &accel->lock) {
		if (accel->selected != NVME_ACCEL_NO_FIRMWARE)
			slots.afi = accel->selected + 1;
		for (i = 0; i < ARRAY_SIZE(slots.frs); i++)
			memcpy(&slots.frs[i], accel->slot[i].revision,
			       sizeof(slots.frs[i]));
	}
	nvmet_csd_log_put(&log, &slots, sizeof(slots));
	return nvmet_csd_log_end(&log);
}

static void nvmet_csd_accel_execute_download(struct nvmet_req *req)
{
	nvmet_csd_accel_enqueue(req, 0, CSD_AT(opcode), nvmet_csd_accel_add_piece);
}

static void nvmet_csd_accel_execute_commit(struct nvmet_req *req)
{
	nvmet_csd_accel_enqueue(req, 0, CSD_AT(opcode), nvmet_csd_accel_commit);
}

static void nvmet_csd_accel_execute_slot_log(struct nvmet_req *req)
{
	nvmet_req_complete(req, nvmet_csd_accel_with_bank(req, nvmet_csd_accel_slot_log));
}

void nvmet_csd_accel_parse_update(struct nvmet_req *req)
{
	if (req->cmd->common.opcode == nvme_admin_download_fw)
		req->execute = nvmet_csd_accel_execute_download;
	else if (req->cmd->common.opcode == nvme_admin_activate_fw)
		req->execute = nvmet_csd_accel_execute_commit;
	else if (nvmet_csd_is_log(req, NVME_LOG_FW_SLOT))
		req->execute = nvmet_csd_accel_execute_slot_log;
}
