// SPDX-License-Identifier: GPL-2.0
/* Memory Range Sets and their management command: CP 4.2.2 */
#include "../core/command.h"
#include "../core/gate.h"
#include "../reach/reach.h"
#include "compute.h"

#define CSD_AT_SET(field)	offsetof(struct nvme_cp_range_set_cmd, field)

void nvmet_csd_sets_init(struct nvmet_csd_sets *sets)
{
	*sets = (struct nvmet_csd_sets){};
	mutex_init(&sets->lock);
	xa_init_flags(&sets->by_id, XA_FLAGS_ALLOC1);
}

void nvmet_csd_sets_exit(struct nvmet_csd_sets *sets)
{
	struct nvmet_csd_set *set;
	unsigned long rsid;

	xa_for_each(&sets->by_id, rsid, set)
		kfree(set);
	xa_destroy(&sets->by_id);
	mutex_destroy(&sets->lock);
}

struct nvmet_csd_set *nvmet_csd_set_get(struct nvmet_csd_sets *sets, u16 rsid)
{
	struct nvmet_csd_set *set;

	scoped_guard(rcu) {
		set = xa_load(&sets->by_id, rsid);
		if (!set || atomic_inc_unless_negative(&set->users))
			return set;
	}

	/* It is being deleted, but that may yet fail because of another set. */
	guard(mutex)(&sets->lock);

	set = xa_load(&sets->by_id, rsid);
	if (set)
		atomic_inc(&set->users);
	return set;
}

void nvmet_csd_set_put(struct nvmet_csd_set *set)
{
	atomic_dec_return_release(&set->users);
}

/* Keeps runs from the sets from @first to @last.  If one is in use, it bars none. */
static bool nvmet_csd_sets_bar(struct nvmet_csd_sets *sets, unsigned long first,
			       unsigned long last)
{
	struct nvmet_csd_set *set;
	unsigned long rsid;

	lockdep_assert_held(&sets->lock);

	xa_for_each_range(&sets->by_id, rsid, set, first, last)
		if (atomic_cmpxchg(&set->users, 0, -1))
			break;
	if (!set)
		return true;

	xa_for_each_range(&sets->by_id, rsid, set, first, last)
		atomic_cmpxchg(&set->users, -1, 0);
	return false;
}

u16 nvmet_csd_range_get(struct nvmet_req *req, const struct nvmet_csd_range *range,
			u16 bad_range, enum nvmet_csd_use use,
			struct nvmet_csd_ns **nsp)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvmet_csd_ns *ns;
	u16 status;

	status = nvmet_csd_ns_get(req, range->nsid, use, &ns);
	if ((status & NVME_SCT_SC_MASK) == NVME_SC_INVALID_FIELD)
		return nvmet_csd_refuse(req, NVME_CP_SC_INVALID_MEMORY_NS, CSD_AT(dptr));
	if (status)
		return status;

	if (!nvmet_csd_is_memory(ns) ||
	    !nvmet_csd_reach_between(subsys, nvmet_csd_ns(req->ns), ns))
		status = NVME_CP_SC_INVALID_MEMORY_NS;
	else if (!nvmet_csd_fits(range->start, range->len, ns->size))
		status = bad_range;
	if (status) {
		nvmet_csd_ns_put(req, ns, use);
		return nvmet_csd_refuse(req, status, CSD_AT(dptr));
	}

	*nsp = ns;
	return NVME_SC_SUCCESS;
}

u16 nvmet_csd_set_parse(struct nvmet_req *req, unsigned int nr, u16 bad_range,
			struct nvmet_csd_set **setp)
{
	u32 granule = BIT(nvmet_csd_req_compute(req)->range_granularity_shift);
	struct nvmet_csd_set *set __free(kfree) = NULL;
	struct nvme_cp_range_desc desc;
	struct nvmet_csd_ns *ns;
	unsigned int i;
	u16 status;

	set = kzalloc(struct_size(set, range, nr), GFP_KERNEL);
	if (!set)
		return nvmet_csd_no_memory(req);

