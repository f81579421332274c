// SPDX-License-Identifier: GPL-2.0
/* Erasing namespaces, for Format NVM, Sanitize and Sanitize Namespace */
#include <linux/math64.h>
#include <linux/wait_bit.h>

#include "../core/command.h"
#include "../core/disk.h"
#include "../core/feature.h"
#include "../core/task.h"
#include "erase.h"
#include "zero.h"

static bool nvmet_csd_is_format(const struct nvmet_csd_eraser *eraser)
{
	return eraser->busy == NVME_SC_FORMAT_IN_PROGRESS;
}

bool nvmet_csd_can_erase_all(struct nvmet_csd_subsys *subsys, bool *disks)
{
	const struct nvmet_csd_ns *ns;

	lockdep_assert_held(&subsys->lock);

	*disks = false;
	if (nvmet_is_passthru_subsys(subsys->nvmet))
		return false;

	/* A disabled namespace keeps its data too, out of our reach. */
	list_for_each_entry(ns, &subsys->namespaces, entry) {
		if (READ_ONCE(ns->nvmet->cmd_set) ||
		    !READ_ONCE(ns->nvmet->device_path))
			continue;
		if (!ns->active || !ns->allow_erase)
			return false;
		*disks = true;
	}
	return true;
}

static void nvmet_csd_erase_release(struct nvmet_csd_eraser *eraser)
{
	while (eraser->nr)
		nvmet_put_namespace(eraser->ns[--eraser->nr]->nvmet);
	kvfree(eraser->ns);
	eraser->ns = NULL;
	eraser->busy = 0;
}

static u16 nvmet_csd_erase_add(struct nvmet_csd_eraser *eraser, struct nvmet_csd_ns *ns)
{
	struct nvmet_ns *nvmet = ns->nvmet, *found;

	/* CP 4.1.2 */
	if (nvmet_csd_is_format(eraser) && nvmet_csd_is_compute(ns))
		return eraser->whole ? 0 : NVME_SC_INVALID_NS;

	if (!nvmet->cmd_set && !ns->allow_erase)
		return NVME_SC_OP_DENIED;
	if (READ_ONCE(nvmet->readonly))
		return NVME_SC_NS_WRITE_PROTECTED;
	if (nvmet_csd_is_format(eraser) && ns->barred)
		return ns->barred;

	/* This fails for one that is being enabled or disabled just now. */
	found = nvmet_find_get_ns(nvmet->subsys, nvmet->nsid);
	if (found != nvmet) {
		if (found)
			nvmet_put_namespace(found);
		return NVME_SC_NS_NOT_READY;
	}

	eraser->ns[eraser->nr++] = ns;
	return NVME_SC_SUCCESS;
}

static u16 nvmet_csd_erase_collect(struct nvmet_csd_eraser *eraser, u32 nsid)
{
	struct nvmet_csd_subsys *subsys = eraser->subsys;
	struct nvmet_csd_ns *ns;
	bool disks;
	u16 status;

	if (eraser->whole && !nvmet_csd_is_format(eraser) &&
	    !nvmet_csd_can_erase_all(subsys, &disks))
		return NVME_SC_INVALID_OPCODE;

	list_for_each_entry(ns, &subsys->namespaces, entry) {
		if (!ns->active || (!eraser->whole && ns->nvmet->nsid != nsid))
			continue;
		status = nvmet_csd_erase_add(eraser, ns);
		if (status)
			return status;
	}
	return eraser->whole || eraser->nr ? 0 : NVME_SC_INVALID_NS;
}

static void nvmet_csd_erase_bar(struct nvmet_csd_eraser *eraser, u16 status)
{
	unsigned int i;

	if (eraser->whole && !nvmet_csd_is_format(eraser))
		WRITE_ONCE(eraser->subsys->barred, status);
	for (i = 0; i < eraser->nr; i++)
		WRITE_ONCE(eraser->ns[i]->barred,
			   eraser->subsys->barred ? 0 : status);
}

u16 nvmet_csd_erase_begin(struct nvmet_req *req, u32 nsid, u16 busy)
{
	struct nvmet_csd_subsys *subsys = nvmet_csd_req_subsys(req);
	struct nvmet_csd_eraser *eraser = subsys->eraser;
	u16 status;

	lockdep_assert_held(&eraser->lock);

	if (eraser->busy) {
		req->error_loc = CSD_AT(opcode);
		return eraser->busy;
	}

	eraser->whole = nsid == NVME_NSID_ALL;
	eraser->ns = nvmet_csd_alloc((eraser->whole ? NVMET_MAX_NAMESPACES : 1) *
				     sizeof(*eraser->ns));
	if (!eraser->ns)
		return nvmet_csd_no_memory(req);
	eraser->busy = busy;
	eraser->progress = 0;

	/* Under one lock, so that no namespace is enabled in between */
	guard(rwsem_read)(&subsys->lock);

	status = nvmet_csd_erase_collect(eraser, nsid);
	if (status) {
		nvmet_csd_erase_release(eraser);
		return nvmet_csd_refuse(req, status, status == NVME_SC_INVALID_OPCODE ?
					CSD_AT(opcode) : CSD_AT(nsid));
	}
	nvmet_csd_erase_bar(eraser, busy);
	return NVME_SC_SUCCESS;
}

