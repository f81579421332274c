// SPDX-License-Identifier: GPL-2.0
/* The target around a built-in program */
#include <assert.h>

#include "../lib/alloc.h"
#include "run.h"

static struct task_struct task;
struct task_struct *const current = &task;

void nvmet_csd_turn_yield(struct nvmet_csd_turn *turn)
{
	assert(!builtin_holds_fpu());
}

void *nvmet_csd_alloc(size_t size)
{
	assert(!builtin_holds_fpu());
	return calloc(1, size ?: 1);
}

void *memchr_inv(const void *data, int byte, size_t len)
{
	const u8 *p;

	for (p = data; len--; p++)
		if (*p != (u8)byte)
			return (void *)p;
	return NULL;
}

int builtin_run(int (*program)(struct nvmet_csd_job *job), struct builtin_run *run)
{
	const struct nvmet_csd_span ranges[] = { run->args, run->in, run->out };
	struct nvmet_csd_job job = {
		.param		= { NVME_CSD_INPUT(0, run->in.len), run->options },
		.ranges		= ranges,
		.nr_ranges	= ARRAY_SIZE(ranges),
		/* Any but NULL makes it yield */
		.turn		= (void *)run,
		.report		= &run->report,
	};
	int ret;

	nvmet_csd_report_clear(&run->report);
	ret = program(&job);
	assert(!builtin_holds_fpu());
	run->result = job.result;
	return ret;
}
