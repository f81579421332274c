/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _SELFTESTS_NVME_CSD_REFUSAL_H
#define _SELFTESTS_NVME_CSD_REFUSAL_H

#include "harness.h"
#include "spec.h"

/* No entry stands for the refusal unless the log has grown by exactly one */
static inline bool was_refused(struct tt_host *h, __u64 errors_before, int seen,
			       int status, int location)
{
	struct tt_error entry = tt_last_error(h);

	if (seen != status)
		fprintf(stderr, "# status %#x instead of %#x\n", seen, status);
	else if (entry.count != errors_before + 1 || entry.status != status)
		fprintf(stderr, "# no entry in the error log\n");
	else if (entry.location != location)
		fprintf(stderr, "# the error log points at byte %u instead of %d\n",
			entry.location, location);
	else
		return true;
	return false;
}

/* @call, which sends one command through @h, gets @status for byte @location */
#define EXPECT_REFUSED(h, status, location, call)			\
	do {								\
		__u64 __errors = tt_last_error(h).count;		\
									\
		if (!was_refused(h, __errors, call, status, location)) { \
			TH_LOG(" %s", #call);				\
			_metadata->exit_code = KSFT_FAIL;		\
		}							\
	} while (0)

#endif /* _SELFTESTS_NVME_CSD_REFUSAL_H */
