// SPDX-License-Identifier: GPL-2.0
/*
 * Bounds the memory of the runs in progress, and keeps it at hand between them.
 *
 * There is a pool for each size, shared by all programs of that size.  Its table
 * is a map of maps, so a program is verified once and can then run in any of
 * the pool's instances.  Idle instances count against the budget, and give way
 * when another pool needs the room.
 */
#include <linux/idr.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/workqueue.h>

#include "../../lib/alloc.h"
#include "load.h"
#include "pool.h"

#define CSD_NR_POOLS		(const_ilog2(CSD_MAX_MEMORY) + 1)
#define CSD_IDLE_TIME		(10 * HZ)

/* As many as a workqueue, which is what bounds the runs, can keep busy */
#define CSD_MAX_INSTANCES	WQ_MAX_ACTIVE

/* Nobody wakes a waiting run that is told to stop */
#define CSD_STOP_POLL		msecs_to_jiffies(10)

static unsigned int run_memory_mib;
module_param(run_memory_mib, uint, 0644);
MODULE_PARM_DESC(run_memory_mib,
		 "private memory of all runs, in MiB (default: 0, a third of RAM)");

/**
 * struct pool - the instances of one size
 * @table:	set once under nvmet_csd_table_mutex, and kept until the module goes
 * @idle:	most recently used first
 * @nr_instances: idle or not, including those being made
 * @nr_progs:	programs that may ask for one
 */
struct pool {
	struct bpf_map		*table;
	struct list_head	idle;
	unsigned int		nr_instances;
	unsigned int		nr_progs;
};

static DEFINE_MUTEX(nvmet_csd_table_mutex);
static DEFINE_IDA(nvmet_csd_slots);
static DECLARE_WAIT_QUEUE_HEAD(nvmet_csd_pool_wait);

/* Covers the two totals and all of a pool but its table */
static DEFINE_SPINLOCK(nvmet_csd_pool_lock);
static struct pool nvmet_csd_pools[CSD_NR_POOLS];
static unsigned int nvmet_csd_total_instances;
static u64 nvmet_csd_total_bytes;

static void reap(struct work_struct *work);
static DECLARE_DELAYED_WORK(nvmet_csd_reaper, reap);

static u64 budget(void)
{
	return (u64)READ_ONCE(run_memory_mib) * SZ_1M ?:
	       (u64)totalram_pages() / 3 * PAGE_SIZE;
}

static void account(unsigned int order, int change)
{
	lockdep_assert_held(&nvmet_csd_pool_lock);

	nvmet_csd_pools[order].nr_instances += change;
	nvmet_csd_total_instances += change;
	nvmet_csd_total_bytes += change * BIT_ULL(order);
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
	queue_delayed_work(system_unbound_wq, &nvmet_csd_reaper, CSD_IDLE_TIME);
}

/* Room for it has been accounted for */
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

	/* The total is over the budget if that has been lowered */
	inst = list_first_entry_or_null(&nvmet_csd_pools[order].idle,
					struct nvmet_csd_instance, node);
	if (!inst || nvmet_csd_total_bytes > budget())
		return NULL;
	list_del(&inst->node);
	return inst;
}

struct nvmet_csd_instance *nvmet_csd_instance_get_idle(unsigned int order)
{
	struct nvmet_csd_instance *inst;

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

static enum pool_move pool_try(unsigned int order,
			       struct nvmet_csd_instance **idle)
{
	enum pool_move move;

	spin_lock(&nvmet_csd_pool_lock);
	move = pool_choose(order, idle);
	spin_unlock(&nvmet_csd_pool_lock);
	return move;
}

struct nvmet_csd_instance *nvmet_csd_instance_get(unsigned int order,
						  struct nvmet_csd_job *job)
{
	struct nvmet_csd_instance *idle;
	enum pool_move move;
	int ret;

	do {
		wait_event_idle_timeout(nvmet_csd_pool_wait,
					(move = pool_try(order, &idle)),
					CSD_STOP_POLL);
		if (move == CSD_POOL_USE)
			return idle;
		if (move == CSD_POOL_CREATE)
			return instance_create(order) ?:
			       ERR_PTR(nvmet_csd_out_of_memory(job->report));
		if (move == CSD_POOL_EVICT)
			instance_destroy(idle);
		ret = nvmet_csd_job_yield(job);
	} while (!ret);

	if (job->report->reason == NVME_CP_REASON_DEADLINE)
		nvmet_csd_fail(job->report, NVME_CP_REASON_DEADLINE,
			       "the run passed its deadline waiting for others to end");
	return ERR_PTR(ret);
}

/* Clearing now, not at the next use, leaves no host's data lying about */
void nvmet_csd_instance_put(struct nvmet_csd_instance *inst)
{
	u32 done, size = nvmet_csd_value_size(inst->order);

	for (done = 0; size - done > SZ_256K; done += SZ_256K) {
		memset((u8 *)inst->control + done, 0, SZ_256K);
		cond_resched();
	}
	memset((u8 *)inst->control + done, 0, size - done);
	inst->idle_since = jiffies;

	spin_lock(&nvmet_csd_pool_lock);
	list_add(&inst->node, &nvmet_csd_pools[inst->order].idle);
	spin_unlock(&nvmet_csd_pool_lock);
	if (wq_has_sleeper(&nvmet_csd_pool_wait))
		wake_up_all(&nvmet_csd_pool_wait);
}

struct bpf_map *nvmet_csd_pool_join(unsigned int order, struct nvmet_csd_report *report)
{
	struct pool *pool = &nvmet_csd_pools[order];
	struct bpf_map *table;

	if (BIT_ULL(order) > budget())
		return ERR_PTR(nvmet_csd_fail(
			report, NVME_CP_REASON_NO_MEMORY,
			"a run takes %llu bytes, and run_memory_mib allows %llu in all",
			BIT_ULL(order), budget()));

	mutex_lock(&nvmet_csd_table_mutex);
	table = pool->table ?: nvmet_csd_table_create(order, CSD_MAX_INSTANCES);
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
	for (pool = nvmet_csd_pools; pool < nvmet_csd_pools + CSD_NR_POOLS; pool++) {
		list_for_each_entry_safe(inst, next, &pool->idle, node)
			kfree(inst);
		if (pool->table)
			bpf_map_put(pool->table);
	}
	ida_destroy(&nvmet_csd_slots);
}
