// SPDX-License-Identifier: GPL-2.0
/* The nearest vectors of a whole file, merged from those of its chunks */
#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "nearest.h"

union binary64 {
	double value;
	__u64 bits;
};

struct knn_nearest *knn_nearest_new(enum nvme_csd_knn_metric metric, size_t nr_queries,
				    size_t k)
{
	struct knn_nearest *nearest;
	size_t size;

	if (__builtin_mul_overflow(k, sizeof(*nearest->lists), &size) ||
	    __builtin_add_overflow(size, sizeof(*nearest->counts), &size) ||
	    __builtin_mul_overflow(size, nr_queries, &size) ||
	    __builtin_add_overflow(size, sizeof(*nearest), &size))
		return NULL;
	nearest = calloc(1, size);
	if (!nearest)
		return NULL;

	nearest->metric = metric;
	nearest->nr_queries = nr_queries;
	nearest->k = k;
	nearest->lists = (struct knn_neighbour *)(nearest + 1);
	nearest->counts = (size_t *)(nearest->lists + nr_queries * k);
	return nearest;
}

void knn_nearest_bounds(const struct knn_nearest *nearest, __le64 *bounds)
{
	for (size_t i = 0; i < nearest->nr_queries; i++) {
		union binary64 bound = { NAN };

		if (nearest->counts[i] == nearest->k)
			bound.value = nearest->lists[(i + 1) * nearest->k - 1].score;
		bounds[i] = htole64(bound.bits);
	}
}

static struct knn_neighbour neighbour_of(const struct nvme_csd_knn_hit *hit, __u64 first)
{
	union binary64 score = { .bits = le64toh(hit->score) };

	return (struct knn_neighbour) { first + le32toh(hit->index), score.value };
}

static bool is_nearer(const struct knn_nearest *nearest, struct knn_neighbour a,
		      struct knn_neighbour b)
{
	if (a.score == b.score)
		return a.index < b.index;
	return nearest->metric == NVME_CSD_KNN_L2 ? a.score < b.score : a.score > b.score;
}

/* From the far end, so that nothing is overwritten before it has moved */
static void merge_list(struct knn_nearest *nearest, size_t query,
		       const struct nvme_csd_knn_hit *hits, size_t new, __u64 first)
{
	struct knn_neighbour *list = nearest->lists + query * nearest->k;
	size_t old = nearest->counts[query];

	nearest->counts[query] = MIN(old + new, nearest->k);
	while (new) {
		struct knn_neighbour last = neighbour_of(&hits[new - 1], first);

		if (old && is_nearer(nearest, last, list[old - 1]))
			last = list[--old];
		else
			new--;
		if (old + new < nearest->k)
			list[old + new] = last;
	}
}

bool knn_nearest_merge(struct knn_nearest *nearest, const void *output, size_t len,
		       __u64 first, __u64 count)
{
	const struct nvme_csd_knn_hit *hits = output;
	size_t nr_hits = len / sizeof(*hits), start = 0;

	for (size_t i = 0; i < nr_hits; i++) {
		struct knn_neighbour this = neighbour_of(&hits[i], first);
		__u32 query = le32toh(hits[i].query);

		if (query >= nearest->nr_queries || this.index - first >= count ||
		    !isfinite(this.score))
			return false;

		if (i + 1 == nr_hits || le32toh(hits[i + 1].query) > query) {
			merge_list(nearest, query, hits + start, i + 1 - start, first);
			start = i + 1;
		} else if (le32toh(hits[i + 1].query) < query ||
			   !is_nearer(nearest, this, neighbour_of(&hits[i + 1], first))) {
			return false;
		}
	}
	return len % sizeof(*hits) == 0;
}
