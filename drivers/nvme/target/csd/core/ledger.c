// SPDX-License-Identifier: GPL-2.0
/*
 * The holders of a namespace, their grants, and the accesses under way.
 *
 * Every run and copy begins an access, while grants seldom change.  So an access that
 * changes nothing else reads the ledger under the lock of its CPU's lane, and stays in
 * that lane's list.  Whoever is to change the ledger first closes the lanes, and enters
 * their accesses in it.
 */
#include <linux/interval_tree_generic.h>
#include <linux/moduleparam.h>
#include <linux/random.h>

#include "../lib/range.h"
#include "command.h"
#include "feature.h"
#include "ledger.h"

/* Hosts create these, so each namespace has a limit on them. */
#define CSD_MAX_HOLDERS		4096
#define CSD_MAX_GRANTS		65536

/* In &nvmet_csd_ctrl.holders, for a controller that has been cut off */
#define CSD_CUT_OFF		xa_mk_value(0)

/* Twice the time after which a Linux host tries to reconnect, by default */
static unsigned int grant_grace = 20;
module_param(grant_grace, uint, 0644);
MODULE_PARM_DESC(grant_grace,
		 "seconds for which a host without a controller keeps its grants from others");

/**
 * struct nvmet_csd_holder - a host's presence in one namespace
 * @entry:	in the ledger
 * @ns:		the namespace
 * @id:		the number that the host has picked
 * @serial:	random, so that the host can tell it from an earlier holder of @id
 * @term:	of its latest attachment
 * @nr_ctrls:	controllers that are attached to it
 * @left:	when the last of those went, in jiffies
 * @grants:	its grants
 * @accesses:	the ranges in use by commands that its controllers sent in @term
 *
 * It lives until its last controller detaches, or it is revoked.  A controller
 * that merely stops leaves it behind, since the host may be back.
 */
struct nvmet_csd_holder {
	struct list_head	entry;
	struct nvmet_csd_ns	*ns;
	u64			id;
	u32			serial;
	u32			term;
	unsigned int		nr_ctrls;
	u64			left;
	struct list_head	grants;
	struct list_head	accesses;
};

struct nvmet_csd_grant {
	struct nvmet_csd_extent	extent;
	struct nvmet_csd_holder	*holder;
	struct list_head	entry;
};

#define CSD_EXTENT_START(extent)	((extent)->start)
#define CSD_EXTENT_LAST(extent)		((extent)->last)

INTERVAL_TREE_DEFINE(struct nvmet_csd_extent, rb, u64, subtree_last, CSD_EXTENT_START,
		     CSD_EXTENT_LAST, static, nvmet_csd_extent)

static struct nvmet_csd_grant *to_nvmet_csd_grant(struct nvmet_csd_extent *extent)
{
	return extent ? container_of(extent, struct nvmet_csd_grant, extent) : NULL;
}

static struct nvmet_csd_grant *nvmet_csd_first_grant(struct nvmet_csd_ledger *ledger,
						     u64 start, u64 last)
{
	struct nvmet_csd_extent *extent;

	extent = nvmet_csd_extent_iter_first(&ledger->grants, start, last);
	return to_nvmet_csd_grant(extent);
}

static struct nvmet_csd_grant *nvmet_csd_next_grant(struct nvmet_csd_grant *grant,
						    u64 start, u64 last)
{
	struct nvmet_csd_extent *extent;

	extent = nvmet_csd_extent_iter_next(&grant->extent, start, last);
	return to_nvmet_csd_grant(extent);
}

#define nvmet_csd_for_each_grant(grant, ns, from, to)				\
	for (grant = nvmet_csd_first_grant((ns)->ledger, from, to); grant;	\
	     grant = nvmet_csd_next_grant(grant, from, to))

static void nvmet_csd_access_enter(struct nvmet_csd_access *access)
{
	lockdep_assert_held(&nvmet_csd_ns_subsys(access->ns)->grant_lock);

	nvmet_csd_extent_insert(&access->extent, &access->ns->ledger->accesses);
	if (access->holder)
		list_add_tail(&access->entry, &access->holder->accesses);
	else
		INIT_LIST_HEAD(&access->entry);
}

