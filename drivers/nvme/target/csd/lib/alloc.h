/* SPDX-License-Identifier: GPL-2.0 */
/* Allocations that must not run the target out of memory */
#ifndef _NVMET_CSD_ALLOC_H
#define _NVMET_CSD_ALLOC_H

#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>

/*
 * For whatever a host can ask for, above a page.  Zeroed, for kvfree().  Returns
 * NULL at once if memory is short.
 */
void *nvmet_csd_alloc(size_t size);

/* Around an allocation that another subsystem makes for a host; false if short */
bool nvmet_csd_claim_memory(size_t size);
void nvmet_csd_unclaim_memory(size_t size);

/* The contents of a memory namespace, of any size.  Zeroed, for vfree(). */
void *nvmet_csd_alloc_namespace(size_t size);

/* The most that nvmet_csd_alloc_namespace() would try to allocate now, in bytes */
size_t nvmet_csd_namespace_room(void);

#endif /* _NVMET_CSD_ALLOC_H */
