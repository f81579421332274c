/* SPDX-License-Identifier: GPL-2.0 */
/* The nearest vectors of a whole file, merged from those of its chunks */
#ifndef _NVME_CSD_KNN_NEAREST_H
#define _NVME_CSD_KNN_NEAREST_H

#include <linux/nvme_csd_knn.h>
#include <stdbool.h>
#include <stddef.h>

struct knn_neighbour {
	__u64 index;
	double score;
};

/**
 * struct knn_nearest - the neighbours so far
 * @metric:	says which scores are nearer
 * @nr_queries:	how many lists there are
 * @k:		the room in each
 * @counts:	how much of each is filled
 * @lists:	one after another, each with the nearest first
 */
struct knn_nearest {
	enum nvme_csd_knn_metric metric;
	size_t nr_queries, k;
	size_t *counts;
	struct knn_neighbour *lists;
};

/* Returns NULL if there is no memory.  free() takes it. */
struct knn_nearest *knn_nearest_new(enum nvme_csd_knn_metric metric, size_t nr_queries,
				    size_t k);

/* Writes the bound of each query, for a run on vectors that follow all those merged */
void knn_nearest_bounds(const struct knn_nearest *nearest, __le64 *bounds);

/*
 * Takes the output of a run on @count vectors from index @first, which follow all those
 * merged before.  Returns false if no right run would have written it.
 */
bool knn_nearest_merge(struct knn_nearest *nearest, const void *output, size_t len,
		       __u64 first, __u64 count);

#endif /* _NVME_CSD_KNN_NEAREST_H */
