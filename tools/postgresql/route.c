// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * route.c
 *		Which pages the target may read.
 *
 * The target has no snapshot and takes no lock.  What it makes of a page is
 * right if these hold, in this order:
 *
 * 1. The visibility map has the page as all-visible.  Our snapshot then sees
 *	  all its tuples, and will never see another there.
 *
 * 2. No buffer has a newer version than the file.  The cursor then writes back
 *	  what the kernel has, so the disk has that version or a later one.
 *
 * 3. When the target has read it, the page has been all-visible all the time.
 *	  Meanwhile only hint bits, row locks and freezing can have changed it, and
 *	  they move no tuple and alter no value.  So even a torn read is good.
 *
 * For the third it is not enough that the bit is set again.  A transaction may
 * have written to the page and aborted, and VACUUM have compacted it.  But to
 * set a bit advances the LSN of the map's page, so that must be the same too.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <sys/mman.h>
#include <unistd.h>

#include "access/visibilitymap.h"
#include "nvme_csd.h"
#include "storage/buf_internals.h"

/* The kernel's pages are no smaller than this */
#define MIN_KERNEL_PAGE		4096

#define SAMPLE_PAGES		13

static XLogRecPtr
map_lsn(Relation rel, BlockNumber block, Buffer *map)
{
	XLogRecPtr	lsn;

	(void) visibilitymap_get_status(rel, block, map);
	if (!BufferIsValid(*map))
		return InvalidXLogRecPtr;
	LockBuffer(*map, BUFFER_LOCK_SHARE);
	lsn = PageGetLSN(BufferGetPage(*map));
	LockBuffer(*map, BUFFER_LOCK_UNLOCK);
	return lsn;
}

/* A batch touches at most two pages of the map.  This is a memory barrier. */
static void
read_map_lsns(Relation rel, const CsdBatch *batch, Buffer *map, XLogRecPtr *lsns)
{
	lsns[0] = map_lsn(rel, batch->first, map);
	lsns[1] = map_lsn(rel, batch->first + batch->npages - 1, map);
}

/*
 * With "force", a buffer counts only if it is dirty or pinned.  Whoever has a
 * pin may be a writer that looked for predicate locks before we took ours; the
 * host finds that conflict, because it waits for the buffer's lock.
 */
static bool
is_in_buffers(Relation rel, BlockNumber block, bool force)
{
	BufferTag	tag;
	uint32		hash;
	LWLock	   *lock;
	int			id;
	bool		found;

#if PG_VERSION_NUM >= 160000
	InitBufferTag(&tag, &rel->rd_locator, MAIN_FORKNUM, block);
#else
	INIT_BUFFERTAG(tag, rel->rd_node, MAIN_FORKNUM, block);
#endif
	hash = BufTableHashCode(&tag);
	lock = BufMappingPartitionLock(hash);

	LWLockAcquire(lock, LW_SHARED);
	id = BufTableLookup(&tag, hash);
	found = id >= 0;
	if (found && force)
	{
		BufferDesc *buffer = GetBufferDescriptor(id);
		uint32		state = LockBufHdr(buffer);

		found = (state & BM_DIRTY) || BUF_STATE_GET_REFCOUNT(state) > 0;
		UnlockBufHdr(buffer, state);
	}
	LWLockRelease(lock);
	return found;
}

/* A page that the kernel has is quicker to read here.  This is only a hint. */
static void
route_kernel_cache(Relation rel, CsdBatch *batch)
{
	unsigned char resident[CSD_MAX_PAGES * BLCKSZ / MIN_KERNEL_PAGE + 1];
	Size		unit = sysconf(_SC_PAGESIZE);
	off_t		start = (off_t) (batch->first % RELSEG_SIZE) * BLCKSZ;
	Size		skip = start % unit;
	Size		length = skip + (Size) batch->npages * BLCKSZ;
	int			fd = csd_open_segment(rel, batch->first);
	void	   *mapping;

	if (fd < 0)
		return;
	mapping = mmap(NULL, length, PROT_NONE, MAP_SHARED, fd, start - skip);
	close(fd);
	if (mapping == MAP_FAILED)
		return;

	if (mincore(mapping, length, resident) == 0)
	{
		for (int i = 0; i < batch->npages; i++)
		{
			if (batch->routes[i] == CSD_ROUTE_TARGET &&
				(resident[(skip + (Size) i * BLCKSZ) / unit] & 1))
				batch->routes[i] = CSD_ROUTE_CACHED;
		}
	}
	munmap(mapping, length);
}

/*
 * Gives each page its route, and returns how many go to the target.  "map" is
 * a buffer of the visibility map, which the caller releases in the end.
 */
int
csd_route_batch(Relation rel, CsdBatch *batch, bool force, Buffer *map)
{
	int			count = 0;

	read_map_lsns(rel, batch, map, batch->map_lsns);
	for (int i = 0; i < batch->npages; i++)
	{
		bool		visible = VM_ALL_VISIBLE(rel, batch->first + i, map);

		batch->routes[i] = visible ? CSD_ROUTE_TARGET : CSD_ROUTE_NOT_ALL_VISIBLE;
	}
	if (!force)
		route_kernel_cache(rel, batch);

	for (int i = 0; i < batch->npages; i++)
	{
		if (batch->routes[i] != CSD_ROUTE_TARGET)
			continue;
		if (is_in_buffers(rel, batch->first + i, force))
			batch->routes[i] = CSD_ROUTE_CACHED;
		else
			count++;
	}
	return count;
}

/* The share of the table that would go to the target now, by a sample */
double
csd_sample_routes(Relation rel, BlockNumber nblocks)
{
	Buffer		map = InvalidBuffer;
	int			count = 0;

	for (int i = 0; i < SAMPLE_PAGES; i++)
	{
		CsdBatch	batch = {.first = nblocks * ((i + 0.5) / SAMPLE_PAGES),.npages = 1};

		count += csd_route_batch(rel, &batch, false, &map);
	}
	if (BufferIsValid(map))
		ReleaseBuffer(map);
	return (double) count / SAMPLE_PAGES;
}

/* Once the target has answered, takes back the pages that may have changed */
void
csd_confirm_batch(Relation rel, CsdBatch *batch, Buffer *map)
{
	XLogRecPtr	lsns[2];

	pg_memory_barrier();
	for (int i = 0; i < batch->npages; i++)
	{
		if (batch->routes[i] == CSD_ROUTE_TARGET && !VM_ALL_VISIBLE(rel, batch->first + i, map))
			batch->routes[i] = CSD_ROUTE_CHANGED;
	}

	read_map_lsns(rel, batch, map, lsns);
	if (lsns[0] != batch->map_lsns[0] || lsns[1] != batch->map_lsns[1])
		csd_divert_batch(batch, 0, CSD_ROUTE_CHANGED);
}

/* Leaves the target only the first "keep" of its pages */
void
csd_divert_batch(CsdBatch *batch, int keep, CsdRoute route)
{
	for (int i = 0; i < batch->npages; i++)
	{
		if (batch->routes[i] == CSD_ROUTE_TARGET && keep-- <= 0)
			batch->routes[i] = route;
	}
}
