// SPDX-License-Identifier: GPL-2.0
/* Reachability: the rule, and the events that tell of a change */
#include <linux/bsearch.h>

#include "reach.h"

/* No RGID is above CSD_MAX_REACH_ID, so the difference cannot overflow. */
int nvmet_csd_cmp_groups(const void *a, const void *b)
{
	return *(const u32 *)a - *(const u32 *)b;
}

static bool nvmet_csd_assoc_has(const struct nvmet_csd_assoc *assoc, u32 rgid)
{
	return bsearch(&rgid, assoc->groups, assoc->nr_groups, sizeof(rgid),
		       nvmet_csd_cmp_groups);
}

/* Two members of one group reach each other only if @assoc has no other group. */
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

	/* Every run and copy comes here, so the default setup takes no lock. */
	if (READ_ONCE(reach->everything) && list_empty(&reach->assocs))
		return NVME_CSD_RAC_REACHABLE;

	guard(rwsem_read)(&subsys->lock);

	/*
	 * Several associations may join the two.  One that promises fast copies
	 * wins, then one that denies them, then one that does not say.
	 */
	list_for_each_entry(assoc, &reach->assocs, entry) {
		if (!nvmet_csd_assoc_joins(assoc, a ? a->rgid : CSD_DEFAULT_RGID,
					   b ? b->rgid : CSD_DEFAULT_RGID))
			continue;
		if (assoc->rac == NVME_CSD_RAC_FAST_COPY)
			return assoc->rac;
		rac = max(rac, assoc->rac);
	}
	if (!rac && reach->everything)
		return NVME_CSD_RAC_REACHABLE;
	return rac;
}

static bool nvmet_csd_group_has_members(struct nvmet_csd_subsys *subsys, u32 rgid)
{
	const struct nvmet_csd_ns *ns;

	lockdep_assert_held(&subsys->lock);

	if (rgid == CSD_DEFAULT_RGID && nvmet_is_passthru_subsys(subsys->nvmet))
		return true;
	list_for_each_entry(ns, &subsys->namespaces, entry)
		if (ns->listed_rgid == rgid)
			return true;
	return false;
}

/* Base 5.2.12.1.26: only if one of its groups has an attached namespace */
bool nvmet_csd_assoc_listed(const struct nvmet_csd_assoc *assoc)
{
	struct nvmet_csd_subsys *subsys = assoc->subsys;
	const struct nvmet_csd_ns *ns;

	lockdep_assert_held(&subsys->lock);

	if (nvmet_is_passthru_subsys(subsys->nvmet) &&
	    nvmet_csd_assoc_has(assoc, CSD_DEFAULT_RGID))
		return true;
	list_for_each_entry(ns, &subsys->namespaces, entry)
		if (ns->listed_rgid && nvmet_csd_assoc_has(assoc, ns->listed_rgid))
			return true;
	return false;
}

bool nvmet_csd_reach_default_listed(const struct nvmet_csd_reach *reach)
{
	const struct nvmet_csd_ns *ns;

	lockdep_assert_held(&reach->subsys->lock);

	if (!reach->everything)
		return false;
	list_for_each_entry(ns, &reach->subsys->namespaces, entry)
		if (ns->listed_rgid)
			return true;
	return nvmet_is_passthru_subsys(reach->subsys->nvmet);
}

static void nvmet_csd_reach_notify(struct nvmet_csd_subsys *subsys, u32 bit, u8 info,
				   u8 lid)
{
	struct nvmet_ctrl *ctrl;

	lockdep_assert_held(&subsys->nvmet->lock);

	list_for_each_entry(ctrl, &subsys->nvmet->ctrls, subsys_entry)
		if (!nvmet_aen_bit_disabled(ctrl, bit))
			nvmet_add_async_event(ctrl, NVME_AER_NOTICE, info, lid);
}

