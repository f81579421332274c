/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One run of a program: all that a command front end shares with the engine
 * and the built-in programs.  Nothing here knows of nvmet.
 */
#ifndef _NVMET_CSD_JOB_H
#define _NVMET_CSD_JOB_H

#include <linux/nvme-csd.h>
#include <linux/sched.h>

#include "report.h"
#include "turn.h"

/* Bytes that a program may read and write; others may change them meanwhile */
struct nvmet_csd_span {
	u8			*data;
	u32			len;
};

/* Who has sent a run.  @subsys and @ctrl are only compared; @host is an NQN. */
struct nvmet_csd_origin {
	const void		*subsys;
	const void		*ctrl;
	const char		*host;
};

/**
 * struct nvmet_csd_job - one run
 * @origin:	set only if a host runs a built-in program directly
 * @param:	the two 64-bit parameters
 * @ranges:	indexed by Memory Range ID; entry 0 is the command's data
 *		buffer, which may be empty.  Mapped until the run returns.
 * @nr_ranges:	entries in @ranges, at least 1
 * @turn:	its turn on a worker, or NULL for a try on the transport's thread
 * @limit_ms:	the CPU time that it may take
 * @deadline:	its thread's CPU time when that is used up, or 0 before it starts
 * @stop:	set with WRITE_ONCE() by another thread to end the run early
 * @result:	the program's return value, after a good run
 * @output_len:	bytes of range 2 that firmware produced, after a good run
 * @report:	why the run failed and what it printed; starts cleared
 */
struct nvmet_csd_job {
	struct nvmet_csd_origin		origin;
	u64				param[2];
	const struct nvmet_csd_span	*ranges;
	unsigned int			nr_ranges;
	struct nvmet_csd_turn		*turn;
	u32				limit_ms;
	u64				deadline;
	bool				stop;
	u64				result;
	u32				output_len;
	struct nvmet_csd_report		*report;
};

static inline u64 nvmet_csd_job_clock(void)
{
	return READ_ONCE(current->se.sum_exec_runtime);
}

/*
 * Called by the run's thread once it has all that it needs.  The clock is that
 * thread's CPU time, so the same run meets or misses its deadline however busy the
 * target is.  Only then is it true that a retry would fail too.
 */
static inline void nvmet_csd_job_start_clock(struct nvmet_csd_job *job)
{
	job->deadline = nvmet_csd_job_clock() + (u64)job->limit_ms * NSEC_PER_MSEC;
}

/* Returns the error to end with if the run has been told to stop, else 0. */
static inline int nvmet_csd_job_stopped(struct nvmet_csd_job *job)
{
	if (!READ_ONCE(job->stop))
		return 0;
	return nvmet_csd_fail(job->report, NVME_CP_REASON_STOPPED, "the run was stopped");
}

/*
 * To be called between slices of work, each a few milliseconds at most, with no
 * lock held.  Returns 0 to go on, or the error that the run must end with.
 */
static inline int nvmet_csd_job_yield(struct nvmet_csd_job *job)
{
	int ret;

	if (job->turn)
		nvmet_csd_turn_yield(job->turn);
	cond_resched();

	ret = nvmet_csd_job_stopped(job);
	if (ret)
		return ret;
	if (job->deadline && nvmet_csd_job_clock() > job->deadline)
		return nvmet_csd_fail(job->report, NVME_CP_REASON_DEADLINE,
				      "the run passed its deadline");
	return 0;
}

#endif /* _NVMET_CSD_JOB_H */
