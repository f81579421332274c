// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a copy's ranges of blocks into memory, many at once.
 *
 * Reads start in the command's order and end in any.  After a failure or an abort no
 * more are started, but the command lasts until the disks have answered all that
 * they were sent.  Every range before a failed one has thus had its chance, and the
 * lowest that was not copied is known.
 */
#include <linux/blkdev.h>
#include <linux/uio.h>

#include "../core/command.h"
#include "../lib/dword.h"
#include "gather.h"

/* One command starts no more reads while it has this many, or this much, under way. */
#define CSD_GATHER_READS	64
#define CSD_GATHER_BYTES	SZ_16M
#define CSD_GATHER_BOUNCED	SZ_1M

/* The longest read, straight into memory and through a private buffer */
#define CSD_READ_BYTES		SZ_1M
#define CSD_READ_BOUNCED	SZ_128K

/**
 * struct nvmet_csd_read - a source range, or a slice of a long one
 * @io:		its buffer is @to, or else private
 * @gather:	what it is part of
 * @index:	of the source
 * @to:		where the data belongs
 * @entry:	in &nvmet_csd_gather.ended
 */
struct nvmet_csd_read {
	struct nvmet_csd_io	io;
	struct nvmet_csd_gather	*gather;
	unsigned int		index;
	u8			*to;
	struct list_head	entry;
};

void nvmet_csd_gather_init(struct nvmet_csd_gather *gather, struct nvmet_csd_task *task,
			   const struct nvmet_csd_copy *copy, u8 *to)
{
	*gather = (struct nvmet_csd_gather){ .task = task, .copy = copy, .to = to };
	spin_lock_init(&gather->lock);
	INIT_LIST_HEAD(&gather->ended);
}

static void nvmet_csd_read_done(struct nvmet_csd_io *io)
{
	struct nvmet_csd_read *read = container_of(io, struct nvmet_csd_read, io);
	struct nvmet_csd_gather *gather = read->gather;
	unsigned long flags;
	bool resume;

	spin_lock_irqsave(&gather->lock, flags);
	list_add_tail(&read->entry, &gather->ended);
	resume = ++gather->nr_ended == gather->awaited;
	spin_unlock_irqrestore(&gather->lock, flags);

	/* Unless the task waits for this very call, it may be gone by now. */
	if (resume)
		nvmet_csd_task_resume(gather->task, gather->wq);
}

/* A power of two gives the alignment that direct I/O needs. */
static size_t nvmet_csd_bounce_size(const struct nvmet_csd_io *io)
{
	return roundup_pow_of_two(io->len);
}

static u16 nvmet_csd_read_start(struct nvmet_csd_gather *gather)
{
	const struct nvmet_csd_copy_source *source = &gather->copy->source[gather->index];
	const struct nvmet_csd_disk *disk = &source->disk;
	u32 most = min_t(u32, disk->max_len, CSD_READ_BYTES);
	struct nvmet_csd_read *read;

	read = nvmet_csd_alloc(sizeof(*read));
	if (!read)
		return nvmet_csd_no_memory(gather->task->req);

	read->gather = gather;
	read->index = gather->index;
	read->to = gather->to;
	read->io.dir = ITER_DEST;
	read->io.slba = source->start + (gather->offset >> disk->shift);
	read->io.buf = gather->to;
	read->io.len = min_t(u64, source->len - gather->offset, most);
	read->io.done = nvmet_csd_read_done;

	/*
	 * Some disks verify a checksum in the buffer that they have read into.  If a
	 * host or a program changed it meanwhile, such a disk would see corruption,
	 * and might repair itself from that very buffer or drop a mirror.
	 */
	if (disk->checks_reads || !nvmet_csd_disk_aligned(disk, gather->to)) {
		read->io.len = min_t(size_t, read->io.len, CSD_READ_BOUNCED);
		read->io.buf = nvmet_csd_alloc(nvmet_csd_bounce_size(&read->io));
		if (!read->io.buf) {
			kfree(read);
			return nvmet_csd_no_memory(gather->task->req);
		}
		gather->bounced += nvmet_csd_bounce_size(&read->io);
	}

	gather->reads++;
	gather->bytes += read->io.len;
	gather->to += read->io.len;
	gather->offset += read->io.len;
	if (gather->offset == source->len) {
		gather->index++;
		gather->offset = 0;
	}
	nvmet_csd_io_submit(disk, &read->io);
	return NVME_SC_SUCCESS;
}

static void nvmet_csd_read_collect(struct nvmet_csd_read *read)
{
	struct nvmet_csd_gather *gather = read->gather;
	int result = nvmet_csd_io_finish(&read->io);

	if (read->io.buf != read->to) {
		if (!result)
			nvmet_csd_copy_dwords(read->to, read->io.buf, read->io.len);
		kvfree(read->io.buf);
		gather->bounced -= nvmet_csd_bounce_size(&read->io);
	}
	gather->reads--;
	gather->bytes -= read->io.len;

	if (result && (!gather->failed || read->to < gather->failed->to))
		swap(read, gather->failed);
	kfree(read);
}

