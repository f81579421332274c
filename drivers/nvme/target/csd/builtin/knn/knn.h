/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nearest neighbours: what knn.c shares with the code that holds the FPU.
 *
 * knn-fpu.c scores every pair in the way that Documentation/knn.rst defines.  The
 * vector levels (knn-vector.h) get the same bits, but only for the few pairs that a
 * quick estimate cannot rule out.
 */
#ifndef _NVMET_CSD_BUILTIN_KNN_H
#define _NVMET_CSD_BUILTIN_KNN_H

#include <linux/bits.h>
#include <linux/types.h>
#include <linux/unaligned.h>
#include <uapi/linux/nvme_csd_knn.h>

/* A sum is made of this many partial sums, each of every so many elements */
#define KNN_STEP	16

/* Vectors and queries are handled in fours */
#define KNN_QUAD	4U

#define KNN_CACHE_LINE	64

/*
 * Multiplications in one stretch with the FPU: some tens of microseconds.  A stretch can
 * end only after a quad, which takes up to ten times that if a whole group needs scores.
 */
#define KNN_STRETCH	(1U << 20)

/* What a pair costs beside its elements, and a move in a heap, in the same unit */
#define KNN_PAIR_WORK	32
#define KNN_MOVE_WORK	256

/* @rank is the score as an integer, of which a lower one is nearer */
struct knn_hit {
	u64			rank;
	u32			index;
};

/**
 * struct knn_query - a query of the group
 * @hits:	a heap of the nearest so far, with the farthest of them on top
 * @nr_hits:	up to the search's @k
 * @limit:	only a lower rank than this is a hit
 * @norm:	the sum of the squares of its elements
 * @weight:	for the estimate; see knn-vector.h
 * @threshold:	likewise
 * @products:	likewise, from the slabs so far
 */
struct knn_query {
	struct knn_hit		*hits;
	u32			nr_hits;
	u64			limit;
	double			norm;
	float			weight;
	float			threshold;
	float			products[KNN_QUAD];
};

/**
 * struct knn - one pass over the input, for a group of queries that fits the cache
 * @type:	of the input's elements
 * @metric:	the score
 * @dimension:	elements in a vector
 * @steps:	@dimension over KNN_STEP, rounded up
 * @k:		the room in each heap
 * @prefix:	bytes before the elements of each vector: 0, or 4 for its dimension
 * @stride:	bytes from one vector to the next
 * @input:	the first vector's prefix; in a range
 * @nr_vectors:	in @input
 * @next:	the first of them that is still to be scanned
 * @left_out:	how many before @next are not finite
 * @raw:	the group's queries as the host gave them; in a range
 * @queries:	the group
 * @nr_queries:	in the group
 * @work:	done in this stretch
 * @staged:	for the vector levels, on a cache line: room for 1 + @nr_queries / KNN_QUAD
 *		quads, rounded up, of @steps * KNN_STEP floats for each member
 * @spare:	likewise, room for one more quad and a cache line
 */
struct knn {
	enum nvme_csd_knn_type	type;
	enum nvme_csd_knn_metric metric;
	u32			dimension;
	u32			steps;
	u32			k;
	u32			prefix;
	u32			stride;
	const u8		*input;
	u32			nr_vectors;
	u32			next;
	u32			left_out;
	const u8		*raw;
	struct knn_query	*queries;
	u32			nr_queries;
	u32			work;
	float			*staged;
	u8			*spare;
};

/**
 * struct knn_level - the code for one kind of CPU, to be called with the FPU
 * @prepare:	readies the group, whose limits are set.  Returns the number of queries
 *		before the first that is not finite.
 * @scan:	advances @next until the input ends or @work reaches KNN_STRETCH.  Returns
 *		false, with @next at the vector, if a prefix is not the dimension.
 */
struct knn_level {
	u32			(*prepare)(struct knn *s);
	bool			(*scan)(struct knn *s);
};

extern const struct knn_level nvmet_csd_knn_plain, nvmet_csd_knn_avx2,
			      nvmet_csd_knn_avx512, nvmet_csd_knn_neon;

/* Sets the FPU's mode, of which 0 is that of IEEE 754, and returns what it was */
u64 nvmet_csd_knn_swap_mode(u64 mode);

static inline u32 knn_prefix(const struct knn *s, u32 index)
{
	return get_unaligned_le32(s->input + (size_t)index * s->stride);
}

static inline u32 knn_element_size(enum nvme_csd_knn_type type)
{
	if (type == NVME_CSD_KNN_FLOAT32)
		return 4;
	return type == NVME_CSD_KNN_FLOAT16 ? 2 : 1;
}

/* @score is the bits of a binary64 */
static inline u64 knn_rank(const struct knn *s, u64 score)
{
	u64 rising = score & BIT_ULL(63) ? ~score : score | BIT_ULL(63);

	return s->metric == NVME_CSD_KNN_L2 ? rising : ~rising;
}

static inline u64 knn_score(const struct knn *s, u64 rank)
{
	u64 rising = s->metric == NVME_CSD_KNN_L2 ? rank : ~rank;

	return rising & BIT_ULL(63) ? rising & ~BIT_ULL(63) : ~rising;
}

static inline bool knn_farther(struct knn_hit a, struct knn_hit b)
{
	return a.rank > b.rank || (a.rank == b.rank && a.index > b.index);
}

/* Puts @hit in the place of the heap's top */
static inline void knn_replace_top(struct knn *s, struct knn_query *q, struct knn_hit hit)
{
	struct knn_hit *heap = q->hits;
	u32 at = 0, child;

	while ((child = 2 * at + 1) < q->nr_hits) {
		if (child + 1 < q->nr_hits)
			child += knn_farther(heap[child + 1], heap[child]);
		if (!knn_farther(heap[child], hit))
			break;
		heap[at] = heap[child];
		at = child;
		s->work += KNN_MOVE_WORK;
	}
	heap[at] = hit;
}

/*
 * Returns whether the query's limit has changed.  Vectors must be offered in the order
 * of their indexes, so that one which only equals the limit has lost the tie.
 */
static inline bool knn_offer(struct knn *s, struct knn_query *q, u32 index, u64 score)
{
	struct knn_hit hit = { knn_rank(s, score), index }, *heap = q->hits;
	u32 at;

	if (hit.rank >= q->limit)
		return false;
	if (q->nr_hits == s->k) {
		knn_replace_top(s, q, hit);
	} else {
		for (at = q->nr_hits++; at && knn_farther(hit, heap[(at - 1) / 2]);
		     at = (at - 1) / 2) {
			heap[at] = heap[(at - 1) / 2];
			s->work += KNN_MOVE_WORK;
		}
		heap[at] = hit;
		if (q->nr_hits < s->k)
			return false;
	}
	q->limit = heap[0].rank;
	return true;
}

#endif /* _NVMET_CSD_BUILTIN_KNN_H */
