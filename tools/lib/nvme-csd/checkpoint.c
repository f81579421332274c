// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A copy of a filter's state on the host.
 *
 * A filter whose state is lost starts over, so a long job on a device that keeps
 * losing its memory would never end.  But copies cross the link, and most jobs meet no
 * fault.  So a job makes them only from its first loss on.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "pipeline.h"

/* A larger state is copied less often, so that this much crosses for each step */
#define BYTES_PER_STEP	(1 << 20)

/* The old copy stays until the new one is whole */
int ncsd_checkpoint_update(struct ncsd_run *run, const struct ncsd_process *p)
{
	struct ncsd_checkpoint *point = &run->filter.checkpoint;
	void *state;
	int ret;

	if (!point->wanted || p->exited || p->steps <= point->steps ||
	    p->steps - point->steps < howmany(p->state_len, BYTES_PER_STEP))
		return 0;

	state = malloc(p->state_len);
	if (!state)
		return ncsd_fail_errno("cannot keep the filter's state");
	ret = ncsd_pread(run->device.memory, state, p->state_len, p->states[1].offset);
	if (ret) {
		free(state);
		return ret;
	}

	free(point->state);
	point->state = state;
	point->len = p->state_len;
	point->steps = p->steps;
	point->position = p->position;
	memcpy(point->produced, run->filter.produced, sizeof(point->produced));
	ncsd_got_further(run);
	return 0;
}

/* The state fits, since a job's room for states only grows */
int ncsd_checkpoint_restore(struct ncsd_run *run, struct ncsd_process *p)
{
	const struct ncsd_checkpoint *point = &run->filter.checkpoint;

	if (!point->state)
		return 0;

	p->state_len = point->len;
	p->steps = point->steps;
	p->position = point->position;
	memcpy(run->filter.produced, point->produced, sizeof(point->produced));
	return ncsd_pwrite(run->device.memory, point->state, point->len, p->states[1].offset);
}
