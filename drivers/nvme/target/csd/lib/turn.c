// SPDX-License-Identifier: GPL-2.0
/*
 * Sharing the workers and the CPUs among hosts.
 *
 * Both are shared by one rule: a host may have more of something while any of it
 * is free, and may always have its equal part.  So a host that arrives starts at
 * once, even if another has every worker and keeps them for long.  The total is
 * then over the limit until the other's work ends.
 *
 * The kernel divides a CPU among threads, not hosts.  While several hosts have
 * runs, each therefore keeps only as many awake as it is due CPUs.  Its other
 * runs are parked on their workers, and they all take a slice in turn.
 *
 * A host that is alone and within the limit has a solo: there is nothing to decide, so
 * its turns only count themselves in &nvmet_csd_share.solo, and take no lock.  They all
 * count as awake.  Whoever takes the lock ends the solo, which puts that count where the
 * rules look for it, and begins another on unlocking if the host is still alone.
 */
#include <linux/moduleparam.h>
#include <linux/rculist.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "turn.h"

/* More than one, so that a host's short run need not wait for its long one */
#define CSD_RUNS_PER_CPU	8

/* The other half of a workqueue is for the hosts that arrive later. */
#define CSD_MAX_STARTED		(WQ_MAX_ACTIVE / 2)

/* The verifier takes much memory, so builds go only this far over their limit. */
#define CSD_BUILD_HEADROOM	4

#define CSD_TURN_SLICE		msecs_to_jiffies(10)

static unsigned int max_runs;
module_param(max_runs, uint, 0644);
MODULE_PARM_DESC(max_runs,
		 "runs in progress that the hosts share (default: 0, eight for each CPU)");

/**
 * struct nvmet_csd_sched - the turns of one class
 * @wq:		its workers
 * @shares:	of the hosts that have a turn.  What is free beyond their equal
 *		parts goes to the first that wants it.
 * @nr_shares:	entries in @shares; also read without the lock
 * @nr_started:	the sum over @shares
 * @nr_awake:	likewise
 * @soloist:	the host that has a solo, or NULL.  It is referenced and stays in
 *		@shares even between its turns.
 */
struct nvmet_csd_sched {
	struct workqueue_struct	*wq;
	struct list_head	shares;
	unsigned int		nr_shares;
	unsigned int		nr_started;
	unsigned int		nr_awake;
	struct nvmet_csd_tenant	*soloist;
};

/* Covers the tenants and both classes.  It nests inside locks that interrupts take. */
static DEFINE_SPINLOCK(nvmet_csd_turn_lock);
static LIST_HEAD(nvmet_csd_tenants);
static struct nvmet_csd_sched nvmet_csd_scheds[CSD_NR_CLASSES];

/* Stands in for a tenant that could not be allocated; never freed */
static struct nvmet_csd_tenant nvmet_csd_spare_tenant;

struct workqueue_struct *nvmet_csd_build_wq;

static void nvmet_csd_tenant_init(struct nvmet_csd_tenant *tenant)
{
	struct nvmet_csd_share *share;

	refcount_set(&tenant->users, 1);
	for (share = tenant->share; share < tenant->share + CSD_NR_CLASSES; share++) {
		INIT_LIST_HEAD(&share->entry);
		INIT_LIST_HEAD(&share->waiting);
		INIT_LIST_HEAD(&share->parked);
	}
}

static struct nvmet_csd_tenant *nvmet_csd_tenant_find_get(const char *nqn)
{
	struct nvmet_csd_tenant *tenant;

	guard(rcu)();

	list_for_each_entry_rcu(tenant, &nvmet_csd_tenants, entry)
		if (!strcmp(tenant->nqn, nqn) && refcount_inc_not_zero(&tenant->users))
			return tenant;
	return NULL;
}

struct nvmet_csd_tenant *nvmet_csd_tenant_get(const char *nqn)
{
	struct nvmet_csd_tenant *tenant, *new;
	size_t size = strlen(nqn) + 1;
	unsigned long flags;

	tenant = nvmet_csd_tenant_find_get(nqn);
	if (tenant)
		return tenant;

	new = kzalloc(struct_size(new, nqn, size), GFP_KERNEL);
	if (!new) {
		refcount_inc(&nvmet_csd_spare_tenant.users);
		return &nvmet_csd_spare_tenant;
	}
	nvmet_csd_tenant_init(new);
	memcpy(new->nqn, nqn, size);

	spin_lock_irqsave(&nvmet_csd_turn_lock, flags);
	tenant = nvmet_csd_tenant_find_get(nqn);
	if (!tenant) {
		list_add_rcu(&new->entry, &nvmet_csd_tenants);
		swap(tenant, new);
	}
	spin_unlock_irqrestore(&nvmet_csd_turn_lock, flags);