/* Until they are opened again, the ledgers have all accesses, and no other readers. */
static void nvmet_csd_close_lanes(struct nvmet_csd_subsys *subsys)
{
	struct nvmet_csd_access *access, *next;
	struct nvmet_csd_lane *lane;
	int cpu;

	lockdep_assert_held(&subsys->grant_lock);

	/* Whoever takes a lane's lock after us sees this. */
	WRITE_ONCE(subsys->grants_changing, true);
	for_each_possible_cpu(cpu) {
		lane = per_cpu_ptr(subsys->lanes, cpu);

		spin_lock(&lane->access_lock);
		list_for_each_entry_safe(access, next, &lane->accesses, entry) {
			list_del(&access->entry);
			nvmet_csd_access_enter(access);
			WRITE_ONCE(access->lane, NULL);
		}
		spin_unlock(&lane->access_lock);
	}
}

static void nvmet_csd_open_lanes(struct nvmet_csd_subsys *subsys)
{
	/* Pairs with nvmet_csd_access_try(), which must see all the changes. */
	smp_store_release(&subsys->grants_changing, false);
}

static void nvmet_csd_grants_lock(struct nvmet_csd_subsys *subsys)
{
	mutex_lock(&subsys->grant_lock);
	nvmet_csd_close_lanes(subsys);
}

static void nvmet_csd_grants_unlock(struct nvmet_csd_subsys *subsys)
{
	nvmet_csd_open_lanes(subsys);
	mutex_unlock(&subsys->grant_lock);
}

DEFINE_GUARD(nvmet_csd_grants, struct nvmet_csd_subsys *, nvmet_csd_grants_lock(_T),
	     nvmet_csd_grants_unlock(_T))

/*
 * Returns the holder that the command's controller is attached to, CSD_CUT_OFF, or
 * NULL if it never attached.  Without grant_lock the result may only be compared.
 */
static void *nvmet_csd_attachment(struct nvmet_req *req, const struct nvmet_csd_ns *ns)
{
	return xa_load(&nvmet_csd_ctrl(req->sq->ctrl)->holders, ns->nvmet->nsid);
}

/* No DNR: the command has done nothing, and may work once the host has attached. */
static u16 nvmet_csd_not_attached(struct nvmet_req *req)
{
	req->error_loc = CSD_AT(nsid);
	return NVME_CSD_SC_NOT_ATTACHED;
}

u16 nvmet_csd_check_attachment(struct nvmet_req *req, const struct nvmet_csd_ns *ns)
{
	if (ns->nvmet->cmd_set && nvmet_csd_attachment(req, ns) == CSD_CUT_OFF)
		return nvmet_csd_not_attached(req);
	return NVME_SC_SUCCESS;
}

static bool nvmet_csd_expired(const struct nvmet_csd_holder *holder)
{
	return !holder->nr_ctrls &&
	       get_jiffies_64() - holder->left >= (u64)READ_ONCE(grant_grace) * HZ;
}

static void nvmet_csd_holder_put_ctrl(struct nvmet_csd_holder *holder)
{
	if (!--holder->nr_ctrls)
		holder->left = get_jiffies_64();
}

/*
 * Refuses further commands from the controllers that are attached to @holder, and
 * turns those that are running into strays.  The host has given up on them all,
 * and one that ran late would overwrite what it has stored since.
 */
static void nvmet_csd_cut_off(struct nvmet_csd_holder *holder)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(holder->ns);
	struct nvmet_csd_ledger *ledger = holder->ns->ledger;
	u32 nsid = holder->ns->nvmet->nsid;
	struct nvmet_csd_access *access, *next;
	struct nvmet_csd_ctrl *ctrl;

	lockdep_assert_held(&subsys->grant_lock);
	lockdep_assert(subsys->grants_changing);

	/* xa_store() cannot fail here, since replacing an entry needs no memory. */
	list_for_each_entry(ctrl, &subsys->ctrls, entry) {
		if (xa_load(&ctrl->holders, nsid) != holder)
			continue;
		xa_store(&ctrl->holders, nsid, CSD_CUT_OFF, GFP_NOWAIT);
		nvmet_csd_holder_put_ctrl(holder);
	}

	list_for_each_entry_safe(access, next, &holder->accesses, entry) {
		list_del_init(&access->entry);
		nvmet_csd_extent_remove(&access->extent, &ledger->accesses);
		nvmet_csd_extent_insert(&access->extent, &ledger->strays);
		access->stray = true;
	}
}

