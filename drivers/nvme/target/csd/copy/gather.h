/* SPDX-License-Identifier: GPL-2.0 */
/* Reading a copy's ranges of blocks into memory, many at once */
#ifndef _NVMET_CSD_GATHER_H
#define _NVMET_CSD_GATHER_H

#include "copy.h"

struct nvmet_csd_read;

/**
 * struct nvmet_csd_gather - the reads of one command
 * @task:	the command
 * @copy:	its sources, which are all disks
 * @to:		where the next read goes
 * @index:	of the source that it is from
 * @offset:	bytes of that source that earlier reads have taken
 * @announced:	the first source that its disk has not been told to expect
 * @reads:	how many have been started and not yet collected
 * @bytes:	their length
 * @bounced:	the size of their private buffers
 * @stopped:	the status for which no more are started, or 0
 * @failed:	of the reads that have failed, the first in the command's order
 * @lock:	for the fields below, which the disks' completions use.  All others
 *		belong to the task.
 * @ended:	the reads that wait to be collected
 * @nr_ended:	how many those are
 * @awaited:	resume the task when there are this many; 0 unless it waits for that
 * @wq:		where to resume it
 */
struct nvmet_csd_gather {
	struct nvmet_csd_task		*task;
	const struct nvmet_csd_copy	*copy;
	u8				*to;
	unsigned int			index;
	u64				offset;
	unsigned int			announced;
	unsigned int			reads;
	size_t				bytes;
	size_t				bounced;
	u16				stopped;
	struct nvmet_csd_read		*failed;

	spinlock_t			lock;
	struct list_head		ended;
	unsigned int			nr_ended;
	unsigned int			awaited;
	struct workqueue_struct		*wq;
};

/* @to is in a memory namespace, so a host or a program may change it meanwhile. */
void nvmet_csd_gather_init(struct nvmet_csd_gather *gather, struct nvmet_csd_task *task,
			   const struct nvmet_csd_copy *copy, u8 *to);

/*
 * If this returns CSD_PENDING, the task must return it too, touch nothing more, and
 * call again when it next runs.  After any other status the disks are done with the
 * memory, nothing is left to free, and *@copied is how many sources, from the first
 * on, have arrived whole.
 */
u16 nvmet_csd_gather_run(struct nvmet_csd_gather *gather, unsigned int *copied);

#endif /* _NVMET_CSD_GATHER_H */
