/* SPDX-License-Identifier: GPL-2.0 */
/* Device-defined programs: CP 2.1.4.1.3 */
#ifndef _NVMET_CSD_BUILTIN_H
#define _NVMET_CSD_BUILTIN_H

#include "../lib/job.h"

/**
 * struct nvmet_csd_builtin - a device-defined program
 * @puid:	its Program Unique Identifier
 * @run:	like nvmet_csd_prog_run().  A downloaded program that calls a built-in
 *		chooses the job's ranges itself, so they may overlap.
 */
struct nvmet_csd_builtin {
	u64			puid;
	int			(*run)(struct nvmet_csd_job *job);
};

/* In the order of their program indexes; new ones go at the end */
extern const struct nvmet_csd_builtin nvmet_csd_builtins[];
extern const unsigned int nvmet_csd_nr_builtins;

/* Returns NULL for an unknown PUID */
const struct nvmet_csd_builtin *nvmet_csd_builtin_find(u64 puid);

#endif /* _NVMET_CSD_BUILTIN_H */
