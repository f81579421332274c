// SPDX-License-Identifier: GPL-2.0
/*
 * Bounds the memory of the runs in progress, and keeps it at hand between them.
 *
 * There is a pool for each size, shared by all programs of that size.  Its table
 * is a map of maps, so a program is verified once and can then run in any of
 * the pool's instances.  Idle instances count against the budget, and give way
 * when another pool needs the room.
 *
 * Memory cannot be taken from a run, so hosts share the budget by leaving room.  A
 * host's first run may take whatever is free.  Its other runs together may take only
 * as much as they leave, so that a host that comes later need not wait for them.
 *
 * While no run waits and at most half of the budget is in use, that rule lets every run
 * have its memory.  A run then takes no lock: it finds an instance on its pool's shelf,
 * and puts it back there.  Whoever takes the lock to choose among idle instances first
 * empties the shelves.
 */
#include <linux/idr.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/workqueue.h>

#include "../../lib/compat.h"
#include "../../lib/alloc.h"
#include "load.h"
#include "pool.h"

#define CSD_NR_POOLS		(const_ilog2(CSD_MAX_MEMORY) + 1)
#define CSD_IDLE_TIME		(10 * HZ)

/* As many as a workqueue, which is what bounds the runs, can keep busy */
#define CSD_MAX_INSTANCES	WQ_MAX_ACTIVE

/* More runs than this of one size at once take the lock */
#define CSD_SHELF_SIZE		64

/* A waiting run is not woken when it is told to stop, so it looks this often. */
#define CSD_STOP_POLL		msecs_to_jiffies(10)

static unsigned int run_memory_mib;
module_param(run_memory_mib, uint, 0644);
MODULE_PARM_DESC(run_memory_mib,
		 "private memory of all runs, in MiB (default: 0, a third of RAM)");

/**
 * struct pool - the instances of one size
 * @table:	set once under nvmet_csd_table_mutex, and kept until the module goes
 * @shelf:	idle instances, which belong to whoever exchanges them for NULL
 * @idle:	the other idle ones, roughly with the most recently used first
 * @nr_instances: idle or not, including those being made
 * @nr_progs:	programs that may ask for one
 */
struct pool {
	struct bpf_map		*table;
	struct nvmet_csd_instance *shelf[CSD_SHELF_SIZE];
	struct list_head	idle;
	unsigned int		nr_instances;
	unsigned int		nr_progs;
};

/**
 * struct waiter - a run that wants an instance
 * @tenant:	its host
 * @order:	the size
 * @node:	in nvmet_csd_waiters once it has had to wait
 */
struct waiter {
	struct nvmet_csd_tenant	*tenant;
	unsigned int		order;
	struct list_head	node;
};

static DEFINE_MUTEX(nvmet_csd_table_mutex);
static DEFINE_IDA(nvmet_csd_slots);
static DECLARE_WAIT_QUEUE_HEAD(nvmet_csd_pool_wait);

/* The bytes that tenants hold.  They decide what is fair; the total keeps to the budget. */
static atomic64_t nvmet_csd_busy_bytes;

/* Covers changes to what follows it, but for the tables and the shelves */
static DEFINE_SPINLOCK(nvmet_csd_pool_lock);
static struct pool nvmet_csd_pools[CSD_NR_POOLS];
static unsigned int nvmet_csd_total_instances;
static u64 nvmet_csd_total_bytes;
static LIST_HEAD(nvmet_csd_waiters);

static void reap(struct work_struct *work);
static DECLARE_DELAYED_WORK(nvmet_csd_reaper, reap);

static u64 budget(void)
{
	u64 mib = READ_ONCE(run_memory_mib);

	return mib ? mib * SZ_1M : (u64)totalram_pages() / 3 * PAGE_SIZE;
}

static void account(unsigned int order, int change)
{
	lockdep_assert_held(&nvmet_csd_pool_lock);

	nvmet_csd_pools[order].nr_instances += change;
	nvmet_csd_total_instances += change;
	WRITE_ONCE(nvmet_csd_total_bytes, nvmet_csd_total_bytes + change * BIT_ULL(order));
}