static void nvmet_csd_grant_free(struct nvmet_csd_grant *grant)
{
	struct nvmet_csd_ledger *ledger = grant->holder->ns->ledger;

	nvmet_csd_extent_remove(&grant->extent, &ledger->grants);
	ledger->nr_grants--;
	list_del(&grant->entry);
	kfree(grant);
}

static void nvmet_csd_revoke(struct nvmet_csd_holder *holder)
{
	struct nvmet_csd_grant *grant, *next;

	nvmet_csd_cut_off(holder);
	list_for_each_entry_safe(grant, next, &holder->grants, entry)
		nvmet_csd_grant_free(grant);
	holder->ns->ledger->nr_holders--;
	list_del(&holder->entry);
	kfree(holder);
}

/* Revokes a holder whose host is gone, and has the features clean up after it. */
static void nvmet_csd_evict(struct nvmet_csd_holder *holder)
{
	struct nvmet_csd_ns *ns = holder->ns;
	struct nvmet_csd_grant *grant;

	list_for_each_entry(grant, &holder->grants, entry)
		nvmet_csd_for_each_feature(f, nvmet_csd_ns_subsys(ns)->features)
			if (f->ns_evicted)
				f->ns_evicted(ns, grant->extent.start);
	nvmet_csd_revoke(holder);
}

static void nvmet_csd_evict_expired(struct nvmet_csd_ledger *ledger)
{
	struct nvmet_csd_holder *holder, *next;

	list_for_each_entry_safe(holder, next, &ledger->holders, entry)
		if (nvmet_csd_expired(holder))
			nvmet_csd_evict(holder);
}

void nvmet_csd_revoke_all(struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_holder *holder, *next;

	guard(nvmet_csd_grants)(nvmet_csd_ns_subsys(ns));

	list_for_each_entry_safe(holder, next, &ns->ledger->holders, entry)
		nvmet_csd_revoke(holder);
}

static struct nvmet_csd_holder *nvmet_csd_find_holder(struct nvmet_csd_ns *ns, u64 id)
{
	struct nvmet_csd_holder *holder;

	list_for_each_entry(holder, &ns->ledger->holders, entry)
		if (holder->id == id)
			return holder;
	return NULL;
}

static struct nvmet_csd_holder *nvmet_csd_add_holder(struct nvmet_csd_ns *ns, u64 id,
						     u32 term)
{
	struct nvmet_csd_ledger *ledger = ns->ledger;
	struct nvmet_csd_holder *holder;

	if (ledger->nr_holders == CSD_MAX_HOLDERS)
		nvmet_csd_evict_expired(ledger);
	if (ledger->nr_holders == CSD_MAX_HOLDERS)
		return NULL;

	holder = kzalloc(sizeof(*holder), GFP_KERNEL);
	if (!holder)
		return NULL;

	holder->ns = ns;
	holder->id = id;
	holder->serial = get_random_u32_above(0);
	holder->term = term;
	holder->left = get_jiffies_64();
	INIT_LIST_HEAD(&holder->grants);
	INIT_LIST_HEAD(&holder->accesses);
	list_add_tail(&holder->entry, &ledger->holders);
	ledger->nr_holders++;
	return holder;
}

u16 nvmet_csd_attach(struct nvmet_req *req, u64 id, u32 term)
{
	struct nvmet_csd_ctrl *ctrl = nvmet_csd_ctrl(req->sq->ctrl);
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvmet_csd_ns *ns = nvmet_csd_ns(req->ns);
	struct nvmet_csd_holder *holder, *old;

	guard(nvmet_csd_grants)(subsys);

	/*
	 * The controller has been stopped since the command arrived.  If it were
	 * attached now, nothing would detach it, and the holder would never expire.
	 */
	if (list_empty(&ctrl->entry))
		return nvmet_csd_not_attached(req);

	holder = nvmet_csd_find_holder(ns, id);
	if (!holder)
		holder = nvmet_csd_add_holder(ns, id, term);
	if (!holder)
		return nvmet_csd_no_memory(req);

	/* Refuse an earlier term.  Terms wrap around, hence the signed difference. */
	if ((s32)(term - holder->term) < 0)
		return nvmet_csd_refuse(req, NVME_SC_CMD_SEQ_ERROR, CSD_AT_GRANT(term));
	if (term != holder->term)
		nvmet_csd_cut_off(holder);
	holder->term = term;

	old = xa_store(&ctrl->holders, req->ns->nsid, holder, GFP_KERNEL);
	if (xa_is_err(old))
		return nvmet_csd_no_memory(req);
	holder->nr_ctrls++;
	if (old && old != CSD_CUT_OFF)
		nvmet_csd_holder_put_ctrl(old);

	req->cqe->result.u64 = cpu_to_le64((u64)ns->ledger->incarnation << 32 |
					   holder->serial);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_detach(struct nvmet_ctrl *ctrl, u32 nsid)
{
	struct nvmet_csd_holder *holder;

	guard(nvmet_csd_grants)(nvmet_csd_subsys(ctrl->subsys));

	holder = xa_erase(&nvmet_csd_ctrl(ctrl)->holders, nsid);
	if (!holder || holder == CSD_CUT_OFF)
		return;
	nvmet_csd_holder_put_ctrl(holder);
	if (!holder->nr_ctrls)
		nvmet_csd_revoke(holder);
}

void nvmet_csd_grants_start_ctrl(struct nvmet_ctrl *ctrl)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_subsys(ctrl->subsys);

	guard(nvmet_csd_grants)(subsys);

	xa_init(&nvmet_csd_ctrl(ctrl)->holders);
	list_add_tail(&nvmet_csd_ctrl(ctrl)->entry, &subsys->ctrls);
}

