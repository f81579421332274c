/* SPDX-License-Identifier: GPL-2.0 */
/* Memory whose size a host chose */
#ifndef _NVMET_CSD_ALLOC_H
#define _NVMET_CSD_ALLOC_H

#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>

/* Zeroed, for kvfree().  Returns NULL sooner than wake the OOM killer. */
static inline void *csd_alloc(size_t size)
{
	/* A try that is bound to fail would first empty every cache. */
	if (size > SZ_1M && size >> PAGE_SHIFT > si_mem_available() / 2)
		return NULL;
	return kvzalloc(size, GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
}

#endif /* _NVMET_CSD_ALLOC_H */
