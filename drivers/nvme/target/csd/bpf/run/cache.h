/* SPDX-License-Identifier: GPL-2.0 */
/* Programs that have been verified, so that running one again need not do that */
#ifndef _NVMET_CSD_CACHE_H
#define _NVMET_CSD_CACHE_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "engine.h"

/**
 * struct nvmet_csd_cache - the programs of one namespace
 * @lock:	protects the rest.  Never held while a program is hashed or compiled.
 * @entries:	most recently activated first
 * @nr_entries:	how many
 * @bytes:	of their machine code, initial data and symbols
 * @reaper:	drops those that are too old
 *
 * A program is known by its type and its bytes alone, so the limits in all of a
 * cache's sources must be the same.
 */
struct nvmet_csd_cache {
	struct mutex		lock;
	struct list_head	entries;
	unsigned int		nr_entries;
	size_t			bytes;
	struct delayed_work	reaper;
};

void nvmet_csd_cache_init(struct nvmet_csd_cache *cache);
void nvmet_csd_cache_exit(struct nvmet_csd_cache *cache);
void nvmet_csd_cache_clear(struct nvmet_csd_cache *cache);

/* As nvmet_csd_prog_check() and nvmet_csd_prog_create(), but quick the second time */
int nvmet_csd_cache_check(struct nvmet_csd_cache *cache, const struct nvmet_csd_source *src,
			  struct nvmet_csd_report *report);
struct nvmet_csd_prog *nvmet_csd_cache_create(struct nvmet_csd_cache *cache,
					      const struct nvmet_csd_source *src,
					      struct nvmet_csd_report *report);

#endif /* _NVMET_CSD_CACHE_H */
