// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * reader.c
 *		The pages of a table in order, from either side.
 *
 * Pages are claimed in batches.  The target works on its share of the next
 * several batches while the caller goes through the current one.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nvme_csd.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

/* Batches grow from this size, so that a LIMIT soon has its rows */
#define FIRST_BATCH		32

/* Fewer pages than this are not worth the commands */
#define MIN_GAINFUL		8

/* What the target keeps is judged over this many of its pages */
#define TRIAL_PAGES		256

StaticAssertDecl(RELSEG_SIZE % CSD_MAX_PAGES == 0, "a batch must lie in one segment");

struct CsdReader
{
	const CsdQuery *query;
	CsdCounters *counters;
	CsdDevice  *device;
	bool		force;

	/* The rest starts again with each scan */
	CsdProgress *progress;
	Buffer		map;
	StringInfoData request;		/* empty until it is first needed */
	bool		unavailable;
	uint64		claimed;		/* pages */
	uint64		pause_until;	/* so many are claimed */
	uint64		trial_pages;
	uint64		trial_bytes;

	CsdBatch	queue[CSD_MAX_DEPTH];
	int			head;
	int			nqueued;

	CsdBatch	current;
	int			position;		/* in it */
	CsdPageResult results[CSD_MAX_PAGES];
	int			starts[CSD_MAX_PAGES];	/* of the pages' content in "output" */
	StringInfoData output;
};

CsdReader *
csd_reader_create(const CsdQuery *query, CsdCounters *counters)
{
	CsdReader  *reader = palloc0(sizeof(CsdReader));

	reader->query = query;
	reader->counters = counters;
	reader->device = csd_device_create(query->rel);
	reader->force = csd_mode == CSD_MODE_FORCE;
	initStringInfo(&reader->request);
	initStringInfo(&reader->output);
	return reader;
}

static void
fall_back(CsdReader *reader, const char *reason)
{
	reader->unavailable = true;
	strlcpy(reader->counters->failure, reason, sizeof(reader->counters->failure));
}

/* The reader must be new or stopped */
void
csd_reader_start(CsdReader *reader, CsdProgress *progress, Snapshot snapshot)
{
	/* The plan may have been made in other circumstances */
	const char *obstacle = csd_table_obstacle(reader->query->rel);

	reader->progress = progress;
	reader->unavailable = false;
	reader->claimed = reader->pause_until = reader->trial_pages = reader->trial_bytes = 0;
	resetStringInfo(&reader->request);

	if (csd_mode == CSD_MODE_OFF)
		fall_back(reader, "nvme_csd.scan is off");
	else if (obstacle)
		fall_back(reader, obstacle);
	else if (snapshot->snapshot_type != SNAPSHOT_MVCC || snapshot->takenDuringRecovery)
		fall_back(reader, "the snapshot is not an ordinary one");
}

/* With "release", the device is free for others until it is needed again */
void
csd_reader_stop(CsdReader *reader, bool release)
{
	if (BufferIsValid(reader->map))
		ReleaseBuffer(reader->map);
	reader->map = InvalidBuffer;
	reader->nqueued = reader->position = reader->current.npages = 0;

	if (release)
		csd_device_close(reader->device);
	else
		csd_device_cancel(reader->device);
	reader->counters->link_bytes += csd_device_take_link_bytes(reader->device);
}

/* No batch crosses a multiple of CSD_MAX_PAGES */
static bool
claim(CsdReader *reader, CsdBatch *batch)
{
	CsdProgress *progress = reader->progress;
	uint32		size = Min(Max(reader->claimed, FIRST_BATCH), csd_device_max_pages(reader->device));
	uint32		first = pg_atomic_read_u32(&progress->next);

	do
	{
		if (first >= progress->nblocks)
			return false;
		batch->first = first;
		batch->npages = Min(Min(size, progress->nblocks - first),
							CSD_MAX_PAGES - first % CSD_MAX_PAGES);
	} while (!pg_atomic_compare_exchange_u32(&progress->next, &first, first + batch->npages));

	reader->claimed += batch->npages;
	batch->submitted = false;
	return true;
}

static bool
build_request(CsdReader *reader)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "nvme_csd request",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext previous = MemoryContextSwitchTo(scratch);
	bool		built = csd_build_request(reader->query, &reader->request);

	MemoryContextSwitchTo(previous);
	MemoryContextDelete(scratch);
	return built;
}

/* Falls back if it cannot */
static void
submit(CsdReader *reader, CsdBatch *batch)
{
	CsdRequest *request;

	if (reader->request.len == 0 && !build_request(reader))
	{
		fall_back(reader, "the condition or a default value does not fit in a request");
		return;
	}
	if (!csd_device_open(reader->device, reader->progress->nblocks))
	{
		fall_back(reader, csd_device_failure(reader->device));
		return;
	}
	csd_divert_batch(batch, csd_device_max_pages(reader->device), CSD_ROUTE_UNAVAILABLE);

	request = (CsdRequest *) reader->request.data;
	request->first_block = batch->first;
	memset(request->pages, 0, sizeof(request->pages));
	for (int i = 0; i < batch->npages; i++)
	{
		if (batch->routes[i] == CSD_ROUTE_TARGET)
			request->pages[i / 8] |= 1 << i % 8;
	}
	batch->submitted = csd_device_submit(reader->device, &reader->request);
	if (!batch->submitted)
		fall_back(reader, csd_device_failure(reader->device));
}

