// SPDX-License-Identifier: GPL-2.0
/*
 * Allocations that must not run the target out of memory.
 *
 * The page allocator says no only after it has emptied every cache, which stalls
 * the whole machine.  So each request is first held against the kernel's
 * estimate of what is available, less a reserve for everybody else.
 */
#include <linux/vmalloc.h>

#include "alloc.h"

/* One round of reclaim and compaction at most, and never the OOM killer */
#define CSD_GFP		(GFP_KERNEL | __GFP_ZERO | __GFP_NORETRY | __GFP_NOWARN)

/*
 * Pages that are being allocated, which the kernel's estimate may still count as
 * available.  Those of them that are already taken are subtracted twice.  For a
 * large namespace that lasts seconds, in which hosts would be refused for no
 * reason, so namespaces have a count of their own.
 */
static atomic_long_t nvmet_csd_host_claims, nvmet_csd_namespace_claims;

/*
 * What is left for the rest of the machine.  This and the rooms below are in
 * pages.
 */
static long nvmet_csd_reserve(void)
{
	return min(totalram_pages() / 32, (unsigned long)SZ_256M >> PAGE_SHIFT);
}

static long nvmet_csd_room_for_host(size_t size)
{
	long room = si_mem_available() - nvmet_csd_reserve();

	/* One large request must leave something for the small ones. */
	return size > SZ_1M ? room / 2 : room;
}

/* A second reserve stays for the commands that will use the namespace. */
static long nvmet_csd_room_for_namespace(void)
{
	return si_mem_available() - 2 * nvmet_csd_reserve();
}

static void nvmet_csd_unclaim(atomic_long_t *claims, size_t size)
{
	atomic_long_sub(size >> PAGE_SHIFT, claims);
}

/*
 * Claims part of @room until the allocation is done.  Otherwise requests that
 * come together would each count on the same room.
 */
static bool nvmet_csd_claim(atomic_long_t *claims, size_t size, long room)
{
	long claimed = atomic_long_read(claims), pages = size >> PAGE_SHIFT;

	do {
		if (claimed + pages > room)
			return false;
	} while (!atomic_long_try_cmpxchg(claims, &claimed, claimed + pages));
	return true;
}

bool nvmet_csd_claim_memory(size_t size)
{
	return nvmet_csd_claim(&nvmet_csd_host_claims, size,
			       nvmet_csd_room_for_host(size));
}

void nvmet_csd_unclaim_memory(size_t size)
{
	nvmet_csd_unclaim(&nvmet_csd_host_claims, size);
}

void *nvmet_csd_alloc(size_t size)
{
	void *data;

	if (size <= PAGE_SIZE)
		return kmalloc(size, CSD_GFP);

	if (!nvmet_csd_claim_memory(size))
		return NULL;
	data = kvmalloc(size, CSD_GFP);
	nvmet_csd_unclaim_memory(size);
	return data;
}

size_t nvmet_csd_namespace_room(void)
{
	long room = nvmet_csd_room_for_namespace() -
		    atomic_long_read(&nvmet_csd_namespace_claims);

	return max(room, 0L) << PAGE_SHIFT;
}

void *nvmet_csd_alloc_namespace(size_t size)
{
	void *data;

	if (!nvmet_csd_claim(&nvmet_csd_namespace_claims, size,
			     nvmet_csd_room_for_namespace()))
		return NULL;

	/*
	 * Huge pages are only tried once, since compacting memory for them would
	 * stall the machine.  Small pages are worth a harder try, which only
	 * shrinks caches.
	 */
	data = vmalloc_huge(size, CSD_GFP);
	if (!data)
		data = __vmalloc(size, (CSD_GFP & ~__GFP_NORETRY) |
				       __GFP_RETRY_MAYFAIL);
	nvmet_csd_unclaim(&nvmet_csd_namespace_claims, size);
	return data;
}
