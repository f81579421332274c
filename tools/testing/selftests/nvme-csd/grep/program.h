/* SPDX-License-Identifier: GPL-2.0 */
/* The target's built-in search, in user space */
#ifndef _SELFTESTS_NVME_CSD_GREP_PROGRAM_H
#define _SELFTESTS_NVME_CSD_GREP_PROGRAM_H

#include "pattern/port.h"

struct nvmet_csd_span {
	u8 *data;
	u32 len;
};

/* @flags is CPARAM2 */
struct nvmet_csd_job {
	struct nvmet_csd_span args, in, out;
	u32 flags;
	u64 result;
};

/* Returns 0, -EINVAL for bad input, or -EOVERFLOW if the output does not fit */
int nvmet_csd_builtin_grep(struct nvmet_csd_job *job);

#endif /* _SELFTESTS_NVME_CSD_GREP_PROGRAM_H */
