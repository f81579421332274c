// SPDX-License-Identifier: GPL-2.0
/* The workqueues of subsystems and disks, and the lanes of the commands on them */
#include "feature.h"
#include "workers.h"

/* A subsystem's workers mostly fill and copy memory, so the CPUs set their number. */
#define CSD_MIN_SUBSYS_WORKERS	16

/* Also the queue depth of a disk that can only block, such as a buffered file */
#define CSD_DISK_WORKERS	64

struct workqueue_struct *nvmet_csd_io_wq;

static void nvmet_csd_workers_free_work(struct work_struct *work)
{
	struct nvmet_csd_workers *workers = container_of(work, typeof(*workers),
							 free_work);

	destroy_workqueue(workers->wq);
	kfree(workers);
}

static struct nvmet_csd_workers *nvmet_csd_workers_create(const char *name,
							  int max_active)
{
	struct nvmet_csd_workers *workers;

	workers = kzalloc(sizeof(*workers), GFP_KERNEL);
	if (!workers)
		return NULL;

	workers->wq = alloc_workqueue("nvmet-csd-%s", WQ_UNBOUND, max_active, name);
	if (!workers->wq) {
		kfree(workers);
		return NULL;
	}
	INIT_WORK(&workers->free_work, nvmet_csd_workers_free_work);
	return workers;
}

/*
 * Destroying a workqueue waits for its workers, and the one that ended the last command
 * may not have returned yet.  The caller can be on a workqueue that memory reclaim
 * relies on, where such a wait is not allowed, so another worker does it.
 */
static void nvmet_csd_workers_destroy(struct nvmet_csd_workers *workers)
{
	if (workers)
		queue_work(nvmet_csd_io_wq, &workers->free_work);
}

struct workqueue_struct *nvmet_csd_disk_wq(struct nvmet_csd_workers **slot)
{
	struct nvmet_csd_workers *workers = READ_ONCE(*slot), *winner;

	if (workers)
		return workers->wq;

	workers = nvmet_csd_workers_create("disk", CSD_DISK_WORKERS);
	if (!workers)
		return NULL;

	winner = cmpxchg(slot, NULL, workers);
	if (!winner)
		return workers->wq;
	nvmet_csd_workers_destroy(workers);
	return winner->wq;
}

static int nvmet_csd_workers_subsys_init(struct nvmet_csd_subsys *subsys)
{
	int nr = clamp_t(int, num_possible_cpus(), CSD_MIN_SUBSYS_WORKERS,
			 WQ_MAX_ACTIVE);
	struct nvmet_csd_lane *lane;
	int cpu;

	subsys->lanes = alloc_percpu(struct nvmet_csd_lane);
	if (!subsys->lanes)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		lane = per_cpu_ptr(subsys->lanes, cpu);
		spin_lock_init(&lane->task_lock);
		INIT_LIST_HEAD(&lane->tasks);
		spin_lock_init(&lane->access_lock);
		INIT_LIST_HEAD(&lane->accesses);
	}

	subsys->workers = nvmet_csd_workers_create("subsys", nr);
	if (!subsys->workers) {
		free_percpu(subsys->lanes);
		return -ENOMEM;
	}
	return 0;
}

static void nvmet_csd_workers_subsys_free(struct nvmet_csd_subsys *subsys)
{
	nvmet_csd_workers_destroy(subsys->drive_workers);
	nvmet_csd_workers_destroy(subsys->workers);
	free_percpu(subsys->lanes);
}

static void nvmet_csd_workers_ns_free(struct nvmet_csd_ns *ns)
{
	nvmet_csd_workers_destroy(ns->workers);
}

const struct nvmet_csd_feature nvmet_csd_workers_feature = {
	.subsys_init	= nvmet_csd_workers_subsys_init,
	.subsys_free	= nvmet_csd_workers_subsys_free,
	.ns_free	= nvmet_csd_workers_ns_free,
};
