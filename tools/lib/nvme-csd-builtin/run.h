/* SPDX-License-Identifier: GPL-2.0 */
/* Runs a built-in program in user space */
#ifndef NVME_CSD_BUILTIN_RUN_H
#define NVME_CSD_BUILTIN_RUN_H

#include "common/call.h"
#include "cpu.h"

/**
 * struct builtin_run - one run
 * @args:	range 0
 * @in:		range 1, all of which is the input
 * @out:	range 2
 * @options:	the second parameter
 * @result:	what the program has returned
 * @report:	why it has failed
 */
struct builtin_run {
	struct nvmet_csd_span	args;
	struct nvmet_csd_span	in;
	struct nvmet_csd_span	out;
	u64			options;
	u64			result;
	struct nvmet_csd_report	report;
};

/*
 * @program is one of call.h.  Returns 0 or a negative errno, and aborts if the program
 * yields, allocates or ends while it holds the FPU.
 */
int builtin_run(int (*program)(struct nvmet_csd_job *job), struct builtin_run *run);

#endif /* NVME_CSD_BUILTIN_RUN_H */
