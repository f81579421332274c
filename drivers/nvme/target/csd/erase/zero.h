/* SPDX-License-Identifier: GPL-2.0 */
/* Zeroing a backing device without filling it, should it be thin */
#ifndef _NVMET_CSD_ZERO_H
#define _NVMET_CSD_ZERO_H

#include "../core/csd.h"

/*
 * Zeroes the first of the @left bytes at @pos, as many as take a moment, and
 * returns how many, or a negative errno.  To be called from byte 0 to the end.
 */
s64 nvmet_csd_zero_slice(struct nvmet_csd_ns *ns, u64 pos, u64 left);

#endif /* _NVMET_CSD_ZERO_H */
