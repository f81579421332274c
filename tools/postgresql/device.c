// SPDX-License-Identifier: GPL-2.0
/*-------------------------------------------------------------------------
 *
 * device.c
 *		The library's cursor, as a backend needs it.
 *
 * A failure of the device is no error.  It closes the cursor and leaves a
 * message, and the caller goes on without it.  Nothing stays on the device
 * after a cursor is closed, which the end of its memory context ensures.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <fcntl.h>
#include <nvme-csd/cursor.h>
#include <unistd.h>

#include "access/tableam.h"
#include "access/xlog.h"
#include "catalog/catalog.h"
#include "miscadmin.h"
#include "nvme_csd.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
#include "utils/wait_event.h"

/* The cursor has two nodes, a disk and three for polling; a request has one */
#define CURSOR_DESCRIPTORS	6
#define NUM_DESCRIPTORS		(CURSOR_DESCRIPTORS + CSD_DEPTH)

/*
 * Cursors of one backend.  Without a limit, the scans of many partitions could
 * take all the descriptors that fd.c grants, and fail whatever next needs one.
 * Those that only wait for a rescan must leave room for others.
 */
#define MAX_OPEN			8
#define MAX_IDLE			4

/* A device with no room for this many pages is not worth asking */
#define MIN_PAGES			16

/* program.S */
extern const char csd_program[];
extern const char csd_program_end[];

struct CsdDevice
{
	Relation	rel;
	MemoryContext context;
	MemoryContextCallback cleanup;
	struct nvme_csd_cursor *cursor;
	int			max_pages;		/* of one request */
	int			depth;			/* how many requests may be pending */
	int			ndescriptors;	/* that fd.c has granted */
	int			files[CSD_MAX_DEPTH];	/* of the pending requests, oldest first */
	int			npending;
	uint64		link_bytes;		/* not yet taken by the caller */
	uint64		cursor_bytes;	/* the cursor's count at the last look */
	char	   *failure;
};

static int	nopen;

/* Says why the target could not scan this table on any storage, or is NULL */
const char *
csd_table_obstacle(Relation rel)
{
	TupleDesc	desc = RelationGetDescr(rel);

	if (rel->rd_rel->relkind != RELKIND_RELATION && rel->rd_rel->relkind != RELKIND_MATVIEW)
		return "it is not a table or a materialized view";
	if (rel->rd_tableam != GetHeapamTableAmRoutine())
		return "its access method is not heap";

	/* Catalogs are updated in place, which the visibility map does not show */
	if (IsCatalogRelation(rel))
		return "it is a system catalog";

	/* route.c needs the LSNs of the visibility map */
	if (RelationUsesLocalBuffers(rel))
		return "it is a temporary table";
	if (!RelationIsPermanent(rel))
		return "it is an unlogged table";
	if (!RelationNeedsWAL(rel))
		return "it is new in this transaction, and wal_level is minimal";

	/* In these cases, a snapshot may not see all of an all-visible page */
	if (RecoveryInProgress())
		return "the server is in recovery";
#if PG_VERSION_NUM < 170000
	if (old_snapshot_threshold >= 0)
		return "old_snapshot_threshold is set";
#endif

	for (int i = 0; i < desc->natts; i++)
	{
		if (TupleDescAttr(desc, i)->attlen < -1)
			return "it has a column that is stored as a C string";
	}
	return NULL;
}

/* Opens the file that has "block".  Returns -1, with errno set, on failure. */
int
csd_open_segment(Relation rel, BlockNumber block)
{
#if PG_VERSION_NUM >= 160000
	char	   *base = relpathperm(rel->rd_locator, MAIN_FORKNUM);
#else
	char	   *base = relpathperm(rel->rd_node, MAIN_FORKNUM);
#endif
	char		path[MAXPGPATH];

	if (block < RELSEG_SIZE)
		strlcpy(path, base, sizeof(path));
	else
		snprintf(path, sizeof(path), "%s.%u", base, block / RELSEG_SIZE);
	pfree(base);
	return BasicOpenFile(path, O_RDONLY | O_CLOEXEC);
}

/* Says why no target can read the table's file, or is NULL.  Sends nothing. */
const char *
csd_storage_obstacle(Relation rel)
{
	int			fd = csd_open_segment(rel, 0);
	int			rc;

	if (fd < 0)
		return psprintf("could not open its file: %m");
	rc = nvme_csd_cursor_check(NULL, fd);
	close(fd);
	return rc == 0 ? NULL : pstrdup(nvme_csd_last_error()->message);
}

