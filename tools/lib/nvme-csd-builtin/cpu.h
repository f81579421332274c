/* SPDX-License-Identifier: GPL-2.0 */
/* The choice of vector instructions in user space */
#ifndef NVME_CSD_BUILTIN_CPU_H
#define NVME_CSD_BUILTIN_CPU_H

#include <stdbool.h>

#include "common/vector.h"

/* Makes nvmet_csd_vector() give @level instead of the best; false if the CPU lacks it */
bool builtin_use_vector(enum nvmet_csd_vector level);

/* Whether this thread is between nvmet_csd_vector_begin() and nvmet_csd_vector_end() */
bool builtin_holds_fpu(void);

#endif /* NVME_CSD_BUILTIN_CPU_H */