static void instance_release(unsigned int order)
{
	spin_lock(&nvmet_csd_pool_lock);
	account(order, -1);
	spin_unlock(&nvmet_csd_pool_lock);
	wake_up_all(&nvmet_csd_pool_wait);
}

static void reap_later(void)
{
	queue_delayed_work(system_dfl_wq, &nvmet_csd_reaper, CSD_IDLE_TIME);
}

/* The caller has accounted for the instance; a failure undoes that. */
static struct nvmet_csd_instance *instance_create(unsigned int order)
{
	struct nvmet_csd_instance *inst = kzalloc(sizeof(*inst), GFP_KERNEL);
	int slot;

	if (!inst)
		goto release;
	slot = ida_alloc_max(&nvmet_csd_slots, CSD_MAX_INSTANCES - 1, GFP_KERNEL);
	if (slot < 0)
		goto free;
	if (!nvmet_csd_claim_memory(BIT(order)))
		goto free_slot;
	inst->control = nvmet_csd_table_add(nvmet_csd_pools[order].table, order, slot);
	nvmet_csd_unclaim_memory(BIT(order));
	if (IS_ERR(inst->control))
		goto free_slot;

	inst->memory = (u8 *)inst->control + CSD_MEMORY_OFFSET;
	inst->slot = slot;
	inst->order = order;
	reap_later();
	return inst;

free_slot:
	ida_free(&nvmet_csd_slots, slot);
free:
	kfree(inst);
release:
	instance_release(order);
	return NULL;
}

/* @inst is on no list */
static void instance_destroy(struct nvmet_csd_instance *inst)
{
	nvmet_csd_table_remove(nvmet_csd_pools[inst->order].table, inst->slot);
	ida_free(&nvmet_csd_slots, inst->slot);
	instance_release(inst->order);
	kfree(inst);
}

/* Each CPU starts at a place of its own, and so tends to get memory that is in its cache */
static struct nvmet_csd_instance **shelf_place(unsigned int order, unsigned int nr)
{
	return &nvmet_csd_pools[order].shelf[nr % CSD_SHELF_SIZE];
}

static struct nvmet_csd_instance *unshelve(unsigned int order)
{
	unsigned int i, cpu = raw_smp_processor_id();
	struct nvmet_csd_instance **place, *inst = NULL;

	for (i = 0; !inst && i < CSD_SHELF_SIZE; i++) {
		place = shelf_place(order, cpu + i);
		if (READ_ONCE(*place))
			inst = xchg(place, NULL);
	}
	return inst;
}

/* Returns false if the shelf is full */
static bool shelve(struct nvmet_csd_instance *inst)
{
	unsigned int i, cpu = raw_smp_processor_id();
	struct nvmet_csd_instance **place;

	for (i = 0; i < CSD_SHELF_SIZE; i++) {
		place = shelf_place(inst->order, cpu + i);
		if (!READ_ONCE(*place) && !cmpxchg(place, NULL, inst))
			return true;
	}
	return false;
}

static void empty_shelves(void)
{
	struct nvmet_csd_instance *inst;
	unsigned int order, i;

	lockdep_assert_held(&nvmet_csd_pool_lock);

	for (order = 0; order < CSD_NR_POOLS; order++) {
		for (i = 0; i < nvmet_csd_pools[order].nr_instances; i++) {
			inst = unshelve(order);
			if (!inst)
				break;
			list_add(&inst->node, &nvmet_csd_pools[order].idle);
		}
	}
}

/* The total is over the budget if that has been lowered */
static bool may_reuse(void)
{
	return READ_ONCE(nvmet_csd_total_bytes) <= budget();
}

static struct nvmet_csd_instance *oldest_idle(struct pool *pool)
{
	lockdep_assert_held(&nvmet_csd_pool_lock);

	if (list_empty(&pool->idle))
		return NULL;
	return list_last_entry(&pool->idle, struct nvmet_csd_instance, node);
}