	kfree(new);
	return tenant;
}

static void nvmet_csd_tenant_put_locked(struct nvmet_csd_tenant *tenant)
{
	lockdep_assert_held(&nvmet_csd_turn_lock);

	if (!refcount_dec_and_test(&tenant->users))
		return;
	list_del_rcu(&tenant->entry);
	kfree_rcu(tenant, rcu);
}

void nvmet_csd_tenant_put(struct nvmet_csd_tenant *tenant)
{
	unsigned long flags;

	if (refcount_dec_not_one(&tenant->users))
		return;

	spin_lock_irqsave(&nvmet_csd_turn_lock, flags);
	nvmet_csd_tenant_put_locked(tenant);
	spin_unlock_irqrestore(&nvmet_csd_turn_lock, flags);
}

static struct nvmet_csd_sched *nvmet_csd_turn_sched(const struct nvmet_csd_turn *turn)
{
	return &nvmet_csd_scheds[turn->class];
}

static struct nvmet_csd_share *nvmet_csd_turn_share(const struct nvmet_csd_turn *turn)
{
	return &turn->tenant->share[turn->class];
}

static unsigned int nvmet_csd_start_limit(enum nvmet_csd_class class)
{
	unsigned int limit;

	if (class == CSD_CLASS_BUILD)
		limit = num_possible_cpus() + 1;
	else
		limit = READ_ONCE(max_runs);
	if (!limit)
		limit = num_possible_cpus() * CSD_RUNS_PER_CPU;
	return min_t(unsigned int, limit, CSD_MAX_STARTED);
}

unsigned int nvmet_csd_run_cpus(void)
{
	return min(num_online_cpus(), nvmet_csd_start_limit(CSD_CLASS_RUN));
}

/* May a host that has @own of the @total in use take one more? */
static bool nvmet_csd_is_due(const struct nvmet_csd_sched *sched, unsigned int own,
			     unsigned int total, unsigned int limit)
{
	return total < limit || own < DIV_ROUND_UP(limit, sched->nr_shares);
}

static void nvmet_csd_turn_start(struct nvmet_csd_turn *turn)
{
	list_del(&turn->entry);
	turn->state = CSD_TURN_STARTED;
	nvmet_csd_turn_share(turn)->nr_started++;
	nvmet_csd_turn_sched(turn)->nr_started++;
	queue_work(nvmet_csd_turn_sched(turn)->wq, turn->work);
}

static void nvmet_csd_turn_unpark(struct nvmet_csd_turn *turn)
{
	list_del(&turn->entry);
	WRITE_ONCE(turn->state, CSD_TURN_AWAKE);
	nvmet_csd_turn_share(turn)->nr_awake++;
	nvmet_csd_turn_sched(turn)->nr_awake++;
	if (turn->thread != current)
		wake_up_process(turn->thread);
}

/* Gives every host of @class what it is due; called after each change. */
static void nvmet_csd_balance(enum nvmet_csd_class class)
{
	struct nvmet_csd_sched *sched = &nvmet_csd_scheds[class];
	unsigned int workers = nvmet_csd_start_limit(class);
	unsigned int cpus = num_online_cpus();
	struct nvmet_csd_turn *turn, *next;
	struct nvmet_csd_share *share;

	lockdep_assert_held(&nvmet_csd_turn_lock);

	/* A build cannot stop halfway, and a host that is alone has nobody to wait for. */
	if (class == CSD_CLASS_BUILD || sched->nr_shares == 1)
		cpus = INT_MAX;

	list_for_each_entry(share, &sched->shares, entry) {
		list_for_each_entry_safe(turn, next, &share->waiting, entry) {
			if (!nvmet_csd_is_due(sched, share->nr_started, sched->nr_started,
					      workers))
				break;
			nvmet_csd_turn_start(turn);
		}
		list_for_each_entry_safe(turn, next, &share->parked, entry) {
			if (!nvmet_csd_is_due(sched, share->nr_awake, sched->nr_awake,
					      cpus))
				break;
			nvmet_csd_turn_unpark(turn);
		}
	}
}

static void nvmet_csd_share_drop_if_idle(struct nvmet_csd_sched *sched,
					 struct nvmet_csd_share *share)
{
	if (share->nr_started || !list_empty(&share->waiting))
		return;
	list_del_init(&share->entry);
	WRITE_ONCE(sched->nr_shares, sched->nr_shares - 1);
}

static void nvmet_csd_solo_end(enum nvmet_csd_class class)
{
	struct nvmet_csd_sched *sched = &nvmet_csd_scheds[class];
	struct nvmet_csd_share *share;
	unsigned int nr;

	if (!sched->soloist)
		return;
	share = &sched->soloist->share[class];
	nr = atomic_xchg(&share->solo, 0) - 1;
	share->nr_started = nr;
	share->nr_awake = nr;
	sched->nr_started = nr;
	sched->nr_awake = nr;

	nvmet_csd_share_drop_if_idle(sched, share);
	nvmet_csd_tenant_put_locked(sched->soloist);
	sched->soloist = NULL;
}

