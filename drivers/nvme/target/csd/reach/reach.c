// SPDX-License-Identifier: GPL-2.0
/* Reachability: the rule, and the events that tell of a change */
#include "reach.h"

static bool nvmet_csd_assoc_has(const struct nvmet_csd_assoc *assoc, u32 rgid)
{
	unsigned int i;

	for (i = 0; i < assoc->nr_groups; i++)
		if (assoc->groups[i] == rgid)
			return true;
	return false;
}

/* The members of one group are joined only by an association of just that. */
static bool nvmet_csd_assoc_joins(const struct nvmet_csd_assoc *assoc, u32 a, u32 b)
{
	if (a == b && assoc->nr_groups != 1)
		return false;
	return nvmet_csd_assoc_has(assoc, a) && nvmet_csd_assoc_has(assoc, b);
}

enum nvme_csd_rac nvmet_csd_reach_between(struct nvmet_csd_subsys *subsys,
					  const struct nvmet_csd_ns *a,
					  const struct nvmet_csd_ns *b)
{
	const struct nvmet_csd_reach *reach = subsys->reach;
	const struct nvmet_csd_assoc *assoc;
	enum nvme_csd_rac rac = 0;

	/* The usual case is worth sparing every run a shared lock. */
	if (READ_ONCE(reach->everything) && list_empty(&reach->assocs))
		return NVME_CSD_RAC_REACHABLE;

	guard(rwsem_read)(&subsys->lock);

	/* One way to copy fast is enough, and otherwise one "no" is. */
	list_for_each_entry(assoc, &reach->assocs, entry) {
		if (!nvmet_csd_assoc_joins(assoc, a ? a->rgid : CSD_DEFAULT_RGID,
					   b ? b->rgid : CSD_DEFAULT_RGID))
			continue;
		if (assoc->rac == NVME_CSD_RAC_FAST_COPY)
			return assoc->rac;
		rac = max(rac, assoc->rac);
	}
	return rac ?: reach->everything ? NVME_CSD_RAC_REACHABLE : 0;
}

static void nvmet_csd_reach_notify(struct nvmet_csd_subsys *subsys, u64 *changes, u32 bit,
				   u8 info, u8 lid)
{
	struct nvmet_ctrl *ctrl;

	lockdep_assert_held(&subsys->nvmet->lock);

	scoped_guard(rwsem_write, &subsys->lock)
		(*changes)++;

	list_for_each_entry(ctrl, &subsys->nvmet->ctrls, subsys_entry)
		if (!nvmet_aen_bit_disabled(ctrl, bit))
			nvmet_add_async_event(ctrl, NVME_AER_NOTICE, info, lid);
}

void nvmet_csd_reach_assocs_changed(struct nvmet_csd_subsys *subsys)
{
	nvmet_csd_reach_notify(subsys, &subsys->reach->assoc_changes,
			       NVME_CSD_AEN_BIT_REACH_ASSOC, NVME_CSD_AER_REACH_ASSOC,
			       NVME_CSD_LOG_REACH_ASSOCS);
}

/* The default associations list the groups, so they change with those. */
static bool nvmet_csd_reach_alone(const struct nvmet_csd_ns *ns, u32 rgid)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	const struct nvmet_csd_ns *other;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(other, &subsys->namespaces, entry)
		if (other != ns && other->active && other->rgid == rgid)
			return false;
	return subsys->reach->everything;
}

/* @ns has joined or left its group, or has moved to it from @old. */
static void nvmet_csd_reach_moved(struct nvmet_csd_ns *ns, u32 old)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);

	nvmet_csd_reach_notify(subsys, &subsys->reach->group_changes,
			       NVME_CSD_AEN_BIT_REACH_GROUP, NVME_CSD_AER_REACH_GROUP,
			       NVME_CSD_LOG_REACH_GROUPS);
	if (nvmet_csd_reach_alone(ns, old) || nvmet_csd_reach_alone(ns, ns->rgid))
		nvmet_csd_reach_assocs_changed(subsys);
}

void nvmet_csd_reach_ns_changed(struct nvmet_csd_ns *ns)
{
	nvmet_csd_reach_moved(ns, ns->rgid);
}

void nvmet_csd_reach_set_group(struct nvmet_csd_ns *ns, u32 rgid)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	u32 old;

	guard(mutex)(&subsys->nvmet->lock);

	old = ns->rgid;
	scoped_guard(rwsem_write, &subsys->lock)
		WRITE_ONCE(ns->rgid, rgid);
	if (ns->active && rgid != old)
		nvmet_csd_reach_moved(ns, old);
}