/* Frees what has long been idle, but leaves each program one instance */
static void reap(struct work_struct *work)
{
	struct nvmet_csd_instance *inst;
	struct pool *pool;

	spin_lock(&nvmet_csd_pool_lock);
	empty_shelves();
	for (pool = nvmet_csd_pools; pool < nvmet_csd_pools + CSD_NR_POOLS; pool++) {
		while (pool->nr_instances > !!pool->nr_progs) {
			inst = oldest_idle(pool);
			if (!inst ||
			    time_before(jiffies, inst->idle_since + CSD_IDLE_TIME)) {
				reap_later();
				break;
			}
			list_del(&inst->node);
			spin_unlock(&nvmet_csd_pool_lock);
			instance_destroy(inst);
			spin_lock(&nvmet_csd_pool_lock);
		}
	}
	spin_unlock(&nvmet_csd_pool_lock);
}

static struct nvmet_csd_instance *take_idle(unsigned int order)
{
	struct nvmet_csd_instance *inst;

	lockdep_assert_held(&nvmet_csd_pool_lock);

	inst = list_first_entry_or_null(&nvmet_csd_pools[order].idle,
					struct nvmet_csd_instance, node);
	if (!inst || !may_reuse())
		return NULL;
	list_del(&inst->node);
	return inst;
}

struct nvmet_csd_instance *nvmet_csd_instance_get_idle(unsigned int order)
{
	struct nvmet_csd_instance *inst = may_reuse() ? unshelve(order) : NULL;

	if (inst)
		return inst;

	spin_lock(&nvmet_csd_pool_lock);
	inst = take_idle(order);
	spin_unlock(&nvmet_csd_pool_lock);
	return inst;
}

enum pool_move {
	CSD_POOL_WAIT,
	CSD_POOL_USE,		/* the idle instance */
	CSD_POOL_EVICT,		/* the idle instance, and try again */
	CSD_POOL_CREATE,	/* room for it is accounted for */
};

static enum pool_move pool_choose(unsigned int order,
				  struct nvmet_csd_instance **idle)
{
	int other = CSD_NR_POOLS;

	*idle = take_idle(order);
	if (!*idle) {
		empty_shelves();
		*idle = take_idle(order);
	}
	if (*idle)
		return CSD_POOL_USE;

	if (nvmet_csd_total_instances < CSD_MAX_INSTANCES &&
	    nvmet_csd_total_bytes + BIT_ULL(order) <= budget()) {
		account(order, 1);
		return CSD_POOL_CREATE;
	}

	while (other--) {
		*idle = oldest_idle(&nvmet_csd_pools[other]);
		if (*idle) {
			list_del(&(*idle)->node);
			return CSD_POOL_EVICT;
		}
	}
	return CSD_POOL_WAIT;
}

static u64 held_by(const struct nvmet_csd_tenant *tenant)
{
	return atomic64_read(&tenant->memory);
}

static bool fits(u64 bytes)
{
	return atomic64_read(&nvmet_csd_busy_bytes) + bytes <= budget();
}

/* Is it fair to the other hosts that @self gets its memory now? */
static bool is_due(const struct waiter *self)
{
	const struct nvmet_csd_tenant *tenant = self->tenant;
	u64 size = BIT_ULL(self->order), held = held_by(tenant);
	u64 first = clamp(READ_ONCE(tenant->largest), size, held + size);
	const struct waiter *other;

	/* As much must be left as the host would have beyond its first run */
	if (!fits(size + (held + size - first)))
		return false;

	/*
	 * A host that has nothing goes before every host that has something, and
	 * before those that have waited less long, if its run fits.
	 */
	list_for_each_entry(other, &nvmet_csd_waiters, node) {
		if (other == self && !held)
			break;
		if (other->tenant == tenant || held_by(other->tenant))
			continue;
		if (held || fits(BIT_ULL(other->order)))
			return false;
	}
	return true;
}

/* A race can only leave @largest too small, which holds the host's next run back */
static void charge(struct nvmet_csd_tenant *tenant, unsigned int order)
{
	atomic64_add(BIT_ULL(order), &nvmet_csd_busy_bytes);
	atomic64_add(BIT_ULL(order), &tenant->memory);
	if (READ_ONCE(tenant->largest) < BIT_ULL(order))
		WRITE_ONCE(tenant->largest, BIT_ULL(order));
}

