// SPDX-License-Identifier: GPL-2.0
/* Reachability: the rule, and the events that tell of a change */
#include <linux/unaligned.h>

#include "command.h"
#include "feature.h"
#include "ns.h"
#include "reach.h"

static bool csd_assoc_has(const struct csd_assoc *assoc, u32 rgid)
{
	unsigned int i;

	for (i = 0; i < assoc->nr_groups; i++)
		if (assoc->groups[i] == rgid)
			return true;
	return false;
}

/* The members of one group are joined only by an association of just that. */
static bool csd_assoc_joins(const struct csd_assoc *assoc, u32 a, u32 b)
{
	if (a == b && assoc->nr_groups != 1)
		return false;
	return csd_assoc_has(assoc, a) && csd_assoc_has(assoc, b);
}

enum nvme_csd_rac csd_reach(struct csd_subsys *subsys, const struct csd_ns *a,
			    const struct csd_ns *b)
{
	const struct csd_reach *reach = subsys->reach;
	const struct csd_assoc *assoc;
	enum nvme_csd_rac rac = 0;

	/* The usual case is worth sparing every run a shared lock. */
	if (READ_ONCE(reach->everything) && list_empty(&reach->assocs))
		return NVME_CSD_RAC_REACHABLE;

	guard(rwsem_read)(&subsys->lock);

	/* One way to copy fast is enough, and otherwise one "no" is. */
	list_for_each_entry(assoc, &reach->assocs, entry) {
		if (!csd_assoc_joins(assoc, a ? a->rgid : CSD_DEFAULT_RGID,
				     b ? b->rgid : CSD_DEFAULT_RGID))
			continue;
		if (assoc->rac == NVME_CSD_RAC_FAST_COPY)
			return assoc->rac;
		rac = max(rac, assoc->rac);
	}
	return rac ?: reach->everything ? NVME_CSD_RAC_REACHABLE : 0;
}

static void csd_reach_notify(struct csd_subsys *subsys, u64 *changes, u32 bit,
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

void csd_reach_assocs_changed(struct csd_subsys *subsys)
{
	csd_reach_notify(subsys, &subsys->reach->assoc_changes,
			 NVME_CSD_AEN_BIT_REACH_ASSOC, NVME_CSD_AER_REACH_ASSOC,
			 NVME_CSD_LOG_REACH_ASSOCS);
}

/* The default associations list the groups, so they change with those. */
static bool csd_reach_alone(const struct csd_ns *ns, u32 rgid)
{
	struct csd_subsys *subsys = csd_ns_subsys(ns);
	const struct csd_ns *other;

	guard(rwsem_read)(&subsys->lock);

	list_for_each_entry(other, &subsys->namespaces, entry)
		if (other != ns && other->active && other->rgid == rgid)
			return false;
	return subsys->reach->everything;
}

/* @ns has joined or left its group, or has moved to it from @old. */
static void csd_reach_moved(struct csd_ns *ns, u32 old)
{
	struct csd_subsys *subsys = csd_ns_subsys(ns);

	csd_reach_notify(subsys, &subsys->reach->group_changes,
			 NVME_CSD_AEN_BIT_REACH_GROUP, NVME_CSD_AER_REACH_GROUP,
			 NVME_CSD_LOG_REACH_GROUPS);
	if (csd_reach_alone(ns, old) || csd_reach_alone(ns, ns->rgid))
		csd_reach_assocs_changed(subsys);
}

static void csd_reach_ns_changed(struct csd_ns *ns)
{
	csd_reach_moved(ns, ns->rgid);
}

void csd_reach_set_group(struct csd_ns *ns, u32 rgid)
{
	struct csd_subsys *subsys = csd_ns_subsys(ns);
	u32 old;

	guard(mutex)(&subsys->nvmet->lock);

	old = ns->rgid;
	scoped_guard(rwsem_write, &subsys->lock)
		WRITE_ONCE(ns->rgid, rgid);
	if (ns->active && rgid != old)
		csd_reach_moved(ns, old);
}

static int csd_reach_init(struct csd_subsys *subsys)
{
	struct csd_reach *reach;

	reach = kzalloc(sizeof(*reach), GFP_KERNEL);
	if (!reach)
		return -ENOMEM;

	reach->subsys = subsys;
	reach->everything = true;
	INIT_LIST_HEAD(&reach->assocs);
	csd_reach_add_configfs(reach);
	subsys->reach = reach;
	return 0;
}

static void csd_reach_free(struct csd_subsys *subsys)
{
	kfree(subsys->reach);
}

static u16 csd_reach_parse(struct nvmet_req *req)
{
	if (csd_is_log(req, NVME_CSD_LOG_REACH_GROUPS) ||
	    csd_is_log(req, NVME_CSD_LOG_REACH_ASSOCS))
		req->execute = csd_execute_reach_log;
	return NVME_SC_SUCCESS;
}

static void csd_reach_id_ctrl(struct nvmet_req *req, struct nvme_id_ctrl *id)
{
	((u8 *)id)[NVME_CSD_ID_CTRL_CRCAP] = NVME_CSD_CRCAP_SUPPORTED;
	id->oaes |= cpu_to_le32(NVME_CSD_OAES_REACHABILITY);
}

static void csd_reach_id_ns(struct nvmet_req *req, struct nvme_id_ns_cs_indep *id)
{
	put_unaligned_le32(READ_ONCE(csd_ns(req->ns)->rgid),
			   (u8 *)id + NVME_CSD_ID_INDEP_RGRPID);
}

const struct csd_feature csd_reach_feature = {
	.passthru		= true,
	.subsys_init		= csd_reach_init,
	.subsys_free		= csd_reach_free,
	.ns_enabled		= csd_reach_ns_changed,
	.ns_disabled		= csd_reach_ns_changed,
	.parse_admin_cmd	= csd_reach_parse,
	.amend_id_ctrl		= csd_reach_id_ctrl,
	.amend_id_ns_indep	= csd_reach_id_ns,
};