/* The kernel does not read ahead for pages that are scattered */
static void
prefetch(CsdReader *reader, const CsdBatch *batch, CsdRoute route)
{
	for (int i = 0; i < batch->npages; i++)
	{
		if (batch->routes[i] == route)
			(void) PrefetchBuffer(reader->query->rel, MAIN_FORKNUM, batch->first + i);
	}
}

static void
start_batch(CsdReader *reader, CsdBatch *batch)
{
	int			count;

	if (reader->unavailable || reader->claimed <= reader->pause_until)
	{
		memset(batch->routes, reader->unavailable ? CSD_ROUTE_UNAVAILABLE : CSD_ROUTE_NO_GAIN,
			   batch->npages);
		return;
	}

	count = csd_route_batch(reader->query->rel, batch, reader->force, &reader->map);
	if (count < (reader->force ? 1 : MIN_GAINFUL))
	{
		csd_divert_batch(batch, 0, CSD_ROUTE_NO_GAIN);
		return;
	}

	submit(reader, batch);
	if (batch->submitted)
		prefetch(reader, batch, CSD_ROUTE_NOT_ALL_VISIBLE);
	else
		csd_divert_batch(batch, 0, CSD_ROUTE_UNAVAILABLE);
}

static void
fill_queue(CsdReader *reader)
{
	while (reader->nqueued < csd_device_depth(reader->device))
	{
		CsdBatch   *batch = &reader->queue[(reader->head + reader->nqueued) % CSD_MAX_DEPTH];

		if (!claim(reader, batch))
			break;
		start_batch(reader, batch);
		reader->nqueued++;
	}
}

/* Finds each page's part of the output.  Returns false if it has another form. */
static bool
split_output(CsdReader *reader)
{
	CsdBatch   *batch = &reader->current;
	int			length = reader->output.len;
	int			at = 0;

	for (int i = 0; i < batch->npages; i++)
	{
		CsdPageResult *result = &reader->results[i];

		if (batch->routes[i] != CSD_ROUTE_TARGET)
			continue;
		if (at + sizeof(*result) > length)
			return false;
		memcpy(result, reader->output.data + at, sizeof(*result));
		reader->starts[i] = at + sizeof(*result);
		at = reader->starts[i] + result->length;

		reader->trial_pages++;
		reader->trial_bytes += result->matched == CSD_DECLINED ? BLCKSZ : result->length;
		if (result->matched == CSD_DECLINED)
			batch->routes[i] = CSD_ROUTE_DECLINED;
		else if (result->matched > result->tuples)
			return false;
	}
	return at == length;
}

/*
 * The planner may have been wrong about how much the target can leave out.  Or
 * the matches lie together, so it gets another try, but ever more seldom.
 */
static void
judge_gain(CsdReader *reader)
{
	if (reader->force || reader->trial_pages < TRIAL_PAGES)
		return;
	if (reader->trial_bytes > reader->trial_pages * BLCKSZ * CSD_MAX_KEPT &&
		reader->claimed > reader->pause_until)
		reader->pause_until = 3 * reader->claimed;
	reader->trial_pages = reader->trial_bytes = 0;
}

static void
finish_batch(CsdReader *reader)
{
	CsdBatch   *batch = &reader->current;

	if (csd_device_receive(reader->device, &reader->output) && !split_output(reader))
		csd_device_fail(reader->device, "the target's answer is malformed");
	if (csd_device_failure(reader->device))
	{
		fall_back(reader, csd_device_failure(reader->device));
		csd_divert_batch(batch, 0, CSD_ROUTE_UNAVAILABLE);
		return;
	}
	reader->counters->link_bytes += csd_device_take_link_bytes(reader->device);
	csd_confirm_batch(reader->query->rel, batch, &reader->map);
	prefetch(reader, batch, CSD_ROUTE_DECLINED);
	judge_gain(reader);
}

static bool
next_batch(CsdReader *reader)
{
	fill_queue(reader);
	if (reader->nqueued == 0)
		return false;

	reader->current = reader->queue[reader->head];
	reader->position = 0;
	reader->head = (reader->head + 1) % CSD_MAX_DEPTH;
	reader->nqueued--;
	if (reader->current.submitted)
		finish_batch(reader);
	fill_queue(reader);
	return true;
}

/* The page's content is good until the next call */
bool
csd_reader_next(CsdReader *reader, CsdPage *page)
{
	CsdBatch   *batch = &reader->current;
	int			i;

	if (reader->position == batch->npages && !next_batch(reader))
		return false;

	i = reader->position++;
	page->block = batch->first + i;
	page->from_target = batch->routes[i] == CSD_ROUTE_TARGET;
	reader->counters->pages[batch->routes[i]]++;
	if (page->from_target)
	{
		page->nrows = reader->results[i].matched;
		page->nremoved = reader->results[i].tuples - page->nrows;
		page->content.data = reader->output.data + reader->starts[i];
		page->content.len = reader->results[i].length;
		page->content.cursor = 0;
	}
	return true;
}