/* Returns the number of failed writes that the cursor has come across */
static uint64
read_counters(CsdDevice *device)
{
	struct nvme_csd_cursor_info info;

	nvme_csd_cursor_get_info(device->cursor, &info, sizeof(info));
	device->link_bytes += info.link_bytes - device->cursor_bytes;
	device->cursor_bytes = info.link_bytes;
	return info.write_errors;
}

static void
close_files(CsdDevice *device)
{
	while (device->npending > 0)
		close(device->files[--device->npending]);
}

static void
release(CsdDevice *device, int write_error_level)
{
	bool		write_failed = device->cursor && read_counters(device) > 0;

	if (device->cursor)
		nopen--;
	nvme_csd_cursor_close(device->cursor);
	device->cursor = NULL;
	device->cursor_bytes = 0;
	close_files(device);
	device->depth = CSD_DEPTH;
	for (; device->ndescriptors > 0; device->ndescriptors--)
		ReleaseExternalFD();

	/*
	 * The cursor writes dirty pages back before the target reads them.  The
	 * kernel reports a failure of that only once, so the checkpointer's fsync()
	 * might succeed, and the WAL that could repair the page be thrown away.
	 */
	if (write_failed)
		ereport(data_sync_elevel(write_error_level),
				(errcode(ERRCODE_IO_ERROR),
				 errmsg("could not flush dirty data before a scan on the target")));
}

static void
release_with_context(void *device)
{
	release(device, WARNING);
}

void
csd_device_close(CsdDevice *device)
{
	release(device, ERROR);
}

/* Gives the device up for good */
void
csd_device_fail(CsdDevice *device, const char *message)
{
	if (device->failure)
		return;
	device->failure = MemoryContextStrdup(device->context, message);
	if (device->npending > 0)
		ereport(LOG,
				(errmsg("scan of \"%s\" continues without the target: %s",
						RelationGetRelationName(device->rel), device->failure)));
	csd_device_close(device);
}

static bool
fail(CsdDevice *device, const char *message)
{
	csd_device_fail(device, message);
	return false;
}

/* The result lasts as long as the current memory context */
CsdDevice *
csd_device_create(Relation rel)
{
	CsdDevice  *device = palloc0(sizeof(CsdDevice));

	device->rel = rel;
	device->context = CurrentMemoryContext;
	device->max_pages = CSD_MAX_PAGES;
	device->depth = CSD_DEPTH;
	device->cleanup.func = release_with_context;
	device->cleanup.arg = device;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &device->cleanup);
	return device;
}

const char *
csd_device_failure(const CsdDevice *device)
{
	return device->failure;
}

/* A power of two, which may fall when the device is opened */
int
csd_device_max_pages(const CsdDevice *device)
{
	return device->max_pages;
}

/* How many requests to keep pending; that may rise when the device is opened */
int
csd_device_depth(const CsdDevice *device)
{
	return device->depth;
}

/* Returns the bytes that have crossed the link since the last call */
uint64
csd_device_take_link_bytes(CsdDevice *device)
{
	uint64		bytes;

	if (device->cursor)
		read_counters(device);
	bytes = device->link_bytes;
	device->link_bytes = 0;
	return bytes;
}

static int
open_cursor(CsdDevice *device, int fd, BlockNumber nblocks)
{
	double		kept = csd_mode == CSD_MODE_FORCE ? 1 : CSD_MAX_KEPT;
	struct nvme_csd_cursor_config config = {
		.size = sizeof(config),
		.flags = NVME_CSD_CURSOR_NOWAIT | NVME_CSD_CURSOR_OUTPUT | NVME_CSD_CURSOR_WIDE,
		.program = csd_program,
		.program_len = csd_program_end - csd_program,
		.input_size = device->max_pages * BLCKSZ,
		.output_size = device->max_pages * CSD_MAX_PAGE_OUTPUT * kept + CSD_OUTPUT_RESERVE,
		.depth = CSD_DEPTH,
	};

	/* Only one scan at a time takes the descriptors for more, or few would be left. */
	if (nopen == 0)
		config.depth = Min(Max(nblocks / device->max_pages + 1, CSD_DEPTH), CSD_MAX_DEPTH);
	config.depth = Min(config.depth, csd_max_requests);

	return nvme_csd_cursor_open(fd, &config, &device->cursor);
}