static void nvmet_csd_notify_groups(struct nvmet_csd_subsys *subsys)
{
	nvmet_csd_reach_notify(subsys, NVME_CSD_AEN_BIT_REACH_GROUP,
			       NVME_CSD_AER_REACH_GROUP, NVME_CSD_LOG_REACH_GROUPS);
}

static void nvmet_csd_notify_assocs(struct nvmet_csd_subsys *subsys)
{
	nvmet_csd_reach_notify(subsys, NVME_CSD_AEN_BIT_REACH_ASSOC,
			       NVME_CSD_AER_REACH_ASSOC, NVME_CSD_LOG_REACH_ASSOCS);
}

/*
 * A host that reads a log in pieces relies on its count to notice a change in
 * between.  So this is called before the lock that covered the change is released.
 */
static void nvmet_csd_count_change(u64 *count)
{
	WRITE_ONCE(*count, *count + 1);
}

void nvmet_csd_reach_begin(struct nvmet_csd_subsys *subsys)
{
	mutex_lock(&subsys->nvmet->lock);
	down_write(&subsys->lock);
}

void nvmet_csd_reach_end(struct nvmet_csd_subsys *subsys, bool changed)
{
	if (changed)
		nvmet_csd_count_change(&subsys->reach->changes.assocs);
	up_write(&subsys->lock);
	if (changed)
		nvmet_csd_notify_assocs(subsys);
	mutex_unlock(&subsys->nvmet->lock);
}

/*
 * Does log 1Bh differ with one more namespace in group @a from what it is with
 * that namespace in group @b?  Either may be 0, which stands for no group.
 */
static bool nvmet_csd_move_changes_assocs(struct nvmet_csd_subsys *subsys, u32 a, u32 b)
{
	const struct nvmet_csd_assoc *assoc;

	/* The default associations name every group that has a member. */
	if (subsys->reach->everything) {
		if (a && !nvmet_csd_group_has_members(subsys, a))
			return true;
		if (b && !nvmet_csd_group_has_members(subsys, b))
			return true;
	}

	/* Any other may be listed for the sake of this namespace alone. */
	list_for_each_entry(assoc, &subsys->reach->assocs, entry)
		if (nvmet_csd_assoc_has(assoc, a) != nvmet_csd_assoc_has(assoc, b) &&
		    !nvmet_csd_assoc_listed(assoc))
			return true;
	return false;
}

/* Brings the logs up to date with @ns.  Returns true if log 1Bh has changed too. */
static bool nvmet_csd_reach_relist(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	u32 from = ns->listed_rgid, to = ns->active ? ns->rgid : 0;
	bool assocs_changed;

	lockdep_assert_held_write(&subsys->lock);

	ns->listed_rgid = 0;
	assocs_changed = nvmet_csd_move_changes_assocs(subsys, from, to);
	ns->listed_rgid = to;

	nvmet_csd_count_change(&subsys->reach->changes.groups);
	if (assocs_changed)
		nvmet_csd_count_change(&subsys->reach->changes.assocs);
	return assocs_changed;
}

/* Base 5.2.2.1: hosts learn of this by nvmet's namespace event, and by no other. */
void nvmet_csd_reach_ns_changed(struct nvmet_csd_ns *ns)
{
	guard(rwsem_write)(&nvmet_csd_ns_subsys(ns)->lock);

	nvmet_csd_reach_relist(ns);
}

void nvmet_csd_reach_set_group(struct nvmet_csd_ns *ns, u32 rgid)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	bool moved, assocs_changed = false;

	guard(mutex)(&subsys->nvmet->lock);

	down_write(&subsys->lock);
	moved = ns->active && rgid != ns->rgid;
	WRITE_ONCE(ns->rgid, rgid);
	if (moved)
		assocs_changed = nvmet_csd_reach_relist(ns);
	up_write(&subsys->lock);

	if (moved)
		nvmet_csd_notify_groups(subsys);
	if (assocs_changed)
		nvmet_csd_notify_assocs(subsys);
}
