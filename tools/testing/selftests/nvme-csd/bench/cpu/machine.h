/* SPDX-License-Identifier: GPL-2.0 */
/* The machine code that capture wrote, made ready to be called in this process */
#ifndef _SELFTESTS_NVME_CSD_MACHINE_H
#define _SELFTESTS_NVME_CSD_MACHINE_H

#include "code.h"

/* Returns an enum nvmet_csd_exit.  *@slot must be 0. */
typedef u32 unit_fn(const u32 *slot);

/**
 * struct machine_code - a program and the memory of its one run
 * @units:	its entry points
 * @control:	the start of the map value, which is all zeroes
 */
struct machine_code {
	unit_fn				**units;
	struct nvmet_csd_control	*control;
};

/* @code is the same program, lowered here.  A failure ends the process. */
struct machine_code map_machine_code(const char *path, const struct nvmet_csd_code *code);

#endif /* _SELFTESTS_NVME_CSD_MACHINE_H */