void nvmet_csd_grants_stop_ctrl(struct nvmet_ctrl *ctrl)
{
	struct nvmet_csd_holder *holder;
	unsigned long nsid;

	guard(nvmet_csd_grants)(nvmet_csd_subsys(ctrl->subsys));

	xa_for_each(&nvmet_csd_ctrl(ctrl)->holders, nsid, holder)
		if (holder != CSD_CUT_OFF)
			nvmet_csd_holder_put_ctrl(holder);
	xa_destroy(&nvmet_csd_ctrl(ctrl)->holders);
	list_del_init(&nvmet_csd_ctrl(ctrl)->entry);
}

/* What keeps the range from being granted to @holder, or NULL */
static struct nvmet_csd_extent *nvmet_csd_obstacle(struct nvmet_csd_holder *holder,
						   u64 start, u64 last)
{
	struct nvmet_csd_ledger *ledger = holder->ns->ledger;
	struct nvmet_csd_extent *extent;
	struct nvmet_csd_grant *grant;

	nvmet_csd_for_each_grant(grant, holder->ns, start, last)
		if (grant->holder != holder && !nvmet_csd_expired(grant->holder))
			return &grant->extent;

	extent = nvmet_csd_extent_iter_first(&ledger->strays, start, last);
	if (extent)
		return extent;
	return nvmet_csd_extent_iter_first(&ledger->accesses, start, last);
}

/*
 * Returns the first place from @start on where @len could be granted, or else @size.
 * Rounding up cannot overflow, as @size is below 2^63 and @align at most 2^63.
 */
static u64 nvmet_csd_first_fit(struct nvmet_csd_holder *holder, u64 start, u64 len,
			       u64 align, u64 size)
{
	struct nvmet_csd_extent *obstacle;

	while (nvmet_csd_fits(start, len, size)) {
		obstacle = nvmet_csd_obstacle(holder, start, start + len - 1);
		if (!obstacle)
			return start;
		start = round_up(obstacle->last + 1, align);
		cond_resched();
	}
	return size;
}

/*
 * Ends the grants in a range that has no obstacle.  Those of other holders have
 * expired.  A host does not ask for what it knows it has, so one of @holder's own
 * is left over from an Acquire whose completion was lost.
 */
static void nvmet_csd_make_room(struct nvmet_csd_holder *holder, u64 start, u64 last)
{
	struct nvmet_csd_ledger *ledger = holder->ns->ledger;
	struct nvmet_csd_grant *grant;

	while ((grant = nvmet_csd_first_grant(ledger, start, last))) {
		if (grant->holder == holder)
			nvmet_csd_grant_free(grant);
		else
			nvmet_csd_evict(grant->holder);
	}
}