static void nvmet_csd_solo_begin(enum nvmet_csd_class class)
{
	struct nvmet_csd_sched *sched = &nvmet_csd_scheds[class];
	struct nvmet_csd_share *share;

	if (sched->nr_shares != 1)
		return;
	share = list_first_entry(&sched->shares, struct nvmet_csd_share, entry);
	if (!list_empty(&share->waiting) || share->nr_awake != share->nr_started)
		return;

	sched->soloist = container_of(share - class, struct nvmet_csd_tenant, share[0]);
	refcount_inc(&sched->soloist->users);
	atomic_set_release(&share->solo, share->nr_started + 1);
}

/* Counts one more turn, if the host has a solo with room for it. */
static bool nvmet_csd_solo_join(struct nvmet_csd_share *share, enum nvmet_csd_class class)
{
	int solo = atomic_read(&share->solo);

	while (solo && solo <= nvmet_csd_start_limit(class))
		if (atomic_try_cmpxchg(&share->solo, &solo, solo + 1))
			return true;
	return false;
}

static unsigned long nvmet_csd_sched_lock(enum nvmet_csd_class class)
	__acquires(&nvmet_csd_turn_lock)
{
	unsigned long flags;

	spin_lock_irqsave(&nvmet_csd_turn_lock, flags);
	nvmet_csd_solo_end(class);
	return flags;
}

static void nvmet_csd_sched_unlock(enum nvmet_csd_class class, unsigned long flags)
	__releases(&nvmet_csd_turn_lock)
{
	nvmet_csd_solo_begin(class);
	spin_unlock_irqrestore(&nvmet_csd_turn_lock, flags);
}

void nvmet_csd_turn_queue(struct nvmet_csd_turn *turn, struct nvmet_csd_tenant *tenant,
			  enum nvmet_csd_class class, struct work_struct *work)
{
	struct nvmet_csd_sched *sched = &nvmet_csd_scheds[class];
	struct nvmet_csd_share *share = &tenant->share[class];
	unsigned long flags;

	*turn = (struct nvmet_csd_turn) {
		.tenant	= tenant,
		.class	= class,
		.work	= work,
	};
	if (nvmet_csd_solo_join(share, class)) {
		turn->state = CSD_TURN_AWAKE;
		queue_work(sched->wq, work);
		return;
	}

	flags = nvmet_csd_sched_lock(class);
	turn->state = CSD_TURN_WAITING;
	list_add_tail(&turn->entry, &share->waiting);
	if (list_empty(&share->entry)) {
		list_add_tail(&share->entry, &sched->shares);
		WRITE_ONCE(sched->nr_shares, sched->nr_shares + 1);
	}
	nvmet_csd_balance(class);
	nvmet_csd_sched_unlock(class, flags);
}

static void nvmet_csd_turn_give_up_cpu(struct nvmet_csd_turn *turn)
{
	if (turn->state != CSD_TURN_AWAKE)
		return;
	turn->state = CSD_TURN_STARTED;
	nvmet_csd_turn_share(turn)->nr_awake--;
	nvmet_csd_turn_sched(turn)->nr_awake--;
}

/* For a turn that is not parked */
static void nvmet_csd_turn_remove(struct nvmet_csd_turn *turn)
{
	struct nvmet_csd_sched *sched = nvmet_csd_turn_sched(turn);
	struct nvmet_csd_share *share = nvmet_csd_turn_share(turn);

	nvmet_csd_turn_give_up_cpu(turn);
	if (turn->state == CSD_TURN_WAITING) {
		list_del(&turn->entry);
	} else {
		share->nr_started--;
		sched->nr_started--;
	}
	turn->state = CSD_TURN_NONE;

	nvmet_csd_share_drop_if_idle(sched, share);
	nvmet_csd_balance(turn->class);
	nvmet_csd_tenant_put_locked(turn->tenant);
	turn->tenant = NULL;
}

bool nvmet_csd_turn_cancel(struct nvmet_csd_turn *turn)
{
	unsigned long flags = nvmet_csd_sched_lock(turn->class);
	enum nvmet_csd_turn_state state = READ_ONCE(turn->state);
	bool cancelled = state == CSD_TURN_WAITING;

	turn->hurried = true;
	if (state == CSD_TURN_STARTED || state == CSD_TURN_AWAKE)
		cancelled = cancel_work(turn->work);
	if (cancelled)
		nvmet_csd_turn_remove(turn);
	else if (state == CSD_TURN_PARKED)
		nvmet_csd_turn_unpark(turn);
	nvmet_csd_sched_unlock(turn->class, flags);
	return cancelled;
}

