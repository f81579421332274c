/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVMET_CSD_FAULT_H
#define _NVMET_CSD_FAULT_H

#include "pool.h"

/* Fails with the cause of @exit, which a unit has returned */
int nvmet_csd_report_exit(struct nvmet_csd_report *report, u32 exit);

/* Adds to the message where the run in @inst is, after its last @exit, if that fits */
void nvmet_csd_add_backtrace(struct nvmet_csd_report *report,
			     const struct nvmet_csd_symbol *symbols, u32 nr_symbols,
			     const struct nvmet_csd_instance *inst, u32 exit);

/* Likewise the frames that the pointer at @stack_pointer in @memory leads to */
void nvmet_csd_add_sites(struct nvmet_csd_report *report, const struct nvmet_csd_span *memory,
			 u32 stack_pointer);

#endif /* _NVMET_CSD_FAULT_H */