u16 nvmet_csd_acquire(struct nvmet_req *req, u64 start, u64 len, u64 align, u64 size)
{
	struct nvmet_csd_ledger *ledger = nvmet_csd_ns(req->ns)->ledger;
	struct nvmet_csd_holder *holder;
	struct nvmet_csd_grant *grant;
	u64 fit;

	guard(nvmet_csd_grants)(nvmet_csd_req_subsys(req));

	holder = nvmet_csd_attachment(req, nvmet_csd_ns(req->ns));
	if (!holder || holder == CSD_CUT_OFF)
		return nvmet_csd_not_attached(req);

	if (ledger->nr_grants == CSD_MAX_GRANTS)
		nvmet_csd_evict_expired(ledger);
	if (ledger->nr_grants == CSD_MAX_GRANTS)
		fit = size;
	else
		fit = nvmet_csd_first_fit(holder, start, len, align, size);
	req->cqe->result.u64 = cpu_to_le64(fit);
	if (fit != start) {
		req->error_loc = CSD_AT_GRANT(start);
		return NVME_CSD_SC_TAKEN;
	}

	grant = kmalloc(sizeof(*grant), GFP_KERNEL);
	if (!grant)
		return nvmet_csd_no_memory(req);

	nvmet_csd_make_room(holder, start, start + len - 1);
	grant->extent.start = start;
	grant->extent.last = start + len - 1;
	grant->holder = holder;
	nvmet_csd_extent_insert(&grant->extent, &ledger->grants);
	list_add_tail(&grant->entry, &holder->grants);
	ledger->nr_grants++;
	return NVME_SC_SUCCESS;
}

/* Succeeds if there is no such grant, so that a host can repeat a lost command. */
u16 nvmet_csd_release(struct nvmet_req *req, u64 start, u64 len)
{
	struct nvmet_csd_ns *ns = nvmet_csd_ns(req->ns);
	struct nvmet_csd_holder *holder;
	struct nvmet_csd_grant *grant;

	guard(nvmet_csd_grants)(nvmet_csd_req_subsys(req));

	holder = nvmet_csd_attachment(req, ns);
	if (!holder || holder == CSD_CUT_OFF)
		return nvmet_csd_not_attached(req);

	grant = nvmet_csd_first_grant(ns->ledger, start, start);
	if (grant && grant->holder == holder && grant->extent.start == start &&
	    grant->extent.last == start + len - 1)
		nvmet_csd_grant_free(grant);
	return NVME_SC_SUCCESS;
}

/*
 * May another host's command override the grants of @holder?  Memory is kept for
 * grant_grace after the last controller has gone.  A program's index is not, so
 * that an operator can at once unload what a vanished host has left behind.
 */
static bool nvmet_csd_gives_way(const struct nvmet_csd_holder *holder)
{
	return nvmet_csd_is_compute(holder->ns) ? !holder->nr_ctrls :
						  nvmet_csd_expired(holder);
}

/*
 * Revokes every holder but @holder that has a grant in the range.  Returns false,
 * having changed nothing, if one of them does not give way.
 */
static bool nvmet_csd_clear_range(struct nvmet_csd_ns *ns,
				  const struct nvmet_csd_holder *holder, u64 start,
				  u64 last)
{
	struct nvmet_csd_grant *grant;

	nvmet_csd_for_each_grant(grant, ns, start, last)
		if (grant->holder != holder && !nvmet_csd_gives_way(grant->holder))
			return false;

	/* Revoking frees other grants too, so each search starts afresh. */
	do {
		nvmet_csd_for_each_grant(grant, ns, start, last)
			if (grant->holder != holder)
				break;
		if (grant) {
			nvmet_csd_close_lanes(nvmet_csd_ns_subsys(ns));
			nvmet_csd_revoke(grant->holder);
			nvmet_csd_open_lanes(nvmet_csd_ns_subsys(ns));
		}
	} while (grant);
	return true;
}

/* Is it certain that @holder may use @extent, with no grant to revoke? */
static bool nvmet_csd_access_is_clear(struct nvmet_csd_ledger *ledger,
				      const struct nvmet_csd_holder *holder,
				      const struct nvmet_csd_extent *extent)
{
	struct nvmet_csd_grant *grant;

	if (holder == CSD_CUT_OFF ||
	    nvmet_csd_extent_iter_first(&ledger->strays, extent->start, extent->last))
		return false;

	/* Grants do not overlap, so if the first reaches to the end, it is the only one. */
	grant = nvmet_csd_first_grant(ledger, extent->start, extent->last);
	return !grant || (grant->holder == holder && grant->extent.last >= extent->last);
}

