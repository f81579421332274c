// SPDX-License-Identifier: GPL-2.0
/* Erasing namespaces, for Format NVM, Sanitize and Sanitize Namespace */
#include <linux/math64.h>
#include <linux/wait_bit.h>

#include "../core/command.h"
#include "../core/disk.h"
#include "../core/feature.h"
#include "../core/task.h"
#include "erase.h"
#include "purge.h"
#include "zero.h"

static bool nvmet_csd_is_format(const struct nvmet_csd_erase *erase)
{
	return erase == &erase->eraser->format;
}

static bool nvmet_csd_is_subsys_sanitize(const struct nvmet_csd_erase *erase)
{
	return !nvmet_csd_is_format(erase) && erase->order.nsid == NVME_NSID_ALL;
}

bool nvmet_csd_can_purge_all(struct nvmet_csd_subsys *subsys, bool *disks)
{
	const struct nvmet_csd_ns *ns;

	lockdep_assert_held(&subsys->lock);

	*disks = false;
	if (nvmet_is_passthru_subsys(subsys->nvmet) || nvmet_subsys_on_pci(subsys->nvmet))
		return false;

	/* A disabled namespace keeps its data too, and is never purgeable. */
	list_for_each_entry(ns, &subsys->namespaces, entry) {
		if (READ_ONCE(ns->nvmet->cmd_set) ||
		    !READ_ONCE(ns->nvmet->device_path))
			continue;
		if (!ns->active || !READ_ONCE(ns->purgeable))
			return false;
		*disks = true;
	}
	return true;
}

void nvmet_csd_erase_release(struct nvmet_csd_erase *erase)
{
	lockdep_assert_held(&erase->eraser->lock);

	while (erase->nr)
		nvmet_put_namespace(erase->ns[--erase->nr]->nvmet);
	kvfree(erase->ns);
	erase->ns = NULL;
	erase->order = (struct nvmet_csd_erase_order){};
}

struct nvmet_req *nvmet_csd_erase_detach(struct nvmet_csd_erase *erase)
{
	struct nvmet_req *req = erase->req;
	unsigned int i;

	lockdep_assert_held(&erase->eraser->lock);

	for (i = 0; req && i < erase->nr; i++)
		nvmet_pr_end_access(erase->ns[i]->nvmet, req->sq->ctrl);
	erase->req = NULL;
	return req;
}

static u16 nvmet_csd_erase_add(struct nvmet_csd_erase *erase, struct nvmet_req *req,
			       struct nvmet_csd_ns *ns)
{
	struct nvmet_ns *nvmet = ns->nvmet, *found;
	bool format = nvmet_csd_is_format(erase);
	u16 status;

	/* CP 4.1.2 */
	if (format && nvmet_csd_is_compute(ns)) {
		if (erase->order.nsid == NVME_NSID_ALL)
			return NVME_SC_SUCCESS;
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
	}

	/* The writes of a PCI endpoint's host pass no gate, and could land on top. */
	if (!nvmet->cmd_set && (!ns->allow_erase || nvmet_subsys_on_pci(nvmet->subsys)))
		return nvmet_csd_refuse(req, NVME_SC_OP_DENIED, CSD_AT(nsid));
	if (READ_ONCE(nvmet->readonly))
		return nvmet_csd_refuse(req, NVME_SC_NS_WRITE_PROTECTED, CSD_AT(nsid));
	if (erase->order.purge && !READ_ONCE(ns->purgeable))
		return nvmet_csd_invalid(req, CSD_AT(cdw10) + (format ? 1 : 0));

	/* Another sanitize is the way out of a failed one. */
	if (ns->barred && (format || ns->barred != NVME_CSD_SC_NS_SANITIZE_FAILED)) {
		req->error_loc = CSD_AT(nsid);
		return ns->barred;
	}

	/* This fails for one that is being enabled or disabled just now. */
	found = nvmet_find_get_ns(nvmet->subsys, nvmet->nsid);
	if (found != nvmet) {
		if (found)
			nvmet_put_namespace(found);
		req->error_loc = CSD_AT(nsid);
		return NVME_SC_NS_NOT_READY;
	}

	status = nvmet_csd_ns_claim(req, ns);
	if (status) {
		nvmet_put_namespace(nvmet);
		req->error_loc = CSD_AT(nsid);
		return status;
	}

