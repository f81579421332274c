/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The program engine, as the command front ends see it.
 *
 * Every function may sleep.  One that fails says why in its report.
 */
#ifndef _NVMET_CSD_ENGINE_H
#define _NVMET_CSD_ENGINE_H

#include "../job.h"

struct csd_prog;

/**
 * struct csd_source - a program as downloaded, and the limits it must meet
 * @image:	untrusted bytes; read only during the call
 * @len:	size of @image
 * @type:	NVME_CP_PTYPE_BPF_ELF or NVME_CP_PTYPE_BPF_RAW
 * @max_insns:	most instructions after linking
 * @max_memory:	most bytes of globals and stack
 */
struct csd_source {
	const void		*image;
	size_t			len;
	enum nvme_cp_ptype	type;
	u32			max_insns;
	u32			max_memory;
};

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

#endif /* _NVMET_CSD_ENGINE_H */
