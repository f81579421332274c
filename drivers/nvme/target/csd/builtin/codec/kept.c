// SPDX-License-Identifier: GPL-2.0
/* The decoders that the target keeps between runs: their number, memory and lifetime */
#include <linux/cleanup.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include "../../lib/compat.h"
#include "kept.h"

#define CSD_MAX_KEPT		1024
#define CSD_MAX_KEPT_BY_HOST	256
/* Together they may take this share of RAM. */
#define CSD_KEPT_SHARE		8

/*
 * A process that is killed cannot say that it is done.  So a decoder goes when it has
 * been idle for the first time, or for the second if another needs its place.
 */
#define CSD_KEPT_LIFETIME	(60 * HZ)
#define CSD_KEPT_GRACE		(5 * HZ)

/* Protects the list.  Held while a decoder is freed, but never while one runs. */
static DEFINE_MUTEX(nvmet_csd_kept_lock);
static LIST_HEAD(nvmet_csd_kept_list);

static void kept_expire(struct work_struct *work);
static DECLARE_DELAYED_WORK(nvmet_csd_kept_work, kept_expire);

/*
 * What a decoder holds is a user's data.  One that the target takes away is wiped,
 * since the cause may be an erase.
 */
static void kept_free(struct nvmet_csd_kept *kept)
{
	lockdep_assert_held(&nvmet_csd_kept_lock);

	list_del(&kept->entry);
	if (kept->dropped && kept->decoder.memory)
		memzero_explicit(kept->decoder.memory, kept->decoder.size);
	nvmet_csd_decoder_exit(&kept->decoder);
	kfree_sensitive(kept);
	cond_resched();
}

static void kept_drop(struct nvmet_csd_kept *kept)
{
	kept->dropped = true;
	if (!kept->taken)
		kept_free(kept);
}

static void kept_drop_idle(unsigned long idle)
{
	struct nvmet_csd_kept *kept, *next;

	list_for_each_entry_safe(kept, next, &nvmet_csd_kept_list, entry)
		if (!kept->taken && time_after_eq(jiffies, kept->used + idle))
			kept_drop(kept);
}

static void kept_expire_later(void)
{
	queue_delayed_work(system_dfl_wq, &nvmet_csd_kept_work, CSD_KEPT_GRACE);
}

static void kept_expire(struct work_struct *work)
{
	guard(mutex)(&nvmet_csd_kept_lock);

	kept_drop_idle(CSD_KEPT_LIFETIME);
	if (!list_empty(&nvmet_csd_kept_list))
		kept_expire_later();
}

/* One decoder of each host may pass the share of RAM, so that no host can shut others out. */
static bool kept_fits(const struct nvmet_csd_kept *new, size_t size)
{
	unsigned int nr = 0, nr_own = 0;
	struct nvmet_csd_kept *kept;
	size_t own = 0, total = 0;

	list_for_each_entry(kept, &nvmet_csd_kept_list, entry) {
		if (kept == new)
			continue;
		nr++;
		total += kept->charge;
		if (!strcmp(kept->host, new->host)) {
			nr_own++;
			own += kept->charge;
		}
	}
	if (nr >= CSD_MAX_KEPT || nr_own >= CSD_MAX_KEPT_BY_HOST)
		return false;
	return !own || (total + size) >> PAGE_SHIFT <= totalram_pages() / CSD_KEPT_SHARE;
}

static bool kept_make_room(const struct nvmet_csd_kept *new, size_t size)
{
	if (kept_fits(new, size))
		return true;
	kept_drop_idle(CSD_KEPT_GRACE);
	return kept_fits(new, size);
}

static bool kept_may_take(struct nvmet_csd_decoder *decoder, size_t size)
{
	struct nvmet_csd_kept *kept = container_of(decoder, struct nvmet_csd_kept, decoder);

	guard(mutex)(&nvmet_csd_kept_lock);

	if (!kept_make_room(kept, size))
		return false;
	kept->charge = size;
	return true;
}

static struct nvmet_csd_kept *kept_find(const struct nvmet_csd_origin *origin, u64 id)
{
	struct nvmet_csd_kept *kept;

	list_for_each_entry(kept, &nvmet_csd_kept_list, entry)
		if (kept->id == id && kept->subsys == origin->subsys && !kept->dropped &&
		    !strcmp(kept->host, origin->host))
			return kept;
	return NULL;
}

struct nvmet_csd_kept *nvmet_csd_kept_create(const struct nvmet_csd_origin *origin, u64 id)
{
	size_t size = strlen(origin->host) + 1;
	struct nvmet_csd_kept *kept, *old;

	kept = kzalloc(struct_size(kept, host, size), GFP_KERNEL);
	if (!kept)
		return ERR_PTR(-ENOMEM);
	kept->decoder.may_take = kept_may_take;
	kept->taken = true;
	kept->subsys = origin->subsys;
	kept->ctrl = origin->ctrl;
	kept->id = id;
	memcpy(kept->host, origin->host, size);

	guard(mutex)(&nvmet_csd_kept_lock);

	old = kept_find(origin, id);
	if (old)
		kept_drop(old);
	if (!kept_make_room(kept, 0)) {
		kfree(kept);
		return ERR_PTR(-EBUSY);
	}
	list_add(&kept->entry, &nvmet_csd_kept_list);
	return kept;
}

struct nvmet_csd_kept *nvmet_csd_kept_take(const struct nvmet_csd_origin *origin, u64 id)
{
	struct nvmet_csd_kept *kept;

	guard(mutex)(&nvmet_csd_kept_lock);

	kept = kept_find(origin, id);
	if (!kept || kept->taken)
		return NULL;
	kept->taken = true;
	kept->ctrl = origin->ctrl;
	return kept;
}

void nvmet_csd_kept_put(struct nvmet_csd_kept *kept, bool keep)
{
	guard(mutex)(&nvmet_csd_kept_lock);

	if (!keep || kept->dropped) {
		kept_free(kept);
		return;
	}
	kept->taken = false;
	kept->used = jiffies;
	kept_expire_later();
}

void nvmet_csd_kept_forget(const void *subsys_or_ctrl)
{
	struct nvmet_csd_kept *kept, *next;

	guard(mutex)(&nvmet_csd_kept_lock);

	list_for_each_entry_safe(kept, next, &nvmet_csd_kept_list, entry)
		if (kept->subsys == subsys_or_ctrl || kept->ctrl == subsys_or_ctrl)
			kept_drop(kept);
}

/* A run that began after its controller had been stopped may have left one. */
void nvmet_csd_kept_exit(void)
{
	cancel_delayed_work_sync(&nvmet_csd_kept_work);

	guard(mutex)(&nvmet_csd_kept_lock);

	kept_drop_idle(0);
}
