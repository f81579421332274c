/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Linking and lowering are pure functions of their input, and user space builds
 * the same source.  This is all that they may use of the kernel; user space
 * brings its own definitions, from tools/lib/nvme-csd-compiler/.
 */
#ifndef _NVMET_CSD_PORT_H
#define _NVMET_CSD_PORT_H

#ifdef __KERNEL__
#include <linux/align.h>
#include <linux/bitops.h>
#include <linux/container_of.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/unaligned.h>
#include <uapi/linux/bpf.h>
#include <uapi/linux/elf.h>

#include "../lib/alloc.h"

static inline void *nvmet_csd_zalloc(size_t n, size_t size)
{
	return nvmet_csd_alloc(array_size(n, size));
}
#endif

#include "../lib/report.h"

static inline int nvmet_csd_out_of_memory(struct nvmet_csd_report *report)
{
	return nvmet_csd_fail(report, NVME_CP_REASON_NO_MEMORY,
			      "the target is out of memory");
}

#endif /* _NVMET_CSD_PORT_H */
