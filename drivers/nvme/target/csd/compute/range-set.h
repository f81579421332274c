/* SPDX-License-Identifier: GPL-2.0 */
/* Memory Range Sets: CP 2.1.2.1 */
#ifndef _NVMET_CSD_RANGE_SET_H
#define _NVMET_CSD_RANGE_SET_H

#include "../core/gate.h"
#include "../lib/range.h"

/*
 * A set names its memory namespaces and does not hold them, so they can be
 * disabled.  Each run looks them up anew.  Only @users ever changes: it counts
 * the runs that use the set, which cannot be deleted meanwhile.  They find the set
 * under the RCU read lock, so whoever deletes it makes @users -1 first.
 */
struct nvmet_csd_set {
	atomic_t		users;
	struct rcu_head		rcu;
	unsigned int		nr;
	struct nvmet_csd_range	range[] __counted_by(nr);
};

/* The sets of a namespace.  @lock covers all changes. */
struct nvmet_csd_sets {
	struct mutex		lock;
	struct xarray		by_id;
	unsigned int		nr;
	u32			next_id;
};

void nvmet_csd_sets_init(struct nvmet_csd_sets *sets);
void nvmet_csd_sets_exit(struct nvmet_csd_sets *sets);

/* Returns NULL if there is no such set. */
struct nvmet_csd_set *nvmet_csd_set_get(struct nvmet_csd_sets *sets, u16 rsid);
void nvmet_csd_set_put(struct nvmet_csd_set *set);

/*
 * Makes a set, for kfree(), of the first @nr descriptors in the data of @req.
 * Refuses a range that is off the granularity or outside its namespace with
 * @bad_range.
 */
u16 nvmet_csd_set_parse(struct nvmet_req *req, unsigned int nr, u16 bad_range,
			struct nvmet_csd_set **setp);

/* Gets hold of the memory namespace that @range lies in, if @req can reach it. */
u16 nvmet_csd_range_get(struct nvmet_req *req, const struct nvmet_csd_range *range,
			u16 bad_range, enum nvmet_csd_use use,
			struct nvmet_csd_ns **nsp);

#endif /* _NVMET_CSD_RANGE_SET_H */
