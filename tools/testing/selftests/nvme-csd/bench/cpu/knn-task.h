/* SPDX-License-Identifier: GPL-2.0 */
/* What both sides of a row of rows_knn.py share; it is C and C++ */
#ifndef _SELFTESTS_NVME_CSD_KNN_TASK_H
#define _SELFTESTS_NVME_CSD_KNN_TASK_H

#include <err.h>
#include <linux/nvme_csd_knn.h>
#include <stdlib.h>
#include <string.h>

#include "timer.h"

#define KNN_TASK_USAGE	"float32|int8 l2|ip|cosine DIMENSION QUERIES K REPEATS"
#define KNN_TASK_WORDS	6

/* Standard input has the queries, as float32, and then the vectors */
struct knn_task {
	enum nvme_csd_knn_type type;
	enum nvme_csd_knn_metric metric;
	size_t dimension, nr_queries, k, repeats, nr_vectors, stride;
	float *queries;
	unsigned char *vectors;
};

static inline struct knn_task knn_task_read(char **words)
{
	struct knn_task task;
	size_t len;

	task.type = strcmp(words[0], "int8") ? NVME_CSD_KNN_FLOAT32 : NVME_CSD_KNN_INT8;
	task.metric = !strcmp(words[1], "l2") ? NVME_CSD_KNN_L2 :
		      !strcmp(words[1], "ip") ? NVME_CSD_KNN_INNER_PRODUCT : NVME_CSD_KNN_COSINE;
	task.dimension = atoi(words[2]);
	task.nr_queries = atoi(words[3]);
	task.k = atoi(words[4]);
	task.repeats = atoi(words[5]);
	task.stride = task.dimension * (task.type == NVME_CSD_KNN_INT8 ? 1 : sizeof(float));

	task.queries = (float *)whole_input(&len);
	if (len <= task.nr_queries * task.dimension * sizeof(float))
		errx(1, "standard input has no vectors");
	task.vectors = (unsigned char *)(task.queries + task.nr_queries * task.dimension);
	task.nr_vectors = ((unsigned char *)task.queries + len - task.vectors) / task.stride;
	return task;
}

#endif /* _SELFTESTS_NVME_CSD_KNN_TASK_H */