/* Begins @access in a lane, if the lanes are open and it is clear. */
static bool nvmet_csd_access_try(struct nvmet_csd_access *access, struct nvmet_req *req,
				 struct nvmet_csd_ns *ns)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(ns);
	struct nvmet_csd_lane *lane = nvmet_csd_own_lane(subsys);
	bool begun = false;

	spin_lock(&lane->access_lock);
	/* Pairs with nvmet_csd_open_lanes(). */
	if (!smp_load_acquire(&subsys->grants_changing)) {
		access->holder = nvmet_csd_attachment(req, ns);
		begun = nvmet_csd_access_is_clear(ns->ledger, access->holder, &access->extent);
	}
	if (begun) {
		access->ns = ns;
		access->lane = lane;
		list_add(&access->entry, &lane->accesses);
	}
	spin_unlock(&lane->access_lock);
	return begun;
}

u16 nvmet_csd_access_begin(struct nvmet_csd_access *access, struct nvmet_req *req,
			   struct nvmet_csd_ns *ns, u64 start, u64 len,
			   enum nvmet_csd_access_kind kind)
{
	struct nvmet_csd_ledger *ledger = ns->ledger;
	struct nvmet_csd_holder *holder;
	u64 last = start + len - 1;

	if (!len)
		return NVME_SC_SUCCESS;

	*access = (struct nvmet_csd_access) { .extent = { .start = start, .last = last } };
	if (nvmet_csd_access_try(access, req, ns))
		return NVME_SC_SUCCESS;

	guard(mutex)(&nvmet_csd_ns_subsys(ns)->grant_lock);

	/* Parsing checked this too, but the command may have waited for its data since. */
	holder = nvmet_csd_attachment(req, ns);
	if (holder == CSD_CUT_OFF)
		return nvmet_csd_not_attached(req);

	if (holder && nvmet_csd_extent_iter_first(&ledger->strays, start, last)) {
		req->error_loc = CSD_AT(opcode);
		return NVME_CSD_SC_UNSETTLED;
	}
	if (kind == CSD_ACCESS_CHANGE && !nvmet_csd_clear_range(ns, holder, start, last)) {
		req->error_loc = CSD_AT(nsid);
		return nvmet_csd_is_compute(ns) ? NVME_CP_SC_PROGRAM_IN_USE :
						  NVME_CSD_SC_TAKEN;
	}

	access->ns = ns;
	access->holder = holder;
	nvmet_csd_access_enter(access);
	return NVME_SC_SUCCESS;
}

/* Returns false if @access has been entered in its ledger. */
static bool nvmet_csd_access_leave_lane(struct nvmet_csd_access *access)
{
	struct nvmet_csd_lane *lane = READ_ONCE(access->lane);
	bool listed;

	if (!lane)
		return false;

	spin_lock(&lane->access_lock);
	listed = access->lane;
	if (listed)
		list_del(&access->entry);
	spin_unlock(&lane->access_lock);
	return listed;
}

static void nvmet_csd_access_leave_ledger(struct nvmet_csd_access *access)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_ns_subsys(access->ns);
	struct nvmet_csd_ledger *ledger = access->ns->ledger;

	guard(mutex)(&subsys->grant_lock);

	list_del(&access->entry);
	if (access->stray) {
		nvmet_csd_close_lanes(subsys);
		nvmet_csd_extent_remove(&access->extent, &ledger->strays);
		nvmet_csd_open_lanes(subsys);
	} else {
		nvmet_csd_extent_remove(&access->extent, &ledger->accesses);
	}
}

void nvmet_csd_access_end(struct nvmet_csd_access *access)
{
	if (access->ns && !nvmet_csd_access_leave_lane(access))
		nvmet_csd_access_leave_ledger(access);
	access->ns = NULL;
}

void nvmet_csd_describe_grants(struct nvmet_req *req, struct nvme_csd_grant_log *log)
{
	struct nvmet_csd_ledger *ledger = nvmet_csd_ns(req->ns)->ledger;
	const struct nvmet_csd_holder *holder, *own;
	const struct nvmet_csd_grant *grant;
	u32 others = 0;
	u64 granted = 0;

	guard(mutex)(&nvmet_csd_req_subsys(req)->grant_lock);

	own = nvmet_csd_attachment(req, nvmet_csd_ns(req->ns));
	list_for_each_entry(holder, &ledger->holders, entry) {
		if (nvmet_csd_expired(holder))
			continue;
		others += holder != own;
		list_for_each_entry(grant, &holder->grants, entry)
			granted += grant->extent.last - grant->extent.start + 1;
	}
	log->other_holders = cpu_to_le32(others);
	log->granted = cpu_to_le64(granted);
}
