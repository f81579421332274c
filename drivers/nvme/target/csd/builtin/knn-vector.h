/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Nearest neighbours with vector registers, for knn-avx2.c and its like to include.
 *
 * Four vectors at a time are staged: widened to float, padded with zeros, and
 * interleaved step by step.  So are the queries.  Whatever the type and alignment of
 * the input, all the rest works on these private copies.
 *
 * The inner products of a quad with several queries are then estimated in binary32, as
 * in a matrix multiplication.  With p for such an estimate, x for the vector and q for
 * the query, every metric has a bound of the form
 *
 *		scale(x) * p + offset(x) * weight(q) > threshold(q)
 *
 * which proves that x is not within the query's limit:
 *
 *			scale	offset		weight	threshold
 *	L2		-2	(1 - e) |x|^2	1	limit - (1 - e) |q|^2
 *	inner product	-1	-e |x|		|q|	-limit
 *	cosine		-1/|x|	0		0	(e - limit) |q|
 *
 * If each term of a sum passes through n roundings, p is within about n 2^-24 |x| |q|
 * of the truth, and |x|^2 likewise.  No row of the table adds up more than twice that
 * and a few roundings of its own, and e is four times as much.  Where binary32 might
 * overflow or underflow, a NaN in the bound keeps it from proving anything.
 *
 * Only pairs that remain get their score.  So the estimate decides how long a search
 * takes, and never what it finds.
 *
 * The includer defines:
 *
 *	LANES			floats in a register, a divisor of KNN_STEP
 *	TILE			queries at a time: 2 or 4, as the registers allow
 *	floats, ints, doubles	a register of each; ints have 32 bits
 *	four			four floats
 *	load_s8(), load_u8(), load_s16()	LANES integers from any address
 *	load_doubles()		LANES / 2 floats, widened
 *	multiply_add()		a * b + c
 *	add_across()		the sums of the lanes of four registers
 *	roots()			the square roots of four
 *	not_above()		a bit for each of four for which a > b is false
 */
#include <linux/minmax.h>
#include <linux/string.h>

#include "knn-score.h"

#define PER_STEP	(KNN_STEP / LANES)
#define QUAD_STEP	(KNN_QUAD * KNN_STEP)

/* Norms outside these are not left to binary32 */
#define LEAST_NORM	0x1p-80f
#define MOST_NORM	0x1p100f

/* Scoring an element takes about as long as estimating this many */
#define SCORE_WORK	8

#define PREFETCH_BYTES	4096

#define unrolled	_Pragma("GCC unroll 16")

/**
 * struct quad - the four vectors that are staged
 * @scale:	of each, for the bound
 * @offset:	likewise
 * @live:	a bit for each that is in the input, and finite
 * @has_norm:	a bit for each whose @norm is known
 * @norm:	as a score needs it
 */
struct quad {
	four	scale;
	four	offset;
	u32	live;
	u32	has_norm;
	double	norm[KNN_QUAD];
};

/* The e of the table */
static inline float error_of(const struct knn *s)
{
	return (s->steps * PER_STEP + 16) * 0x1p-22f;
}

static inline float *staged_query(const struct knn *s, u32 i)
{
	return s->staged + (1 + i / KNN_QUAD) * s->steps * QUAD_STEP + i % KNN_QUAD * KNN_STEP;
}

static __always_inline floats load_float16(const u8 *from)
{
	ints half = load_s16(from), size = half & 0x7fff;
	ints normal = (size << 13) + ((127 - 15) << 23);
	ints small = (ints)(__builtin_convertvector(size, floats) * 0x1p-24f);
	ints is_small = size < 0x400, is_special = size >= 0x7c00;

	return (floats)((small & is_small) | (normal & ~is_small) |
			(is_special & 0x7f800000) | (half & ~0x7fffffff));
}

static __always_inline floats load(enum nvme_csd_knn_type type, const u8 *from)
{
	floats as_they_are;

	switch (type) {
	case NVME_CSD_KNN_FLOAT32:
		__builtin_memcpy(&as_they_are, from, sizeof(as_they_are));
		return as_they_are;
	case NVME_CSD_KNN_FLOAT16:
		return load_float16(from);
	case NVME_CSD_KNN_INT8:
		return __builtin_convertvector(load_s8(from), floats);
	default:
		return __builtin_convertvector(load_u8(from), floats);
	}
}

/* @keep, if not NULL, masks the elements */
static __always_inline void stage_step(enum nvme_csd_knn_type type, const u8 *from,
				       size_t stride, const int *keep, float *to,
				       floats norms[KNN_QUAD])
{
	unrolled for (u32 i = 0; i < KNN_STEP; i += LANES) {
		unrolled for (u32 v = 0; v < KNN_QUAD; v++) {
			floats x = load(type, from + v * stride + i * knn_element_size(type));
			ints mask;

			if (keep) {
				__builtin_memcpy(&mask, keep + i, sizeof(mask));
				x = (floats)((ints)x & mask);
			}
			*(floats *)(to + v * KNN_STEP + i) = x;
			norms[v] = multiply_add(x, x, norms[v]);
		}
	}
}

