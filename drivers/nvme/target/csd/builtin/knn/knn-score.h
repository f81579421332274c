/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nearest neighbours: the floating point that all levels share.
 *
 * Scores are sums in binary64 of terms made from binary32, so none can overflow, and
 * a sum of squares is finite exactly if all elements are.  Each operation must be
 * rounded by itself, so the files that include this need -ffp-contract=off.
 */
#ifndef _NVMET_CSD_BUILTIN_KNN_SCORE_H
#define _NVMET_CSD_BUILTIN_KNN_SCORE_H

#include "knn.h"

#ifdef __CHECKER__
double __builtin_sqrt(double value);
#endif

union knn_binary64 {
	double	value;
	u64	bits;
};

static inline u64 knn_bits(double value)
{
	union knn_binary64 number = { .value = value };

	return number.bits;
}

static inline double knn_value(u64 bits)
{
	union knn_binary64 number = { .bits = bits };

	return number.value;
}

/*
 * The root is taken last.  For vectors of small integers all before the division is
 * then exact, so that equal angles are a tie.
 */
static inline double knn_cosine(double product, double norm_a, double norm_b)
{
	double square, size;

	if (product == 0)
		return 0;
	square = product * product / (norm_a * norm_b);
	if (square == 0)
		return 0;
	size = square < 1 ? __builtin_sqrt(square) : 1;
	return product < 0 ? -size : size;
}

static inline const u8 *knn_vector(const struct knn *s, u32 index)
{
	return s->input + (size_t)index * s->stride + s->prefix;
}

static inline bool knn_prefix_fits(const struct knn *s, u32 index)
{
	return !s->prefix || knn_prefix(s, index) == s->dimension;
}

static inline const u8 *knn_raw_query(const struct knn *s, u32 index)
{
	return s->raw + (size_t)index * s->dimension * sizeof(float);
}

#endif /* _NVMET_CSD_BUILTIN_KNN_SCORE_H */
