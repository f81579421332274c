// SPDX-License-Identifier: GPL-2.0
/*
 * An accelerator's log and status.
 *
 * A host reads either in two steps, the length first, and sets RAE on the
 * first so that the page holds still.  Each controller gets a snapshot of its
 * own, so that no host can freeze or release another's view.
 */
#include <linux/cleanup.h>
#include <linux/nvme.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>
#include <linux/unaligned.h>

#include "../lib/alloc.h"
#include "unit.h"

#define CSD_ACCEL_ENTRY_SIZE(text_len) \
	(sizeof(struct nvme_accel_log_entry) + round_up((text_len) + 1, 4))

/* Drops the oldest entries if there is no room */
void nvmet_csd_accel_log(struct nvmet_csd_accel *accel, enum nvme_accel_log_type type,
			 const char *text, u32 len)
{
	u8 *first = accel->log + sizeof(struct nvme_accel_log);
	u32 size = CSD_ACCEL_ENTRY_SIZE(len), dropped = 0;
	struct nvme_accel_log_entry *entry;

	BUILD_BUG_ON(sizeof(struct nvme_accel_log) +
		     CSD_ACCEL_ENTRY_SIZE(NVME_CP_REPORT_PRINT_SIZE) +
		     CSD_ACCEL_ENTRY_SIZE(NVME_CP_REPORT_MESSAGE_SIZE) >
		     sizeof(accel->log));
	lockdep_assert_held(&accel->lock);

	while (accel->log_len - dropped + size > sizeof(accel->log))
		dropped += get_unaligned_le32(first + dropped);
	accel->log_len -= dropped;
	if (dropped)
		memmove(first, first + dropped, accel->log + accel->log_len - first);

	entry = (struct nvme_accel_log_entry *)(accel->log + accel->log_len);
	entry->len = cpu_to_le32(size);
	entry->timestamp = cpu_to_le64(ktime_to_ms(ktime_get_real()));
	entry->type = cpu_to_le32(type);
	memcpy_and_pad(entry->text, size - sizeof(*entry), text, len, 0);
	accel->log_len += size;
}

void nvmet_csd_accel_clear_log(struct nvmet_csd_accel *accel)
{
	lockdep_assert_held(&accel->lock);

	memset(accel->log, 0, sizeof(accel->log));
	accel->log_len = sizeof(struct nvme_accel_log);
}

/* Logs why a command fails.  Returns @status, with DNR if a retry is futile. */
u16 nvmet_csd_accel_refuse(struct nvmet_csd_accel *accel, u16 status,
			   enum nvme_accel_log_type type, const char *fmt, ...)
{
	char text[NVME_CP_REPORT_MESSAGE_SIZE];
	va_list args;
	int len;

	va_start(args, fmt);
	len = vscnprintf(text, sizeof(text), fmt, args);
	va_end(args);

	guard(mutex)(&accel->lock);
	nvmet_csd_accel_log(accel, type, text, len);
	return status == NVME_SC_INTERNAL ? status : status | NVME_STATUS_DNR;
}

static void nvmet_csd_accel_fill_status(struct nvmet_csd_accel *accel, void *page)
{
	const struct nvme_accel_status status = {
		.len			= cpu_to_le32(sizeof(status)),
		.state			= cpu_to_le32(accel->state),
		.firmware.id		= cpu_to_le32(NVME_ACCEL_CAP_FIRMWARE),
		.firmware.selected	= cpu_to_le32(accel->selected),
		.firmware.result	= cpu_to_le64(accel->result),
		.firmware.reason	= cpu_to_le32(accel->reason),
		.input.id		= cpu_to_le32(NVME_ACCEL_CAP_INPUT),
		.input.len		= cpu_to_le64(accel->input_len),
		.output.id		= cpu_to_le32(NVME_ACCEL_CAP_OUTPUT),
		.output.len		= cpu_to_le64(accel->output_len),
	};

	memcpy(page, &status, sizeof(status));
}

/*
 * Returns the snapshot that @owner retained, or else a new one, or NULL if
 * there is no memory.  It is the caller's until nvmet_csd_accel_put_page().
 */
struct nvmet_csd_accel_snapshot *nvmet_csd_accel_get_page(struct nvmet_csd_accel *accel,
							  enum nvmet_csd_accel_page page,
							  const void *owner)
{
	struct nvmet_csd_accel_snapshot *snap;
	u32 len;

	guard(mutex)(&accel->lock);

	list_for_each_entry(snap, &accel->snapshots, entry) {
		if (snap->owner == owner && snap->page == page) {
			list_del(&snap->entry);
			return snap;
		}
	}

	len = page == CSD_ACCEL_PAGE_LOG ? accel->log_len :
					   sizeof(struct nvme_accel_status);
	snap = nvmet_csd_alloc(struct_size(snap, data, len));
	if (!snap)
		return NULL;
	snap->owner = owner;
	snap->page = page;
	snap->len = len;
	if (page == CSD_ACCEL_PAGE_LOG) {
		memcpy(snap->data, accel->log, len);
		put_unaligned_le32(len, snap->data);
	} else {
		nvmet_csd_accel_fill_status(accel, snap->data);
	}
	return snap;
}

/* A command that failed with @status neither retains a page nor releases it */
void nvmet_csd_accel_put_page(struct nvmet_csd_accel *accel,
			      struct nvmet_csd_accel_snapshot *snap, bool retain,
			      u16 status)
{
	if (!status)
		snap->retained = retain;
	if (!snap->retained) {
		kvfree(snap);
		return;
	}
	guard(mutex)(&accel->lock);
	list_add(&snap->entry, &accel->snapshots);
}

/* Drops the pages that @owner has retained, or everyone's if it is NULL. */
void nvmet_csd_accel_drop_snapshots(struct nvmet_csd_accel *accel, const void *owner)
{
	struct nvmet_csd_accel_snapshot *snap, *next;

	lockdep_assert_held(&accel->lock);

	list_for_each_entry_safe(snap, next, &accel->snapshots, entry) {
		if (!owner || snap->owner == owner) {
			list_del(&snap->entry);
			kvfree(snap);
		}
	}
}