/*
 * Stages the first four of the @left vectors at @from, and estimates their norms.  Whole
 * steps are read, so the last few vectors are first copied to where that is safe.
 */
static __always_inline four stage(struct knn *s, enum nvme_csd_knn_type type,
				  const u8 *from, size_t stride, u32 left, float *to)
{
	static const int window[2 * KNN_STEP] = { [0 ... KNN_STEP - 1] = -1 };
	const size_t size = knn_element_size(type), step = KNN_STEP * size;
	const u32 whole = s->dimension / KNN_STEP, rest = s->dimension % KNN_STEP;
	const u8 *ahead = from + max_t(size_t, KNN_QUAD * stride, PREFETCH_BYTES);
	floats norms[KNN_QUAD] = { };

	if (unlikely(left < KNN_QUAD || (rest && (left - KNN_QUAD) * stride < step))) {
		memcpy(s->spare, from, (min(left, KNN_QUAD) - 1) * stride + s->dimension * size);
		from = s->spare;
	}

	for (u32 i = 0; i < whole; i++) {
		unrolled for (u32 line = 0; line < size; line++)
			__builtin_prefetch(ahead + line * 64);
		stage_step(type, from, stride, NULL, to, norms);
		ahead += KNN_QUAD * step;
		from += step;
		to += QUAD_STEP;
	}
	unrolled for (u32 line = 0; line < size; line++)
		__builtin_prefetch(ahead + line * 64);
	if (rest)
		stage_step(type, from, stride, window + KNN_STEP - rest, to, norms);
	return add_across(norms);
}

/* The same sum as in knn-fpu.c, of two members of quads */
static __always_inline double sum(const struct knn *s, bool distance, const float *a,
				  const float *b)
{
	doubles part[2 * PER_STEP] = { };
	double lane[LANES / 2];

	for (u32 step = 0; step < s->steps; step++, a += QUAD_STEP, b += QUAD_STEP) {
		unrolled for (u32 i = 0; i < 2 * PER_STEP; i++) {
			doubles x = load_doubles(a + i * LANES / 2);
			doubles y = load_doubles(b + i * LANES / 2);

			part[i] += distance ? (x - y) * (x - y) : x * y;
		}
	}
	unrolled for (u32 half = PER_STEP; half; half /= 2)
		unrolled for (u32 i = 0; i < half; i++)
			part[i] += part[i + half];
	unrolled for (u32 i = 0; i < LANES / 2; i++)
		lane[i] = part[0][i];
	unrolled for (u32 half = LANES / 4; half; half /= 2)
		unrolled for (u32 i = 0; i < half; i++)
			lane[i] += lane[i + half];
	return lane[0];
}

static double norm_of(struct knn *s, const float *vector)
{
	s->work += s->steps * KNN_STEP * SCORE_WORK;
	return sum(s, false, vector, vector);
}

static void set_threshold(const struct knn *s, struct knn_query *q)
{
	double limit = knn_value(knn_score(s, q->limit)), e = error_of(s), threshold;

	if (s->metric == NVME_CSD_KNN_L2)
		threshold = limit - (1 - e) * q->norm;
	else if (s->metric == NVME_CSD_KNN_INNER_PRODUCT)
		threshold = -limit;
	else
		threshold = (e - limit) * __builtin_sqrt(q->norm);

	/* Upwards, by more than its rounding and than all underflow in an estimate */
	q->threshold = threshold + __builtin_fabs(threshold) * 0x1p-22 + 0x1p-120;
}

static u32 prepare(struct knn *s)
{
	for (u32 i = 0; i < s->nr_queries; i++) {
		struct knn_query *q = &s->queries[i];

		if (!(i % KNN_QUAD))
			stage(s, NVME_CSD_KNN_FLOAT32, knn_raw_query(s, i),
			      s->dimension * sizeof(float), s->nr_queries - i, staged_query(s, i));
		q->norm = norm_of(s, staged_query(s, i));
		if (!__builtin_isfinite(q->norm))
			return i;

		if (q->norm > MOST_NORM || (q->norm < LEAST_NORM && s->metric != NVME_CSD_KNN_L2))
			q->weight = __builtin_nanf("");
		else if (s->metric == NVME_CSD_KNN_INNER_PRODUCT)
			q->weight = __builtin_sqrt(q->norm);
		else
			q->weight = s->metric == NVME_CSD_KNN_L2;
		set_threshold(s, q);
	}
	return s->nr_queries;
}

static double exact_norm(struct knn *s, struct quad *quad, u32 v)
{
	if (!(quad->has_norm & BIT(v)))
		quad->norm[v] = norm_of(s, s->staged + v * KNN_STEP);
	quad->has_norm |= BIT(v);
	return quad->norm[v];
}

/* @odd has a bit for each vector whose norm was too large or too small to estimate */
static noinline void examine(struct knn *s, struct quad *quad, u32 odd)
{
	for (u32 v = 0; v < KNN_QUAD; v++) {
		if (!(odd & BIT(v)))
			continue;
		quad->offset[v] = __builtin_nanf("");
		if (!__builtin_isfinite(exact_norm(s, quad, v))) {
			quad->live &= ~BIT(v);
			s->left_out++;
		}
	}
}

