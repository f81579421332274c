// SPDX-License-Identifier: GPL-2.0
/*
 * Our side of rows_knn.py: the built-in program on chunks, with the bounds and the merge
 * of "nvme-csd knn".  As there, a run starts before the last few have been merged.
 */
#include "knn-task.h"
#include "knn/nearest.h"
#include "run.h"

#define CHUNK	(4 << 20)
#define DEPTH	4

static void search(const struct knn_task *task, struct builtin_run *runs,
		   struct knn_nearest *nearest)
{
	size_t each = CHUNK / task->stride, chunks = DIV_ROUND_UP(task->nr_vectors, each);

	for (size_t i = 0; i < chunks + DEPTH; i++) {
		struct builtin_run *run = &runs[i % DEPTH];

		if (i >= DEPTH && !knn_nearest_merge(nearest, run->out.data,
						     NVME_CSD_KNN_WRITTEN(run->result),
						     (i - DEPTH) * each, each))
			errx(1, "the output is malformed");
		if (i >= chunks)
			continue;

		knn_nearest_bounds(nearest, (__le64 *)(run->args.data +
						       sizeof(struct nvme_csd_knn_args)));
		run->in.data = task->vectors + i * each * task->stride;
		run->in.len = min(each, task->nr_vectors - i * each) * task->stride;
		if (builtin_run(nvmet_csd_builtin_knn, run))
			errx(1, "%s", run->report.message);
	}
}

static struct nvmet_csd_span make_args(const struct knn_task *task)
{
	struct nvme_csd_knn_args head = {
		task->dimension, task->nr_queries, task->k, task->type, task->metric,
		NVME_CSD_KNN_BOUNDED,
	};
	size_t start = sizeof(head) + task->nr_queries * sizeof(__le64);
	size_t bytes = task->nr_queries * task->dimension * sizeof(float);
	struct nvmet_csd_span args = { touched_memory(start + bytes), start + bytes };

	memcpy(args.data, &head, sizeof(head));
	memcpy(args.data + start, task->queries, bytes);
	return args;
}

int main(int argc, char **argv)
{
	static struct builtin_run runs[DEPTH];
	struct knn_nearest *nearest = NULL;
	struct knn_task task;

	if (argc != 1 + KNN_TASK_WORDS)
		errx(2, "usage: knn-ours " KNN_TASK_USAGE);
	task = knn_task_read(argv + 1);
	for (int i = 0; i < DEPTH; i++) {
		runs[i].args = i ? runs[0].args : make_args(&task);
		runs[i].out.len = task.nr_queries * task.k * sizeof(struct nvme_csd_knn_hit);
		runs[i].out.data = touched_memory(runs[i].out.len);
	}

	restart_timer();
	for (size_t i = 0; i < task.repeats; i++) {
		free(nearest);
		nearest = knn_nearest_new(task.metric, task.nr_queries, task.k);
		if (!nearest)
			err(1, "the neighbours");
		search(&task, runs, nearest);
	}
	stop_timer();

	for (size_t i = 0; i < task.nr_queries * task.k; i++)
		printf("%zu %llu %.9g\n", i / task.k, nearest->lists[i].index,
		       nearest->lists[i].score);
	return 0;
}
