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

struct csd_prog;

int csd_engine_init(void);
void csd_engine_exit(void);

/* Links and lowers @src and keeps nothing: would csd_prog_create() take it? */
int csd_prog_check(const struct csd_source *src, struct csd_report *report);

/* Links, lowers, verifies and compiles @src.  Call it from a workqueue. */
struct csd_prog *csd_prog_create(const struct csd_source *src,
				 struct csd_report *report);

/* No run of @prog may be in progress */
void csd_prog_destroy(struct csd_prog *prog);

/*
 * Runs @prog to its end, from a workqueue.  Any number of runs of one program
 * may be in progress at once.
 */
int csd_prog_run(struct csd_prog *prog, struct csd_job *job);

/*
 * Gives a run a few microseconds, and waits for nothing.  Returns true if it
 * succeeded.  Otherwise no range has changed, and csd_prog_run() can start over.
 */
bool csd_prog_try(struct csd_prog *prog, struct csd_job *job);

#endif /* _NVMET_CSD_ENGINE_H */