static void uncharge(struct nvmet_csd_tenant *tenant, unsigned int order)
{
	if (READ_ONCE(tenant->largest) == BIT_ULL(order))
		WRITE_ONCE(tenant->largest, 0);
	atomic64_sub(BIT_ULL(order), &tenant->memory);
	atomic64_sub(BIT_ULL(order), &nvmet_csd_busy_bytes);
}

/* The host has had its turn, so its other runs go behind those of the rest. */
static void send_to_back(const struct nvmet_csd_tenant *tenant)
{
	struct waiter *waiter, *next;
	LIST_HEAD(own);

	spin_lock(&nvmet_csd_pool_lock);
	list_for_each_entry_safe(waiter, next, &nvmet_csd_waiters, node)
		if (waiter->tenant == tenant)
			list_move_tail(&waiter->node, &own);
	list_splice_tail(&own, &nvmet_csd_waiters);
	spin_unlock(&nvmet_csd_pool_lock);
}

/* Either charges the host of @waiter for an instance, or leaves @waiter in the list. */
static enum pool_move pool_try(struct waiter *waiter, struct nvmet_csd_instance **idle)
{
	enum pool_move move = CSD_POOL_WAIT;

	spin_lock(&nvmet_csd_pool_lock);
	if (is_due(waiter))
		move = pool_choose(waiter->order, idle);
	if (move == CSD_POOL_USE || move == CSD_POOL_CREATE) {
		charge(waiter->tenant, waiter->order);
		list_del_init(&waiter->node);
	} else if (list_empty(&waiter->node)) {
		list_add_tail(&waiter->node, &nvmet_csd_waiters);
	}
	spin_unlock(&nvmet_csd_pool_lock);
	return move;
}

static int over_budget(unsigned int order, struct nvmet_csd_report *report)
{
	return nvmet_csd_fail(report, NVME_CP_REASON_NO_MEMORY,
			      "a run takes %llu bytes, and run_memory_mib allows %llu in all",
			      BIT_ULL(order), budget());
}

/* Goes on from a *@move that has not got an instance, until one has. */
static int pool_wait(struct waiter *waiter, struct nvmet_csd_job *job,
		     enum pool_move *move, struct nvmet_csd_instance **idle)
{
	int ret;

	do {
		if (*move == CSD_POOL_EVICT)
			instance_destroy(*idle);

		/* The operator may have lowered the budget since the activation. */
		ret = nvmet_csd_job_stopped(job);
		if (!ret && BIT_ULL(waiter->order) > budget())
			ret = over_budget(waiter->order, job->report);
		if (ret) {
			spin_lock(&nvmet_csd_pool_lock);
			list_del(&waiter->node);
			spin_unlock(&nvmet_csd_pool_lock);
			return ret;
		}

		wait_event_idle_timeout(nvmet_csd_pool_wait,
					(*move = pool_try(waiter, idle)), CSD_STOP_POLL);
	} while (*move == CSD_POOL_WAIT || *move == CSD_POOL_EVICT);
	return 0;
}

/* Charges @tenant for an instance from the shelf, if it is due one whatever others hold */
static struct nvmet_csd_instance *get_unlocked(unsigned int order, struct nvmet_csd_tenant *tenant)
{
	struct nvmet_csd_instance *inst;

	if (!list_empty(&nvmet_csd_waiters) || !may_reuse() || !fits(budget() / 2 + BIT_ULL(order)))
		return NULL;
	inst = unshelve(order);
	if (inst) {
		charge(tenant, order);
		inst->tenant = tenant;
	}
	return inst;
}

struct nvmet_csd_instance *nvmet_csd_instance_get(unsigned int order,
						  struct nvmet_csd_job *job)
{
	struct waiter waiter = { .tenant = job->turn->tenant, .order = order };
	struct nvmet_csd_instance *inst;
	enum pool_move move;
	int ret;

	inst = get_unlocked(order, waiter.tenant);
	if (inst)
		return inst;

	INIT_LIST_HEAD(&waiter.node);
	move = pool_try(&waiter, &inst);
	if (move == CSD_POOL_WAIT || move == CSD_POOL_EVICT) {
		/* The run that has the memory may be parked, and needs the CPU to end. */
		nvmet_csd_turn_pause(job->turn);
		ret = pool_wait(&waiter, job, &move, &inst);
		nvmet_csd_turn_resume(job->turn);
		if (ret)
			return ERR_PTR(ret);
	}