/* Makes sure that the device is open, for a table of "nblocks" */
bool
csd_device_open(CsdDevice *device, BlockNumber nblocks)
{
	struct nvme_csd_cursor_info info;

	if (device->cursor || device->failure)
		return device->cursor != NULL;

	if (nopen == MAX_OPEN)
		return fail(device, "the session has too many scans open");
	for (; device->ndescriptors < NUM_DESCRIPTORS; device->ndescriptors++)
	{
		if (!AcquireExternalFD())
			return fail(device, "the backend has too many open files");
	}
	while (device->max_pages > MIN_PAGES && device->max_pages / 2 >= nblocks)
		device->max_pages /= 2;

	for (;;)
	{
		int			fd;
		int			rc;

		CHECK_FOR_INTERRUPTS();
		fd = csd_open_segment(device->rel, 0);
		if (fd < 0)
			return fail(device, psprintf("could not open the table's file: %m"));
		rc = open_cursor(device, fd, nblocks);
		close(fd);

		if (rc == 0)
			break;
		if (rc == -EFBIG && device->max_pages > MIN_PAGES)
			device->max_pages /= 2;
		else if (rc != -EINTR)
			return fail(device, nvme_csd_last_error()->message);
	}

	nopen++;
	nvme_csd_cursor_get_info(device->cursor, &info, sizeof(info));
	if (info.align > BLCKSZ)
		return fail(device, "the disk's blocks are larger than a page");
	for (; device->depth < info.depth && AcquireExternalFD(); device->depth++)
		device->ndescriptors++;
	return true;
}

/* Starts a run.  "request" is a CsdRequest, whose pages lie in one segment. */
bool
csd_device_submit(CsdDevice *device, StringInfo request)
{
	const CsdRequest *header = (CsdRequest *) request->data;
	struct nvme_csd_range ranges[CSD_MAX_PAGES / 2];
	struct nvme_csd_cursor_request run = {
		.size = sizeof(run),
		.ranges = ranges,
		.args = request->data,
		.args_len = request->len,
	};
	struct nvme_csd_range *range = NULL;
	int			fd = csd_open_segment(device->rel, header->first_block);

	if (fd < 0)
		return fail(device, psprintf("could not open the table's file: %m"));
	Assert(device->npending < device->depth);
	device->files[device->npending++] = fd;

	for (int i = 0; i < CSD_MAX_PAGES; i++)
	{
		uint64		offset = (uint64) (header->first_block % RELSEG_SIZE + i) * BLCKSZ;

		if (!(header->pages[i / 8] & 1 << i % 8))
			continue;
		if (range == NULL || range->offset + range->length != offset)
		{
			range = &ranges[run.nr_ranges++];
			*range = (struct nvme_csd_range) {.fd = fd,.offset = offset};
		}
		range->length += BLCKSZ;
	}

	if (nvme_csd_cursor_submit(device->cursor, &run) != 0)
		return fail(device, nvme_csd_last_error()->message);
	return true;
}

/* Waits for the oldest run, and puts what it wrote in "output" */
bool
csd_device_receive(CsdDevice *device, StringInfo output)
{
	struct nvme_csd_cursor_result result = {.size = sizeof(result)};
	TimestampTz deadline = TimestampTzPlusMilliseconds(GetCurrentTimestamp(), csd_timeout);
	int			rc;

	if (device->cursor == NULL)
		return false;

	while ((rc = nvme_csd_cursor_next(device->cursor, &result, 0)) != 0)
	{
		int			events = WL_LATCH_SET | WL_SOCKET_READABLE | WL_EXIT_ON_PM_DEATH;
		long		timeout = TimestampDifferenceMilliseconds(GetCurrentTimestamp(), deadline);

		if (rc != -EAGAIN && rc != -EINTR)
			return fail(device, nvme_csd_last_error()->message);
		if (csd_timeout > 0 && timeout == 0)
			return fail(device, "no answer within nvme_csd.timeout");
		if (csd_timeout > 0)
			events |= WL_TIMEOUT;
		if (rc == -EAGAIN)
			(void) WaitLatchOrSocket(MyLatch, events, nvme_csd_cursor_fd(device->cursor),
									 timeout, PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
	if (result.error)
		return fail(device, result.error->message);

	close(device->files[0]);
	memmove(device->files, device->files + 1, --device->npending * sizeof(int));
	resetStringInfo(output);
	appendBinaryStringInfo(output, result.output, result.output_len);
	return true;
}

/* Drops the pending runs, and keeps the device open if it may */
void
csd_device_cancel(CsdDevice *device)
{
	if (device->cursor == NULL)
		return;
	nvme_csd_cursor_cancel(device->cursor);
	close_files(device);
	if (read_counters(device) > 0 || nopen > MAX_IDLE)
		csd_device_close(device);
}
