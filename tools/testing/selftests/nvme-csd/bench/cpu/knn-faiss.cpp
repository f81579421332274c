// SPDX-License-Identifier: GPL-2.0
/*
 * FAISS's side of rows_knn.py.  Building the index is not timed, and so neither is
 * widening int8 or normalising for the cosine.
 *
 *	flat	IndexFlat as it comes, which uses BLAS from 20 queries on
 *	blas	the same, with BLAS for any number
 *	bytes	IndexScalarQuantizer on the bytes themselves, for int8 and L2
 */
#include <cstdio>
#include <faiss/IndexFlat.h>
#include <faiss/IndexScalarQuantizer.h>
#include <faiss/utils/distances.h>
#include <memory>
#include <omp.h>
#include <string>
#include <vector>

extern "C" {
#include "knn-task.h"

char *openblas_get_corename(void);
void openblas_set_num_threads(int count);
}

/* OpenBLAS falls back to SSE3 on a CPU that is newer than itself, unless it is told */
static void check_blas()
{
	const char *wanted = getenv("OPENBLAS_CORETYPE");

	if (wanted && strcasecmp(wanted, openblas_get_corename()))
		errx(1, "OpenBLAS uses its kernels for %s, not %s", openblas_get_corename(), wanted);
}

static std::vector<float> as_floats(const knn_task &task)
{
	size_t count = task.nr_vectors * task.dimension;

	if (task.type == NVME_CSD_KNN_INT8)
		return { (signed char *)task.vectors, (signed char *)task.vectors + count };
	return { (float *)task.vectors, (float *)task.vectors + count };
}

static std::unique_ptr<faiss::Index> build(knn_task &task, const std::string &way)
{
	auto metric = task.metric == NVME_CSD_KNN_L2 ? faiss::METRIC_L2 :
						       faiss::METRIC_INNER_PRODUCT;
	std::vector<float> vectors = as_floats(task);
	std::unique_ptr<faiss::Index> index;

	if (task.metric == NVME_CSD_KNN_COSINE) {
		faiss::fvec_renorm_L2(task.dimension, task.nr_vectors, vectors.data());
		faiss::fvec_renorm_L2(task.dimension, task.nr_queries, task.queries);
	}
	if (way == "bytes") {
		/* It takes unsigned bytes, and a shift changes no distance */
		for (float &element : vectors)
			element += 128;
		for (size_t i = 0; i < task.nr_queries * task.dimension; i++)
			task.queries[i] += 128;
		index = std::make_unique<faiss::IndexScalarQuantizer>(task.dimension,
				faiss::ScalarQuantizer::QT_8bit_direct, metric);
	} else {
		index = std::make_unique<faiss::IndexFlat>(task.dimension, metric);
	}
	if (way == "blas")
		faiss::distance_compute_blas_threshold = 0;
	index->add(task.nr_vectors, vectors.data());
	return index;
}

int main(int argc, char **argv)
{
	if (argc != 2 + KNN_TASK_WORDS)
		errx(2, "usage: knn-faiss flat|blas|bytes " KNN_TASK_USAGE);
	check_blas();
	openblas_set_num_threads(1);
	omp_set_num_threads(1);

	knn_task task = knn_task_read(argv + 2);
	auto index = build(task, argv[1]);
	std::vector<float> scores(task.nr_queries * task.k);
	std::vector<int64_t> labels(scores.size());

	restart_timer();
	for (size_t i = 0; i < task.repeats; i++)
		index->search(task.nr_queries, task.queries, task.k, scores.data(), labels.data());
	stop_timer();

	for (size_t i = 0; i < scores.size(); i++)
		printf("%zu %lld %.9g\n", i / task.k, (long long)labels[i], scores[i]);
	return 0;
}