	if (move == CSD_POOL_CREATE)
		inst = instance_create(order);
	if (!inst) {
		send_to_back(waiter.tenant);
		uncharge(waiter.tenant, order);
		return ERR_PTR(nvmet_csd_out_of_memory(job->report));
	}
	inst->tenant = waiter.tenant;
	return inst;
}

static void instance_clear(struct nvmet_csd_instance *inst)
{
	u32 done, size = nvmet_csd_value_size(inst->order);

	for (done = 0; size - done > SZ_256K; done += SZ_256K) {
		memset((u8 *)inst->control + done, 0, SZ_256K);
		cond_resched();
	}
	memset((u8 *)inst->control + done, 0, size - done);
}

/* Clearing now, not at the next use, leaves no host's data lying about */
void nvmet_csd_instance_put(struct nvmet_csd_instance *inst)
{
	struct nvmet_csd_tenant *tenant = inst->tenant;
	unsigned int order = inst->order;

	if (!inst->is_clean)
		instance_clear(inst);
	inst->is_clean = false;
	inst->idle_since = jiffies;
	inst->tenant = NULL;

	if (tenant && !list_empty(&nvmet_csd_waiters))
		send_to_back(tenant);
	if (!shelve(inst)) {
		spin_lock(&nvmet_csd_pool_lock);
		list_add(&inst->node, &nvmet_csd_pools[order].idle);
		spin_unlock(&nvmet_csd_pool_lock);
	}
	/* Last, so that a run which is now due its memory finds it */
	if (tenant)
		uncharge(tenant, order);
	if (wq_has_sleeper(&nvmet_csd_pool_wait))
		wake_up_all(&nvmet_csd_pool_wait);
}

struct bpf_map *nvmet_csd_pool_join(unsigned int order, struct nvmet_csd_report *report)
{
	struct pool *pool = &nvmet_csd_pools[order];
	struct bpf_map *table;

	if (BIT_ULL(order) > budget())
		return ERR_PTR(over_budget(order, report));

	mutex_lock(&nvmet_csd_table_mutex);
	table = pool->table;
	if (!table)
		table = nvmet_csd_table_create(order, CSD_MAX_INSTANCES);
	if (!IS_ERR(table))
		pool->table = table;
	mutex_unlock(&nvmet_csd_table_mutex);
	if (IS_ERR(table))
		return ERR_PTR(nvmet_csd_fail(report, NVME_CP_REASON_NO_MEMORY,
					      "cannot create a BPF map (%pe)", table));

	spin_lock(&nvmet_csd_pool_lock);
	pool->nr_progs++;
	spin_unlock(&nvmet_csd_pool_lock);
	return table;
}

void nvmet_csd_pool_leave(unsigned int order)
{
	spin_lock(&nvmet_csd_pool_lock);
	nvmet_csd_pools[order].nr_progs--;
	spin_unlock(&nvmet_csd_pool_lock);
	reap_later();
}

void nvmet_csd_pool_init(void)
{
	struct pool *pool;

	for (pool = nvmet_csd_pools; pool < nvmet_csd_pools + CSD_NR_POOLS; pool++)
		INIT_LIST_HEAD(&pool->idle);
}

/* No program is left, so every instance is idle, and goes with its table */
void nvmet_csd_pool_exit(void)
{
	struct nvmet_csd_instance *inst, *next;
	struct pool *pool;

	cancel_delayed_work_sync(&nvmet_csd_reaper);
	spin_lock(&nvmet_csd_pool_lock);
	empty_shelves();
	spin_unlock(&nvmet_csd_pool_lock);
	for (pool = nvmet_csd_pools; pool < nvmet_csd_pools + CSD_NR_POOLS; pool++) {
		list_for_each_entry_safe(inst, next, &pool->idle, node)
			kfree(inst);
		if (pool->table)
			bpf_map_put(pool->table);
	}
	ida_destroy(&nvmet_csd_slots);
}