static void nvmet_csd_gather_collect(struct nvmet_csd_gather *gather)
{
	struct nvmet_csd_read *read, *next;
	LIST_HEAD(ended);

	spin_lock_irq(&gather->lock);
	list_splice_init(&gather->ended, &ended);
	gather->nr_ended = 0;
	gather->awaited = 0;
	spin_unlock_irq(&gather->lock);

	list_for_each_entry_safe(read, next, &ended, entry)
		nvmet_csd_read_collect(read);
}

static bool nvmet_csd_gather_has_more(const struct nvmet_csd_gather *gather)
{
	return gather->index < gather->copy->nr && !gather->stopped && !gather->failed;
}

static bool nvmet_csd_gather_has_room(const struct nvmet_csd_gather *gather)
{
	return gather->reads < CSD_GATHER_READS && gather->bytes < CSD_GATHER_BYTES &&
	       gather->bounced < CSD_GATHER_BOUNCED;
}

/* The disk that the task turns to next: to read it, or to ask it about a failure */
static const struct nvmet_csd_disk *
nvmet_csd_gather_disk(const struct nvmet_csd_gather *gather)
{
	unsigned int index = gather->failed ? gather->failed->index : gather->index;

	return &gather->copy->source[min(index, gather->copy->nr - 1)].disk;
}

/*
 * A read through the page cache blocks, so there is never more than one.  The disk
 * gets its queue all the same if the ranges that follow are announced.  Within a
 * long range, the kernel's own readahead takes over.
 */
static void nvmet_csd_gather_announce(struct nvmet_csd_gather *gather)
{
	unsigned int end = min(gather->index + CSD_GATHER_READS, gather->copy->nr);
	const struct nvmet_csd_copy_source *source;

	for (; gather->announced < end; gather->announced++) {
		source = &gather->copy->source[gather->announced];
		if (source->disk.wq != gather->task->wq)
			break;
		nvmet_csd_disk_expect(&source->disk, source->start,
				      min_t(u64, source->len,
					    CSD_GATHER_BYTES / CSD_GATHER_READS));
	}
}

/*
 * Starts as many reads as there is room for.  Submitting may block, so that is done
 * only on a disk's own workers, where a stalled disk holds up no command for another.
 * Returns false if the task must move to go on.
 */
static bool nvmet_csd_gather_fill(struct nvmet_csd_gather *gather)
{
	while (nvmet_csd_gather_has_more(gather) && nvmet_csd_gather_has_room(gather)) {
		gather->stopped = nvmet_csd_task_yield(gather->task);
		if (gather->stopped)
			break;
		if (gather->task->wq != nvmet_csd_gather_disk(gather)->wq)
			return false;

		nvmet_csd_gather_announce(gather);
		gather->stopped = nvmet_csd_read_start(gather);

		/* A disk that answers at once must not be sent more after a failure. */
		if (data_race(gather->nr_ended))
			nvmet_csd_gather_collect(gather);
	}
	return true;
}

/*
 * Has the task resumed when there is enough for it to do.  Waking it for each read
 * would cost more than the read, and a quarter leaves the disk plenty meanwhile.
 * Returns false if that many have ended already.
 */
static bool nvmet_csd_gather_await(struct nvmet_csd_gather *gather)
{
	unsigned int nr = gather->reads;
	bool waits;

	if (nvmet_csd_gather_has_more(gather))
		nr = DIV_ROUND_UP(nr, 4);

	spin_lock_irq(&gather->lock);
	waits = gather->nr_ended < nr;
	if (waits) {
		gather->awaited = nr;
		gather->wq = nvmet_csd_gather_disk(gather)->wq;
	}
	spin_unlock_irq(&gather->lock);
	return waits;
}

static u16 nvmet_csd_gather_move(struct nvmet_csd_gather *gather)
{
	nvmet_csd_task_resume(gather->task, nvmet_csd_gather_disk(gather)->wq);
	return CSD_PENDING;
}

/* A failed read lies before all that were not started, so it decides the status. */
static u16 nvmet_csd_gather_fail(struct nvmet_csd_gather *gather, unsigned int *copied)
{
	const struct nvmet_csd_disk *disk = nvmet_csd_gather_disk(gather);
	struct nvmet_csd_task *task = gather->task;
	u16 status;

	if (task->wq != disk->wq && !READ_ONCE(task->doomed))
		return nvmet_csd_gather_move(gather);

	status = nvmet_csd_io_status(task->req, task, disk, &gather->failed->io);
	*copied = gather->failed->index;
	kfree(gather->failed);
	return status;
}

u16 nvmet_csd_gather_run(struct nvmet_csd_gather *gather, unsigned int *copied)
{
	struct blk_plug plug;
	bool stays;

	for (;;) {
		nvmet_csd_gather_collect(gather);

		blk_start_plug(&plug);
		stays = nvmet_csd_gather_fill(gather);
		blk_finish_plug(&plug);

		if (!stays)
			return nvmet_csd_gather_move(gather);
		if (!gather->reads)
			break;
		if (nvmet_csd_gather_await(gather))
			return CSD_PENDING;
	}

	if (gather->failed)
		return nvmet_csd_gather_fail(gather, copied);
	*copied = gather->index;
	return gather->stopped;
}
