/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A bad program is an expected event.  It gets a typed reason and a message
 * for its author, and never a line in the kernel log.
 */
#ifndef _NVMET_CSD_REPORT_H
#define _NVMET_CSD_REPORT_H

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/nvme-csd.h>

/* Only the first @print_len bytes of @print are initialised */
struct nvmet_csd_report {
	enum nvme_cp_reason	reason;
	u32			print_len;
	char			message[NVME_CP_REPORT_MESSAGE_SIZE];
	char			print[NVME_CP_REPORT_PRINT_SIZE];
};

static inline void nvmet_csd_report_clear(struct nvmet_csd_report *report)
{
	report->reason = NVME_CP_REASON_NONE;
	report->print_len = 0;
	report->message[0] = '\0';
}

/*
 * Records a failure and returns a negative errno to pass up.  Callers tell
 * failures apart by @report->reason, not by the errno.
 */
static inline __printf(3, 4) int nvmet_csd_fail(struct nvmet_csd_report *report,
						enum nvme_cp_reason reason,
						const char *fmt, ...)
{
	va_list args;

	report->reason = reason;
	va_start(args, fmt);
	vsnprintf(report->message, sizeof(report->message), fmt, args);
	va_end(args);
	return -EINVAL;
}

#endif /* _NVMET_CSD_REPORT_H */
