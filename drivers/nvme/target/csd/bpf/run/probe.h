/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVMET_CSD_PROBE_H
#define _NVMET_CSD_PROBE_H

#include "../../lib/report.h"

/* Returns 0 if this kernel runs lowered programs, and else says in @report why not */
int nvmet_csd_probe_kernel(struct nvmet_csd_report *report);

#endif /* _NVMET_CSD_PROBE_H */
