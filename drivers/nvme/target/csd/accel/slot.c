// SPDX-License-Identifier: GPL-2.0
/* An accelerator's firmware slots */
#include <crypto/sha2.h>
#include <linux/cleanup.h>
#include <linux/elf.h>
#include <linux/hex.h>
#include <linux/nvme.h>
#include <linux/slab.h>

#include "unit.h"

u16 nvmet_csd_accel_check_slot(struct nvmet_csd_accel *accel, u32 firmware)
{
	if (firmware < accel->config->firmware_slots)
		return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(accel, NVME_SC_FIRMWARE_SLOT,
				      NVME_ACCEL_LOG_FIRMWARE_ID,
				      "there is no firmware ID %u; the highest is %u",
				      firmware, accel->config->firmware_slots - 1);
}

u16 nvmet_csd_accel_check_firmware(struct nvmet_csd_accel *accel, u32 firmware)
{
	u16 status = nvmet_csd_accel_check_slot(accel, firmware);

	if (status || accel->slot[firmware].prog)
		return status;
	return nvmet_csd_accel_refuse(accel, NVME_SC_FIRMWARE_SLOT,
				      NVME_ACCEL_LOG_FIRMWARE_ID,
				      "firmware ID %u holds no firmware", firmware);
}

u16 nvmet_csd_accel_check_size(struct nvmet_csd_accel *accel, u64 len)
{
	if (len <= accel->config->firmware_size)
		return NVME_SC_SUCCESS;
	return nvmet_csd_accel_refuse(accel, NVME_SC_INVALID_FIELD, NVME_ACCEL_LOG_IMAGE,
				      "the firmware has %llu bytes; the limit is %u",
				      len, accel->config->firmware_size);
}

static struct nvmet_csd_prog *nvmet_csd_accel_compile(struct nvmet_csd_accel *accel,
						      const void *image, u32 len)
{
	const struct nvmet_csd_firmware buffers = {
		.size[NVME_CSD_RANGE_ARGS]	= CSD_ACCEL_MAX_ARGS,
		.size[NVME_CSD_RANGE_INPUT]	= accel->config->input_size,
		.size[NVME_CSD_RANGE_OUTPUT]	= accel->config->output_size,
	};
	/* The ELF magic number is no valid instruction, so no raw program begins with it. */
	bool elf = len >= SELFMAG && !memcmp(image, ELFMAG, SELFMAG);
	const struct nvmet_csd_source src = {
		.image		= image,
		.len		= len,
		.type		= elf ? NVME_CP_PTYPE_BPF_ELF :
					NVME_CP_PTYPE_BPF_RAW,
		.max_insns	= accel->config->max_instructions,
		.max_memory	= accel->config->max_private_memory,
		.firmware	= &buffers,
	};

	nvmet_csd_report_clear(&accel->report);
	return nvmet_csd_prog_create(&src, &accel->report);
}

/* Puts @slot under the ID @firmware, and frees what was there. */
static void nvmet_csd_accel_replace(struct nvmet_csd_accel *accel, u32 firmware,
				    struct nvmet_csd_accel_slot slot)
{
	scoped_guard(mutex, &accel->lock)
		swap(accel->slot[firmware], slot);
	if (slot.prog)
		nvmet_csd_prog_destroy(slot.prog);
	kvfree(slot.image);
}

/*
 * Takes over @image, which is from kvmalloc().  The accelerator is idle and
 * the slot exists.  If the image is refused, the slot keeps what it had.
 */
u16 nvmet_csd_accel_store(struct nvmet_csd_accel *accel, u32 firmware, void *image,
			  u32 len)
{
	struct nvmet_csd_accel_slot slot = { .image = image, .len = len };
	u8 digest[SHA256_DIGEST_SIZE];

	slot.prog = nvmet_csd_accel_compile(accel, image, len);
	if (IS_ERR(slot.prog)) {
		bool transient = accel->report.reason == NVME_CP_REASON_NO_MEMORY;

		kvfree(image);
		return nvmet_csd_accel_refuse(accel, transient ? NVME_SC_INTERNAL :
							     NVME_SC_FIRMWARE_IMAGE,
					      NVME_ACCEL_LOG_IMAGE, "%s",
					      accel->report.message);
	}
	sha256(image, len, digest);
	bin2hex(slot.revision, digest, sizeof(slot.revision) / 2);
	nvmet_csd_accel_replace(accel, firmware, slot);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_accel_drop_download(struct nvmet_csd_accel *accel)
{
	kvfree(accel->download.image);
	kvfree(accel->download.received);

	guard(mutex)(&accel->lock);
	accel->download = (struct nvmet_csd_accel_download) {};
}

void nvmet_csd_accel_drop_firmware(struct nvmet_csd_accel *accel)
{
	u32 firmware;

	nvmet_csd_accel_drop_download(accel);
	for (firmware = 0; firmware < ARRAY_SIZE(accel->slot); firmware++)
		nvmet_csd_accel_replace(accel, firmware, (struct nvmet_csd_accel_slot) {});
}