static __always_inline void describe(struct knn *s, struct quad *quad, four norms, u32 count)
{
	const four zeros = { };
	u32 odd = not_above(zeros + MOST_NORM, norms);

	if (s->metric == NVME_CSD_KNN_L2) {
		quad->scale = zeros - 2;
		quad->offset = norms * (1 - error_of(s));
	} else if (s->metric == NVME_CSD_KNN_INNER_PRODUCT) {
		quad->scale = zeros - 1;
		quad->offset = roots(norms + LEAST_NORM) * -error_of(s);
	} else {
		quad->scale = -1 / roots(norms);
		quad->offset = zeros;
		odd |= not_above(norms, zeros + LEAST_NORM);
	}

	quad->live = BIT(count) - 1;
	quad->has_norm = 0;
	if (unlikely(odd & quad->live))
		examine(s, quad, odd & quad->live);
}

/* @pairs has four bits for each query from @first on, one for each vector */
static noinline void score_pairs(struct knn *s, struct quad *quad, u32 first, u32 pairs)
{
	for (; pairs; pairs &= pairs - 1) {
		u32 bit = __builtin_ctz(pairs), v = bit % KNN_QUAD, i = first + bit / KNN_QUAD;
		const float *vector = s->staged + v * KNN_STEP, *query = staged_query(s, i);
		struct knn_query *q = &s->queries[i];
		double score;

		if (s->metric == NVME_CSD_KNN_L2)
			score = sum(s, true, vector, query);
		else
			score = sum(s, false, vector, query);
		if (s->metric == NVME_CSD_KNN_COSINE)
			score = knn_cosine(score, exact_norm(s, quad, v), q->norm);
		if (knn_offer(s, q, s->next + v, knn_bits(score)))
			set_threshold(s, q);
		s->work += (s->steps * KNN_STEP + KNN_PAIR_WORK) * SCORE_WORK;
	}
}

/* Tries the staged vectors on @count queries of one quad, from @first on */
static __always_inline void try_tile(struct knn *s, struct quad *quad, u32 first,
				     const u32 count)
{
	const float *vectors = s->staged, *queries = staged_query(s, first);
	const size_t end = (size_t)s->steps * QUAD_STEP;
	floats products[TILE][KNN_QUAD];
	u32 pairs = 0;

	unrolled for (u32 q = 0; q < count; q++)
		unrolled for (u32 v = 0; v < KNN_QUAD; v++)
			products[q][v] = (floats) { };

	for (size_t at = 0; at < end; at += QUAD_STEP) {
		unrolled for (u32 i = 0; i < KNN_STEP; i += LANES) {
			floats x[KNN_QUAD];

			unrolled for (u32 v = 0; v < KNN_QUAD; v++)
				x[v] = *(const floats *)(vectors + at + v * KNN_STEP + i);
			unrolled for (u32 q = 0; q < count; q++) {
				floats y = *(const floats *)(queries + at + q * KNN_STEP + i);

				unrolled for (u32 v = 0; v < KNN_QUAD; v++)
					products[q][v] = multiply_add(x[v], y, products[q][v]);
			}
		}
	}

	unrolled for (u32 i = 0; i < count; i++) {
		const struct knn_query *q = &s->queries[first + i];
		four bound = quad->scale * add_across(products[i]) + quad->offset * q->weight;

		pairs |= not_above(bound, q->threshold - (four) { }) << i * KNN_QUAD;
	}
	if (unlikely(pairs))
		score_pairs(s, quad, first, pairs & quad->live * 0x1111);
}

static __always_inline four stage_input(struct knn *s, enum nvme_csd_knn_type type)
{
	return stage(s, type, knn_vector(s, s->next), s->stride, s->nr_vectors - s->next,
		     s->staged);
}

static bool scan(struct knn *s)
{
	while (s->next < s->nr_vectors && s->work < KNN_STRETCH) {
		u32 count = min(s->nr_vectors - s->next, KNN_QUAD), i;
		struct quad quad;
		four norms;

		for (i = 0; i < count; i++) {
			if (!knn_prefix_fits(s, s->next + i)) {
				s->next += i;
				return false;
			}
		}

		if (s->type == NVME_CSD_KNN_FLOAT32)
			norms = stage_input(s, NVME_CSD_KNN_FLOAT32);
		else if (s->type == NVME_CSD_KNN_FLOAT16)
			norms = stage_input(s, NVME_CSD_KNN_FLOAT16);
		else if (s->type == NVME_CSD_KNN_INT8)
			norms = stage_input(s, NVME_CSD_KNN_INT8);
		else
			norms = stage_input(s, NVME_CSD_KNN_UINT8);
		describe(s, &quad, norms, count);

		for (i = 0; i + TILE <= s->nr_queries; i += TILE)
			try_tile(s, &quad, i, TILE);
		for (; i < s->nr_queries; i++)
			try_tile(s, &quad, i, 1);

		s->next += count;
		s->work += (s->nr_queries + 8) * (s->steps * KNN_STEP + KNN_PAIR_WORK) * KNN_QUAD;
	}
	return true;
}
