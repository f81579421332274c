// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps verified programs for a while after their activation.
 *
 * A job unloads its program when it ends, and the next job loads it again.  For a
 * large program, lowering and verifying would then take longer than most jobs.
 *
 * Programs are found by their SHA-256.  With a weaker hash, one host could leave a
 * program that another's job would get in place of its own.
 */
#include <crypto/sha2.h>
#include <linux/cleanup.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "../../lib/compat.h"
#include "cache.h"

#define CSD_CACHE_ENTRIES	64
#define CSD_CACHE_BYTES		SZ_64M

/* The reaper looks this often, so it also sees a lifetime that has been shortened */
#define CSD_CACHE_POLL		(10 * HZ)

#define CSD_HASH_SLICE		SZ_256K

static unsigned int program_cache_seconds = 600;
module_param(program_cache_seconds, uint, 0644);
MODULE_PARM_DESC(program_cache_seconds,
		 "how long a verified program is kept after an activation (default: 600)");

struct cache_key {
	u8			digest[SHA256_DIGEST_SIZE];
	u32			type;
};

/* Holds a reference to @prog.  @activated is in seconds since boot. */
struct cache_entry {
	struct list_head	node;
	struct cache_key	key;
	struct nvmet_csd_prog	*prog;
	time64_t		activated;
};

static void make_key(const struct nvmet_csd_source *src, struct cache_key *key)
{
	struct sha256_ctx ctx;
	size_t done, len;

	sha256_init(&ctx);
	for (done = 0; done < src->len; done += len) {
		len = min_t(size_t, src->len - done, CSD_HASH_SLICE);
		sha256_update(&ctx, src->image + done, len);
		cond_resched();
	}
	sha256_final(&ctx, key->digest);
	sha256_release(&ctx);
	key->type = src->type;
}

static void drop(struct nvmet_csd_cache *cache, struct cache_entry *entry)
{
	lockdep_assert_held(&cache->lock);

	list_del(&entry->node);
	cache->nr_entries--;
	cache->bytes -= nvmet_csd_prog_size(entry->prog);
	nvmet_csd_prog_put(entry->prog);
	kfree(entry);
}

static void trim(struct nvmet_csd_cache *cache)
{
	time64_t expired = ktime_get_seconds() - READ_ONCE(program_cache_seconds);
	struct cache_entry *entry, *prev;

	list_for_each_entry_safe_reverse(entry, prev, &cache->entries, node)
		if (entry->activated <= expired || cache->bytes > CSD_CACHE_BYTES ||
		    cache->nr_entries > CSD_CACHE_ENTRIES)
			drop(cache, entry);
	if (cache->nr_entries)
		queue_delayed_work(system_dfl_wq, &cache->reaper, CSD_CACHE_POLL);
}

static struct cache_entry *find(struct nvmet_csd_cache *cache, const struct cache_key *key)
{
	struct cache_entry *entry;

	lockdep_assert_held(&cache->lock);

	trim(cache);
	list_for_each_entry(entry, &cache->entries, node)
		if (!memcmp(&entry->key, key, sizeof(*key)))
			return entry;
	return NULL;
}

int nvmet_csd_cache_check(struct nvmet_csd_cache *cache, const struct nvmet_csd_source *src,
			  struct nvmet_csd_report *report)
{
	struct cache_key key;
	bool known;

	make_key(src, &key);
	mutex_lock(&cache->lock);
	known = find(cache, &key);
	mutex_unlock(&cache->lock);
	return known ? 0 : nvmet_csd_prog_check(src, report);
}

/* Returns NULL if the cache does not have the program */
static struct nvmet_csd_prog *reuse(struct nvmet_csd_cache *cache, const struct cache_key *key,
				    struct nvmet_csd_report *report)
{
	struct cache_entry *entry;

	guard(mutex)(&cache->lock);

	entry = find(cache, key);
	if (!entry)
		return NULL;
	entry->activated = ktime_get_seconds();
	list_move(&entry->node, &cache->entries);
	return nvmet_csd_prog_reuse(entry->prog, report);
}

static void add(struct nvmet_csd_cache *cache, const struct cache_key *key,
		struct nvmet_csd_prog *prog)
{
	struct cache_entry *entry;

	guard(mutex)(&cache->lock);

	/* Another activation may have compiled the same program meanwhile */
	if (nvmet_csd_prog_size(prog) > CSD_CACHE_BYTES || find(cache, key))
		return;
	entry = kzalloc(sizeof(*entry), GFP_KERNEL);
	if (!entry)
		return;

	entry->key = *key;
	entry->prog = nvmet_csd_prog_get(prog);
	entry->activated = ktime_get_seconds();
	list_add(&entry->node, &cache->entries);
	cache->nr_entries++;
	cache->bytes += nvmet_csd_prog_size(prog);
	trim(cache);
}

struct nvmet_csd_prog *nvmet_csd_cache_create(struct nvmet_csd_cache *cache,
					      const struct nvmet_csd_source *src,
					      struct nvmet_csd_report *report)
{
	struct nvmet_csd_prog *prog;
	struct cache_key key;

	make_key(src, &key);
	prog = reuse(cache, &key, report);
	if (prog)
		return prog;

	prog = nvmet_csd_prog_create(src, report);
	if (!IS_ERR(prog))
		add(cache, &key, prog);
	return prog;
}

static void reap(struct work_struct *work)
{
	struct nvmet_csd_cache *cache = container_of(work, typeof(*cache), reaper.work);

	guard(mutex)(&cache->lock);

	trim(cache);
}

void nvmet_csd_cache_init(struct nvmet_csd_cache *cache)
{
	mutex_init(&cache->lock);
	INIT_LIST_HEAD(&cache->entries);
	cache->nr_entries = 0;
	cache->bytes = 0;
	INIT_DELAYED_WORK(&cache->reaper, reap);
}

void nvmet_csd_cache_clear(struct nvmet_csd_cache *cache)
{
	struct cache_entry *entry, *next;

	guard(mutex)(&cache->lock);

	list_for_each_entry_safe(entry, next, &cache->entries, node)
		drop(cache, entry);
}

void nvmet_csd_cache_exit(struct nvmet_csd_cache *cache)
{
	nvmet_csd_cache_clear(cache);
	cancel_delayed_work_sync(&cache->reaper);
	mutex_destroy(&cache->lock);
}