void nvmet_csd_turn_end(struct nvmet_csd_turn *turn)
{
	unsigned long flags;

	if (atomic_add_unless(&nvmet_csd_turn_share(turn)->solo, -1, 0)) {
		WRITE_ONCE(turn->state, CSD_TURN_NONE);
		nvmet_csd_tenant_put(turn->tenant);
		turn->tenant = NULL;
		return;
	}

	flags = nvmet_csd_sched_lock(turn->class);
	nvmet_csd_turn_remove(turn);
	nvmet_csd_sched_unlock(turn->class, flags);
}

void nvmet_csd_turn_pause(struct nvmet_csd_turn *turn)
{
	unsigned long flags;

	turn->paused_at = ktime_get_ns();

	flags = nvmet_csd_sched_lock(turn->class);
	nvmet_csd_turn_give_up_cpu(turn);
	nvmet_csd_balance(turn->class);
	nvmet_csd_sched_unlock(turn->class, flags);
}

/* Goes behind the host's other parked turns, and returns once it has a CPU. */
void nvmet_csd_turn_resume(struct nvmet_csd_turn *turn)
{
	struct nvmet_csd_share *share = nvmet_csd_turn_share(turn);
	unsigned long flags = nvmet_csd_sched_lock(turn->class);

	nvmet_csd_turn_give_up_cpu(turn);
	turn->state = CSD_TURN_PARKED;
	list_add_tail(&turn->entry, &share->parked);
	if (turn->hurried)
		nvmet_csd_turn_unpark(turn);

	/* The CPUs that are left over after the equal parts go round the hosts too. */
	list_move_tail(&share->entry, &nvmet_csd_turn_sched(turn)->shares);
	nvmet_csd_balance(turn->class);
	nvmet_csd_sched_unlock(turn->class, flags);

	for (;;) {
		set_current_state(TASK_IDLE);
		if (READ_ONCE(turn->state) == CSD_TURN_AWAKE)
			break;
		schedule();
	}
	__set_current_state(TASK_RUNNING);

	turn->slice_end = jiffies + CSD_TURN_SLICE;
	if (turn->paused_at)
		turn->paused_ns += ktime_get_ns() - turn->paused_at;
}

void nvmet_csd_turn_begin(struct nvmet_csd_turn *turn)
{
	turn->thread = current;
	if (atomic_read(&nvmet_csd_turn_share(turn)->solo))
		turn->slice_end = jiffies + CSD_TURN_SLICE;
	else
		nvmet_csd_turn_resume(turn);
}

/*
 * The slice of a host that is alone is not renewed.  Its runs then park at their
 * very next yield when another host arrives.
 */
void nvmet_csd_turn_rotate(struct nvmet_csd_turn *turn)
{
	if (READ_ONCE(nvmet_csd_turn_sched(turn)->nr_shares) == 1)
		return;
	turn->paused_at = ktime_get_ns();
	nvmet_csd_turn_resume(turn);
}

int nvmet_csd_turns_init(void)
{
	/* In sysfs, for an operator to set their CPUs and priority */
	const unsigned int flags = WQ_UNBOUND | WQ_SYSFS;
	int builds = CSD_BUILD_HEADROOM * nvmet_csd_start_limit(CSD_CLASS_BUILD);
	struct nvmet_csd_sched *run = &nvmet_csd_scheds[CSD_CLASS_RUN];
	struct nvmet_csd_sched *build = &nvmet_csd_scheds[CSD_CLASS_BUILD];

	nvmet_csd_tenant_init(&nvmet_csd_spare_tenant);
	INIT_LIST_HEAD(&run->shares);
	INIT_LIST_HEAD(&build->shares);

	run->wq = alloc_workqueue("nvmet-csd-run", flags, WQ_MAX_ACTIVE);
	if (!run->wq)
		return -ENOMEM;
	build->wq = alloc_workqueue("nvmet-csd-build", flags,
				    min_t(int, builds, WQ_MAX_ACTIVE));
	if (!build->wq) {
		destroy_workqueue(run->wq);
		return -ENOMEM;
	}
	nvmet_csd_build_wq = build->wq;
	return 0;
}

void nvmet_csd_turns_exit(void)
{
	destroy_workqueue(nvmet_csd_scheds[CSD_CLASS_BUILD].wq);
	destroy_workqueue(nvmet_csd_scheds[CSD_CLASS_RUN].wq);

	spin_lock_irq(&nvmet_csd_turn_lock);
	nvmet_csd_solo_end(CSD_CLASS_BUILD);
	nvmet_csd_solo_end(CSD_CLASS_RUN);
	spin_unlock_irq(&nvmet_csd_turn_lock);
}