void nvmet_csd_erase_end(struct nvmet_csd_eraser *eraser, u16 barred)
{
	lockdep_assert_held(&eraser->lock);

	nvmet_csd_erase_bar(eraser, barred);
	nvmet_csd_erase_release(eraser);
}

void nvmet_csd_erase_queue(struct nvmet_csd_eraser *eraser, struct work_struct *work)
{
	atomic_inc(&eraser->nr_works);
	queue_work(nvmet_csd_subsys_wq(eraser->subsys), work);
}

void nvmet_csd_erase_work_done(struct nvmet_csd_eraser *eraser)
{
	if (atomic_dec_and_test(&eraser->nr_works))
		wake_up_var(&eraser->nr_works);
}

/* A write that is still under way would land on top of the erase. */
static void nvmet_csd_erase_wait_idle(struct nvmet_csd_eraser *eraser)
{
	unsigned int i;

	for (i = 0; i < eraser->nr; i++)
		percpu_ref_kill(&eraser->ns[i]->gate);
	nvmet_csd_tasks_drain(eraser->subsys);

	/* That can take as long as a host does to send its data. */
	for (i = 0; i < eraser->nr; i++) {
		wait_for_completion_state(&eraser->ns[i]->idle, TASK_IDLE);
		percpu_ref_reinit(&eraser->ns[i]->gate);
	}
}

static bool nvmet_csd_erase_doomed(struct nvmet_csd_eraser *eraser)
{
	unsigned int i;

	for (i = 0; i < eraser->nr; i++)
		if (percpu_ref_is_dying(&eraser->ns[i]->nvmet->ref))
			return true;

	guard(mutex)(&eraser->lock);
	return eraser->format_req &&
	       percpu_ref_is_dying(&eraser->format_req->sq->ref);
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

/* Erases from @pos on, and returns how many bytes, or a negative errno. */
static s64 nvmet_csd_erase_slice(struct nvmet_csd_ns *ns, u64 pos, u64 left)
{
	struct block_device *bdev = ns->nvmet->bdev;
	u64 len;

	if (nvmet_csd_is_memory(ns)) {
		len = min_t(u64, left, CSD_MEMORY_SLICE);
		memset(ns->data + pos, 0, len);
		return len;
	}

	if (IS_ENABLED(CONFIG_BLK_DEV_ZONED) && bdev && bdev_is_zoned(bdev))
		return blkdev_zone_mgmt(bdev, REQ_OP_ZONE_RESET, 0,
					left >> SECTOR_SHIFT) ?: left;

	return nvmet_csd_zero_slice(ns, pos, left);
}

static int nvmet_csd_erase_ns(struct nvmet_csd_eraser *eraser, unsigned int i)
{
	struct nvmet_csd_ns *ns = eraser->ns[i];
	u64 size = nvmet_csd_erase_size(ns), pos;
	s64 len;

	nvmet_csd_for_each_feature(f, eraser->subsys->features)
		if (f->ns_erased)
			f->ns_erased(ns);

	for (pos = 0; pos < size; pos += len) {
		if (nvmet_csd_erase_doomed(eraser))
			return -ECANCELED;
		len = nvmet_csd_erase_slice(ns, pos, size - pos);
		if (len < 0)
			return len;

		WRITE_ONCE(eraser->progress,
			   (i * SZ_64K + (u32)mul_u64_u64_div_u64(pos, SZ_64K, size)) /
			   eraser->nr);
		cond_resched();
	}

	return ns->nvmet->cmd_set ? 0 : vfs_fsync(nvmet_csd_backing_file(ns->nvmet), 1);
}

int nvmet_csd_erase_run(struct nvmet_csd_eraser *eraser)
{
	unsigned int i;
	int ret = 0;

	nvmet_csd_erase_wait_idle(eraser);

	if (eraser->whole && !nvmet_csd_is_format(eraser))
		nvmet_csd_for_each_feature(f, eraser->subsys->features)
			if (f->sanitize)
				f->sanitize(eraser->subsys);

	for (i = 0; i < eraser->nr && !ret; i++)
		ret = nvmet_csd_erase_ns(eraser, i);
	return ret;
}
