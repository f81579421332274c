/* SPDX-License-Identifier: GPL-2.0 */
/* Memory Range Sets: CP 2.1.2.1 */
#ifndef _NVMET_CSD_RANGE_SET_H
#define _NVMET_CSD_RANGE_SET_H

#include "../core/csd.h"
#include "../lib/range.h"

/*
 * A set names its memory namespaces and does not hold them, so they can be
 * disabled.  Each run looks them up anew.  Only @users ever changes: the runs
 * that keep the set from being deleted.
 */
struct csd_set {
	unsigned int		users;
	unsigned int		nr;
	struct csd_range	range[] __counted_by(nr);
};

/* The sets of a namespace.  @lock protects the rest, and each set's users. */
struct csd_sets {
	struct mutex		lock;
	struct xarray		by_id;
	unsigned int		nr;
	u32			next_id;
};

void csd_sets_init(struct csd_sets *sets);
void csd_sets_exit(struct csd_sets *sets);

/* Returns NULL if there is no such set. */
struct csd_set *csd_set_get(struct csd_sets *sets, u16 rsid);
void csd_set_put(struct csd_sets *sets, struct csd_set *set);

/*
 * Makes a set, for kfree(), of the first @nr descriptors in the data of @req.
 * Refuses a range that is off the granularity or outside its namespace with
 * @bad_range.
 */
u16 csd_set_parse(struct nvmet_req *req, unsigned int nr, u16 bad_range,
		  struct csd_set **setp);

/* Gets hold of the memory namespace that @range lies in, if @req can reach it. */
u16 csd_range_get(struct nvmet_req *req, const struct csd_range *range,
		  u16 bad_range, struct csd_ns **nsp);

#endif /* _NVMET_CSD_RANGE_SET_H */
