/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The program engine, as the command front ends see it.
 *
 * Every function may sleep.  One that fails says why in its report.
 */
#ifndef _NVMET_CSD_ENGINE_H
#define _NVMET_CSD_ENGINE_H

#include <uapi/linux/nvme_csd_prog.h>

#include "../job.h"

struct csd_prog;

/**
 * struct csd_firmware - the buffers of a program that runs as firmware
 * @size:	most bytes in a job's ranges 0 (arguments), 1 (input) and
 *		2 (output)
 *
 * Firmware gets its three ranges in private memory: r1 is the input, r2 the
 * output, r3 the input's length, r4 the arguments and r5 their length.  The
 * output starts zeroed.  Only a good run changes the job's range 2, and then
 * only its first &csd_job.output_len bytes.
 */
struct csd_firmware {
	u32			size[NVME_CSD_RANGE_OUTPUT + 1];
};

/**
 * struct csd_source - a program as downloaded, and the limits it must meet
 * @image:	untrusted bytes; read only during the call
 * @len:	size of @image
 * @type:	NVME_CP_PTYPE_BPF_ELF or NVME_CP_PTYPE_BPF_RAW
 * @max_insns:	most instructions after linking
 * @max_memory:	most bytes of globals and stack
 * @firmware:	NULL for an ordinary program.  Its buffers do not count
 *		towards @max_memory.
 */
struct csd_source {
	const void		*image;
	size_t			len;
	enum nvme_cp_ptype	type;
	u32			max_insns;
	u32			max_memory;
	const struct csd_firmware *firmware;
};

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

#endif /* _NVMET_CSD_ENGINE_H */
