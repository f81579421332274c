/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Work in order of its worth: what it gains, over what it costs.  Both are guesses, so
 * their logarithms will do, and each step takes constant time.
 */
#ifndef _NVMET_CSD_QUEUE_H
#define _NVMET_CSD_QUEUE_H

#include "../port.h"

#define CSD_NR_RANKS		96

struct nvmet_csd_queued {
	struct nvmet_csd_queued	*next;
};

/* Starts as zeroes.  @top is the rank of the last item taken, or a higher one since. */
struct nvmet_csd_queue {
	struct nvmet_csd_queued	*ranks[CSD_NR_RANKS];
	u32			top;
};

/* @heat is below 64, and @weight is not 0 */
static inline u32 nvmet_csd_rank(u8 heat, u32 weight)
{
	return heat + 31 - __fls(weight);
}

static inline void nvmet_csd_queue_add(struct nvmet_csd_queue *queue,
				       struct nvmet_csd_queued *item, u32 rank)
{
	item->next = queue->ranks[rank];
	queue->ranks[rank] = item;
	queue->top = max(queue->top, rank);
}

/* Returns an item of the highest rank, or NULL */
static inline struct nvmet_csd_queued *nvmet_csd_queue_take(struct nvmet_csd_queue *queue)
{
	struct nvmet_csd_queued *item;

	while (queue->top && !queue->ranks[queue->top])
		queue->top--;
	item = queue->ranks[queue->top];
	if (item)
		queue->ranks[queue->top] = item->next;
	cond_resched();
	return item;
}

#endif /* _NVMET_CSD_QUEUE_H */
