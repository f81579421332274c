/* SPDX-License-Identifier: GPL-2.0 */
/* One step of a filter: see NVME_CSD_PROG_FILTER_SECTION */
#ifndef _NVMET_CSD_FILTER_H
#define _NVMET_CSD_FILTER_H

#include "pool.h"
#include "service.h"

/**
 * struct nvmet_csd_step - a step in progress
 * @run:	has the job
 * @inst:	where it runs
 * @signature:	of the program; see nvmet_csd_filter_signature()
 * @number:	counts from 0
 * @origin:	that of the request
 * @stdio:	what its services use
 * @argv:	the one range that the program sees
 * @reply:	the start of range 2
 */
struct nvmet_csd_step {
	struct nvmet_csd_run		*run;
	struct nvmet_csd_instance	*inst;
	u32				signature;
	u64				number;
	u64				origin;
	struct nvmet_csd_stdio		stdio;
	struct nvmet_csd_span		argv;
	u8				*reply;
};

/* filter.c */

/* Stands for all that gives a state its meaning: the lowered code, and its memory's size */
u32 nvmet_csd_filter_signature(const struct nvmet_csd_code *code);

/* Reads the request.  After the first step, it also puts the state back in @inst. */
int nvmet_csd_step_begin(struct nvmet_csd_step *step, struct nvmet_csd_run *run,
			 struct nvmet_csd_instance *inst, u32 signature);

/* Takes the outcome @ret of the run, writes the reply, and returns 0 or an error */
int nvmet_csd_step_end(struct nvmet_csd_step *step, int ret);

/* state.c */

int nvmet_csd_state_restore(struct nvmet_csd_step *step, const struct nvmet_csd_span *from);

/*
 * Moves the run out of its instance, which it leaves clean, into @to.  Returns the
 * bytes that this takes, even if @to has fewer; or an error, if the program has
 * stored where it has no object.
 */
int nvmet_csd_state_save(struct nvmet_csd_step *step, const struct nvmet_csd_span *to);

#endif /* _NVMET_CSD_FILTER_H */