	erase->ns[erase->nr++] = ns;
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_erase_collect(struct nvmet_csd_erase *erase, struct nvmet_req *req)
{
	struct nvmet_csd_subsys *subsys = erase->eraser->subsys;
	bool whole = erase->order.nsid == NVME_NSID_ALL;
	struct nvmet_csd_ns *ns;
	bool disks;
	u16 status;

	if (nvmet_csd_is_subsys_sanitize(erase) &&
	    !nvmet_csd_can_purge_all(subsys, &disks))
		return nvmet_report_invalid_opcode(req);

	list_for_each_entry(ns, &subsys->namespaces, entry) {
		if (!ns->active || (!whole && ns->nvmet->nsid != erase->order.nsid))
			continue;
		status = nvmet_csd_erase_add(erase, req, ns);
		if (status)
			return status;
	}
	if (!whole && !erase->nr)
		return nvmet_csd_refuse(req, NVME_SC_INVALID_NS, CSD_AT(nsid));
	return NVME_SC_SUCCESS;
}

/*
 * A sanitize of the subsystem leaves each namespace's own bar in place.  If it
 * lifted them and then failed, Exit Failure Mode would open a namespace whose own
 * sanitize has failed and allows no such exit.
 */
void nvmet_csd_erase_bar(struct nvmet_csd_erase *erase, u16 barred)
{
	unsigned int i;

	lockdep_assert_held(&erase->eraser->lock);

	if (nvmet_csd_is_subsys_sanitize(erase)) {
		WRITE_ONCE(erase->eraser->subsys->barred, barred);
		return;
	}
	for (i = 0; i < erase->nr; i++)
		WRITE_ONCE(erase->ns[i]->barred, barred);
}

u16 nvmet_csd_erase_begin(struct nvmet_csd_erase *erase, struct nvmet_req *req,
			  const struct nvmet_csd_erase_order *order)
{
	unsigned int max = order->nsid == NVME_NSID_ALL ? NVMET_MAX_NAMESPACES : 1;
	struct nvmet_csd_eraser *eraser = erase->eraser;
	u16 status;

	lockdep_assert_held(&eraser->lock);

	erase->ns = nvmet_csd_alloc(max * sizeof(*erase->ns));
	if (!erase->ns)
		return nvmet_csd_no_memory(req);
	erase->req = req;
	erase->order = *order;
	erase->progress = 0;

	/* Collect and bar under one lock, so that no namespace is enabled in between. */
	guard(rwsem_read)(&eraser->subsys->lock);

	status = nvmet_csd_erase_collect(erase, req);
	if (status) {
		nvmet_csd_erase_detach(erase);
		nvmet_csd_erase_release(erase);
		return status;
	}
	nvmet_csd_erase_bar(erase, order->busy);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_erase_queue(struct nvmet_csd_erase *erase)
{
	atomic_inc(&erase->eraser->nr_works);
	queue_work(nvmet_csd_subsys_wq(erase->eraser->subsys), &erase->work);
}

void nvmet_csd_erase_work_done(struct nvmet_csd_eraser *eraser)
{
	if (atomic_dec_and_test(&eraser->nr_works))
		wake_up_var(&eraser->nr_works);
}

/*
 * The caller may be on a workqueue that memory reclaim relies on.  Such a worker
 * must not flush_work() on an ordinary queue like ours, so this waits for a count.
 */
void nvmet_csd_sanitize_wait(struct nvmet_csd_subsys *subsys)
{
	atomic_t *nr_works = &subsys->eraser->nr_works;

	wait_var_event(nr_works, !atomic_read_acquire(nr_works));
}

/* A write that is still under way would land on top of the erase. */
static void nvmet_csd_erase_wait_idle(struct nvmet_csd_erase *erase)
{
	unsigned int i;

	for (i = 0; i < erase->nr; i++)
		percpu_ref_kill(&erase->ns[i]->gate);
	nvmet_csd_tasks_drain(erase->eraser->subsys);

	/* That can take as long as a disk does to answer. */
	for (i = 0; i < erase->nr; i++) {
		wait_for_completion_state(&erase->ns[i]->idle, TASK_IDLE);
		percpu_ref_reinit(&erase->ns[i]->gate);
	}
}

u16 nvmet_csd_erase_req_doomed(struct nvmet_csd_erase *erase)
{
	struct nvmet_req *req = erase->req;
	unsigned int i;

	lockdep_assert_held(&erase->eraser->lock);

	if (!req)
		return NVME_SC_SUCCESS;
	for (i = 0; i < erase->nr; i++)
		if (nvmet_pr_is_aborting(erase->ns[i]->nvmet, req->sq->ctrl))
			return NVME_SC_ABORTED_PREEMPT_ABORT;
	return nvmet_csd_req_doomed(req);
}

static bool nvmet_csd_erase_doomed(struct nvmet_csd_erase *erase)
{
	unsigned int i;

	for (i = 0; i < erase->nr; i++)
		if (percpu_ref_is_dying(&erase->ns[i]->nvmet->ref))
			return true;

	guard(mutex)(&erase->eraser->lock);
	return nvmet_csd_erase_req_doomed(erase);
}

/* A device may have grown since a host last asked. */
static u64 nvmet_csd_erase_size(const struct nvmet_csd_ns *ns)
{
	struct nvmet_ns *nvmet = ns->nvmet;

	if (nvmet->cmd_set)
		return ns->size;
	return round_down(i_size_read(nvmet_csd_backing_file(nvmet)->f_mapping->host),
			  BIT_ULL(nvmet->blksize_shift));
}

static int nvmet_csd_clear_memory_step(struct nvmet_csd_sweep *sweep)
{
	size_t len = min_t(u64, sweep->end - sweep->pos, CSD_MEMORY_SLICE);

	memset(sweep->ns->data + sweep->pos, 0, len);
	sweep->pos += len;
	return 0;
}

/* Takes @step over all of @ns, and meanwhile adds @share to the progress. */
static int nvmet_csd_erase_sweep(struct nvmet_csd_erase *erase, struct nvmet_csd_ns *ns,
				 int (*step)(struct nvmet_csd_sweep *sweep), u16 share)
{
	struct nvmet_csd_sweep sweep = {
		.ns		= ns,
		.end		= nvmet_csd_erase_size(ns),
		.unwritten	= erase->order.purge,
		.keep_blocks	= erase->order.keep_blocks,
	};
	u16 before = erase->progress;
	int ret;

	while (sweep.pos < sweep.end) {
		if (nvmet_csd_erase_doomed(erase))
			return -ECANCELED;
		ret = step(&sweep);
		if (ret)
			return ret;

		WRITE_ONCE(erase->progress,
			   before + mul_u64_u64_div_u64(sweep.pos, share, sweep.end));
		cond_resched();
	}

	/* Zeroes that are still in a cache when their blocks are freed never land. */
	return ns->nvmet->cmd_set ? 0 : vfs_fsync(nvmet_csd_backing_file(ns->nvmet), 1);
}

static int nvmet_csd_erase_disk(struct nvmet_csd_erase *erase, struct nvmet_csd_ns *ns,
				u16 share)
{
	bool purge = erase->order.purge;
	int ret;

	/* The file may have come to share its blocks since it was enabled. */
	nvmet_csd_purge_assess(ns);
	if (purge && !ns->purgeable)
		return -EOPNOTSUPP;
	if (!purge && !nvmet_csd_overwrites_first(ns))
		return nvmet_csd_erase_sweep(erase, ns, nvmet_csd_zero_step, share);

	ret = nvmet_csd_erase_sweep(erase, ns, nvmet_csd_purge_step, share / 2);
	if (ret)
		return ret;

	/* If that happened during the sweep, the zeroes have gone to new blocks. */
	nvmet_csd_purge_assess(ns);
	if (purge && !ns->purgeable)
		return -EOPNOTSUPP;

	if (erase->order.keep_blocks || !nvmet_csd_can_deallocate(ns))
		return 0;
	return nvmet_csd_erase_sweep(erase, ns, nvmet_csd_zero_step, share / 2);
}

static int nvmet_csd_erase_ns(struct nvmet_csd_erase *erase, unsigned int i)
{
	struct nvmet_csd_ns *ns = erase->ns[i];

	/* A progress of U16_MAX would say that no sanitize is under way. */
	u16 share = (U16_MAX - 1) / erase->nr;

	WRITE_ONCE(erase->progress, i * share);

	nvmet_csd_for_each_feature(f, erase->eraser->subsys->features)
		if (f->ns_erased)
			f->ns_erased(ns);

	if (!ns->nvmet->cmd_set)
		return nvmet_csd_erase_disk(erase, ns, share);
	return nvmet_csd_erase_sweep(erase, ns, nvmet_csd_clear_memory_step, share);
}

int nvmet_csd_erase_run(struct nvmet_csd_erase *erase)
{
	struct nvmet_csd_subsys *subsys = erase->eraser->subsys;
	unsigned int i;
	int ret;

	nvmet_csd_erase_wait_idle(erase);

	if (nvmet_csd_is_subsys_sanitize(erase))
		nvmet_csd_for_each_feature(f, subsys->features)
			if (f->sanitize)
				f->sanitize(subsys);

	for (i = 0; i < erase->nr; i++) {
		ret = nvmet_csd_erase_ns(erase, i);
		if (ret)
			return ret;
	}
	return 0;
}