	set->nr = nr;
	for (i = 0; i < nr; i++) {
		status = nvmet_copy_from_sgl(req, i * sizeof(desc), &desc, sizeof(desc));
		if (status)
			return status;

		set->range[i].nsid = le32_to_cpu(desc.mnsid);
		set->range[i].len = le32_to_cpu(desc.len);
		set->range[i].start = le64_to_cpu(desc.sb);
		status = nvmet_csd_range_get(req, &set->range[i], bad_range,
					     CSD_USE_READ, &ns);
		if (status)
			return status;
		nvmet_csd_ns_put(req, ns, CSD_USE_READ);

		/* MRSG constrains only the length; a range may start at any byte. */
		if (!IS_ALIGNED(set->range[i].len, granule))
			return nvmet_csd_refuse(req, bad_range, CSD_AT(dptr));
	}
	if (nvmet_csd_ranges_overlap(set->range, nr))
		return nvmet_csd_refuse(req, NVME_CP_SC_OVERLAPPING_RANGES, CSD_AT(dptr));

	*setp = no_free_ptr(set);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_set_create(struct nvmet_req *req)
{
	const struct nvme_cp_range_set_cmd *cmd = nvmet_csd_cmd(req);
	struct nvmet_csd_compute *compute = nvmet_csd_req_compute(req);
	struct nvmet_csd_sets *sets = &compute->sets;
	struct nvmet_csd_set *set;
	u16 status;
	u32 rsid;

	if (!cmd->numr || cmd->numr > NVME_CP_MAX_RANGES)
		return nvmet_csd_invalid(req, CSD_AT_SET(numr));
	if (cmd->numr > compute->max_ranges)
		return nvmet_csd_refuse(req, NVME_CP_SC_MAX_RANGES, CSD_AT_SET(numr));

	status = nvmet_csd_check_list(req, cmd->numr * sizeof(struct nvme_cp_range_desc));
	if (status)
		return status;
	status = nvmet_csd_set_parse(req, cmd->numr, NVME_CP_SC_INVALID_SET, &set);
	if (status)
		return status;

	guard(mutex)(&sets->lock);

	/* RSIDs are reused late, so that a stale one rarely names another host's set. */
	if (sets->nr == compute->max_range_sets)
		status = nvmet_csd_refuse(req, NVME_CP_SC_MAX_SETS, CSD_AT_SET(sel));
	else if (xa_alloc_cyclic(&sets->by_id, &rsid, set,
				 XA_LIMIT(1, NVME_CP_ALL - 1), &sets->next_id,
				 GFP_KERNEL) < 0)
		status = nvmet_csd_no_memory(req);
	if (status) {
		kfree(set);
		return status;
	}

	sets->nr++;
	nvmet_set_result(req, rsid);
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_set_delete(struct nvmet_req *req)
{
	const struct nvme_cp_range_set_cmd *cmd = nvmet_csd_cmd(req);
	struct nvmet_csd_sets *sets = &nvmet_csd_req_compute(req)->sets;
	unsigned long last = le16_to_cpu(cmd->rsid), rsid;
	unsigned long first = last == NVME_CP_ALL ? 0 : last;
	struct nvmet_csd_set *set;

	guard(mutex)(&sets->lock);

	if (last != NVME_CP_ALL && !xa_load(&sets->by_id, last))
		return nvmet_csd_refuse(req, NVME_CP_SC_INVALID_SET_ID, CSD_AT_SET(rsid));

	if (!nvmet_csd_sets_bar(sets, first, last))
		return nvmet_csd_refuse(req, NVME_CP_SC_SET_IN_USE, CSD_AT_SET(rsid));

	xa_for_each_range(&sets->by_id, rsid, set, first, last) {
		xa_erase(&sets->by_id, rsid);
		kfree_rcu(set, rcu);
		sets->nr--;
	}
	return NVME_SC_SUCCESS;
}

void nvmet_csd_execute_range_set(struct nvmet_req *req)
{
	const struct nvme_cp_range_set_cmd *cmd = nvmet_csd_cmd(req);
	u16 status;

	switch (cmd->sel & NVME_CP_SEL_MASK) {
	case NVME_CP_SET_CREATE:
		status = nvmet_csd_set_create(req);
		break;
	case NVME_CP_SET_DELETE:
		status = nvmet_csd_set_delete(req);
		break;
	default:
		status = nvmet_csd_invalid(req, CSD_AT_SET(sel));
	}
	nvmet_req_complete(req, status);
}
