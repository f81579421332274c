/* SPDX-License-Identifier: GPL-2.0 */
/* Grant Management and log C4h, as Documentation/integrity.rst gives them */
#ifndef _SELFTESTS_NVME_CSD_GRANTS_H
#define _SELFTESTS_NVME_CSD_GRANTS_H

#include "tt.h"

enum { NOT_ATTACHED = 0x1c2, TAKEN = 0x1c3, UNSETTLED = 0x1c4 };
enum { ATTACH, DETACH, ACQUIRE, RELEASE };

/* Of the last command that one of these sent */
static __u64 grant_result;

static inline int manage_grants(struct tt_host *h, struct tt_cmd cmd)
{
	int status;

	cmd.opcode = 0xd0;
	status = tt_admin(h, &cmd);
	grant_result = cmd.result;
	return status;
}

static inline int attach(struct tt_host *h, __u32 nsid, __u32 holder, __u32 term)
{
	return manage_grants(h, (struct tt_cmd) {
		.nsid = nsid, .cdw2 = holder, .cdw10 = ATTACH, .cdw11 = term,
	});
}

static inline int detach(struct tt_host *h, __u32 nsid)
{
	return manage_grants(h, (struct tt_cmd) { .nsid = nsid, .cdw10 = DETACH });
}

/* @action may have the alignment's shift in bits 15:8 */
static inline int grant(struct tt_host *h, __u32 nsid, __u32 action, __u64 start,
			__u64 len)
{
	return manage_grants(h, (struct tt_cmd) {
		.nsid = nsid, .cdw10 = action,
		.cdw12 = start, .cdw13 = start >> 32, .cdw14 = len, .cdw15 = len >> 32,
	});
}

static inline __u64 grant_log_field(struct tt_host *h, __u32 nsid, __u16 lsi,
				    size_t offset, size_t size)
{
	__u8 log[64];
	struct tt_cmd cmd = tt_log_cmd(0xc4, 0, nsid, log, sizeof(log));

	cmd.cdw11 |= lsi << 16;
	if (tt_admin(h, &cmd))
		tt_die("cannot read log C4h: status %#x", cmd.status);
	return tt_field(log, offset, size);
}

#define other_holders(h, nsid)	grant_log_field(h, nsid, 0, 4, 4)
#define granted(h, nsid)	grant_log_field(h, nsid, 0, 8, 8)

static inline void set_target_parameter(const char *name, const char *value)
{
	if (tt_write_file(tt_str("/sys/module/nvmet_csd/parameters/%s", name), value))
		tt_die("cannot set %s", name);
}

#endif /* _SELFTESTS_NVME_CSD_GRANTS_H */
