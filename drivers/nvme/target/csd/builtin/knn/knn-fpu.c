// SPDX-License-Identifier: GPL-2.0
/* Nearest neighbours in plain C: the definition of a score, applied to every pair */
#include "knn-score.h"

/* A multiplication here takes about as long as this many in a vector */
#define PLAIN_WORK	32

/*
 * On x86, kernel_fpu_begin() resets MXCSR.  On arm64 it leaves FPCR as some process had
 * it, which may round another way or flush small numbers to zero.
 */
u64 nvmet_csd_knn_swap_mode(u64 mode)
{
	u64 old = 0;

#ifdef __aarch64__
	asm volatile("mrs %0, fpcr" : "=r" (old));
	if (old != mode)
		asm volatile("msr fpcr, %0" : : "r" (mode));
#endif
	return old;
}

static float from_float16(u16 half)
{
	u32 exponent = half >> 10 & 0x1f, fraction = half & 0x3ff;
	float size;

	if (exponent == 0x1f)
		return __builtin_nanf("");
	size = exponent ? (float)(fraction | 0x400) * (1U << (exponent - 1)) : fraction;
	return (half & 0x8000 ? -size : size) * 0x1p-24f;
}

static __always_inline double element(enum nvme_csd_knn_type type, const u8 *vector, u32 i)
{
	union { u32 bits; float value; } single;

	switch (type) {
	case NVME_CSD_KNN_FLOAT32:
		single.bits = get_unaligned_le32(vector + 4 * i);
		return single.value;
	case NVME_CSD_KNN_FLOAT16:
		return from_float16(get_unaligned_le16(vector + 2 * i));
	case NVME_CSD_KNN_INT8:
		return (s8)vector[i];
	default:
		return vector[i];
	}
}

/* Of the squares of the differences if @distance, else of the products */
static __always_inline double sum(const struct knn *s, bool distance,
				  enum nvme_csd_knn_type type_a, const u8 *a,
				  enum nvme_csd_knn_type type_b, const u8 *b)
{
	double part[KNN_STEP] = { };

	for (u32 i = 0; i < s->dimension; i++) {
		double x = element(type_a, a, i), y = element(type_b, b, i);

		part[i % KNN_STEP] += distance ? (x - y) * (x - y) : x * y;
	}
	for (u32 half = KNN_STEP / 2; half; half /= 2)
		for (u32 i = 0; i < half; i++)
			part[i] += part[i + half];
	return part[0];
}

static double norm_of(const struct knn *s, enum nvme_csd_knn_type type, const u8 *vector)
{
	return sum(s, false, type, vector, type, vector);
}

static u32 prepare(struct knn *s)
{
	u32 i;

	for (i = 0; i < s->nr_queries; i++) {
		s->queries[i].norm = norm_of(s, NVME_CSD_KNN_FLOAT32, knn_raw_query(s, i));
		if (!__builtin_isfinite(s->queries[i].norm))
			break;
	}
	return i;
}

static void score_vector(struct knn *s, u32 index)
{
	const u8 *vector = knn_vector(s, index);
	double norm = norm_of(s, s->type, vector);

	if (!__builtin_isfinite(norm)) {
		s->left_out++;
		return;
	}
	for (u32 i = 0; i < s->nr_queries; i++) {
		double score = sum(s, s->metric == NVME_CSD_KNN_L2, s->type, vector,
				   NVME_CSD_KNN_FLOAT32, knn_raw_query(s, i));

		if (s->metric == NVME_CSD_KNN_COSINE)
			score = knn_cosine(score, norm, s->queries[i].norm);
		knn_offer(s, &s->queries[i], index, knn_bits(score));
	}
}

static bool scan(struct knn *s)
{
	for (; s->next < s->nr_vectors && s->work < KNN_STRETCH; s->next++) {
		if (!knn_prefix_fits(s, s->next))
			return false;
		score_vector(s, s->next);
		s->work += (s->nr_queries + 1) * (s->dimension + KNN_STEP) * PLAIN_WORK;
	}
	return true;
}

const struct knn_level nvmet_csd_knn_plain = { prepare, scan };
