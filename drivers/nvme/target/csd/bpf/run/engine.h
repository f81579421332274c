/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The program engine, as the command front ends see it.
 *
 * Every function may sleep.  One that fails says why in its report.
 */
#ifndef _NVMET_CSD_ENGINE_H
#define _NVMET_CSD_ENGINE_H

#include "../../lib/job.h"
#include "../source.h"

struct nvmet_csd_prog;

int nvmet_csd_engine_init(void);
void nvmet_csd_engine_exit(void);

/*
 * Did the kernel's verifier and JIT pass their probe?  If not, no program can be
 * created, and the second function fails with the reason.
 */
bool nvmet_csd_engine_works(void);
int nvmet_csd_engine_explain(struct nvmet_csd_report *report);

/* Links and lowers @src and keeps nothing: would nvmet_csd_prog_create() take it? */
int nvmet_csd_prog_check(const struct nvmet_csd_source *src,
			 struct nvmet_csd_report *report);

/* Links, lowers, verifies and compiles @src.  Call it from a workqueue. */
struct nvmet_csd_prog *nvmet_csd_prog_create(const struct nvmet_csd_source *src,
					     struct nvmet_csd_report *report);

/* Undoes a create or a reuse, none of whose runs may be in progress */
void nvmet_csd_prog_destroy(struct nvmet_csd_prog *prog);

/*
 * A reference keeps the code, which takes nvmet_csd_prog_size() bytes, but no private
 * memory.  To run it takes nvmet_csd_prog_reuse(), which returns @prog or an error.
 */
struct nvmet_csd_prog *nvmet_csd_prog_get(struct nvmet_csd_prog *prog);
void nvmet_csd_prog_put(struct nvmet_csd_prog *prog);
size_t nvmet_csd_prog_size(const struct nvmet_csd_prog *prog);
struct nvmet_csd_prog *nvmet_csd_prog_reuse(struct nvmet_csd_prog *prog,
					    struct nvmet_csd_report *report);

/*
 * Runs @prog to its end, or a filter for one step, in the turn of @job, and starts
 * the job's clock.  Any number of runs of one program may be in progress at once.
 */
int nvmet_csd_prog_run(struct nvmet_csd_prog *prog, struct nvmet_csd_job *job);

/*
 * Gives a run a few microseconds, and waits for nothing.  Returns true if it
 * succeeded.  Otherwise no range has changed, and nvmet_csd_prog_run() can start over.
 */
bool nvmet_csd_prog_try(struct nvmet_csd_prog *prog, struct nvmet_csd_job *job);

#endif /* _NVMET_CSD_ENGINE_H */
