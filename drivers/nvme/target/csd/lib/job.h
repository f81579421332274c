/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One run of a program: all that a command front end shares with the engine
 * and the built-in programs.  Nothing here knows of nvmet.
 */
#ifndef _NVMET_CSD_JOB_H
#define _NVMET_CSD_JOB_H

#include <linux/jiffies.h>
#include <linux/nvme-csd.h>
#include <linux/sched.h>

#include "report.h"

/* Bytes that a program may read and write; others may change them meanwhile */
struct nvmet_csd_span {
	u8			*data;
	u32			len;
};

/**
 * struct nvmet_csd_job - one run
 * @param:	the two 64-bit parameters
 * @ranges:	indexed by Memory Range ID; entry 0 is the command's data
 *		buffer, which may be empty.  Mapped until the run returns.
 * @nr_ranges:	entries in @ranges, at least 1
 * @deadline:	in jiffies
 * @stop:	set with WRITE_ONCE() by another thread to end the run early
 * @result:	the program's return value, after a good run
 * @output_len:	bytes of range 2 that firmware produced, after a good run
 * @report:	why the run failed and what it printed; starts cleared
 */
struct nvmet_csd_job {
	u64				param[2];
	const struct nvmet_csd_span	*ranges;
	unsigned int			nr_ranges;
	unsigned long			deadline;
	bool				stop;
	u64				result;
	u32				output_len;
	struct nvmet_csd_report		*report;
};

/*
 * To be called between slices of work, each a few milliseconds at most.
 * Returns 0 to go on, or the error that the run must end with.
 */
static inline int nvmet_csd_job_yield(struct nvmet_csd_job *job)
{
	cond_resched();
	if (READ_ONCE(job->stop))
		return nvmet_csd_fail(job->report, NVME_CP_REASON_STOPPED,
				      "the run was stopped");
	if (time_after(jiffies, job->deadline))
		return nvmet_csd_fail(job->report, NVME_CP_REASON_DEADLINE,
				      "the run passed its deadline");
	return 0;
}

#endif /* _NVMET_CSD_JOB_H */
